"""Which rows of a column meet a condition."""

import math
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nunique._columns.conform import conform, parser_of, to_numbers
from nunique._columns.convert import cast, shown
from nunique._columns.dictionary import Dictionary
from nunique._columns.inference import declared_type, type_of
from nunique._columns.types import BOOLEAN, NULL, ColumnType
from nunique._columns.views import retyped
from nunique._columns.zones import time_zone
from nunique._core._native import Column, decode_column, read_integers, stage_objects
from nunique._core.codes import Type
from nunique._core.identity import Encoded, integer_bytes
from nunique._errors import details_of, restate
from nunique._scan.conditions import ORDERINGS, Condition, Untyped
from nunique._time.calendar import from_local
from nunique._time.columns import in_zone

Mask = NDArray[np.bool_]


def rows_meeting(condition: Condition, column: Column, tz: str | None) -> Mask:
    """Test each row. A time with no zone in the condition is in `tz`, or else in the column's."""
    name, operator, given = condition
    values = [value for value in given if value is not None]
    try:
        if (type := type_of(name, column)) == NULL:
            return np.full(len(column), operator == "in" and None in given)
        if type.family == "text":
            values = [_read_for_ordering(x) for x in values] if operator in ORDERINGS else values
            column = _text_as(name, column, values)
            type = type_of(name, column)
        values = [value_as_type(value, type, tz) for value in values]
    except (TypeError, ValueError) as error:
        reason = f"the condition on {name!r}: {details_of(error).reason}"
        raise restate(error, reason=reason) from None
    if operator in ORDERINGS:
        return _compared(retyped(column, type), operator, values[0])
    # For "not in", a missing value is listed so that it fails too.
    listed = [*values, None] if operator == "not in" or None in given else values
    is_listed = Dictionary("", [retyped(stage_objects(listed), type)]).contains(column)
    return is_listed if operator == "in" else ~is_listed


def _type_of_value(value: Any) -> ColumnType:
    return type_of("", stage_objects([value]))


def _read_for_ordering(value: Any) -> Any:
    """Text is ordered as a time if it is ISO 8601; and from the command line, as a number too."""
    if isinstance(value, Untyped):
        with suppress(ValueError):
            return decode_column(to_numbers(stage_objects([value])))[0] if value.strip() else value
    if isinstance(value, str) and not value.isdecimal():
        with suppress(ValueError):
            return _Time(value) if _instant(value)[0] is not None else value
    return value


class _Time(str):
    """ISO 8601 text that stands for a time, although its column is text."""


def _text_as(name: str, column: Column, values: list[Any]) -> Column:
    """A number, a boolean or a time as the value converts a column of text."""
    if values and all(isinstance(x, bool) for x in values):
        with suppress(ValueError):  # Otherwise it may hold other numbers than 0 and 1.
            return conform(column, BOOLEAN)
    kinds = {"times" if isinstance(x, _Time) else _type_of_value(x).kind for x in values}
    if kinds == {"numbers"}:
        return to_numbers(column)
    return in_zone(name, column, "", reads_text=True) if kinds == {"times"} else column


def value_as_type(value: Any, type: ColumnType, tz: str | None) -> Any:
    """Return the value as the column would hold it, or raise TypeError."""
    own = _type_of_value(value)
    if type.family == "dates" and (own.family == "dates" or isinstance(value, str)):
        nanoseconds, has_zone = _instant(value)
        if nanoseconds is None:
            raise ValueError("expected a time, got blank text")
        zone = None if has_zone or type.name == "date" else tz or type.zone
        if zone:
            nanoseconds = int(from_local(np.array([nanoseconds], object), time_zone(zone))[0])
        return Encoded(Type.INSTANT, integer_bytes(nanoseconds))
    if isinstance(value, str) and type.name != "text":
        if isinstance(value, Untyped) or type.family == "bytes":
            return parser_of(type)(value)
    elif isinstance(value, float) and (type.is_short_float or type.name == "decimal"):
        return parser_of(type)(repr(value))  # Their 0.1 is not Python's.
    elif own.kind == type.kind:
        return (
            value.decode("utf-8", "surrogateescape")
            if (own.family, type.name) == ("bytes", "text")
            else value
        )
    raise TypeError(f"expected {type.family}, as the column holds, got {shown(value)}")


def _instant(value: Any) -> tuple[int | None, bool]:
    """Return a time's nanoseconds, and whether it says what zone it is in."""
    column = stage_objects([value])
    if not isinstance(value, str):
        return decode_column(column)[0], getattr(value, "tzinfo", None) is not None
    try:
        column = cast(column, "timestamp")
    except ValueError as error:
        raise restate(error, row=None) from None
    return decode_column(column)[0], bool(declared_type(column).zone)


def _compared(column: Column, operator: str, value: Any) -> Mask:
    compare, (bound,) = ORDERINGS[operator], decode_column(stage_objects([value]))
    if declared_type(column).is_quantity and (integers := read_integers(column)) is not None:
        if math.isfinite(bound):  # NumPy would compare large integers with a float as floats.
            bound = (math.ceil if operator in ("<", ">=") else math.floor)(Fraction(bound))
        return np.asarray(compare(integers[0], bound) & ~integers[1])
    distinct = Dictionary("", [column])
    values = distinct.values()
    if (numbers := values.numbers()) is not None and numbers.dtype.kind == "f":
        meets = compare(numbers, float(bound)) & values.is_present
    else:
        meets = [x is not None and compare(x, bound) for x in values.exact_numbers()]
    return np.asarray(meets, bool)[distinct.codes]
