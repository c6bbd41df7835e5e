"""The expressions that users hold, and the Jaccard index."""

import math
from typing import Any

from nunique._core._native import State
from nunique._core.kinds import traits_of
from nunique._display import figure, quantity
from nunique._errors import warn_saturated
from nunique.expressions._estimate import Answer, Estimate
from nunique.expressions._formula import (
    Formula,
    Node,
    Root,
    Tally,
    combine,
    leaf_of,
    name_of_kind,
    require_mincount,
    tally_of,
)
from nunique.expressions._ratio import Ratio


class Quantity(Estimate):
    """An estimate that can be a side of a ratio."""

    _root: Root

    def __truediv__(self, other: "State | Quantity") -> Ratio:
        return divide(self, other)

    def _answer(self, tail: float | None) -> Answer:
        estimate, low, high = Formula(self._root).question().answers(tail)[0].tolist()
        return Answer(estimate, low, high, high == math.inf)


class Total(Quantity):
    """The result of ``rows()`` or ``sum()``. It can be a side of ``/``."""

    _NOUN = "a total"
    _root: Tally

    def __init__(self, tally: Tally) -> None:
        self._root = tally
        if Formula(tally).may_lack_rows:
            self.estimate()  # If it is to be refused, then now.

    def _answer(self, tail: float | None) -> Answer:
        """It is unbounded where the sample has no amount to go by, which is no saturation."""
        return super()._answer(tail)._replace(is_saturated=False)

    def _title(self) -> str:
        return f"{self._root.measure} of TupleSketch"

    def _figure(self, value: float) -> str:
        return spell_tally(self._root, value)


def spell_tally(tally: Tally, value: float) -> str:
    places = tally.items.places if tally.measure == "sum" else None
    return figure(value, is_weight=False) if places is None else quantity(value, places)


class Expression(Quantity):
    """The result of ``&`` or ``-`` on sketches. It combines further with those, ``|`` and ``/``.

    It holds copies of the sketches, so their later updates do not change it.
    """

    _NOUN = "an expression"
    _root: Node

    def __init__(self, operation: Node) -> None:
        self._root = operation

    @classmethod
    def _combine(cls, operator: str, left: object, right: object) -> "Expression":
        if isinstance(left, State | Expression) and isinstance(right, State | Expression):
            return cls(combine(operator, node_of(left), node_of(right)))
        return NotImplemented  # type: ignore[no-any-return]

    def __and__(self, other: "Operand") -> "Expression":
        return self._combine("&", self, other)

    def __sub__(self, other: "Operand") -> "Expression":
        return self._combine("-", self, other)

    def __or__(self, other: "Operand") -> "Expression":
        return self._combine("|", self, other)

    def __ror__(self, other: State) -> "Expression":
        return self._combine("|", other, self)

    def rows(self) -> Total:
        """Estimate how many rows the items have. It needs a TupleSketch among the operands."""
        return Total(tally_of("rows", self._root))

    def sum(self) -> Total:
        """Estimate the sum of the items' values. It needs a TupleSketch among the operands.

        An item counts once, with its values in the leftmost operand that holds it.
        """
        return Total(tally_of("sum", self._root))

    def to_sketch(self) -> Any:
        """Return the result as a MinCount, which can be stored, merged and compared again.

        It holds the result's hashes below the least of the operands' thresholds, and no hash of an
        item that was subtracted.

        Examples
        --------
        >>> a, b = nu.MinCount().update(range(30)), nu.MinCount().update(range(10, 40))
        >>> (a & b).to_sketch() == nu.MinCount().update(range(10, 30))
        True
        """
        template = self._root.template
        require_mincount(template, "to_sketch needs an expression", "MinCount(4096)")
        return Formula(self._root).question().to_sketch(type(template))

    def _title(self) -> str:
        return f"expression of {name_of_kind(self._root)}"

    def _figure(self, value: float) -> str:
        return figure(value, is_weight=traits_of(self._root.template).is_weighted)


Operand = State | Expression


def node_of(operand: Operand) -> Node:
    """Return the operand as it is now. An expression's operation never changes."""
    if isinstance(operand, State):
        return leaf_of(operand)
    return operand._root


def root_of(side: State | Quantity) -> Root:
    """Return a side of a ratio as it is now."""
    return side._root if isinstance(side, Quantity) else leaf_of(side)


def divide(numerator: object, denominator: object) -> Ratio:
    """Return the ratio of two sketches or expressions, or else NotImplemented."""
    if isinstance(numerator, State | Quantity) and isinstance(denominator, State | Quantity):
        return Ratio(root_of(numerator), root_of(denominator))
    return NotImplemented  # type: ignore[no-any-return]


def jaccard(a: Any, b: Any) -> float:
    """Return the size of the intersection over that of the union; with ExpSketch, by weight.

    Two empty sets are equal, and give 1. Samples that retain nothing give 0.

    Examples
    --------
    >>> nu.jaccard(nu.MinCount().update(range(30)), nu.MinCount().update(range(10, 40)))
    0.5
    """
    for operand in (a, b):
        if not isinstance(operand, State | Expression):
            raise TypeError(f"expected a sketch, got {type(operand).__name__}")
    index, is_saturated = Formula(combine("&", node_of(a), node_of(b))).question().jaccard()
    if is_saturated:
        warn_saturated()
    return index
