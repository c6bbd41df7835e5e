"""What is to be counted: which columns are the items and the keys, and how they are converted."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from nunique._arguments import require_choice
from nunique._columns.batch import Chunk, Place, Rows
from nunique._columns.convert import cast
from nunique._columns.lists import flattened
from nunique._columns.names import normal_name, setting_for
from nunique._errors import warn_input
from nunique._internal.streams import (
    Column,
    check_step,
    family_of,
    truncate_column,
    tuples_of,
)

TYPES = (
    "int",
    "float",
    "text",
    "date",
    "timestamp",
    *(f"timestamp:{unit}" for unit in ("s", "ms", "us", "ns")),
)

# What the one column of a file of lines is called, which no user can name.
LINES = ""


class Query:
    """The columns to read, and the way from them to rows.

    Attributes
    ----------
    keys
        The names of the result's keys. With none, the result is one sketch.
    names
        The columns to read, each once. None stands for all, and none for the lines of a file.
    weight
        The column of weights, if there is one.
    """

    keys: Sequence[str] = ()
    names: Sequence[str] | None = None
    weight: str | None = None

    def __init__(self, types: Mapping[str, str]) -> None:
        for name, type in types.items():
            require_choice(f"the type of {name!r}", type, TYPES)
        self._types = types
        self._typed: dict[str, str | None] = {}
        self._first_with_family: dict[str, dict[bool, tuple[str, str]]] = {}

    def rows(self, chunk: Chunk) -> Iterator[Rows]:
        """Turn a chunk into batches. Several threads may do so at once."""
        raise NotImplementedError

    def finish(self, counts: Any) -> None:
        """Complete the result, once all is read."""

    def _converted(self, name: str, column: Column, place: Place) -> Column:
        if name not in self._typed:
            self._typed[name] = setting_for(name, self._types)
        if (type := self._typed[name]) is None:
            return column
        try:
            return cast(column, type)
        except (TypeError, ValueError) as error:
            raise place.locate(error, about=f"column {name!r}: ") from None

    def _note_family(self, name: str, column: Column, place: Place) -> None:
        """Warn, once, if a column is text in one file and typed in another."""
        if place.file is None or (family := family_of(column)) is None:
            return
        seen = self._first_with_family.setdefault(name, {})
        is_text, found = family in ("text", "bytes"), (family, place.file)
        if seen.setdefault(is_text, found) is not found or len(seen) < 2:
            return
        other_family, other_file = seen[not is_text]
        if other_file != place.file:
            types = {"UUIDs": "text", "dates": "timestamp"}
            type = types.get(other_family if is_text else family, "int")
            warn_input(
                f"the column {name!r} holds {other_family} in {other_file} but {family} in "
                f"{place.file}, so no value is common to both; give it one type, as with "
                f"--type {name}={type} or, in Python, types="
            )


class Count(Query):
    """The distinct values of a column, or combinations of several, perhaps for each group."""

    def __init__(
        self,
        items: Sequence[str],
        keys: Sequence[str] = (),
        *,
        weight: str | None = None,
        types: Mapping[str, str],
        every: Mapping[str, Any],
    ) -> None:
        super().__init__(types)
        self._items, self.keys, self.weight = items or [LINES], keys, weight
        self.names = list(dict.fromkeys([*items, *keys]))
        _require_among("a type", types, [*self.names, *filter(None, [weight])])
        _require_among("a step", every, keys)
        self._steps = [setting_for(key, every) for key in keys]
        for step in every.values():
            check_step(step)

    def rows(self, chunk: Chunk) -> Iterator[Rows]:
        if not len(chunk.columns[0][1]):
            return  # With no rows, its columns may be of any type.
        named = [*chunk.columns, *([(self.weight, chunk.weights)] if self.weight else [])]
        for plain, place in _flattened([column for _, column in named], chunk.place):
            converted = [
                self._converted(x, y, place) for (x, _), y in zip(named, plain, strict=True)
            ]
            weights = [converted.pop()] if self.weight else []
            columns = {name: column for (name, _), column in zip(named, converted, strict=False)}
            for name in self._items:
                self._note_family(name, columns[name], place)
            items = [columns[name] for name in self._items]
            keys = [
                columns[key] if step is None else _truncated(key, columns[key], step, place)
                for key, step in zip(self.keys, self._steps, strict=True)
            ]
            yield Rows([*keys, items[0] if len(items) == 1 else tuples_of(items), *weights], place)


class Profile(Query):
    """The distinct values of each column."""

    keys = ("column",)

    def __init__(self, names: Sequence[str] | None, *, types: Mapping[str, str]) -> None:
        super().__init__(types)
        self.names = None if names is None else list(dict.fromkeys(names))
        self._seen = dict.fromkeys(names or ())
        if names is not None:
            _require_among("a type", types, names)

    def rows(self, chunk: Chunk) -> Iterator[Rows]:
        for name, column in chunk.columns:
            self._seen[name] = None
            for (plain,), place in _flattened([column], chunk.place):
                items = self._converted(name, plain, place)
                self._note_family(name, items, place)
                yield Rows([items], place, name)

    def finish(self, counts: Any) -> None:
        """Give a group to the columns that had no rows too."""
        _require_among("a type", self._types, list(self._seen))
        counts.update({"column": list(self._seen)}, [None] * len(self._seen))


def _flattened(columns: Sequence[Any], place: Place) -> Iterator[tuple[list[Column], Place]]:
    try:
        for plain, rows in flattened(columns):
            yield plain, place._replace(flattened_from=rows)
    except ValueError as error:
        raise place.locate(error) from None


def _truncated(name: str, column: Column, step: Any, place: Place) -> Column:
    try:
        return truncate_column(name, column, step)
    except (TypeError, ValueError) as error:
        hint = f"; to read numbers as times, give --type {name}=timestamp:s (or ms, us, ns)"
        may_be_numbers = isinstance(step, str) and family_of(column) in ("numbers", "text", None)
        raise place.locate(error, hint=hint if may_be_numbers else "") from None


def _require_among(what: str, settings: Mapping[str, Any], names: Sequence[str]) -> None:
    known = set(map(normal_name, names))
    for name in settings:
        if normal_name(name) not in known:
            listed = ", ".join(map(repr, names)) or "none here"
            raise ValueError(f"{what} is given for {name!r}, but only these can have one: {listed}")
