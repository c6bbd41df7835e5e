"""A batch of a key as times: ISO 8601 text is read, and values are rounded down to a step."""

import re
from contextlib import suppress
from typing import Any

from nunique._columns.convert import cast, dates_if_whole
from nunique._columns.dictionary import Dictionary
from nunique._columns.inference import declared_type, type_of
from nunique._columns.types import DATE, NULL, time_type
from nunique._columns.views import is_constant, repeat, retyped, take, with_values
from nunique._core._native import Column, decode_column, read_integers
from nunique._core.codes import Layout
from nunique._errors import details_of
from nunique._time.axis import Axis, Length, positions_of
from nunique._time.durations import parse_duration
from nunique._time.rounding import round_by_table

# Rounding a value by itself costs about as much as so many rows do by a table of steps.
_ROWS_FOR_A_VALUE = 16


def check_step(step: Any) -> None:
    """Refuse a step or a window that could suit no key."""
    size = parse_duration(step, "the length").average if isinstance(step, str) else step
    if isinstance(size, int | float) and size <= 0:
        raise ValueError(f"expected the length to be positive, got {step!r}")


def as_times(name: str, texts: Column) -> Column:
    """Return timestamps, or dates if no text has a time of day or an offset."""
    try:
        times = cast(texts, "timestamp")
    except ValueError as error:
        reason, _, _, row = details_of(error)
        refusal = TypeError(
            f"expected key {name!r} to hold numbers or times, "
            f"got text that is not ISO 8601: {reason}"
        )
        vars(refusal)["row"] = row  # for a scan to locate; a table's rows would mean nothing
        raise refusal from None
    return dates_if_whole(times)


def in_zone(name: str, column: Column, zone: str, *, reads_text: bool) -> Column:
    """Return timestamps in this zone. Dates never move, and other values stay as they are."""
    type = type_of(name, column)
    if type.family == "text" and reads_text:
        texts, column = column, as_times(name, column)
        # Text that spells midnights in full is read as dates too, but those are instants.
        if declared_type(column) == DATE and _spells_times_of_day(texts):
            column = cast(column, "timestamp")
        type = declared_type(column)
    return (
        retyped(column, time_type(type.name, type.unit, zone))
        if type.name == "timestamp"
        else column
    )


def _spells_times_of_day(texts: Column) -> bool:
    distinct = decode_column(Dictionary("", [texts]).column())
    return any(re.search(r":|^[\d/-]{8,10}[Tt ]\d", text.strip()) for text in distinct if text)


def truncate_column(name: str, column: Column, every: Any) -> Column:
    """Round a key down. Grouping by the result equals grouping first, and then `truncate`."""
    if is_constant(column) and len(column):
        one = retyped(column.children[1], type_of(name, column))
        return repeat(truncate_column(name, one, every), len(column))
    key_type = type_of(name, column)
    if key_type.family == "text":
        column = as_times(name, column)
        key_type = type_of(name, column)
    axis = Axis(name, key_type)
    step = axis.length(every, "the step")
    if key_type == NULL:
        return column
    axis = Axis(name, axis.type_after(step))
    if (rounded := _round_dictionary(axis, column, step)) is not None:
        return rounded
    if (rounded := round_by_table(axis, column, step)) is not None:
        return rounded
    if (rounded := _round_integers(axis, column, step)) is not None:
        return rounded
    distinct = Dictionary(name, [column])
    values = distinct.values()
    rounded = axis.column(axis.truncate(positions_of(values), step), ~values.is_present)
    return take(retyped(rounded, axis.type), distinct.codes)


def _round_dictionary(axis: Axis, column: Column, step: Length) -> Column | None:
    """Round a coded column's values, if they are few, and keep its codes."""
    if column.layout != Layout.DICTIONARY:
        return None
    values = column.children[1]
    with suppress(ValueError, OverflowError):  # The value at fault may be one that no row has.
        if 0 < _ROWS_FOR_A_VALUE * len(values) <= len(column):
            rounded = _round_integers(axis, values, step)
            return rounded and with_values(column, rounded)
    return None


def _round_integers(axis: Axis, column: Column, step: Length) -> Column | None:
    if (integers := read_integers(column)) is None:
        return None
    truncated = axis.truncate(integers[0], step)
    return None if truncated.dtype == object else axis.column(truncated, integers[1])
