"""The step that a key was rounded to, and whether other lengths are made of whole steps."""

from typing import Any

import numpy as np

from nunique._columns.types import NULL
from nunique._columns.values import Values
from nunique._time.axis import Axis, Length, positions_of
from nunique._time.durations import DAY, HOUR, Duration


def canonical_step(axis: Axis, given: Any) -> Any:
    """Return a step as `every` takes it, in one spelling for all that mean the same on this key."""
    step = axis.length(given, "the step")
    if axis.type != NULL:  # A key with no type may yet get a zone.
        step = _in_days(axis, step)
    if isinstance(step, Duration):
        return step.spelt() or np.timedelta64(step.nanoseconds, "ns")
    return step if isinstance(step, int) else float(step)


def _in_days(axis: Axis, length: Length) -> Length:
    """Where the clocks never change, 24 hours are a day."""
    is_elapsed = isinstance(length, Duration) and length.nanoseconds
    if is_elapsed and axis.zone is None and not length.nanoseconds % DAY:
        return Duration(days=length.nanoseconds // DAY)
    return length


def lie_on_steps(axis: Axis, values: Values, step: Any) -> bool:
    positions = positions_of(values)[values.is_present]
    return bool(np.all(axis.truncate(positions, axis.length(step, "the step")) == positions))


def is_whole_steps(axis: Axis, length: Length, step: Any, *, is_aligned: bool) -> bool:
    """Whether a length is made of whole steps; and if `is_aligned`, starts where one does."""
    length, step = _in_days(axis, length), _in_days(axis, axis.length(step, "the step"))
    if not isinstance(step, Duration):
        return bool(length % step == 0)
    if step.months:
        return not (length.days or length.nanoseconds or length.months % step.months)
    is_local = axis.zone is not None and is_aligned
    if is_local and bool(length.nanoseconds) != bool(step.nanoseconds):
        # Elapsed steps count in UTC, unless they divide an hour.
        return bool(step.nanoseconds) and not HOUR % step.nanoseconds
    size = step.average
    if length.months:
        return not DAY % size
    offset = (length.first_day - step.first_day) * DAY if is_aligned else 0
    return not (length.average % size or offset % size)
