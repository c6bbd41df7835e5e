"""Set expressions as trees over snapshots of their sketches."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from nunique._arguments import tail_of
from nunique._core._native import State
from nunique._core.codes import Kind
from nunique._errors import warn_saturated
from nunique.expressions._samples import Answer, Members, sample_of

_OPERATIONS = {
    "&": lambda a, b: np.intersect1d(a, b, assume_unique=True),
    "-": lambda a, b: np.setdiff1d(a, b, assume_unique=True),
    "|": np.union1d,
}
_SAMPLED_KINDS = (Kind.MinCount, Kind.ExpSketch)


class Expression:
    """The result of ``&`` or ``-`` on sketches. It combines further with those and ``|``.

    It holds copies of the sketches, so their later updates do not change it.
    """

    def __init__(self, operator: str, left: "Operand", right: "Operand") -> None:
        self._operator = operator
        self._operands = tuple(x.copy() if isinstance(x, State) else x for x in (left, right))
        first, second = (x if isinstance(x, State) else x._settings for x in self._operands)
        self._settings: State = first._common(second)

        kind = Kind(self._settings._kind)
        is_nested = not all(isinstance(x, State) for x in self._operands)
        if kind == Kind.LinearCounter or (is_nested and kind not in _SAMPLED_KINDS):
            able = (
                "only unions"
                if kind == Kind.LinearCounter
                else "only a & b and a - b of two sketches"
            )
            raise TypeError(f"{kind.name} can answer {able}; use MinCount for this expression")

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
        value = self._answer.estimate()
        if value == math.inf:
            warn_saturated()
        return value

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return bounds that hold the true value with this probability."""
        low, high = self._answer.interval(tail_of(confidence))
        if high == math.inf:
            warn_saturated()
        value, most = self._answer.estimate(), self._ceiling()
        return min(low, most, value), max(min(high, most), value)

    def __bool__(self) -> bool:
        raise TypeError("an expression is not true or false; compare its estimate() or interval()")

    def __reduce__(self) -> NoReturn:
        raise TypeError("an expression cannot be stored; store its sketches")

    def _ceiling(self) -> float:
        """Return the most that the result can be, from the operands that are counted exactly."""
        most: dict[int, float] = {}
        for node in self._nodes():
            left, right = (
                _exact_size(x) if isinstance(x, State) else most[id(x)] for x in node._operands
            )
            most[id(node)] = {"&": min(left, right), "-": left, "|": left + right}[node._operator]
        return most[id(self)]

    def __repr__(self) -> str:
        return f"<expression of {Kind(self._settings._kind).name}: {self._answer.estimate():,.6g}>"

    def _nodes(self) -> Iterator["Expression"]:
        """Yield each subexpression once, after its operands. A loop, so depth has no limit."""
        done: set[int] = set()
        stack = [self]
        while stack:
            waiting = [
                x for x in stack[-1]._operands if isinstance(x, Expression) and id(x) not in done
            ]
            if waiting:
                stack.append(waiting[0])
            else:
                done.add(id(stack[-1]))
                yield stack.pop()

    @cached_property
    def _answer(self) -> Answer:
        nodes = list(self._nodes())
        leaves = [x for node in nodes for x in node._operands if isinstance(x, State)]
        if self._settings._kind not in _SAMPLED_KINDS:
            # Slow to import, and rarely needed.
            from nunique.expressions._pairs import answer_for_pair

            return answer_for_pair(self._operator, *leaves)
        sample = sample_of(leaves, self._settings._size)
        members: dict[int, Members] = dict(zip(map(id, leaves), sample.members, strict=True))
        for node in nodes:
            members[id(node)] = _OPERATIONS[node._operator](
                *(members[id(x)] for x in node._operands)
            )
        return sample.answer(members[id(self)])


Operand = State | Expression


def _exact_size(sketch: State) -> float:
    low, high = sketch._interval(0.025)
    return high if low == high and sketch._kind in _SAMPLED_KINDS else math.inf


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
    both, either = (Expression(operator, a, b)._answer for operator in "&|")
    shared, total = both.estimate(), either.estimate()
    if total == math.inf:
        warn_saturated()
        return float(shared == math.inf)
    return min(shared / total, 1.0) if total else float(either.interval(0.025)[1] == 0)
