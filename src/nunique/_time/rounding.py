"""Rounding a long key by a table of its steps, so that a row costs the same in any zone."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nunique._columns.types import ColumnType
from nunique._columns.views import take
from nunique._core._native import Column, find_steps, read_integers
from nunique._time.axis import Axis, Length
from nunique._time.calendar import step_bounds
from nunique._time.durations import DAY, Duration

# A table has at most so many days, or elapsed steps. It reaches this far beyond the values so far.
_MOST_UNITS = 1 << 14
_MARGIN_UNITS = 64

# Below this, a table takes longer to make than the rows to round.
_LEAST_ROWS = 1 << 10
_FARTHEST = 2**62


class _Steps(NamedTuple):
    bounds: NDArray[np.int64]
    starts: Column  # the value that each step is rounded to


class _Latest:
    """The steps that served last. Threads may replace them at any time, so they never change."""

    steps: _Steps | None = None


@lru_cache(maxsize=64)
def _latest_for(key_type: ColumnType, step: Length) -> _Latest:
    return _Latest()


def round_by_table(axis: Axis, column: Column, step: Length) -> Column | None:
    """Return a key rounded down, as codes; or None if its values do not suit a table of steps."""
    if len(column) < _LEAST_ROWS or not isinstance(step, Duration | int):
        return None
    latest = _latest_for(axis.type, step)
    steps = latest.steps
    if steps is None or (codes := find_steps(column, steps.bounds)) is None:
        if (steps := _steps_for(axis, column, step, steps)) is None:
            return None
        latest.steps, codes = steps, find_steps(column, steps.bounds)
    return None if codes is None else take(steps.starts, codes)


def bounds_of_steps(axis: Axis, lows: Column, highs: Column, step: Length) -> list[int]:
    """Return where the steps that cover these ranges start and end, or nothing if they are many."""
    low, high = read_integers(lows), read_integers(highs)
    if low is None or high is None or not len(lows):
        return []
    steps = _steps_between(axis, int(low[0].min()), int(high[0].max()), step, _MOST_UNITS)
    return steps.bounds.tolist() if steps else []


def _steps_for(axis: Axis, column: Column, step: Length, before: _Steps | None) -> _Steps | None:
    if (integers := read_integers(column)) is None or integers[1].all():
        return None
    present = integers[0][~integers[1]] if integers[1].any() else integers[0]
    first, last = int(present.min()), int(present.max())
    # Batches that are in no order each reach the ends of the range only nearly.
    if before and before.bounds[0] > first:
        first -= _MARGIN_UNITS * _unit_of(step)
    last += _MARGIN_UNITS * _unit_of(step)
    return _steps_between(axis, first, last, step, min(_MOST_UNITS, len(column)))


def _unit_of(step: Length) -> int:
    return (step.nanoseconds or DAY) if isinstance(step, Duration) else int(step)


def _steps_between(axis: Axis, first: int, last: int, step: Length, most: int) -> _Steps | None:
    """Return steps that hold these values and all between, unless that takes too many units."""
    last += _unit_of(step)
    longest = step.longest if isinstance(step, Duration) else step
    is_short = last - first <= most * _unit_of(step)
    # A zone is asked about each day, however long the step.
    has_few_days = axis.zone is None or last - first <= _MOST_UNITS * DAY
    if not (is_short and has_few_days) or max(-first, last) + longest >= _FARTHEST:
        return None
    if isinstance(step, Duration):
        bounds = step_bounds(first, last, step, axis.zone)
    else:
        bounds = np.arange(first // step, last // step + 1) * step
    starts = axis.truncate(bounds[:-1], step)
    is_new = np.append(True, starts[1:] != starts[:-1])
    return _Steps(bounds[np.append(is_new, True)], axis.column(starts[is_new]))
