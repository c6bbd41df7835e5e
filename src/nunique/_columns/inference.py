"""Finding a column's type: the one that it declares, or that of its Python objects."""

import datetime as dt
from functools import reduce
from typing import Any

import numpy as np

from nunique._columns import types
from nunique._columns.series import INTERVAL_FIELDS
from nunique._columns.types import NULL, ColumnType, parse_type, struct_type, time_type, widen
from nunique._columns.zones import zone_name
from nunique._core._native import Column, item_types, stage_objects
from nunique._core.codes import Layout, Type
from nunique._core.identity import is_instance, period_start

_TYPES_OF_CLASSES = {
    bool: types.BOOLEAN,
    int: types.INT64,
    float: types.FLOAT64,
    str: types.TEXT,
    bytes: types.BINARY,
    bytearray: types.BINARY,
    dt.date: types.DATE,
    dt.time: time_type("time", "us"),
    dt.timedelta: time_type("duration", "us"),
}
_TYPES_OF_ITEMS = {
    Type.INTEGER: types.INT64,
    Type.FLOAT: types.FLOAT64,
    Type.DECIMAL: types.ANY_DECIMAL,
    Type.TEXT: types.TEXT,
    Type.BYTES: types.BINARY,
    Type.UUID: types.UUID,
    Type.INSTANT: time_type("timestamp", "us"),
    Type.DURATION: time_type("duration", "us"),
}


def declared_type(column: Column) -> ColumnType:
    """Return the type without looking at any value. Python objects declare none, so NULL."""
    return NULL if column.format is None else parse_type(column.format)


def loose_type(column: Column) -> ColumnType:
    """Return a type of the right kind of value, at no cost for each row. It is NULL if they mix."""
    if column.format is not None:
        return parse_type(column.format)
    found = [_TYPES_OF_ITEMS.get(Type(code), NULL) for code in sorted(item_types(column))]
    return found[-1] if len({x.kind for x in found}) == 1 else NULL


def loose_types(items: Column) -> tuple[ColumnType, ...]:
    """Return the `loose_type` of each field of a column of rows, or else of the column itself."""
    return tuple(map(loose_type, items.children if items.layout == Layout.ROWS else [items]))


def type_of(name: str, column: Column) -> ColumnType:
    """Return the type of a key, or raise TypeError if its objects have no one type."""
    if column.format is None:
        return _type_of_objects(name, column.objects())
    if (declared := parse_type(column.format)).name != "struct":
        return declared
    if column.layout != Layout.ROWS:
        return type_of(name, column.children[1])
    fields = (type_of(name, child) for child in column.children)
    return struct_type(zip(column.names, fields, strict=True))


def _type_of_objects(name: str, values: list[Any]) -> ColumnType:
    examples = list({type(value): value for value in values}.values())
    if any(map(_has_zone_or_unit, examples)):
        examples = list({(type(x), _zone_or_unit(x)): x for x in values}.values())
    found = [_type_of_value(x) for x in examples if not _is_row(x)]
    if len(found) < len(examples):
        found.append(_type_of_rows(name, list(filter(_is_row, values))))
    return reduce(lambda a, b: widen(name, a, b), found, NULL)


def as_example(value: object, key_type: ColumnType) -> object:
    """Return the value if every other of its class and zone fits this type too, or else None."""
    has_own_type = _is_row(value) or (
        _has_zone_or_unit(value) and not isinstance(value, dt.datetime)
    )
    is_missing = not stage_objects([value]).objects()
    if has_own_type or is_missing or _type_of_value(value).family != key_type.family:
        return None
    return value


def _has_zone_or_unit(value: object) -> bool:
    return isinstance(value, dt.datetime | np.datetime64 | np.timedelta64) or _is_period(value)


def _zone_or_unit(value: Any) -> object:
    if _is_period(value):
        return type(value.freq)
    if isinstance(value, dt.datetime):
        return value.tzinfo and zone_name(value.tzinfo)
    return getattr(value, "dtype", None)


def _is_row(value: object) -> bool:
    return isinstance(value, tuple | np.void | np.ma.mvoid) or _is_interval(value)


def _is_period(value: object) -> bool:
    return is_instance(value, "pandas", "Period")


def _is_interval(value: object) -> bool:
    return is_instance(value, "pandas", "Interval")


def _type_of_rows(name: str, rows: list[Any]) -> ColumnType:
    are_intervals = all(map(_is_interval, rows))
    rows = [(x.left, x.right) if _is_interval(x) else x for x in rows]
    if len(set(map(len, rows))) > 1:
        raise TypeError(f"expected key {name!r} to hold tuples of one length")
    columns = (stage_objects(list(field)) for field in zip(*rows, strict=True))
    found = [type_of(name, column) for column in columns]
    names = INTERVAL_FIELDS if are_intervals else [f"f{i}" for i in range(len(found))]
    return struct_type(zip(names, found, strict=True))


def _type_of_value(value: Any) -> ColumnType:
    if _is_period(value):
        value = period_start(value)
    if isinstance(value, np.datetime64 | np.timedelta64):
        return types.numpy_time_type(value.dtype)
    if isinstance(value, np.number | np.bool_):
        return types.number_type(value.dtype) or types.FLOAT64
    if isinstance(value, dt.datetime):
        return time_type("timestamp", "us", zone_name(value.tzinfo) if value.tzinfo else "")
    other = types.ANY_DECIMAL if hasattr(value, "as_tuple") else types.UUID
    return next((x for cls, x in _TYPES_OF_CLASSES.items() if isinstance(value, cls)), other)
