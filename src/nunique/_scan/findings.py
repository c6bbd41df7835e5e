"""What a scan notices in single files, but can judge only once it has seen them all."""

from nunique._columns.inference import declared_type
from nunique._columns.names import listing
from nunique._core._native import Column
from nunique._errors import InputError, Remedy, warn_input
from nunique._files.reader import Reader

_MOST_LISTED = 50


class Findings:
    """One counter's findings. Those of several merge."""

    def __init__(self) -> None:
        # For each column, and for text or not: the first family of values, and its file.
        self._families: dict[tuple[str, bool], tuple[str, str]] = {}
        # The fields that every file so far has lacked, each with its error. None before any file.
        self._absent: dict[str, InputError] | None = None

    def note_column(self, name: str, column: Column, file: str | None) -> None:
        type = declared_type(column)
        if file is not None and type.name not in ("null", "struct"):
            is_text = type.family in ("text", "bytes")
            self._families.setdefault((name, is_text), (type.family, file))

    def note_end(self, reader: Reader) -> None:
        """Take in a file that has been read. A field of JSON may be absent from some files."""
        if reader.source.head.strip():
            self._note_absent({name: _no_column(reader, name) for name in reader.never_seen})

    def _note_absent(self, errors: dict[str, InputError]) -> None:
        before = errors if self._absent is None else self._absent
        self._absent = {name: error for name, error in before.items() if name in errors}

    def merge(self, other: "Findings") -> None:
        self._families = other._families | self._families  # noqa: SLF001
        if (absent := other._absent) is not None:  # noqa: SLF001
            self._note_absent(absent)

    def conclude(self) -> None:
        """Refuse a field that no file has, and warn of a column that is text in only some."""
        for error in (self._absent or {}).values():
            raise error
        for (name, is_text), (family, file) in self._families.items():
            text_family, text_file = self._families.get((name, True), (family, file))
            if not is_text and text_file != file:
                type = {"UUIDs": "text", "dates": "timestamp"}.get(family, "int")
                warn_input(
                    f"the column {name!r} holds {text_family} in {text_file} but {family} in "
                    f"{file}, so no value is common to both",
                    Remedy("give it one type, as with {types}", types={name: type}),
                )


def _no_column(reader: Reader, name: str) -> InputError:
    listed = listing(reader.never_seen[name][:_MOST_LISTED])
    return InputError(f"no column {name!r}; the columns are {listed}", file=reader.source.name)
