"""Anything with the Arrow PyCapsule interface."""

from collections.abc import Iterator, Sequence, Sized
from typing import Any

from nunique._columns.types import BOOLEAN, NULL, UUID, ColumnType, parse_type
from nunique._columns.views import rows_of
from nunique._core._native import Column, Schema, Stream, import_array
from nunique._core.codes import Layout, Type
from nunique._core.identity import NANOSECONDS

_NUMBER_LAYOUTS = {"int": Layout.SIGNED, "uint": Layout.UNSIGNED, "float": Layout.FLOATS}

_EXTENSION = b"ARROW:extension:name"

# An extension type may give its storage any meaning; these keep the one that it has.
_PLAIN_EXTENSIONS = (None, b"arrow.json", b"arrow.uuid", b"arrow.bool8", b"pandas.interval")

# The decimals that the C core can read.
_LARGEST_SCALE = 300
_WIDTHS = (4, 8, 16, 32)


def is_arrow(source: object) -> bool:
    if hasattr(type(source), "_is_read_by_iterating"):
        return False
    return hasattr(source, "__arrow_c_array__") or hasattr(source, "__arrow_c_stream__")


def read_arrow(source: Any) -> Iterator[Column]:
    if capsules := _export_array(source):
        schema, array = import_array(*capsules)
        yield array.as_column(pattern_of(schema))
        return
    stream = Stream(source.__arrow_c_stream__())
    pattern = None
    for array in stream:
        if pattern is None:
            pattern = pattern_of(stream.schema)
            pattern.is_lent = not isinstance(source, Sized)
        yield array.as_column(pattern)
    if pattern is None:  # No rows, but still a type.
        yield _describe_empty(stream.schema)


def read_fields(stream: Stream, wanted: Sequence[int], *, is_lent: bool) -> Iterator[list[Column]]:
    """Yield some columns of a stream of record batches. The others may be of any type."""
    is_wanted = set(wanted)
    fields = [
        pattern_of(field) if at in is_wanted else Column(Layout.NULLS, 0, NULL.format)
        for at, field in enumerate(stream.schema.children)
    ]
    pattern = rows_of(fields)
    for field in fields:
        field.is_lent = is_lent
    for array in stream:
        rows = array.as_column(pattern)
        yield [rows.field(at) for at in wanted]


def is_plain(schema: Schema) -> bool:
    """Return whether this type is flat, can be counted, and means just what its storage does."""
    is_flat = not schema.children and parse_type(schema.format).name != "interval"
    return is_flat and schema.metadata.get(_EXTENSION) in _PLAIN_EXTENSIONS


def _export_array(source: Any) -> Any:
    """Return the capsules of one array, or None if the source must be read as a stream."""
    try:
        return source.__arrow_c_array__() if hasattr(source, "__arrow_c_array__") else None
    except ValueError:
        # nanoarrow's Array has both methods, but this one fails if it has several chunks.
        if hasattr(source, "__arrow_c_stream__"):
            return None
        raise


def _type_of_schema(schema: Schema) -> ColumnType:
    known = {b"arrow.uuid": UUID, b"arrow.bool8": BOOLEAN}
    return known.get(schema.metadata.get(_EXTENSION, b"")) or parse_type(schema.format)


def _describe_empty(schema: Schema) -> Column:
    type = _type_of_schema(schema)
    if schema.dictionary is not None or type.name == "run-end encoded":
        return _describe_empty(schema.dictionary or schema.children[1])
    if type.name != "struct":
        is_countable = type.name not in ("list", "map", "union", "interval")
        return Column(Layout.NULLS, 0, (type if is_countable else NULL).format)
    names = [field.name for field in schema.children]
    return rows_of([*map(_describe_empty, schema.children)], names)


def pattern_of(schema: Schema) -> Column:
    """Return a column with no rows, which describes all that arrays of this type have in common."""
    extension = schema.metadata.get(_EXTENSION)
    if extension not in _PLAIN_EXTENSIONS:
        raise _no_rule(schema, f"the extension type {extension.decode(errors='replace')}")
    type = _type_of_schema(schema)
    if type.name == "run-end encoded":
        ends, values = map(pattern_of, schema.children)
        return Column(Layout.RUNS, 0, values.format, children=(ends, values))
    if type.name == "struct":
        return rows_of([*map(pattern_of, schema.children)], [x.name for x in schema.children])
    if (described := layout_of(type)) is None:
        raise _no_rule(schema, f"an Arrow {type.name} (format {type.format!r})")
    layout = Layout.BOOLEANS if extension == b"arrow.bool8" else described[0]
    pattern = Column(layout, 0, type.format, **described[1])
    if schema.dictionary is None:
        return pattern
    values = pattern_of(schema.dictionary)
    return Column(Layout.DICTIONARY, 0, values.format, children=(pattern, values))


def layout_of(type: ColumnType) -> tuple[Layout, dict[str, Any]] | None:
    """Return how Arrow lays out a flat type, and the arguments of `Column` that go with that."""
    width = {"width": type.width}
    if type.name in ("null", "bool"):
        return Layout.NULLS if type == NULL else Layout.BITS, width
    if type.name in _NUMBER_LAYOUTS and type.width == 16:
        return Layout.DECIMALS if type.name == "int" else Layout.UINT128, width
    if type.name in _NUMBER_LAYOUTS:
        return _NUMBER_LAYOUTS[type.name], width
    if type.name in ("text", "binary"):
        layout = Layout.VIEWS if type.width == 16 else Layout.OFFSETS
        return layout, width | {"type": Type.TEXT if type.name == "text" else Type.BYTES}
    if type.name in ("fixed binary", "uuid"):
        return Layout.FIXED, width | {"type": Type.UUID if type == UUID else Type.BYTES}
    if type.is_time:
        item_type = Type.INSTANT if type.family == "dates" else Type.DURATION
        return Layout.TICKS, width | {"type": item_type, "scale": NANOSECONDS[type.unit]}
    if type.name == "decimal" and abs(type.scale) <= _LARGEST_SCALE:
        return (Layout.DECIMALS, width | {"scale": type.scale}) if type.width in _WIDTHS else None
    return None


def _no_rule(schema: Schema, found: str) -> TypeError:
    where = f" in column {schema.name!r}" if schema.name else ""
    return TypeError(
        f"expected numbers, strings, bytes, times or structs of those, got {found}{where}"
    )
