"""What the readers of text may ask of the core."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nunique._core import _native
from nunique._core._native import (
    DEEPEST_JSON,
    LONGEST_JSON_NAME,
    MOST_JSON_NAMES,
    Column,
    Records,
    split_access_log,
    split_delimited,
    split_json,
    split_one_row,
)
from nunique._core.codes import Fault, Layout
from nunique._core.identity import NANOSECONDS
from nunique._errors import at_row

__all__ = [
    "DEEPEST_JSON",
    "LONGEST_JSON_NAME",
    "MOST_JSON_NAMES",
    "Column",
    "Dialect",
    "Fault",
    "LineRules",
    "Records",
    "cast",
    "plain_floats",
    "shown",
    "split_access_log",
    "split_delimited",
    "split_json",
    "split_lines",
    "split_one_row",
    "take",
    "to_datetime64",
    "to_list",
]

_LONGEST_SHOWN = 60

_EXPECTED = {
    "int": "an integer",
    "float": "a number",
    "text": "text, an integer or a UUID",
    "date": "a date such as 2025-01-31",
    "timestamp": "a time such as 2025-01-31T23:59:00",
    **{
        f"timestamp:{unit}": f"a time in {unit} since 1970, before the year 10000"
        for unit in ("s", "ms", "us", "ns")
    },
}


class Dialect(NamedTuple):
    """How delimited text is written."""

    delimiter: str | None  # None for any run of blanks
    escape: str | None = None
    comment: str | None = None
    has_quotes: bool = True
    is_spaced: bool = False  # whether a space follows every delimiter


class LineRules(NamedTuple):
    """How to read a format that has a row on each line."""

    longest_row: int
    comment: str | None
    nulls: list[str]
    is_ragged: bool  # whether a line that is not of the format is skipped


def split_lines(text: bytes | bytearray, start: int) -> tuple[Column, int]:
    """Return a column of some whole lines from `start` on, and the offset after the last one.

    The column points into `text`, which must not change while the column is in use.
    """
    return _native.split_lines(text, start)


def cast(column: Column, type: str) -> Column:
    """Convert to "int", "float", "text", "date" or "timestamp".

    Times are read as ISO 8601, and text with an offset becomes UTC. To read numbers as times, name
    their unit, as in "timestamp:ms". Blank text is missing. A value that does not convert is a
    ValueError that names it and has its `row`.
    """
    if type not in _EXPECTED:
        raise ValueError(f"expected a type among {', '.join(_EXPECTED)}, got {type!r}")
    if type == "text" and column.format == "b":  # Their items are 0 and 1, which no file says.
        raise ValueError(f"expected {_EXPECTED[type]}, got booleans")
    target, _, unit = type.partition(":")
    converted, _ = _native.cast_column(column, target, NANOSECONDS[unit] if unit else 0)
    if (row := len(converted)) < len(column):
        (value,) = to_list(column.slice(row, row + 1))
        is_number = str(value).strip().replace(".", "", 1).isdecimal()
        needs_unit = type == "timestamp" and is_number
        hint = "; a number needs its unit, as in timestamp:s" if needs_unit else ""
        raise at_row(ValueError(f"expected {_EXPECTED[type]}, got {shown(value)}{hint}"), row)
    return converted


def plain_floats(texts: Column) -> tuple[Column, int] | None:
    """Read numbers, if all are written plainly. Also find the first like 1.234, if there is one."""
    numbers, first_ambiguous = _native.cast_column(texts, "float", 0)
    return (numbers, first_ambiguous) if len(numbers) == len(texts) else None


def take(column: Column, rows: NDArray[Any]) -> Column:
    """Return these rows of a column, without copying its values."""
    rows = np.ascontiguousarray(rows, np.int64)
    codes = Column(Layout.SIGNED, len(rows), "l", rows, values=_native.address(rows), width=8)
    return Column(Layout.DICTIONARY, len(rows), column.format, children=(codes, column))


def to_list(column: Column) -> list[Any]:
    """Return the values as numbers, strings, NumPy's times or None; any others as their bytes."""
    return _native.plain_values(column)


def to_datetime64(column: Column) -> NDArray[np.datetime64]:
    """Return dates or timestamps, rounded down to the microsecond, with NaT for a missing one."""
    times = _native.instants_as_datetime64(column)
    return times.astype("M8[D]") if column.format == "tdD" else times


def shown(value: object) -> str:
    """Return a value as an error names it: in quotes if it is text, and cut short if it is long."""
    text = value if isinstance(value, str | bytes) else str(value)
    start = text[:_LONGEST_SHOWN]
    rest = "..." if len(text) > len(start) else ""
    return f"{start!r}{rest}" if text is value else f"{start!s}{rest}"
