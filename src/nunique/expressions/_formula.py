"""The shape of an expression, and its translation into the steps that the C core takes."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal, TypeVar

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

    @property
    def places(self) -> int | None:
        """The decimal places of its items' sums, or None if they have no tallies."""
        return self.template._places if traits_of(self.template).is_tallied else None


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Operation:
    """One ``&``, ``-`` or ``|``. Several others may share it as an operand."""

    operator: str
    operands: tuple["Node", "Node"]
    template: State  # an empty sketch with the settings that all its sketches can share
    places: int | None  # the most of any leaf that can give its items their tallies


Node = Leaf | Operation


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Tally:
    """The rows, or the sum of the values, of a set's items."""

    measure: Literal["rows", "sum"]
    items: Node

    @property
    def template(self) -> State:
        return self.items.template


# What can be estimated, and be a side of a ratio. A node stands for the size of its set.
Root = Node | Tally
AnyRoot = TypeVar("AnyRoot", Node, Tally, Root)


def leaf_of(sketch: State) -> Leaf:
    """Return the sketch as it is now."""
    return Leaf(Snapshot(sketch), sketch._common(sketch))


def combine(operator: str, left: Node, right: Node) -> Operation:
    """Return an operation, if its sketches are compatible and their kind can answer it."""
    template = common_template(left, right)
    require_able(template, is_pair=isinstance(left, Leaf) and isinstance(right, Leaf))
    sources = [left] if operator == "-" else [left, right]
    places = max((x.places for x in sources if x.places is not None), default=None)
    return Operation(operator, (left, right), template, places)


def common_template(left: Root, right: Root) -> State:
    """Return an empty sketch with the settings by which two sides are compared, or raise."""
    return left.template._for_comparing()._common(right.template._for_comparing())


def name_of_kind(*sides: Root) -> str:
    """Name the kind that some sides are of. TupleSketches may have MinCounts among them."""
    is_tallied = any(isinstance(x, Tally) or x.places is not None for x in sides)
    return "TupleSketch" if is_tallied else traits_of(sides[0].template).name


def tally_of(measure: Literal["rows", "sum"], items: Node) -> Tally:
    """Return the rows or the sum of a set, if its items have any."""
    if items.places is None:
        raise TypeError(
            f"{measure} needs a TupleSketch that is not subtracted, such as the first in "
            f"(TupleSketch() & MinCount()), got only {traits_of(items.template).name}"
        )
    return Tally(measure, items)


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


def with_leaves(root: AnyRoot, change: Callable[[Leaf], Leaf]) -> AnyRoot:
    """Return the same formula over other leaves."""
    if isinstance(root, Tally):
        return replace(root, items=with_leaves(root.items, change))
    made: dict[Node, Node] = {leaf: change(leaf) for leaf in Formula(root).leaves}
    for x in _operands_first(root):
        made[x] = replace(x, operands=(made[x.operands[0]], made[x.operands[1]]))
    return made[root]


class Formula:
    """A node and all the operations beneath it, in the order in which to do them.

    Attributes
    ----------
    leaves
        The operands that are not operations, each once.
    """

    def __init__(self, root: Root) -> None:
        self._measure = root.measure if isinstance(root, Tally) else "items"
        root = root.items if isinstance(root, Tally) else root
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
        return Question(snapshots, np.ascontiguousarray(groups), self._steps, self._measure)

    @property
    def may_lack_rows(self) -> bool:
        """Whether it asks for rows, and some sketch came from a system that keeps none."""
        return self._measure == "rows" and any(x.snapshot.is_imported for x in self.leaves)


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
