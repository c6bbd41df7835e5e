"""HyperLogLog's constants from their integrals (Flajolet, Fusy, Gandouet and Meunier 2007)."""

import math
from typing import Final

import numpy as np
from numpy.typing import NDArray

from nunique._arguments import whole_number

_LN2 = math.log(2)

ALPHA_LIMIT: Final = 1 / (2 * _LN2)
"""The limit of `alpha` as m grows."""

BETA_LIMIT: Final = math.sqrt(3 * _LN2 - 1)
"""The limit of `beta` as m grows."""

# In ln u the integrand dies at least exponentially on both sides, and e^-40 is below rounding.
_TAIL = 40.0

# J_1 / J_0^2 - 1 cancels log2(m) bits. Past this m, more is lost to that than to taking beta as
# linear in 1/m.
_LAST_DIRECT_BETA = 2**16


def J(s: int, m: int) -> float:
    """Return the integral of ``u**s * log2((2 + u) / (1 + u))**m`` over u from 0 to infinity.

    Parameters
    ----------
    s : int
        The order of the moment, from 0 to 1000.
    m : int
        The number of registers. The integral is finite for ``m >= s + 2``.

    Examples
    --------
    >>> round(J(0, 2), 9)
    1.423714743
    """
    s = whole_number("s", s, least=0)
    if s > 1000:  # J(s, s + 2) grows like ln(2)**-s, and leaves a float's range soon after.
        raise ValueError(f"expected s from 0 to 1000, got {s}")
    m = whole_number("m", m, least=s + 2)

    # In ln u the spike has width 1/sqrt(s + 1) whatever m is, and the trapezoid rule converges
    # geometrically. A power of two as the step keeps the nodes exact.
    step = 2.0 ** -math.ceil(3 + math.log2(s + 1) / 2)
    log_u = np.arange(-math.ceil(_TAIL + math.log(m)), _TAIL + math.log(s + 1), step)
    integrand = np.exp((s + 1) * log_u + float(m) * _log_f(np.exp(log_u)))
    return step * float(integrand.sum())


def alpha(m: float) -> float:
    """Return the factor that makes HyperLogLog's raw estimate, ``alpha * m**2 * Z``, unbiased.

    Parameters
    ----------
    m : int
        The number of registers, at least 2. ``math.inf`` gives `ALPHA_LIMIT`.

    Examples
    --------
    >>> round(alpha(16), 6)
    0.673102
    """
    if m == math.inf:
        return ALPHA_LIMIT
    m = whole_number("m", m, least=2)
    return 1 / (m * J(0, m))


def beta(m: float) -> float:
    """Return ``sqrt(m)`` times the relative standard error of the raw estimate at large counts.

    Parameters
    ----------
    m : int
        The number of registers, at least 3. ``math.inf`` gives `BETA_LIMIT`.

    Examples
    --------
    >>> round(beta(16), 6)
    1.106206
    """
    if m == math.inf:
        return BETA_LIMIT
    m = whole_number("m", m, least=3)
    if m > _LAST_DIRECT_BETA:
        return BETA_LIMIT + (beta(_LAST_DIRECT_BETA) - BETA_LIMIT) * _LAST_DIRECT_BETA / m
    return math.sqrt(m * (J(1, m) / J(0, m) ** 2 - 1))


def _log_f(u: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return ln log2((2 + u) / (1 + u)) to full relative precision, as m multiplies its error."""
    log_f = np.log(np.log1p(1 / (1 + u)) / _LN2)
    small = u < 1
    log_f[small] = np.log1p(-np.log1p(u[small] / (2 + u[small])) / _LN2)
    return log_f
