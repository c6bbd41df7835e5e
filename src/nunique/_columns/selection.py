"""Columns and nested fields out of pyarrow's batches, whichever file or stream they came from."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from nunique._columns.arrow import pattern_of
from nunique._columns.containers import column_of
from nunique._columns.lists import Lists, Positions, ends_of
from nunique._columns.names import find_column, find_field
from nunique._columns.views import take
from nunique._core._native import Column, import_schema
from nunique._core.identity import period_start
from nunique._errors import InputError, warn_input
from nunique._extras import require

_EXTENSION = b"ARROW:extension:name"


class Selection:
    """The named columns of a schema, of which some may be fields or lists.

    Attributes
    ----------
    paths
        For each name, the column's own name and then that of each field on the way.
    """

    def __init__(self, schema: Any, names: Sequence[str]) -> None:
        self._schema = schema
        self.paths = {name: _resolve(schema, name) for name in names}

    @property
    def roots(self) -> list[str]:
        """The names of the columns that must be read, each once."""
        return list(dict.fromkeys(path[0] for path in self.paths.values()))

    def in_parts(self, size: int) -> list["Selection"]:
        """Divide it into selections of at most so many names."""
        names = list(self.paths)
        return [Selection(self._schema, names[at : at + size]) for at in range(0, len(names), size)]

    def columns(self, batch: Any) -> dict[str, Column | Lists]:
        """Take the selection from a record batch, or from a dict of arrays."""
        return {
            name: _follow(batch[path[0]], self._schema.field(path[0]), path)
            for name, path in self.paths.items()
        }


def countable_names(schema: Any, warn: Any = warn_input) -> list[str]:
    """Return the columns' names, but those of its fields for a struct that is no single item."""

    def names_in(name: str, field: Any) -> Iterator[str]:
        element = _innermost(field)
        if _is_period(element) or _is_countable(element.type):
            yield name
        elif _is("struct", element.type):
            for inner in element.type:
                yield from names_in(f"{name}.{inner.name}", inner)
        else:
            warn(f"the column {name!r} is left out, since its type is {element.type}")

    return [name for field in schema for name in names_in(field.name, field)]


def _is_countable(type: Any) -> bool:
    try:
        pattern_of(import_schema(type.__arrow_c_schema__()))
    except TypeError:
        return False
    return True


def _is(name: str, type: Any) -> bool:
    return bool(getattr(require("pyarrow.types", extra="arrow"), f"is_{name}")(type))


def _is_list(type: Any) -> bool:
    return hasattr(type, "value_field")


def _innermost(field: Any) -> Any:
    while _is_list(field.type):
        field = field.type.value_field
    return field


def _resolve(schema: Any, name: str) -> list[str]:
    at, rest = find_field(name, schema.names)
    field = schema.field(at)
    path = [field.name]
    while rest:
        type = _innermost(field).type
        if _is("map", type):
            return [*path, rest]
        if not _is("struct", type):
            find_column(name, schema.names)  # It raises, with the names that there are.
        try:
            at, rest = find_field(rest, [inner.name for inner in type])
        except InputError as error:
            raise InputError(f"in {'.'.join(path)!r}: {error}") from None
        field = type.field(at)
        path.append(field.name)
    return path


def _follow(array: Any, field: Any, path: Sequence[str]) -> Column | Lists:
    """Go down a path. `positions` picks the values that count, with -1 for a missing one."""
    if isinstance(array, Column):  # Its reader found no Arrow type for it.
        return array
    positions: Positions | None = None
    ends: Positions | None = None
    opened = []
    for depth, name in enumerate(path):
        if depth and _is("map", array.type):
            array, field = _look_up(array, name), array.type.item_field
        elif depth:
            at = array.type.get_field_index(name)
            array, field = array.flatten()[at], array.type.field(at)
        while _is_list(array.type):
            inner_ends, positions = _open_lists(array, positions)
            ends = inner_ends if ends is None else inner_ends[ends]
            array, field = array.flatten(), array.type.value_field
            opened.append(".".join(path[: depth + 1]))
    try:
        column = column_of(_periods_as_times(array, field) if _is_period(field) else array)
    except TypeError as error:
        raise InputError(f"column {'.'.join(path)!r}: {error}") from None
    column = column if positions is None else take(column, positions)
    return column if ends is None else Lists(column, ends, tuple(opened))


def _look_up(maps: Any, key: str) -> Any:
    import pyarrow as pa
    import pyarrow.compute as pc

    return pc.map_lookup(maps, pa.scalar(key).cast(maps.type.key_type), "last")


def _open_lists(lists: Any, positions: Positions | None) -> tuple[Positions, Positions | None]:
    """Return where the chosen lists end, and the positions of their elements in `flatten()`."""
    import pyarrow.compute as pc

    lengths = pc.list_value_length(lists).fill_null(-1).to_numpy()
    stored_ends = ends_of(lengths.clip(0))
    if positions is None and not lists.null_count:
        return stored_ends, None
    if positions is not None:
        # The position -1 picks the missing list that is appended here.
        lengths, stored_ends = np.append(lengths, -1)[positions], stored_ends[positions]
    counts = np.abs(lengths)
    ends = ends_of(counts)
    elements = np.arange(ends[-1]) + np.repeat(stored_ends[: len(counts)] - ends[:-1], counts)
    elements[ends[:-1][lengths < 0]] = -1
    return ends, elements


def _is_period(field: Any) -> bool:
    """Recognise pandas' periods, which look like integers until pandas registers their type."""
    registered = getattr(field.type, "extension_name", "").encode()
    return b"pandas.period" in (registered, (field.metadata or {}).get(_EXTENSION))


def _periods_as_times(array: Any, field: Any) -> Any:
    import json

    if hasattr(array, "storage"):
        array, frequency = array.storage, array.type.freq
    else:
        frequency = json.loads(field.metadata[b"ARROW:extension:metadata"])["freq"]
    pd, ordinals = require("pandas", extra="pandas"), array.fill_null(-(2**63)).to_numpy()
    return period_start(pd.arrays.PeriodArray(ordinals, dtype=pd.PeriodDtype(frequency)))
