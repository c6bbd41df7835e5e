"""Moving a key's values along its axis, which merges the groups that meet."""

from typing import Any

from nunique._columns.types import KeyType, type_of
from nunique._columns.values import Values
from nunique._core._native import Column, read_integers
from nunique._errors import warn_input
from nunique._time.axis import Axis, Length, Positions, positions_of
from nunique._time.calendar import are_month_ends
from nunique._time.durations import Duration
from nunique.table._contents import Contents, encode, take
from nunique.table._keys.times import as_times, read_as_times


def truncate(contents: Contents, name: str, every: Any) -> Contents:
    contents = read_as_times(contents, name)
    axis, values = Axis.along(contents, name), contents.values_of(name)
    step = axis.length(every, "the step")
    return _moved(contents, values, axis, axis.truncate(positions_of(values), step), step)


def shift(contents: Contents, name: str, by: Any) -> Contents:
    contents = read_as_times(contents, name)
    axis, values = Axis.along(contents, name), contents.values_of(name)
    length = axis.length(by, "the shift", may_be_negative=True)
    positions = positions_of(values)
    moved = axis.add(positions, length)
    if isinstance(length, Duration) and length.months:
        _warn_of_month_ends(axis, positions[values.is_present], moved[values.is_present])
    return _moved(contents, values, axis, moved, length)


def _warn_of_month_ends(axis: Axis, before: Positions, after: Positions) -> None:
    zone = axis.zone
    if len(before) > 1 and are_month_ends(before, zone) and not are_month_ends(after, zone):
        warn_input(
            f"every value of key {axis.name!r} is the last day of a month, but not once it is "
            "shifted: a month after April 30 is May 30, which does not match May 31. Label each "
            f"month by its first day, with truncate({axis.name!r}, every='1mo')"
        )


def _moved(
    contents: Contents, values: Values, axis: Axis, positions: Positions, length: Length
) -> Contents:
    codes = contents.codes()[:, contents.position(axis.name)]
    column = take(axis.column(positions, ~values.is_present), codes)
    return contents.with_keys({axis.name: (column, axis.type_after(length))})


def truncate_column(name: str, column: Column, every: Any) -> Column:
    """Truncate a batch of a key before it is grouped. The result is that of `truncate` after."""
    key_type = type_of(name, column)
    if key_type.family == "text":
        column = as_times(name, column)
        key_type = type_of(name, column)
    axis = Axis(name, key_type)
    step = axis.length(every, "the step")
    if key_type == KeyType():
        return column
    axis = Axis(name, axis.type_after(step))
    if (integers := read_integers(column)) is not None:
        truncated = axis.truncate(integers[0], step)
        if truncated.dtype != object:
            return axis.column(truncated, integers[1])
    distinct, codes = encode(name, [column])
    values = distinct.values_of(name)
    truncated = axis.truncate(positions_of(values), step)
    return take(axis.column(truncated, ~values.is_present), codes, axis.type.format)
