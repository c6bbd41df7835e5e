"""Rolling unions. The window that ends at t holds the keys in (t - window, t]."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from nunique._columns.dictionary import Codes
from nunique._columns.values import KeyValues
from nunique._core.kinds import traits_of
from nunique._errors import warn_input
from nunique._time.axis import Axis, Positions, positions_of
from nunique._time.calendar import are_month_ends, month_of, to_local
from nunique._time.durations import DAY, Duration
from nunique._time.steps import canonical_step
from nunique.table._contents import NO_GROUP, Contents, sort_rows
from nunique.table._keys.times import axis_of, read_as_times
from nunique.table._mismatches import fits_step
from nunique.table._reshaping.fill import add_steps

# The window of `cumulative`.
NO_START = object()

# The fewest days in each unit, longest first, with a day to spare for a change of the clocks.
_LEAST_DAYS = {"y": 364, "mo": 27, "w": 6}


def roll(contents: Contents, name: str, window: Any, fill: Any) -> Contents:
    """Return new contents in which each group is the union of the window that ends at it."""
    contents.refuse_merging_along([name])
    contents = read_as_times(contents, name)
    axis = axis_of(contents, name)
    rolled = Contents(contents.template, contents.names)
    targets = rolled.place(contents)
    rolled.recipe = contents.recipe.derived("cumulative" if window is NO_START else "rolling")
    if not traits_of(contents.template).is_idempotent:
        rolled.recipe = replace(rolled.recipe, windows=rolled.recipe.windows | {name})
    if fill is not None:
        add_steps(rolled, name, fill)
        if rolled.recipe.step_of(name) not in (None, canonical_step(axis, fill)):
            rolled.recipe = rolled.recipe.with_step(name, None)
    sources = np.full(len(rolled.groups), NO_GROUP, np.uint32)
    sources[targets] = np.arange(len(targets))

    position, view = rolled.position(name), rolled.view
    key = view.keys[position]
    first_rank = _first_ranks(contents, axis, key, window)

    # A series is the groups that agree in the other keys. Sorted by series and then by this key,
    # each window is a run of rows.
    other_ranks = [x.ranks()[codes] for x, codes in zip(view.keys, view.codes, strict=True)]
    ranks = other_ranks.pop(position)
    rows = sort_rows([*other_ranks, ranks], len(ranks))
    starts_series = np.zeros(len(rows), bool)
    for other in other_ranks:
        starts_series[1:] |= np.diff(other[rows]) != 0
    # With each series on a range of ranks of its own, one search serves them all.
    offsets = np.cumsum(starts_series, dtype=np.uint64) * np.uint64(len(key))
    first_rows = np.searchsorted(offsets + ranks[rows], offsets + first_rank[ranks[rows]])
    groups = view.order[rows]
    rolled.groups.slide(groups, contents.groups, sources[groups], first_rows.astype(np.uint32))
    return rolled


def _first_ranks(contents: Contents, axis: Axis, key: KeyValues, window: Any) -> Codes:
    """For each value by rank, find the rank of the first in its window. A missing one is alone."""
    positions = positions_of(key)[key.order[key.is_present[key.order]]]
    first_ranks = np.arange(len(key), dtype=np.uint32)
    present = first_ranks[: len(positions)]
    if window is NO_START:
        present[:] = 0
        return first_ranks

    length = axis.length(window, "the window")
    starts = axis.window_starts(positions, length)
    found = np.searchsorted(positions.astype(starts.dtype), starts, side="right")
    # Where the clocks change, a later window can start earlier. Sliding cannot go back.
    present[:] = np.maximum.accumulate(np.minimum(found, present))

    if not fits_step(contents, axis, length, window, "rolling"):
        return first_ranks
    if isinstance(length, Duration) and length.months:
        _warn_of_month_ends(axis, positions, present, length.months)
    if len(positions) > 1 and np.all(starts[1:] > positions[:-1]):
        warn_input(
            f"the window {window!r} is shorter than every gap between the values of key "
            f"{axis.name!r}, so each group stays as it is. {_advice(axis, positions, window)}"
        )
    return first_ranks


def _advice(axis: Axis, positions: Positions, window: Any) -> str:
    """Say what to pass in place of a window that is too short."""
    if axis.type.family == "numbers":
        return "A window is in the key's own units, not in rows: pass a larger one"
    if axis.type.family == "dates":
        gap = np.diff(positions.astype(object)).min()
        for unit, days in _LEAST_DAYS.items():
            if gap >= days * DAY:
                if isinstance(window, Integral) and not isinstance(window, np.timedelta64):
                    return f'A bare number is days: did you mean "{window}{unit}"?'
                return f'Pass a longer one, such as "3{unit}"'
    return "Pass a longer one"


def _warn_of_month_ends(axis: Axis, positions: Positions, first_ranks: Codes, count: int) -> None:
    """Warn if months are labelled by their last days, and a window takes in one too many."""
    if not are_month_ends(positions, axis.zone):
        return
    months = month_of(to_local(positions, axis.zone) // DAY)
    if np.any(months - months[first_ranks] == count):
        warn_input(
            f"every value of key {axis.name!r} is the last day of a month, so some windows take in "
            "one month too many: a month before April 30 is March 30, which leaves March 31 "
            "inside. Label each month by its first day"
        )
