"""How far MinCount's estimate (k - 1) / U strays, where U is the k-th smallest of n hashes."""

import bisect
import math
from collections.abc import Callable
from typing import Literal

from scipy import special

from nunique._arguments import between, require_choice, whole_number

Method = Literal["exact", "chebyshev", "chernoff"]

# Below this the estimate has no variance.
_SMALLEST_K = 3

# Past this, floats cannot tell k from k + 1.
_LARGEST_K = 2**53


def mincount_delta(k: int, alpha: float, method: Method = "exact", n: int | None = None) -> float:
    """Return the smallest relative error that MinCount reaches with chance at most `alpha`.

    Parameters
    ----------
    k : int
        The number of hashes kept, at least 3.
    alpha : float
        The risk, between 0 and 1.
    method : {"exact", "chebyshev", "chernoff"}
        The estimate's own distribution, or one of two upper bounds on its tails.
    n : int, optional
        The number of distinct items. Below `k` they are counted exactly, and the result is 0.
        The default is the limit of large n, which is the worst case.

    Examples
    --------
    >>> round(mincount_delta(400, 0.05), 5)
    0.09803
    >>> round(mincount_delta(400, 0.05, "chernoff"), 5)
    0.1369
    """
    k = whole_number("k", k, least=_SMALLEST_K)
    alpha = between("alpha", alpha, 0, 1)
    risk = _risk_function(method, n)
    if risk(k, math.ulp(1)) <= alpha:
        return 0.0

    # Bisecting to the last bit, and returning the safe side, makes mincount_k an exact inverse.
    low, high = 0.0, 1.0
    while risk(k, high) > alpha:
        low, high = high, 2 * high
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if risk(k, middle) > alpha else (low, middle)
    return high


def mincount_k(delta: float, alpha: float, method: Method = "exact", n: int | None = None) -> int:
    """Return the smallest k, from 3 up, whose error reaches `delta` with chance at most `alpha`.

    Parameters
    ----------
    delta : float
        The relative error, above 0.
    alpha, method, n
        As for `mincount_delta`.

    Examples
    --------
    >>> mincount_k(0.1, 0.05)
    385
    """
    delta = between("delta", delta, 0, math.inf)
    alpha = between("alpha", alpha, 0, 1)
    risk = _risk_function(method, n)

    enough = 4
    while not risk(enough, delta) <= alpha:
        if enough == _LARGEST_K:
            raise ValueError(f"expected a delta that some k up to 2**53 meets, got {delta!r}")
        enough *= 2
    return bisect.bisect(range(enough), False, _SMALLEST_K, key=lambda k: risk(k, delta) <= alpha)


def _risk_function(method: Method, n: int | None) -> Callable[[int, float], float]:
    """Return P(|estimate / n - 1| >= delta), or a bound on it, as a function of k and delta."""
    require_choice("method", method, _RISKS)
    count = math.inf if n is None else whole_number("n", n, least=0)
    return lambda k, delta: 0.0 if count < k else _RISKS[method](k, delta, count)


def _cutoffs(k: int, delta: float) -> tuple[float, float]:
    """Return the values of n U between which the error is under delta."""
    return (k - 1) / (1 + delta), (k - 1) / (1 - delta) if delta < 1 else math.inf


def _exact_risk(k: int, delta: float, n: float) -> float:
    """U is Beta(k, n + 1 - k), and n U tends to Gamma(k)."""
    low, high = _cutoffs(k, delta)
    if n == math.inf:
        return float(special.gammainc(k, low) + special.gammaincc(k, high))
    shape = float(k), float(n + 1 - k)
    return float(special.betainc(*shape, low / n) + special.betaincc(*shape, min(high / n, 1)))


def _chebyshev_risk(k: int, delta: float, n: float) -> float:
    relative_variance = (1 - (k - 1) / n) / (k - 2)
    return relative_variance / delta / delta


def _chernoff_risk(k: int, delta: float, n: float) -> float:
    """U <= a exactly when k hashes fall below a: a binomial tail, whose bound is free of n."""

    def tail(cutoff: float) -> float:
        return math.exp(k - cutoff + k * math.log(cutoff / k)) if cutoff < math.inf else 0.0

    low, high = _cutoffs(k, delta)
    return tail(low) + tail(max(high, k))  # The bound says nothing on the near side of the mean.


_RISKS: dict[str, Callable[[int, float, float], float]] = {
    "exact": _exact_risk,
    "chebyshev": _chebyshev_risk,
    "chernoff": _chernoff_risk,
}
