"""Columns as other types, and as lists of Python values."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nunique._columns.dictionary import Dictionary
from nunique._columns.inference import declared_type
from nunique._columns.strptime import check_format, parse_time
from nunique._columns.types import BOOLEAN, DATE, FLOAT64, INT64, TEXT, UNITS, time_type
from nunique._columns.views import take
from nunique._core._native import (
    Column,
    cast_column,
    decode_column,
    instants_as_datetime64,
    stage_objects,
    warn_of_rounded_ids,
)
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
    if isinstance(text, str):
        if text.lower() in TARGETS:
            return text.lower()
        target, _, format = text.partition(":")
        if target.lower() in ("date", "timestamp") and "%" in format:
            check_format(format)
            return f"{target.lower()}:{format}"
    listed = ", ".join([*TARGETS, "date:FORMAT", "timestamp:FORMAT"])
    raise ValueError(f"expected a type among {listed}, got {text!r}")


def cast(column: Column, type: str) -> Column:
    """Convert to a `checked_type`. Blank text is missing, and text with an offset becomes UTC.

    A value that does not convert is a ValueError that names it and has its `row`.
    """
    type, own = checked_type(type), declared_type(column)
    if type not in TARGETS:
        return _cast_by_format(column, *type.split(":", 1))
    if type == "text" and own == BOOLEAN:  # Their items are 0 and 1, which no file says.
        raise ValueError(f"expected {TARGETS[type]}, got booleans")
    if type in ("int", "text"):  # The result would no longer show that it has been floats.
        warn_of_rounded_ids(column)
    target, _, unit = type.partition(":")
    converted, found = cast_column(column, target, NANOSECONDS[unit] if unit else 0)
    if (row := len(converted)) < len(column):
        value = value_at(column, row)
        hint = _hint_for_time(value) if type in ("date", "timestamp") else ""
        raise restate(ValueError(f"expected {TARGETS[type]}, got {shown(value)}{hint}"), row=row)
    unit, zone = "ns" if found["has_nanoseconds"] else "us", own.zone
    timestamp = time_type("timestamp", unit, "UTC" if found["has_offsets"] else zone)
    converted.format = _RESULTS.get(target, timestamp).format
    return converted


def _cast_by_format(column: Column, target: str, format: str) -> Column:
    """Read text or integers with strptime, which is slow, so each distinct text is read once."""

    def refusal(row: int) -> ValueError:
        reason = f"expected a {target} in the format {format!r}, got {shown(value_at(column, row))}"
        return restate(ValueError(reason), row=row)

    texts, _ = cast_column(column, "text", 0)
    if (row := len(texts)) < len(column):
        if isinstance(value_at(column, row), np.datetime64):  # Some of a scan's files have types.
            return cast(column, target)
        raise refusal(row)
    texts.format = TEXT.format
    distinct, times = Dictionary("", [texts]), []
    for code, text in enumerate(decode_column(distinct.column())):
        try:
            times.append(parse_time(text or "", format))
        except ValueError:
            raise refusal(int(np.argmax(distinct.codes == code))) from None
    converted = cast(stage_objects(times), target)
    if target == "timestamp" and any(time and time.tzinfo for time in times):
        converted.format = time_type("timestamp", "us", "UTC").format
    return take(converted, distinct.codes)


def _hint_for_time(value: object) -> str:
    if _is_yyyymmdd(value):
        return "; if this is a day, its type is date"
    if str(value).strip().replace(".", "", 1).isdecimal():
        return "; a number needs its unit, as in timestamp:s"
    return "; another spelling needs date:FORMAT or timestamp:FORMAT, as in date:%d/%m/%Y"


def _is_yyyymmdd(value: object) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])", str(value)))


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


def dates_if_whole(times: Column) -> Column:
    """Return timestamps as dates, if they have no zone and are all midnights."""
    if declared_type(times) != time_type("timestamp", "us"):
        return times
    moments = to_datetime64(times)
    are_dates = np.all((moments == moments.astype("M8[D]")) | np.isnat(moments))
    return cast(times, "date") if are_dates else times


def shown(value: object) -> str:
    """Return a value as an error names it: in quotes if it is text, and cut short if it is long."""
    text = value if isinstance(value, str | bytes) else str(value)
    start = text[:_LONGEST_SHOWN]
    rest = "..." if len(text) > len(start) else ""
    return f"{start!r}{rest}" if text is value else f"{start!s}{rest}"
