"""Columns as other types, and as lists of Python values."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nunique._columns.inference import declared_type
from nunique._columns.types import BOOLEAN, DATE, FLOAT64, INT64, TEXT, UNITS, time_type
from nunique._core._native import Column, cast_column, decode_column, instants_as_datetime64
from nunique._core.identity import NANOSECONDS
from nunique._errors import restate

_LONGEST_SHOWN = 60

# The types that a column can be converted to, and what each expects of a value.
TARGETS = {
    "int": "an integer",
    "float": "a number",
    "text": "text, an integer or a UUID",
    "date": "a date such as 2025-01-31",
    "timestamp": "a time such as 2025-01-31T23:59:00",
    **{f"timestamp:{x}": f"a time in {x} since 1970, before the year 10000" for x in UNITS[1:]},
}
_RESULTS = {"int": INT64, "float": FLOAT64, "text": TEXT, "date": DATE}


def checked_type(text: object) -> str:
    """Return a type as a user gave it, in the spelling that `cast` takes, or raise ValueError."""
    if not isinstance(text, str) or text.lower() not in TARGETS:
        raise ValueError(f"expected a type among {', '.join(TARGETS)}, got {text!r}")
    return text.lower()


def cast(column: Column, type: str) -> Column:
    """Convert to one of `TARGETS`. Blank text is missing, and text with an offset becomes UTC.

    A value that does not convert is a ValueError that names it and has its `row`.
    """
    type, own = checked_type(type), declared_type(column)
    if type == "text" and own == BOOLEAN:  # Their items are 0 and 1, which no file says.
        raise ValueError(f"expected {TARGETS[type]}, got booleans")
    target, _, unit = type.partition(":")
    converted, found = cast_column(column, target, NANOSECONDS[unit] if unit else 0)
    if (row := len(converted)) < len(column):
        value = value_at(column, row)
        is_number = str(value).strip().replace(".", "", 1).isdecimal()
        needs_unit = type == "timestamp" and is_number
        hint = "; a number needs its unit, as in timestamp:s" if needs_unit else ""
        raise restate(ValueError(f"expected {TARGETS[type]}, got {shown(value)}{hint}"), row=row)
    unit, zone = "ns" if found["has_nanoseconds"] else "us", own.zone
    timestamp = time_type("timestamp", unit, "UTC" if found["has_offsets"] else zone)
    converted.format = _RESULTS.get(target, timestamp).format
    return converted


def plain_floats(texts: Column) -> tuple[Column, int] | None:
    """Read numbers, if all are written plainly. Also find the first like 1.234, if there is one."""
    numbers, found = cast_column(texts, "float", 0)
    numbers.format = FLOAT64.format
    return (numbers, found["first_ambiguous"]) if len(numbers) == len(texts) else None


def value_at(column: Column, row: int) -> Any:
    """Return one row's value, for a message."""
    (value,) = decode_column(cell := column.slice(row, row + 1))
    with suppress(TypeError):  # It is no instant.
        return value if value is None else to_datetime64(cell)[0]
    return value


def to_datetime64(column: Column) -> NDArray[np.datetime64]:
    """Return dates or timestamps, rounded down to the microsecond, with NaT for a missing one."""
    times = instants_as_datetime64(column)
    return times.astype("M8[D]") if declared_type(column) == DATE else times


def shown(value: object) -> str:
    """Return a value as an error names it: in quotes if it is text, and cut short if it is long."""
    text = value if isinstance(value, str | bytes) else str(value)
    start = text[:_LONGEST_SHOWN]
    rest = "..." if len(text) > len(start) else ""
    return f"{start!r}{rest}" if text is value else f"{start!s}{rest}"
