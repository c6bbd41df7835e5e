"""MinCount and ExpSketch as one random sample of the union, and who in it belongs to whom.

An expression is then plain set algebra on the sample, scaled up.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nunique._core._native import State, gamma_quantile, sample_interval
from nunique._core.codes import Kind

Members = NDArray[np.integer[Any]]


class Answer(NamedTuple):
    estimate: Callable[[], float]
    interval: Callable[[float], tuple[float, float]]  # from the chance of erring on each side


class Sample(NamedTuple):
    members: list[Members]  # for each sketch, in ascending order
    answer: Callable[[Members], Answer]


def sample_of(sketches: Sequence[State], size: int) -> Sample:
    if sketches[0]._kind == Kind.MinCount:
        return _hashes_below_threshold(sketches)
    if any(sketch._is_dense for sketch in sketches):
        return _earliest_arrivals(sketches, size)
    return _whole_weights(sketches)


def _hashes_below_threshold(sketches: Sequence[State]) -> Sample:
    """Under the least threshold every sketch is complete (Dasgupta, Lang, Rhodes, Thaler 2016)."""
    entries = [sketch._entries() for sketch in sketches]
    least = min(threshold for _, _, threshold in entries)
    rate = least / 2**63

    def answer(members: Members) -> Answer:
        return Answer(
            lambda: len(members) / rate, lambda tail: sample_interval(len(members), rate, tail)
        )

    return Sample([keys[keys < np.uint64(least)] for keys, _, _ in entries], answer)


def _earliest_arrivals(sketches: Sequence[State], m: int) -> Sample:
    """Each register's earliest arrival is an item drawn from the union by weight."""
    registers = [
        np.frombuffer(sketch._converted(State, sketch._kind, m)._registers()) for sketch in sketches
    ]
    earliest = np.minimum.reduce(registers)
    mean = float(np.sum(earliest / m))
    per_register = 1 / mean if mean else math.inf

    def answer(members: Members) -> Answer:
        count = len(members)

        # The weight times the mean is about Gamma(count), and exactly so for the whole union.
        def interval(tail: float) -> tuple[float, float]:
            low = gamma_quantile(count, tail, upper=False) * per_register if count else 0.0
            return low, gamma_quantile(min(count + 1, m), tail, upper=True) * per_register

        return Answer(lambda: count * (m - 1) / m * per_register if count else 0.0, interval)

    return Sample([np.flatnonzero(own == earliest) for own in registers], answer)


def _whole_weights(sketches: Sequence[State]) -> Sample:
    """Sparse sketches are exact. As in dense ones, an item belongs only where it is heaviest."""
    entries = [sketch._entries() for sketch in sketches]
    universe = np.unique(np.concatenate([keys for keys, _, _ in entries]))
    placed = [(np.searchsorted(universe, keys), weights) for keys, weights, _ in entries]
    heaviest = np.zeros(len(universe))
    for places, weights in placed:
        heaviest[places] = np.maximum(heaviest[places], weights)

    def answer(members: Members) -> Answer:
        with np.errstate(over="ignore"):
            total = float(heaviest[members].sum())
        return Answer(lambda: total, lambda _: (total, total))

    return Sample([places[weights == heaviest[places]] for places, weights in placed], answer)
