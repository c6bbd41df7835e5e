"""``&`` and ``-`` between tables, group by group.

A result is a formula over snapshots, and the keys of its own groups. Each snapshot of a table keeps
that table's keys, by which it is matched to the result's groups only when an answer is wanted.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nunique._columns.dictionary import Codes
from nunique._core._native import Snapshot, State
from nunique._errors import IncompatibleSketches
from nunique.expressions._formula import Formula, Leaf, Node, Operation, combine
from nunique.expressions._tree import Expression, node_of
from nunique.table._answers import Floats
from nunique.table._comparing.comparison import Comparison
from nunique.table._contents import Contents
from nunique.table._keys.times import in_common, with_times_like
from nunique.table._mismatches import warn_of_mismatch


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class TableLeaf(Leaf):
    """A snapshot of a table, and the keys of its groups, which have the same numbers."""

    keys: Contents


class Side(NamedTuple):
    """One operand. Sketches have no `contents`, and a table has no `node` until it is frozen."""

    contents: Contents | None
    node: Node | None = None

    def frozen(self) -> "Side":
        if self.node is not None or self.contents is None:
            return self
        keys = self.contents.keys_alone()
        return Side(keys, TableLeaf(Snapshot(self.contents.groups), keys.template, keys))


class Combinable:
    """The operators that tables share with their results."""

    def _side(self) -> Side:
        raise NotImplementedError

    def __and__(self, other: "Operand") -> "Combination":
        return apply("&", self, other)

    def __rand__(self, other: "Operand") -> "Combination":
        return apply("&", other, self)

    def __sub__(self, other: "Operand") -> "Combination":
        return apply("-", self, other)

    def __rsub__(self, other: "Operand") -> "Combination":
        return apply("-", other, self)


Operand = Combinable | State | Expression


class Combination(Combinable, Comparison):
    """The result of ``&`` or ``-`` on tables. It combines further with those and ``|``."""

    def __init__(self, keys: Contents, operation: Operation) -> None:
        super().__init__(keys, "comparison")
        self._operation = operation

    def _side(self) -> Side:
        return Side(self._keys, self._operation)

    def __or__(self, other: Operand) -> "Combination":
        return apply("|", self, other)

    def __ror__(self, other: Operand) -> "Combination":
        return apply("|", other, self)

    @cached_property
    def _formula(self) -> Formula:
        return Formula(self._operation)

    def _answer(self, groups: Codes, tail: float | None) -> Floats:
        matched = [self._match(leaf, groups) for leaf in self._formula.leaves]
        return self._formula.question(np.array(matched)).answers(tail)

    def _match(self, leaf: Leaf, groups: Codes) -> NDArray[np.uint32]:
        """Find the leaf's group for each of these. A sketch stands for them all."""
        if not isinstance(leaf, TableLeaf):
            return np.zeros(len(groups), np.uint32)
        keys = with_times_like(leaf.keys, self._keys)
        if len(keys.groups) < len(leaf.keys.groups):
            raise IncompatibleSketches(
                "expected each time in a key of text to have one spelling, since it meets a table "
                "of times only after another comparison; truncate that key first"
            )
        return keys.groups.find(self._keys.key_columns(keys.names, groups), len(groups), grow=False)


def apply(operator: str, left: object, right: object) -> Combination:
    if not (isinstance(left, Operand) and isinstance(right, Operand)):
        return NotImplemented  # type: ignore[no-any-return]
    # A copy of each side is taken under its own lock, so no two locks are ever held together.
    first, second = _side_of(left), _side_of(right)
    if first.contents is not None and second.contents is not None:
        ours, theirs = in_common(first.contents, second.contents)
        first, second = Side(ours, first.node), Side(theirs, second.node)
        _check_keys(ours, theirs)
        warn_of_mismatch(ours, theirs)
    first, second = first.frozen(), second.frozen()
    assert first.node is not None
    assert second.node is not None
    operation = combine(operator, first.node, second.node)
    return Combination(_keys_of_result(operation, first.contents, second.contents), operation)


def _side_of(operand: Operand) -> Side:
    return operand._side() if isinstance(operand, Combinable) else Side(None, node_of(operand))


def _check_keys(left: Contents, right: Contents) -> None:
    fewer, more = sorted([left, right], key=lambda contents: len(contents.names))
    if not set(fewer.names) <= set(more.names):
        raise IncompatibleSketches(
            "expected one table to have all the keys of the other, "
            f"got {list(left.names)} and {list(right.names)}"
        )
    fewer.types_with(more)


def _keys_of_result(
    operation: Operation, left: Contents | None, right: Contents | None
) -> Contents:
    """Take the groups of the left side, unless it stands for several of the right side's."""
    sides = [side for side in (left, right) if side is not None]
    widest = max(sides, key=lambda side: len(side.names))
    keys = Contents(operation.template, widest.names)
    is_left_unused = left is not None and not left.names and not len(left.groups)
    if operation.operator == "|":
        sources = [side for side in sides if len(side.names) == len(widest.names)]
    else:
        sources = [] if is_left_unused else [widest]
    keys.types, keys.recipe = widest.types, widest.recipe.derived()
    for source in sources:
        keys.place(source)
    return keys
