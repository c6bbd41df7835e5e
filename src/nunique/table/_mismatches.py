"""Warnings about calls on tables that are valid, but that their recipes show to be mistakes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from nunique._columns.types import ColumnType
from nunique._errors import Remedy, warn_input
from nunique._time.axis import Axis, Length
from nunique._time.steps import is_whole_steps, lie_on_steps
from nunique.table._contents import Contents
from nunique.table._keys.times import axis_of
from nunique.table._recipe import UNKNOWN, Recipe

_SAME_KIND = "to add data in the table's own way use extend, or else convert it with {types}"


def warn_of_mismatch(ours: Contents, theirs: Contents) -> None:
    """Warn, at most once, if two tables are about to meet whose items or times cannot match."""
    if clash := ours.recipe.clash_with(theirs.recipe):
        return warn_of_kinds(clash)
    for key in filter(theirs.names.__contains__, ours.names):
        steps = [side.recipe.step_of(key) for side in (ours, theirs)]
        zones = [side.type_of(key).zone for side in (ours, theirs)]
        if None not in steps and steps[0] != steps[1]:
            return warn_input(
                f"key {key!r} has steps of {steps[0]} on one side and of {steps[1]} on the other, "
                "so groups that start together cover different times; truncate both to one step"
            )
        if all(zones) and zones[0] != zones[1] and not _agree(ours, theirs, key):
            return warn_input(
                f"key {key!r} was rounded in {zones[0]} on one side and in {zones[1]} on the "
                "other, so the same day is two groups",
                Remedy("count both in one zone, with {tz} or extend"),
            )
    return None


def _agree(ours: Contents, theirs: Contents, key: str) -> bool:
    """Whether each side's values lie on the other's steps, where those are known."""
    return all(
        (step := a.recipe.step_of(key)) is None or is_on_step(a, b, key, step)
        for a, b in ((ours, theirs), (theirs, ours))
    )


def warn_of_kinds(kinds: tuple[str, str]) -> None:
    reason = f"the items are {kinds[0]} on one side and {kinds[1]} on the other, so none is common"
    warn_input(f"{reason} to both, and each counts twice", Remedy(_SAME_KIND))


def recipe_of_merge(ours: Contents, theirs: Contents) -> Recipe:
    """Merge the recipes. A step that only one side knows holds if the other's values lie on it."""
    merged = ours.recipe.merged(theirs.recipe)
    for a, b in ((ours, theirs), (theirs, ours)):
        for key, step in a.recipe.steps.items():
            is_open = key not in merged.steps and key not in b.recipe.steps
            if is_open and is_on_step(a, b, key, step):
                merged = merged.with_step(key, step)
    for key in merged.steps:
        zones = {side.type_of(key).zone or "UTC" for side in (ours, theirs) if len(side.groups)}
        if len(zones) > 1 and not _agree(ours, theirs, key):
            merged = merged.derived("a merge of tables in different zones").with_step(key, None)
    return merged


def is_on_step(owner: Contents, other: Contents, key: str, step: Any) -> bool:
    """Whether the other's values of a key lie on this step, in the owner's zone."""
    if other.type_of(key).family not in (owner.type_of(key).family, "missing values"):
        return False
    try:
        return lie_on_steps(axis_of(owner, key), other.values_of(key), step)
    except TypeError:  # The key's type has no such step.
        return False


def note_update(contents: Contents, before: Recipe, item_types: Sequence[ColumnType]) -> None:
    """Bring the recipe up to date with an `update`, and warn if its rows do not fit the table."""
    contents.recipe = before.with_items(item_types)
    off_step = [
        x for x, step in before.steps.items() if not is_on_step(contents, contents, x, step)
    ]
    for key in off_step:
        contents.recipe = contents.recipe.with_step(key, None)
    if before.item_types and (
        clash := before.clash_with(replace(UNKNOWN, item_types=tuple(item_types)))
    ):
        warn_of_kinds(clash)
    elif off_step:
        warn_input(
            f"key {off_step[0]!r} has steps of {before.steps[off_step[0]]}, but update takes "
            "values as they are, so each now has a group of its own; use extend, which rounds them"
        )


def fits_step(contents: Contents, axis: Axis, length: Length, given: Any, method: str) -> bool:
    """Return whether a length is whole steps of a key, or it has none. Otherwise warn."""
    step = contents.recipe.step_of(axis.name)
    if step is None or is_whole_steps(axis, length, step, is_aligned=method == "truncate"):
        return True
    warn_input(
        f"{method} by {given} is not made of whole steps of key {axis.name!r}, which are {step}: "
        "each group is taken to lie wholly at its start. Count again with a step that divides both"
    )
    return False
