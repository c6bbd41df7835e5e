"""What a scan notices in single files, but can judge only once it has seen them all."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

from nunique._columns.dictionary import Dictionary
from nunique._columns.inference import loose_type, type_of
from nunique._columns.names import listing
from nunique._columns.types import NULL, ColumnType, loosely_widen
from nunique._core._native import Column
from nunique._errors import InputError, Remedy, warn_input
from nunique._files.reader import Reader
from nunique._time.durations import HOUR, parse_duration

_MOST_LISTED = 50
_FIRST_ROWS = 64


class ZonesDiffer(InputError):
    """A key was rounded in several zones, so that one day has several starts."""

    key = ""


class Findings:
    """One counter's findings. Those of several merge."""

    def __init__(self) -> None:
        # For each column of items or of a condition, a type for each kind of value that it has had.
        self._types: dict[str, dict[str, ColumnType]] = {}
        # For each key whose step depends on its zone, the zones that it has had; "" for dates.
        self._zones: dict[str, set[str]] = {}
        # For each column, and for text or not: the first family of values, and its file.
        self._families: dict[tuple[str, bool], tuple[str, str]] = {}
        # The fields that every file so far has lacked, each with its error. None before any file.
        self._absent: dict[str, InputError] | None = None

    def note_column(self, name: str, column: Column, file: str | None) -> None:
        type = self._note_values(name, column, loose_type(column))
        if file is not None and type.kind:
            self._families.setdefault((name, type.kind == "text"), (type.family, file))

    def note_condition(self, name: str, column: Column) -> None:
        """Python's dates and their zones must be told apart, since a condition depends on that."""
        type = loose_type(column)
        self._note_values(name, column, type_of(name, column) if type.family == "dates" else type)

    def _note_values(self, name: str, column: Column, type: ColumnType) -> ColumnType:
        """A column of missing values has NULL, since its declared type is its writer's guess."""
        seen = self._types.setdefault(name, {})
        if type.kind and type.kind not in seen and _is_all_missing(column):
            return NULL
        self._note_type(name, type)
        return type

    def _note_type(self, name: str, type: ColumnType) -> None:
        if type.kind and (seen := self._types.setdefault(name, {})).get(type.kind) != type:
            seen[type.kind] = loosely_widen(seen.get(type.kind, type), type)

    def value_types(self) -> dict[str, ColumnType]:
        """Return each column's type. One that has had no kind of value, or several, has NULL."""
        return {
            x: next(iter(seen.values())) if len(seen) == 1 else NULL
            for x, seen in self._types.items()
        }

    def note_zone(self, key: str, type: ColumnType, step: Any) -> None:
        if type.family == "dates" and isinstance(step, str):
            # Every zone's offset is whole quarters of an hour.
            length = parse_duration(step, "the step").nanoseconds
            if not length or (not HOUR % length and (HOUR // 4) % length):
                zone = "" if type.name == "date" else type.zone or "UTC"
                self._zones.setdefault(key, set()).add(zone)

    def note_end(self, reader: Reader, absent: Sequence[str] = ()) -> None:
        """Take in a file that has been read, and the columns that it was allowed to lack."""
        if not reader.is_empty:
            lacking = {**dict.fromkeys(absent, ()), **reader.never_seen}
            self.note_absent({x: _no_column(reader, x, others) for x, others in lacking.items()})

    def note_absent(self, errors: dict[str, InputError]) -> None:
        """Take in the names that one file or frame lacks, each with the error if all do."""
        before = errors if self._absent is None else self._absent
        self._absent = {name: error for name, error in before.items() if name in errors}

    def merge(self, other: "Findings") -> None:
        self._families = other._families | self._families  # noqa: SLF001
        for key, zones in other._zones.items():  # noqa: SLF001
            self._zones.setdefault(key, set()).update(zones)
        for name, types in other._types.items():  # noqa: SLF001
            self._types.setdefault(name, {})
            for type in types.values():
                self._note_type(name, type)
        if (absent := other._absent) is not None:  # noqa: SLF001
            self.note_absent(absent)

    def conclude(self, known: Collection[str] = ()) -> None:
        """Refuse a column that no file has, unless it is among those `known` to have been seen."""
        for name, error in (self._absent or {}).items():
            if name not in known:
                raise error
        for key, zones in self._zones.items():
            _check_zones(key, sorted(zones - {""}), has_dates="" in zones)
        for (name, is_text), (family, file) in self._families.items():
            text_family, text_file = self._families.get((name, True), (family, file))
            if not is_text and text_file != file:
                type = {"UUIDs": "text", "dates": "timestamp"}.get(family, "int")
                warn_input(
                    f"the column {name!r} holds {text_family} in {text_file} but {family} in "
                    f"{file}, so no value is common to both",
                    Remedy("give it one type, as with {types}", types={name: type}),
                )


def _is_all_missing(column: Column) -> bool:
    parts = column.slice(0, min(len(column), _FIRST_ROWS)), column
    with suppress(TypeError, ValueError):  # A bad value is left for the sink, which names its row.
        return not any(Dictionary("", [x]).values().is_present.any() for x in parts)
    return False


def _check_zones(key: str, zones: list[str], *, has_dates: bool) -> None:
    if len(zones) > 1:
        reason = f"key {key!r} is in several time zones: {listing(zones)}"
        differ = ZonesDiffer(reason, Remedy("choose one with {tz}"))
        differ.key = key
        raise differ
    if has_dates and zones not in ([], ["UTC"]):
        warn_input(
            f"key {key!r} holds both dates and times in {zones[0]}, so the same day is two groups"
        )


def _no_column(reader: Reader, name: str, others: Sequence[str]) -> InputError:
    rest = (
        f"; the columns are {listing(others[:_MOST_LISTED])}" if others else " here, or in any file"
    )
    return InputError(f"no column {name!r}{rest}", file=reader.source.name)
