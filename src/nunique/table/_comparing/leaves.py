"""The operands of a formula over tables, and how each is matched to the groups of a result."""

from dataclasses import dataclass

import numpy as np

from nunique._columns.dictionary import Codes
from nunique._core._native import Question
from nunique._errors import IncompatibleSketches
from nunique.expressions._formula import AnyRoot, Formula, Leaf, with_leaves
from nunique.table._contents import NO_GROUP, Contents
from nunique.table._keys.times import with_times_like


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class TableLeaf(Leaf):
    """A snapshot of a table, and the keys of its groups, which have the same numbers."""

    keys: Contents


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class MappedLeaf(TableLeaf):
    """A snapshot of a table, under other keys."""

    groups: Codes  # the snapshot's group for each of the keys'


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class FilteredLeaf(Leaf):
    """An operand of a result that was filtered. It is empty outside the groups that were kept."""

    whole: Leaf
    kept: Contents


def only_within(root: AnyRoot, kept: Contents) -> AnyRoot:
    """Return a formula that is empty outside these groups."""
    return with_leaves(root, lambda leaf: FilteredLeaf(leaf.snapshot, leaf.template, leaf, kept))


def at_group(root: AnyRoot, keys: Contents, group: Codes) -> AnyRoot:
    """Return the formula over single sketches that one group of the keys has."""
    return with_leaves(
        root, lambda x: Leaf(x.snapshot, x.template, group=int(_match(x, keys, group)[0]))
    )


def question_for(formula: Formula, keys: Contents, groups: Codes) -> Question:
    """Apply the formula to these groups of the keys."""
    return formula.question(np.array([_match(leaf, keys, groups) for leaf in formula.leaves]))


def _match(leaf: Leaf, keys: Contents, groups: Codes) -> Codes:
    """Find the leaf's group for each of these. A sketch stands for them all."""
    if isinstance(leaf, TableLeaf):
        found = _find(leaf.keys, keys, groups)
        if isinstance(leaf, MappedLeaf):
            is_found = found != NO_GROUP
            found[is_found] = leaf.groups[found[is_found]]
        return found
    if not isinstance(leaf, FilteredLeaf):
        return np.full(len(groups), leaf.group, np.uint32)
    found = _match(leaf.whole, keys, groups)
    found[_find(leaf.kept, keys, groups) == NO_GROUP] = NO_GROUP
    return found


def _find(among: Contents, keys: Contents, groups: Codes) -> Codes:
    alike = with_times_like(among, keys)
    if len(alike.groups) < len(among.groups):
        raise IncompatibleSketches(
            "expected each time in a key of text to have one spelling, since it meets a table "
            "of times only after another comparison; truncate that key first"
        )
    return alike.groups.find(keys.key_columns(alike.names, groups), len(groups), grow=False)
