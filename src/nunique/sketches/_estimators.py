"""HyperLogLog's estimators other than maximum likelihood, each as its paper gives it.

Each takes the count of registers at every rank from 0 to the largest possible.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

LN2 = math.log(2)


@cache
def alpha(m: int) -> float:
    """Return 1 / (m J_0(m)) for m >= 16, by Gauss-Laguerre quadrature and so without SciPy."""
    # With log2((2 + u) / (1 + u)) = w = exp(-v / (m - 1)), the integrand is smooth against e^-v.
    nodes, weights = np.polynomial.laguerre.laggauss(32)
    w = np.exp(-nodes / (m - 1))
    excess = np.expm1(LN2 * w)
    return float((m - 1) / (m * np.dot(weights, w**2 * LN2 * (excess + 1) / excess**2)))


def _indicator(counts: Sequence[int]) -> float:
    return 1 / math.fsum(count * 2.0**-rank for rank, count in enumerate(counts))


def raw(counts: Sequence[int]) -> float:
    """The harmonic mean, uncorrected (Flajolet, Fusy, Gandouet and Meunier 2007)."""
    m = sum(counts)
    return alpha(m) * m * m * _indicator(counts)


def classic(counts: Sequence[int], hash_values: float = math.inf) -> float:
    """The same paper's program, with its rounded constants and its range corrections."""
    m = sum(counts)
    rounded_alpha = {16: 0.673, 32: 0.697, 64: 0.709}.get(m, 0.7213 / (1 + 1.079 / m))
    estimate = rounded_alpha * m * m * _indicator(counts)
    if estimate <= 2.5 * m and counts[0]:
        return m * math.log(m / counts[0])
    if estimate <= hash_values / 30:
        return estimate
    return (
        -hash_values * math.log1p(-estimate / hash_values) if estimate < hash_values else math.inf
    )


def loglog(counts: Sequence[int]) -> float:
    """The geometric mean (Durand and Flajolet 2003), for counts well above m."""
    m = sum(counts)
    constant = (math.gamma(1 - 1 / m) * m * math.expm1(LN2 / m) / LN2) ** -m
    return float(constant * m * 2 ** (sum(rank * count for rank, count in enumerate(counts)) / m))


def improved(counts: Sequence[int]) -> float:
    """The harmonic mean with both ends of the range accounted for (Ertl 2017), as in Redis."""
    m = sum(counts)
    z = m * tau(1 - counts[-1] / m)
    for count in reversed(counts[1:-1]):
        z = (z + count) / 2
    z += m * sigma(counts[0] / m)
    return m * m / (2 * LN2 * z) if z else math.inf


def sigma(x: float) -> float:
    if x == 1:
        return math.inf
    total, previous, factor = x, -1.0, 1.0
    while total != previous:
        x *= x
        total, previous, factor = total + x * factor, total, 2 * factor
    return total


def tau(x: float) -> float:
    if x in (0, 1):
        return 0.0
    total, previous, factor = 1 - x, -1.0, 1.0
    while total != previous:
        x, factor = math.sqrt(x), factor / 2
        total, previous = total - (1 - x) ** 2 * factor, total
    return total / 3
