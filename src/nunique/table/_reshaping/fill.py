"""A group at every step of a key, in each series, also where nothing happened."""

import math
from typing import Any

import numpy as np

from nunique._columns.values import Values
from nunique._columns.views import take
from nunique._time.axis import Axis, Length, Positions, positions_of
from nunique._time.durations import DAY
from nunique.table._contents import Contents
from nunique.table._keys.times import axis_of

MOST_FILLED_GROUPS = 10_000_000


class OffSteps(ValueError):
    """A key has a value between two steps."""


def add_steps(filled: Contents, name: str, fill: Any) -> None:
    """Add empty groups, to contents that no one else holds."""
    axis, values = axis_of(filled, name), filled.values_of(name)
    step = axis.length(fill, "the step of fill")
    series = Contents(filled.template, [x for x in filled.names if x != name])
    series.place(filled)
    steps = _steps_through(axis, values, step, len(series.groups), fill)

    series_of_row, step_of_row = np.indices((len(series.groups), len(steps)), np.uint32)
    columns = series.key_columns(series.names, series_of_row.ravel())
    columns.insert(filled.position(name), take(axis.column(steps), step_of_row.ravel()))
    filled.groups.find(columns, step_of_row.size, grow=True)
    filled.types = [axis.type_after(step) if x == name else filled.type_of(x) for x in filled.names]


def _steps_through(
    axis: Axis, values: Values, step: Length, series_count: int, fill: Any
) -> Positions:
    """Return the steps from the first value to the last, which every value must be among."""
    positions = positions_of(values)[values.is_present]
    if not len(positions):
        return positions
    first, last = positions[[positions.argmin(), positions.argmax()]].tolist()
    if first == -math.inf or last == math.inf:
        raise ValueError(f"expected finite values of key {axis.name!r} to fill between")
    if (count := axis.count_steps(first, last, step)) * series_count > MOST_FILLED_GROUPS:
        raise ValueError(
            f"expected fill to make at most {MOST_FILLED_GROUPS:,} groups, got {count:,} steps of "
            f"{fill!r} in each of {series_count:,} series; filter key {axis.name!r}, or take a "
            "longer step"
        )
    steps = axis.steps(first, last, step)
    nearest = steps[np.searchsorted(steps, positions, side="right") - 1]
    if (is_off := nearest != positions).any():
        stray = values.objects[np.flatnonzero(values.is_present)[is_off.argmax()]]
        raise OffSteps(
            f"expected the values of key {axis.name!r} to be whole steps of {fill!r} apart, got "
            f"{stray} between two steps; {_advice(axis, step, fill)}"
        )
    return steps


def _advice(axis: Axis, step: Length, fill: Any) -> str:
    if axis.zone and step.nanoseconds and not step.nanoseconds % DAY:
        return (
            f"where the clocks change a day is not 24 hours, so pass '{step.nanoseconds // DAY}d'"
        )
    return f"call truncate({axis.name!r}, every={fill!r}) first"
