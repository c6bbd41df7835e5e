"""The expressions that users hold, and the Jaccard index."""

import math
from typing import Any

from nunique._core._native import State
from nunique._core.kinds import traits_of
from nunique._display import figure
from nunique._errors import warn_saturated
from nunique.expressions._estimate import Answer, Estimate
from nunique.expressions._formula import Formula, Node, combine, leaf_of, require_mincount
from nunique.expressions._ratio import Ratio


class Expression(Estimate):
    """The result of ``&`` or ``-`` on sketches. It combines further with those, ``|`` and ``/``.

    It holds copies of the sketches, so their later updates do not change it.
    """

    _NOUN = "an expression"

    def __init__(self, operation: Node) -> None:
        self._operation = operation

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

    def __truediv__(self, other: "Operand") -> Ratio:
        return divide(self, other)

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
        template = self._operation.template
        require_mincount(template, "to_sketch needs an expression", "MinCount(4096)")
        return Formula(self._operation).question().to_sketch(type(template))

    def _answer(self, tail: float | None) -> Answer:
        estimate, low, high = Formula(self._operation).question().answers(tail)[0].tolist()
        return Answer(estimate, low, high, high == math.inf)

    def _title(self) -> str:
        return f"expression of {traits_of(self._operation.template).name}"

    def _figure(self, value: float) -> str:
        return figure(value, is_weight=traits_of(self._operation.template).is_weighted)


Operand = State | Expression


def node_of(operand: Operand) -> Node:
    """Return the operand as it is now. An expression's operation never changes."""
    if isinstance(operand, State):
        return leaf_of(operand)
    return operand._operation


def divide(numerator: object, denominator: object) -> Ratio:
    """Return the ratio of two sketches or expressions, or else NotImplemented."""
    if isinstance(numerator, Operand) and isinstance(denominator, Operand):
        return Ratio(node_of(numerator), node_of(denominator))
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
