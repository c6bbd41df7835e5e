"""Anything with the Arrow PyCapsule interface."""

from collections.abc import Iterator, Sequence, Sized
from typing import Any

from nunique._core._native import Column, Schema, Stream, import_array
from nunique._core.codes import Layout, Type
from nunique._core.identity import NANOSECONDS

UNITS = {"s": "s", "m": "ms", "u": "us", "n": "ns"}
UUID_FORMAT = "uuid"

_NUMBERS = {
    "b": (Layout.BITS, 0),
    **{letter: (Layout.SIGNED, 1 << i) for i, letter in enumerate("csil")},
    **{letter: (Layout.UNSIGNED, 1 << i) for i, letter in enumerate("CSIL")},
    **{letter: (Layout.FLOATS, 2 << i) for i, letter in enumerate("efg")},
}
_STRING_TYPES = {"u": Type.TEXT, "z": Type.BYTES}

_EXTENSION = b"ARROW:extension:name"

# An extension type may give its storage any meaning; these keep the one that it has.
_PLAIN_EXTENSIONS = (None, b"arrow.json", b"arrow.uuid", b"arrow.bool8", b"pandas.interval")

# What the C core's integers can be scaled by.
_LARGEST_SCALE = 300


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
    fields = [
        pattern_of(field) if at in wanted else Column(Layout.NULLS, 0, "n")
        for at, field in enumerate(stream.schema.children)
    ]
    pattern = Column(Layout.ROWS, 0, "+s", children=tuple(fields))
    for field in fields:
        field.is_lent = is_lent
    for array in stream:
        rows = array.as_column(pattern)
        yield [rows.field(at) for at in wanted]


def is_plain(schema: Schema) -> bool:
    """Return whether this type has no parts, and means just what its storage does."""
    return not schema.children and schema.metadata.get(_EXTENSION) in _PLAIN_EXTENSIONS


def _export_array(source: Any) -> Any:
    """Return the capsules of one array, or None if the source must be read as a stream."""
    try:
        return source.__arrow_c_array__() if hasattr(source, "__arrow_c_array__") else None
    except ValueError:
        # nanoarrow's Array has both methods, but this one fails if it has several chunks.
        if hasattr(source, "__arrow_c_stream__"):
            return None
        raise


def _describe_empty(schema: Schema) -> Column:
    if schema.dictionary is not None or schema.format == "+r":
        return _describe_empty(schema.dictionary or schema.children[1])
    format = {b"arrow.uuid": UUID_FORMAT, b"arrow.bool8": "b"}.get(
        schema.metadata.get(_EXTENSION, b""), schema.format
    )
    if format != "+s":
        return Column(Layout.NULLS, 0, "n" if format.startswith(("+", "ti")) else format)
    fields = tuple(map(_describe_empty, schema.children))
    return Column(
        Layout.ROWS, 0, format, children=fields, names=tuple(x.name for x in schema.children)
    )


def pattern_of(schema: Schema) -> Column:
    """Describe all that the arrays of this type have in common."""
    extension = schema.metadata.get(_EXTENSION)
    if extension not in _PLAIN_EXTENSIONS:
        raise _no_rule(schema, f"the extension type {extension.decode(errors='replace')}")
    format = schema.format
    if format == "n":
        return Column(Layout.NULLS, 0, format)
    if format == "+r":
        ends, values = map(pattern_of, schema.children)
        return Column(Layout.RUNS, 0, values.format, children=(ends, values))

    layout, options = _layout_of(schema)
    if extension == b"arrow.uuid":
        format, options["type"] = UUID_FORMAT, Type.UUID
    elif extension == b"arrow.bool8":
        format, layout = "b", Layout.BOOLEANS
    pattern = Column(layout, 0, format, **options)
    if schema.dictionary is None:
        return pattern
    values = pattern_of(schema.dictionary)
    return Column(Layout.DICTIONARY, 0, values.format, children=(pattern, values))


def _layout_of(schema: Schema) -> tuple[Layout, dict[str, Any]]:
    format = schema.format
    if format in _NUMBERS:
        layout, width = _NUMBERS[format]
        return layout, {"width": width}
    if format in ("u", "z", "U", "Z"):
        width = 4 if format.islower() else 8
        return Layout.OFFSETS, {"type": _STRING_TYPES[format.lower()], "width": width}
    if format in ("vu", "vz"):
        return Layout.VIEWS, {"type": _STRING_TYPES[format[1]], "width": 16}
    if format.startswith("w:"):
        return Layout.FIXED, {"type": Type.BYTES, "width": int(format[2:])}
    if format == "+s":
        return Layout.ROWS, {
            "children": tuple(map(pattern_of, schema.children)),
            "names": tuple(child.name for child in schema.children),
        }
    if format[:2] in ("td", "tt", "ts", "tD"):
        return Layout.TICKS, _time_options(format)
    # Polars' 128-bit integers, which Arrow itself lacks.
    if format in ("_pli128", "_plu128"):
        return Layout.DECIMALS if format == "_pli128" else Layout.UINT128, {"width": 16}
    if format.startswith("d:"):
        _, scale, bits = decimal_shape(format)
        if bits in (32, 64, 128, 256) and abs(scale) <= _LARGEST_SCALE:
            return Layout.DECIMALS, {"width": bits // 8, "scale": scale}
    raise _no_rule(schema, _family_name(format))


def decimal_shape(format: str) -> list[int]:
    """Return the precision, the scale and the bits of a decimal's format."""
    return [int(part) for part in [*format[2:].split(","), "128"][:3]]


def _time_options(format: str) -> dict[str, Any]:
    return {
        "type": Type.INSTANT if format[1] in "ds" else Type.DURATION,
        "width": 4 if format in ("tdD", "tts", "ttm") else 8,
        "scale": NANOSECONDS["D" if format == "tdD" else UNITS[format[2]]],
    }


def _family_name(format: str) -> str:
    names = {
        "+l": "list",
        "+L": "list",
        "+w": "list",
        "+v": "list",
        "+m": "map",
        "+u": "union",
        "ti": "interval",
    }
    return f"an Arrow {names.get(format[:2], 'type')} (format {format!r})"


def _no_rule(schema: Schema, found: str) -> TypeError:
    where = f" in column {schema.name!r}" if schema.name else ""
    return TypeError(
        f"expected numbers, strings, bytes, times or structs of those, got {found}{where}"
    )
