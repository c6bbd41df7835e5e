"""``&``, ``-`` and ``/`` between tables, group by group.

A result is a formula over snapshots, and the keys of its own groups. Each snapshot of a table keeps
that table's keys, by which it is matched to the result's groups only when an answer is wanted.
"""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nunique._columns.dictionary import Codes
from nunique._core._native import Question, Snapshot, State
from nunique._core.kinds import traits_of
from nunique._errors import IncompatibleSketches, warn_saturated
from nunique.expressions._formula import (
    Formula,
    Node,
    Root,
    Tally,
    combine,
    common_template,
    name_of_kind,
    require_mincount,
    tally_of,
)
from nunique.expressions._ratio import Ratio, is_share, require_divisible, spell_ratio
from nunique.expressions._tree import Expression, Quantity, Total, root_of, spell_tally
from nunique.table._answers import Floats
from nunique.table._comparing.comparison import Comparison
from nunique.table._comparing.leaves import TableLeaf, at_group, only_within, question_for
from nunique.table._contents import Contents
from nunique.table._keys.times import in_common
from nunique.table._mismatches import warn_of_mismatch

# Makes a SketchTable of its contents. That class lies above this module.
TableMaker = Callable[[Contents], Any]


class Side(NamedTuple):
    """One operand. Sketches have no `contents`, and a table has no `node` until it is frozen."""

    contents: Contents | None
    node: Root | None = None

    def frozen(self) -> "Side":
        if self.node is not None or self.contents is None:
            return self
        keys = self.contents.keys_alone()
        return Side(keys, TableLeaf(Snapshot(self.contents.groups), keys.template, keys))


class Divisible:
    """The operator that tables share with all their results that count items."""

    def _side(self) -> Side:
        raise NotImplementedError

    def __truediv__(self, other: "Term") -> "Ratios":
        return divide(self, other)

    def __rtruediv__(self, other: "Term") -> "Ratios":
        return divide(other, self)


class Combinable(Divisible):
    """The operators that tables share with the results of those operators."""

    _holding: TableMaker

    def __and__(self, other: "Operand") -> "Combination":
        return apply("&", self, other)

    def __rand__(self, other: "Operand") -> "Combination":
        return apply("&", other, self)

    def __sub__(self, other: "Operand") -> "Combination":
        return apply("-", self, other)

    def __rsub__(self, other: "Operand") -> "Combination":
        return apply("-", other, self)


Operand = Combinable | State | Expression
Term = Divisible | State | Quantity


class DivisibleComparison(Divisible, Comparison):
    """A comparison that measures a set of items in each group."""

    @abstractmethod
    def _formula_of_groups(self) -> Root:
        """Return a formula that gives each group's set, filtered out or not."""

    def _side(self) -> Side:
        node = self._formula_of_groups()
        return Side(self._kept, node if self._kept is self._keys else only_within(node, self._kept))


class Combination(Combinable, DivisibleComparison):
    """The result of ``&`` or ``-`` on tables. It combines further with those, ``|`` and ``/``."""

    def __init__(self, keys: Contents, operation: Node, make_table: TableMaker) -> None:
        super().__init__(keys, "comparison")
        self._operation, self._holding = operation, make_table

    def _formula_of_groups(self) -> Node:
        return self._operation

    def _title(self) -> str:
        return _title_for(self, self._operation)

    def __or__(self, other: Operand) -> "Combination":
        return apply("|", self, other)

    def __ror__(self, other: Operand) -> "Combination":
        return apply("|", other, self)

    @cached_property
    def _formula(self) -> Formula:
        return Formula(self._operation)

    def _answer(self, groups: Codes, tail: float | None) -> Floats:
        return question_for(self._formula, self._keys, groups).answers(tail)

    def _one(self, group: Codes) -> Expression:
        return Expression(at_group(self._operation, self._keys, group))

    def rows(self) -> "Totals":
        """Estimate how many rows each group's items have. It needs a table of TupleSketch."""
        return self._totals(tally_of("rows", self._operation))

    def sum(self) -> "Totals":
        """Estimate the sum of the values of each group's items. It needs a table of TupleSketch."""
        return self._totals(tally_of("sum", self._operation))

    def _totals(self, tally: Tally) -> "Totals":
        totals = Totals(self._keys, tally)
        totals._lock = self._lock  # It shares the keys.
        return totals._keeping(self._kept, self._numbers)

    def to_table(self) -> Any:
        """Return the result as a table of MinCount, which can be stored, merged and compared again.

        Each group is what ``to_sketch`` gives: it holds no hash of an item that was subtracted.

        Examples
        --------
        >>> pages = nu.SketchTable(nu.MinCount()).update({"page": list("aab")}, [1, 2, 2])
        >>> (pages - nu.MinCount().update([1])).to_table()
        <SketchTable of MinCount(k=4096): 2 groups>
        page  estimate
        a            1
        b            1
        """
        require_mincount(
            self._keys.template, "to_table needs tables", "SketchTable(MinCount(4096))"
        )
        with self._lock:
            made = self._kept.keys_alone()
            question = question_for(self._formula, self._keys, self._numbers)
        question.to_table(made.groups, np.arange(len(made.groups), dtype=np.uint32))
        return self._holding(made)


class Totals(DivisibleComparison):
    """The result of ``rows()`` or ``sum()`` on tables. It can be a side of ``/``."""

    def __init__(self, keys: Contents, tally: Tally) -> None:
        super().__init__(keys, tally.measure)
        self._tally, self._formula = tally, Formula(tally)

    def _formula_of_groups(self) -> Tally:
        return self._tally

    def _title(self) -> str:
        return _title_for(self, self._tally)

    def _figure(self, value: float) -> str:
        return spell_tally(self._tally, value)

    def _answer(self, groups: Codes, tail: float | None) -> Floats:
        return question_for(self._formula, self._keys, groups).answers(tail)

    def _warn_if_saturated(self, values: Floats) -> None:
        """A sum is unbounded where the sample has no amount to go by, which is no saturation."""

    def _one(self, group: Codes) -> Total:
        return Total(at_group(self._tally, self._keys, group))


class Ratios(Comparison):
    """The result of ``/`` on tables: a ratio for each group, which is NaN over nothing."""

    def __init__(self, keys: Contents, numerator: Root, denominator: Root) -> None:
        super().__init__(keys, "ratio", is_rate=is_share(numerator, denominator))
        self._sides = numerator, denominator
        self._formulas = Formula(numerator), Formula(denominator)
        self._was_saturated = False
        # Only a third operand can make the answer depend on the groups.
        has_third = sum(len(formula.leaves) for formula in self._formulas) > 2
        is_limited = has_third and traits_of(keys.template).keeps_ranks
        require_divisible(
            keys.template, *self._questions(self._numbers[: None if is_limited else 0])
        )

    def _title(self) -> str:
        return _title_for(self, *self._sides)

    def _figure(self, value: float) -> str:
        return spell_ratio(value, self._is_rate)

    def _questions(self, groups: Codes) -> list[Question]:
        return [question_for(formula, self._keys, groups) for formula in self._formulas]

    def _answer(self, groups: Codes, tail: float | None) -> Floats:
        numerator, denominator = self._questions(groups)
        answers, self._was_saturated = numerator.ratios(denominator, tail)
        return answers

    def _warn_if_saturated(self, values: Floats) -> None:
        """A ratio is also unbounded where its denominator might be empty, which is no fault."""
        if self._was_saturated:
            warn_saturated()

    def _one(self, group: Codes) -> Ratio:
        return Ratio(*(at_group(side, self._keys, group) for side in self._sides))


def _title_for(result: Comparison, *sides: Root) -> str:
    """TupleSketches are compared as MinCounts, but keep their own name."""
    return Comparison._title(result).replace("MinCount", name_of_kind(*sides))


def apply(operator: str, left: object, right: object) -> Combination:
    if not (isinstance(left, Operand) and isinstance(right, Operand)):
        return NotImplemented  # type: ignore[no-any-return]
    keys, first, second = _align(operator, left, right)
    assert isinstance(first, Node)
    assert isinstance(second, Node)
    make_table = next(x._holding for x in (left, right) if isinstance(x, Combinable))
    return Combination(keys, combine(operator, first, second), make_table)


def divide(left: object, right: object) -> Ratios:
    if not (isinstance(left, Term) and isinstance(right, Term)):
        return NotImplemented  # type: ignore[no-any-return]
    return Ratios(*_align("/", left, right))


def _align(operator: str, left: Term, right: Term) -> tuple[Contents, Root, Root]:
    """Return the keys of the result, and each side as it is now."""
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
    template = common_template(first.node, second.node)
    keys = _keys_of_result(operator, template, first.contents, second.contents)
    return keys, first.node, second.node


def _side_of(operand: Term) -> Side:
    return operand._side() if isinstance(operand, Divisible) else Side(None, root_of(operand))


def _check_keys(left: Contents, right: Contents) -> None:
    fewer, more = sorted([left, right], key=lambda contents: len(contents.names))
    if not set(fewer.names) <= set(more.names):
        raise IncompatibleSketches(
            f"expected one table to have all the keys of the other, got {list(left.names)} and "
            f"{list(right.names)}; give them the same keys with rollup or assign"
        )
    fewer.types_with(more)


def _keys_of_result(
    operator: str, template: State, left: Contents | None, right: Contents | None
) -> Contents:
    """Take the groups of the left side, unless it stands for several of the right side's."""
    sides = [side for side in (left, right) if side is not None]
    widest = max(sides, key=lambda side: len(side.names))
    keys = Contents(template, widest.names)
    is_left_unused = left is not None and not left.names and not len(left.groups)
    if operator == "|":
        sources = [side for side in sides if len(side.names) == len(widest.names)]
    else:
        sources = [] if is_left_unused else [widest]
    keys.types, keys.recipe = widest.types, widest.recipe.derived()
    for source in sources:
        keys.place(source)
    return keys
