"""Converting a new column to the kind of value that a table already holds."""

import datetime as dt
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from nunique._columns.convert import cast, dates_if_whole, shown
from nunique._columns.dictionary import Dictionary
from nunique._columns.inference import declared_type, loose_type
from nunique._columns.types import TEXT, ColumnType
from nunique._columns.views import retyped, take
from nunique._core._native import Column, decode_column, item_types, stage_objects
from nunique._errors import InputError, restate

_BOOLEANS = {"true": True, "false": False, "1": True, "0": False}


def conform(column: Column, target: ColumnType) -> Column:
    """Return the column as the target's kind of value, or raise an error that names a value."""
    own = loose_type(column)
    is_empty = own.name == "null" and not item_types(column)
    if not target.kind or is_empty or own.family == target.family:
        return column
    if own.kind == target.kind == "durations":
        return column
    if target.name == "text":
        return cast(column, "text")
    if target.family == "dates":
        times = cast(column, "timestamp")
        return dates_if_whole(times) if target.name == "date" else times  # No zone moves a date.
    if target.name in ("int", "uint"):
        return cast(column, "int")
    if target.name == "float" and not target.is_short_float:
        return to_numbers(column)
    return _each_distinct(column, target, parser_of(target))


def to_numbers(column: Column) -> Column:
    """Read text as numbers. Integers stay exact, as they would not by way of floats."""
    with suppress(ValueError):
        return cast(column, "int")
    return cast(column, "float")


def parser_of(target: ColumnType) -> Callable[[str], Any]:
    """Return a function that reads text as a value of this type, or raises ValueError."""
    from decimal import Decimal
    from uuid import UUID

    def parse(text: str) -> Any:
        with suppress(ArithmeticError, KeyError, ValueError):
            if target.family == "bytes":
                return text.encode("utf-8", "surrogateescape")
            if target.name == "bool":
                return _BOOLEANS[text.strip().lower()]
            if target.name == "uuid":
                return UUID(text.strip())
            if target.name == "float":
                return float(np.dtype(target.dtype).type(text))
            if target.family == "numbers":
                return Decimal(text)
            if target.name == "time":
                return dt.time.fromisoformat(text.strip())
        expected = "true or false" if target.name == "bool" else target.family
        raise InputError(f"expected {expected}, got {shown(text)}")

    return parse


def _each_distinct(column: Column, target: ColumnType, parse: Callable[[str], Any]) -> Column:
    if declared_type(column).family not in ("text", "missing values"):
        column = cast(column, "text")
    distinct, values = Dictionary("", [retyped(column, TEXT)]), []
    for code, value in enumerate(decode_column(distinct.column())):
        is_blank = value is None or (target.family != "bytes" and not str(value).strip())
        try:
            values.append(None if is_blank else parse(str(value)))
        except InputError as error:
            raise restate(error, row=int(np.argmax(distinct.codes == code))) from None
    return retyped(take(stage_objects(values), distinct.codes), target)
