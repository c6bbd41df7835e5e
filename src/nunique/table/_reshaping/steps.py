"""Moving a key's values along its axis, which merges the groups that meet."""

from typing import Any

from nunique._columns.values import Values
from nunique._columns.views import take
from nunique._errors import warn_input
from nunique._time.axis import Axis, Length, Positions, positions_of
from nunique._time.calendar import are_month_ends
from nunique._time.durations import Duration
from nunique._time.steps import canonical_step
from nunique.table._contents import Contents
from nunique.table._keys.times import axis_of, read_as_times
from nunique.table._mismatches import fits_step


def truncate(contents: Contents, name: str, every: Any) -> Contents:
    contents.refuse_merging_along([name])
    contents = read_as_times(contents, name)
    axis, values = axis_of(contents, name), contents.values_of(name)
    step = axis.length(every, "the step")
    made = _moved(contents, values, axis, axis.truncate(positions_of(values), step), step)
    if fits_step(contents, axis, step, every, "truncate"):
        made.recipe = made.recipe.with_step(name, canonical_step(axis, every))
    else:
        made.recipe = made.recipe.derived("truncate to a part of a step").with_step(name, None)
    return made


def shift(contents: Contents, name: str, by: Any) -> Contents:
    contents = read_as_times(contents, name)
    axis, values = axis_of(contents, name), contents.values_of(name)
    length = axis.length(by, "the shift", may_be_negative=True)
    positions = positions_of(values)
    moved = axis.add(positions, length)
    fits = fits_step(contents, axis, length, by, "shift")
    if fits and isinstance(length, Duration) and length.months:
        _warn_of_month_ends(axis, positions[values.is_present], moved[values.is_present])
    made = _moved(contents, values, axis, moved, length)
    recipe = made.recipe.derived("shift")
    made.recipe = recipe if fits else recipe.with_step(name, None)
    return made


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
