"""The expressions that users hold, and the Jaccard index."""

import math
from functools import cached_property
from typing import Any, NoReturn

from nunique._arguments import tail_of
from nunique._core._native import State
from nunique._core.kinds import traits_of
from nunique._display import figure, spread
from nunique._errors import warn_saturated
from nunique.expressions._formula import Formula, Node, combine, leaf_of


class Expression:
    """The result of ``&`` or ``-`` on sketches. It combines further with those and ``|``.

    It holds copies of the sketches, so their later updates do not change it.
    """

    def __init__(self, operator: str, left: "Operand", right: "Operand") -> None:
        self._operation = combine(operator, node_of(left), node_of(right))

    @classmethod
    def _combine(cls, operator: str, left: object, right: object) -> "Expression":
        if isinstance(left, State | Expression) and isinstance(right, State | Expression):
            return cls(operator, left, right)
        return NotImplemented  # type: ignore[no-any-return]

    def __and__(self, other: "Operand") -> "Expression":
        return self._combine("&", self, other)

    def __sub__(self, other: "Operand") -> "Expression":
        return self._combine("-", self, other)

    def __or__(self, other: "Operand") -> "Expression":
        return self._combine("|", self, other)

    def __ror__(self, other: State) -> "Expression":
        return self._combine("|", other, self)

    def estimate(self) -> float:
        """Return the estimated size of the result, or with ExpSketch its weight."""
        if self._estimate == math.inf:
            warn_saturated()
        return self._estimate

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return bounds that hold the true value with this probability."""
        _, low, high = self._answer(tail_of(confidence))
        if high == math.inf:
            warn_saturated()
        return low, high

    def __bool__(self) -> bool:
        raise TypeError("an expression is not true or false; compare its estimate() or interval()")

    def __reduce__(self) -> NoReturn:
        raise TypeError("an expression cannot be stored; store its sketches")

    def __repr__(self) -> str:
        traits = traits_of(self._operation.template)
        value, low, high = (figure(x, is_weight=traits.is_weighted) for x in self._answer(0.025))
        return f"<expression of {traits.name}: {value}{spread(low, high)}>"

    @cached_property
    def _estimate(self) -> float:
        return self._answer(None)[0]

    def _answer(self, tail: float | None) -> list[float]:
        answer: list[float] = Formula(self._operation).question().answers(tail)[0].tolist()
        return answer


Operand = State | Expression


def node_of(operand: Operand) -> Node:
    """Return the operand as it is now. An expression's operation never changes."""
    if isinstance(operand, State):
        return leaf_of(operand)
    return operand._operation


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
