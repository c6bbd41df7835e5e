"""Two sketches of the HyperLogLog family."""

import math

import numpy as np

from nunique._core._native import State, collisions, normal_quantile
from nunique._core.codes import Kind
from nunique.expressions._joint import JointFit
from nunique.expressions._samples import Answer

# Which of (A only, B only, both) an operator keeps.
_PARTS = {"&": (False, False, True), "-": (True, False, False), "|": (True, True, True)}


def answer_for_pair(operator: str, a: State, b: State) -> Answer:
    if a._is_dense or b._is_dense:
        return _from_registers(operator, a, b)
    return _from_tokens(operator, a, b)


def _from_registers(operator: str, a: State, b: State) -> Answer:
    common = a._common(b)
    first, second = ((common | x)._converted(State, Kind.HyperLogLog, common._size) for x in (a, b))
    ranks_a, ranks_b = (np.frombuffer(x._registers(), np.uint8) for x in (first, second))
    fit, parts = JointFit(ranks_a, ranks_b, common._max_rank), _PARTS[operator]

    # A sparse operand knows its own size all but exactly, which its registers do not.
    containers = {"&": (a, b), "-": (a,), "|": ()}[operator]
    known = [x for x in containers if not x._is_dense]

    def interval(tail: float) -> tuple[float, float]:
        low, high = fit.interval(parts, 1 - 2 * tail)
        return low, min([high, *(x._interval(tail)[1] for x in known)])

    return Answer(lambda: min([fit.estimate(parts), *(x._estimate()[0] for x in known)]), interval)


def _from_tokens(operator: str, a: State, b: State) -> Answer:
    """Tokens rarely collide, so inclusion and exclusion is all but exact."""
    first, second = a._entries()[0], b._entries()[0]
    counts = len(first), len(second), len(np.union1d(first, second))
    in_a, in_b, in_either = (count + collisions(a, count) for count in counts)
    value = max(
        {"&": in_a + in_b - in_either, "-": in_either - in_b, "|": in_either}[operator], 0.0
    )
    hidden = collisions(a, counts[2])

    def interval(tail: float) -> tuple[float, float]:
        margin = hidden if hidden < tail else normal_quantile(tail) * math.sqrt(hidden) + 1
        return max(value - margin, 0.0), value + margin

    return Answer(lambda: value, interval)
