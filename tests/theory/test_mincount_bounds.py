"""MinCount's error bounds against reference values, simulation and each other."""

import math
from typing import Any, Literal

import numpy as np
import pytest

from nunique.theory import mincount_delta, mincount_k
from support import REFERENCE

Method = Literal["exact", "chebyshev", "chernoff"]
METHODS = ["exact", "chebyshev", "chernoff"]
TABLE = REFERENCE["mincount_k400_smallest_delta_by_alpha"]


@pytest.mark.parametrize("alpha", TABLE)
@pytest.mark.parametrize(
    ("column", "method", "n"),
    [
        ("exact_gamma_limit", "exact", None),
        ("exact_beta_n_10000", "exact", 10_000),
        ("exact_beta_n_1000", "exact", 1000),
        ("chebyshev_limit", "chebyshev", None),
        ("chebyshev_n_10000", "chebyshev", 10_000),
        ("chernoff", "chernoff", None),
    ],
)
def test_reference_values(alpha: str, column: str, method: Method, n: int | None) -> None:
    expected = TABLE[alpha][column]
    assert mincount_delta(400, float(alpha), method, n) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("case", REFERENCE["mincount_variance"])
def test_chebyshev_uses_the_exact_variance(case: dict[str, Any]) -> None:
    two_deviations = 2 * math.sqrt(case["variance"]) / case["n"]
    assert mincount_delta(case["k"], 1 / 4, "chebyshev", case["n"]) == pytest.approx(two_deviations)


@pytest.mark.parametrize(("k", "n"), [(3, 50), (20, 20), (16, 100)])
def test_exact_risk_matches_simulation(k: int, n: int) -> None:
    trials, alpha = 20_000, 0.05
    kth_smallest = np.sort(np.random.default_rng(0).random((trials, n)))[:, k - 1]
    missed = abs((k - 1) / kth_smallest / n - 1) >= mincount_delta(k, alpha, n=n)
    assert abs(missed.mean() - alpha) < 4 * math.sqrt(alpha * (1 - alpha) / trials)


@pytest.mark.parametrize("k", [3, 10, 400, 10**6])
@pytest.mark.parametrize("alpha", [0.5, 0.05, 1e-9])
def test_bounds_and_large_counts_are_the_cautious_side(k: int, alpha: float) -> None:
    exact = mincount_delta(k, alpha)
    assert mincount_delta(k, alpha, n=2 * k) < exact
    assert exact < mincount_delta(k, alpha, "chebyshev")
    assert exact < mincount_delta(k, alpha, "chernoff")


def test_huge_count_meets_the_limit() -> None:
    assert mincount_delta(400, 0.05, n=2**60) == pytest.approx(mincount_delta(400, 0.05), rel=1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [None, 10**6])
@pytest.mark.parametrize("k", [3, 4, 17, 400, 65_536])
def test_k_inverts_delta(k: int, n: int | None, method: Method) -> None:
    delta = mincount_delta(k, 0.01, method, n)
    assert mincount_k(delta, 0.01, method, n) == k
    assert mincount_k(delta * (1 - 1e-8), 0.01, method, n) == k + 1


@pytest.mark.parametrize("method", METHODS)
def test_fewer_items_than_k_are_counted_exactly(method: Method) -> None:
    assert mincount_delta(400, 0.05, method, n=399) == 0
    assert mincount_k(1e-9, 0.05, method, n=399) == 400


@pytest.mark.parametrize(
    ("function", "arguments", "error", "message"),
    [
        (mincount_delta, (2, 0.05), ValueError, "k from 3 .* got 2"),
        (mincount_delta, (400, 1), ValueError, "0 < alpha < 1, got 1"),
        (mincount_delta, (400, "5%"), TypeError, "number, got str"),
        (mincount_delta, (400, 0.05, "normal"), ValueError, "'chernoff', got 'normal'"),
        (mincount_delta, (400, 0.05, "exact", -1), ValueError, "n from 0 .* got -1"),
        (mincount_k, (0, 0.05), ValueError, "0 < delta < inf, got 0"),
        (mincount_k, (1e-12, 0.05), ValueError, "some k up to .* got 1e-12"),
    ],
)
def test_bad_arguments(
    function: Any, arguments: tuple[object, ...], error: type[Exception], message: str
) -> None:
    with pytest.raises(error, match=message):
        function(*arguments)
