"""Moments of HyperLogLog's indicator Z = 1 / sum(2**-register), with unbounded ranks.

With a Poisson number of items the registers are independent, and ``1/S = integral of exp(-t S)``
makes each moment one integral (Flajolet, Fusy, Gandouet and Meunier 2007). The moment for exactly
n items is a Taylor coefficient of that one. Cauchy's formula gives it as a weighted sum of Poisson
moments at complex rates, at a cost that depends on neither m nor n.
"""

import math
from typing import Literal, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, special

from nunique._arguments import real_number, require_choice, whole_number
from nunique.theory._constants import alpha

Empty = Literal["zero", "-inf"]

# Trapezoid nodes in ln v, where v is t times the typical S. The tails beyond are below rounding.
_STEP = 1 / 8
_NODES = np.exp(np.arange(-40, 40, _STEP))

# Ranks kept above log2(rate): enough for the last node to see no cut.
_SPARE_RANKS = 100

# Cauchy nodes kept on each side of the real axis. The weights beyond are below rounding.
_HALF_ARC = 48

# Past this many items a register, e^-rate is nothing and no register is ever empty.
_FULL_RATE = 128

# Each harmonic of the ripple is under a thousandth of the last, so few samples fix them all.
_RIPPLE_SAMPLES = 9


class _Moments(NamedTuple):
    mean: float
    variance: float


class _Mixture(NamedTuple):
    """Poisson models whose weighted sum is the wanted one."""

    rates: NDArray[np.complex128]  # items per register; the real one is in the middle
    weights: NDArray[np.complex128]  # these sum to 1
    log_chance: float  # of the event that the models are conditioned on


def indicator_mean(m: int, n: float, *, poisson: bool = False, empty: Empty = "zero") -> float:
    """Return the mean of the indicator ``Z = 1 / sum(2**-register)``.

    Parameters
    ----------
    m : int
        The number of registers, at least 2.
    n : int or float
        The number of distinct items, or with `poisson` its mean.
    poisson : bool
        Whether the number of items is Poisson rather than fixed.
    empty : {"zero", "-inf"}
        The value of a register without items: 0 as in every implementation, or minus infinity
        as in the 2007 analysis, which makes Z zero.

    Examples
    --------
    >>> round(indicator_mean(16, 64), 8)
    0.37164678
    >>> round(indicator_mean(4, 8, poisson=True, empty="-inf"), 8)
    0.70603913
    """
    return _moments(whole_number("m", m, least=2), n, poisson, empty).mean


def indicator_variance(m: int, n: float, *, poisson: bool = False, empty: Empty = "zero") -> float:
    """Return the variance of the indicator ``Z = 1 / sum(2**-register)``.

    Parameters
    ----------
    m : int
        The number of registers, at least 3: with fewer the variance is infinite.
    n, poisson, empty
        As for `indicator_mean`.

    Examples
    --------
    >>> round(indicator_variance(1024, 10**6) ** 0.5 / indicator_mean(1024, 10**6), 4)
    0.0325
    """
    return _moments(whole_number("m", m, least=3), n, poisson, empty).variance


@overload
def ripple(m: int, n: float) -> float: ...
@overload
def ripple(m: int, n: ArrayLike) -> NDArray[np.float64]: ...
def ripple(m: int, n: ArrayLike) -> float | NDArray[np.float64]:
    """Return the relative bias that the raw estimate keeps at large counts.

    It repeats each time n doubles. The bias that empty registers cause while n is within a few
    times m is no part of it.

    Parameters
    ----------
    m : int
        The number of registers, at least 2.
    n : float or array_like
        The number of distinct items, above 0.

    Examples
    --------
    >>> f"{ripple(1024, 10**6):.2e}"
    '-8.87e-06'
    """
    m = whole_number("m", m, least=2)
    counts = np.asarray(n, dtype=float if type(n) is int else None)
    if counts.dtype.kind not in "iuf":
        raise TypeError(f"expected n to be a number or an array of numbers, got {n!r}")
    invalid = counts[~(np.isfinite(counts) & (counts > 0))]
    if invalid.size:
        raise ValueError(f"expected n to be finite and above 0, got {invalid[0]}")

    period = m * _FULL_RATE * np.exp2(np.arange(_RIPPLE_SAMPLES) / _RIPPLE_SAMPLES)
    means = np.array([indicator_mean(m, count, poisson=True) for count in period])
    harmonics = np.fft.rfft(alpha(m) * m**2 * means / period - 1, norm="forward")
    harmonics[1:] *= 2  # Each stands for its conjugate too.

    turn = np.exp(2j * np.pi * np.log2(counts.astype(float) / m))
    bias = np.asarray(np.polyval(harmonics[::-1], turn).real, dtype=np.float64)
    return bias if counts.ndim else float(bias)


def _moments(m: int, n: float, poisson: bool, empty: Empty) -> _Moments:
    require_choice("empty", empty, ("zero", "-inf"))
    n = real_number("n", n, least=0) if poisson else whole_number("n", n, least=0)

    # Where an empty register makes Z zero, condition on there being none. That chance can be
    # tiny, and kept as a factor of its own it costs no precision.
    filled = empty == "-inf" and n < m * _FULL_RATE
    if filled and (n == 0 if poisson else n < m):
        return _Moments(0.0, 0.0)
    mixture = _poisson_count(m, n, filled) if poisson else _fixed_count(m, n, filled)
    chance = math.exp(mixture.log_chance)
    if chance == 0:
        return _Moments(0.0, 0.0)
    mean, variance = _mixture_moments(m, mixture, filled)
    return _Moments(chance * mean, chance * (variance - math.expm1(mixture.log_chance) * mean**2))


def _poisson_count(m: int, n: float, filled: bool) -> _Mixture:
    rates = np.array([n / m], dtype=complex)
    log_chance = m * _log_nonempty(rates)[0].real if filled else 0.0
    return _Mixture(rates, np.ones_like(rates), log_chance)


def _fixed_count(m: int, n: float, filled: bool) -> _Mixture:
    """Pick out exactly n items by Cauchy's formula, on the circle through the saddle point."""
    angles, share = _arc(variance=n)
    weights = share * np.exp(n * (np.expm1(angles) - angles))
    if not filled:
        rates: NDArray[np.complex128] = np.exp(angles) * complex(n / m)
        return _Mixture(rates, weights / weights.sum(), 0.0)
    log_poisson_peak = math.log(weights.sum().real)  # P(Poisson(n) = n)

    # The saddle is the rate at which nonempty registers average n/m items. The half keeps it
    # above zero when n is m.
    load = max(n, m + 0.5) / m
    rate = optimize.brentq(lambda x: x + load * math.expm1(-x), (load - 1) / 2, load + 1)
    angles, share = _arc(variance=n * (1 - load * math.exp(-rate)))
    rates = rate * np.exp(angles)
    log_weights = m * (rate * np.expm1(angles) + _log_nonempty(rates)) - n * angles
    log_scale = log_weights.real.max()
    weights = share * np.exp(log_weights - log_scale)

    # P(none empty | n items) = P(none empty and n items) / P(n items), at the saddle's rate.
    shift = m * rate / n - 1
    log_n_items = log_poisson_peak + n * (math.log1p(shift) - shift)
    log_chance = log_scale + math.log(abs(weights.sum())) - log_n_items
    return _Mixture(rates, weights / weights.sum(), min(log_chance, 0.0))


def _arc(variance: float) -> tuple[NDArray[np.complex128], float]:
    """Return i times the angles that matter on the circle, and each one's share of it.

    N nodes confuse n items with n + N, so N spans many standard deviations of the count.
    """
    half_circle = math.ceil(6 * math.sqrt(max(variance, 0)) + 16)
    share = 1 / (2 * half_circle + 1)
    reach = min(half_circle, _HALF_ARC)
    return 2j * np.pi * share * np.arange(-reach, reach + 1, dtype=complex), share


def _log_nonempty(rates: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Return ln(1 - exp(-rate)), precise at both ends."""
    logs = np.log(-np.expm1(-rates))
    large = rates.real > 1
    logs[large] = special.log1p(-np.exp(-rates[large]))  # NumPy's loses small complex arguments.
    return logs


def _mixture_moments(m: int, mixture: _Mixture, filled: bool) -> _Moments:
    rates = mixture.rates[:, np.newaxis]
    terms = np.exp2(-np.arange(math.log2(1 + abs(rates[0, 0])) + _SPARE_RANKS))  # 2**-rank
    law = np.exp(-rates * terms) * -np.expm1(-rates * terms)  # P(register = rank), by model
    if filled:
        law[:, 0] = 0
        law /= -np.expm1(-rates)
    else:
        law[:, 0] = np.exp(-mixture.rates)

    # Z varies little, so its raw moments would cancel in the variance. Integrate instead the
    # excess of E exp(-v S / typical S) over exp(-v), which is its value for a constant S.
    typical_term = float(law[len(law) // 2].real @ terms)
    near, far = np.split(_NODES, [np.searchsorted(_NODES, 100)])  # Far out, expm1 overflows.
    deviations = np.outer((typical_term - terms) / typical_term, near / m)
    near_excess = np.exp(-near) * np.expm1(float(m) * special.log1p(law @ np.expm1(deviations)))
    far_excess = (law @ np.exp(-np.outer(terms / typical_term, far / m))) ** float(m) - np.exp(-far)
    excess = (mixture.weights @ np.hstack([near_excess, far_excess])).real

    first = _STEP * float(excess @ _NODES)
    second = _STEP * float(excess @ _NODES**2)
    typical_z = 1 / (m * typical_term)
    return _Moments(typical_z * (1 + first), typical_z**2 * max(second - 2 * first - first**2, 0))
