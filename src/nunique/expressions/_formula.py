"""The shape of an expression, and its translation into the steps that the C core takes."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from nunique._core._native import Question, Snapshot, State
from nunique._core.kinds import traits_of


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Leaf:
    """A sketch, or the groups of a table, as it was when it became an operand."""

    snapshot: Snapshot
    template: State  # an empty sketch with its settings
    group: int = field(default=0, kw_only=True)  # of the snapshot, where it stands for one sketch


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Operation:
    """One ``&``, ``-`` or ``|``. Several others may share it as an operand."""

    operator: str
    operands: tuple["Node", "Node"]
    template: State  # an empty sketch with the settings that all its sketches can share


Node = Leaf | Operation


def leaf_of(sketch: State) -> Leaf:
    """Return the sketch as it is now."""
    return Leaf(Snapshot(sketch), sketch._common(sketch))


def combine(operator: str, left: Node, right: Node) -> Operation:
    """Return an operation, if its sketches are compatible and their kind can answer it."""
    template = left.template._common(right.template)
    require_able(template, is_pair=isinstance(left, Leaf) and isinstance(right, Leaf))
    return Operation(operator, (left, right), template)


def require_able(template: State, *, is_pair: bool) -> None:
    """Refuse a kind that cannot answer one operation on two sketches, or else a longer formula."""
    traits = traits_of(template)
    if traits.keeps_smallest_hashes or traits.is_weighted or (traits.keeps_ranks and is_pair):
        return
    able = "a & b and a - b of two sketches" if traits.keeps_ranks else "unions"
    raise TypeError(f"{traits.name} can answer only {able}; use MinCount for this expression")


def require_mincount(template: State, what: str, example: str) -> None:
    """Refuse a kind that keeps no sample of its items."""
    if not (traits := traits_of(template)).keeps_smallest_hashes:
        raise TypeError(f"{what} of MinCount, such as {example}, got {traits.name}")


def with_leaves(root: Node, change: Callable[[Leaf], Leaf]) -> Node:
    """Return the same formula over other leaves."""
    made: dict[Node, Node] = {leaf: change(leaf) for leaf in Formula(root).leaves}
    for x in _operands_first(root):
        made[x] = Operation(x.operator, (made[x.operands[0]], made[x.operands[1]]), x.template)
    return made[root]


class Formula:
    """A node and all the operations beneath it, in the order in which to do them.

    Attributes
    ----------
    leaves
        The operands that are not operations, each once.
    """

    def __init__(self, root: Node) -> None:
        operations = _operands_first(root)
        operands = [root, *(x for operation in operations for x in operation.operands)]
        self.leaves = list(dict.fromkeys(x for x in operands if isinstance(x, Leaf)))
        numbers = {node: number for number, node in enumerate([*self.leaves, *operations])}
        self._steps = [
            (x.operator, numbers[x.operands[0]], numbers[x.operands[1]]) for x in operations
        ]

    def question(self, groups: NDArray[np.uint32] | None = None) -> Question:
        """Apply the formula to sketches or, given a row of groups for each leaf, to each column."""
        if groups is None:
            groups = np.array([[leaf.group] for leaf in self.leaves], np.uint32)
        snapshots = [leaf.snapshot for leaf in self.leaves]
        return Question(snapshots, np.ascontiguousarray(groups), self._steps)


def _operands_first(root: Node) -> list[Operation]:
    """List each operation once, after its operands. A loop, so that depth has no limit."""
    listed: dict[Operation, None] = {}
    stack = [root] if isinstance(root, Operation) else []
    while stack:
        waiting = [x for x in stack[-1].operands if isinstance(x, Operation) and x not in listed]
        if waiting:
            stack.append(waiting[0])
        else:
            listed[stack.pop()] = None
    return list(listed)
