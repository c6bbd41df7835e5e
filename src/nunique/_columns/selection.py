"""Columns and nested fields out of pyarrow's batches, whichever file or stream they came from."""

from collections.abc import Iterator, Sequence
from copy import copy
from typing import Any

import numpy as np

from nunique._columns.arrow import pattern_of
from nunique._columns.containers import column_of
from nunique._columns.lists import Lists, Positions, ends_of
from nunique._columns.names import NameIndex
from nunique._columns.views import take
from nunique._core._native import Column, import_schema
from nunique._core.identity import period_start
from nunique._errors import InputError, warn_input
from nunique._extras import require

_EXTENSION = b"ARROW:extension:name"
_VARIANT_FIELDS = {"metadata", "value", "typed_value"}

# A file is opened again for each part, which takes time for every column that it has.
_LEAST_PART_BYTES = 1 << 23


class Selection:
    """The named columns of a schema, of which some may be fields or lists.

    Attributes
    ----------
    paths
        For each name, the column's own name and then that of each field on the way.
    unseen
        The names with a map's key that no row has had so far.
    """

    def __init__(self, schema: Any, names: Sequence[str], file_size: int | None = None) -> None:
        self._schema, self._file_size = schema, file_size
        resolver = _Resolver(schema)
        self.paths = {name: resolver.path_of(name) for name in names}
        self.unseen = resolver.with_keys

    @property
    def roots(self) -> list[str]:
        """The names of the columns that must be read, each once."""
        return list(dict.fromkeys(path[0] for path in self.paths.values()))

    def in_parts(self, size: int) -> list["Selection"]:
        """Divide it into selections of so many names, or of more if the columns are short."""
        if self._file_size:
            size = max(size, len(self.paths) * _LEAST_PART_BYTES // self._file_size)
        names = list(self.paths)
        return [self.only(names[at : at + size]) for at in range(0, len(names), size)]

    def only(self, names: Sequence[str]) -> "Selection":
        part = copy(self)
        part.paths = {name: self.paths[name] for name in names}
        return part

    def columns(self, batch: Any) -> dict[str, Column | Lists]:
        """Take the selection from a record batch, or from a dict of arrays."""
        columns = {}
        for name, path in self.paths.items():
            array, field = batch[path[0]], self._schema.field(path[0])
            columns[name] = _follow(array, field, path)
            if name in self.unseen and _has_keys(array, path):
                self.unseen.remove(name)
        return columns

    def errors_of_unseen(self) -> dict[str, InputError]:
        """Return an error for each name with a map's key that no row has had."""
        paths = {name: self.paths[name] for name in sorted(self.unseen)}
        return {name: no_field(path[0], ".".join(path[1:])) for name, path in paths.items()}


def no_field(column: str, field: str) -> InputError:
    return InputError(f"no row of the column {column!r} has the field {field!r}")


def countable_names(schema: Any, warn: Any = warn_input) -> list[str]:
    """Return the columns' names, but those of its fields for a struct that is no single item."""

    def names_in(name: str, field: Any) -> Iterator[str]:
        element = _innermost(field)
        if _is_variant(element.type):
            warn(f"the column {name!r} is left out, since its type is VARIANT")
        elif _is_period(element) or (
            _is_countable(element.type) and not _holds_variant(element.type)
        ):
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


def _is_variant(type: Any) -> bool:
    """Recognise Parquet's VARIANT, which pyarrow reads as the struct that stores it."""
    if not type.num_fields or not _is("struct", type):
        return False
    fields = {field.name: field for field in type}
    if "metadata" not in fields or not {"metadata"} < fields.keys() <= _VARIANT_FIELDS:
        return False
    is_binary = "binary" in str(fields["metadata"].type)
    return is_binary and ("typed_value" in fields or not fields["metadata"].nullable)


def _holds_variant(type: Any) -> bool:
    inner = (type.field(at).type for at in range(type.num_fields))
    return _is_variant(type) or any(map(_holds_variant, inner))


def _is_list(type: Any) -> bool:
    return hasattr(type, "value_field")


def _innermost(field: Any) -> Any:
    while _is_list(field.type):
        field = field.type.value_field
    return field


class _Resolver:
    """Finds the fields that names lead to. `with_keys` has the names that go through a map."""

    def __init__(self, schema: Any) -> None:
        self._schema = schema
        self._indexes: dict[tuple[str, ...], NameIndex] = {(): NameIndex(schema.names)}
        self.with_keys: set[str] = set()

    def path_of(self, name: str) -> list[str]:
        at, rest = self._indexes[()].field(name)
        field = self._schema.field(at)
        path = [field.name]
        while rest:
            type = _innermost(field).type
            if _is("map", type):
                field = type.item_field
                step, rest = _split_key(rest, _innermost(field).type)
                self.with_keys.add(name)
            elif _is("struct", type):
                at, rest = self._inner_field(tuple(path), type, rest)
                field = type.field(at)
                step = field.name
            else:
                self._indexes[()].column(name)  # It raises, with the names that there are.
            path.append(step)
        if _holds_variant(field.type):
            # One value has several encodings, so its bytes would count as several items.
            raise InputError(
                f"column {name!r}: a VARIANT cannot be counted; cast it to one type first, as "
                "DuckDB can"
            )
        return path

    def _inner_field(self, path: tuple[str, ...], struct: Any, name: str) -> tuple[int, str]:
        if path not in self._indexes:
            self._indexes[path] = NameIndex([field.name for field in struct])
        try:
            return self._indexes[path].field(name)
        except InputError as error:
            raise InputError(f"in {'.'.join(path)!r}: {error}") from None


def _split_key(name: str, item_type: Any) -> tuple[str, str]:
    """Divide a name into a map's key, which may have dots, and the fields of the map's item."""
    if _is("map", item_type):
        key, _, rest = name.partition(".")
        return key, rest
    parts = name.split(".")
    if _is("struct", item_type):
        fields = NameIndex([field.name for field in item_type])
        for at in range(1, len(parts)):
            if fields.alike(parts[at]) or fields.alike(".".join(parts[at:])):
                return ".".join(parts[:at]), ".".join(parts[at:])
    return name, ""


def _has_keys(array: Any, path: Sequence[str]) -> bool:
    """Whether any row has the keys of the maps on this path, if only with a missing value."""
    for name in path[1:]:
        while _is_list(array.type):
            array = array.flatten()
        if not _is("map", array.type):
            array = _field_of(array, array.type.get_field_index(name))
        elif _look_up(array, name, "all").null_count == len(array):
            return False
        else:
            array = _look_up(array, name)
    return True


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
            array, field = _field_of(array, at), array.type.field(at)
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


def _field_of(structs: Any, at: int) -> Any:
    """Return one field, which is missing wherever its struct is."""
    import pyarrow.compute as pc

    return pc.struct_field(structs, [at])


def _look_up(maps: Any, key: str, occurrence: str = "last") -> Any:
    import pyarrow as pa
    import pyarrow.compute as pc

    return pc.map_lookup(maps, pa.scalar(key).cast(maps.type.key_type), occurrence)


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
