"""HyperLogLog's constants against reference values, another quadrature and their expansions."""

import math

import numpy as np
import pytest
from scipy import integrate

from nunique import theory
from support import REFERENCE


@pytest.mark.parametrize("size", REFERENCE["hll_constants"])
def test_reference_values(size: str) -> None:
    m, expected = int(size), REFERENCE["hll_constants"][size]
    assert theory.J(0, m) == pytest.approx(expected["J0"], rel=1e-13, abs=0)
    assert theory.J(1, m) == pytest.approx(expected["J1"], rel=1e-13, abs=0)
    assert theory.alpha(m) == pytest.approx(expected["alpha"], rel=1e-13)
    assert theory.beta(m) == pytest.approx(expected["beta"], rel=1e-9)


@pytest.mark.parametrize(("m", "expected"), REFERENCE["hll_J0_closed_forms"].items())
def test_closed_forms(m: str, expected: float) -> None:
    assert theory.J(0, int(m)) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(("s", "m"), [(1, 3), (1, 5), (2, 4), (3, 11), (10, 12), (20, 45)])
def test_slow_tails_and_high_orders_match_adaptive_quadrature(s: int, m: int) -> None:
    def integrand(u: float) -> float:
        return u**s * (math.log1p(1 / (1 + u)) / math.log(2)) ** m

    expected, _ = integrate.quad(integrand, 0, math.inf, epsabs=0, epsrel=1e-12)
    assert theory.J(s, m) == pytest.approx(expected, rel=1e-11, abs=0)


def test_limits() -> None:
    expected = REFERENCE["hll_limits"]
    assert theory.alpha(math.inf) == theory.ALPHA_LIMIT == pytest.approx(expected["alpha"], 1e-15)
    assert theory.beta(math.inf) == theory.BETA_LIMIT == pytest.approx(expected["beta"], 1e-15)


@pytest.mark.parametrize("m", [2**24, 10**9 + 7, 2**40, 2**64])
def test_huge_sizes_follow_the_expansions(m: int) -> None:
    expected_alpha = theory.ALPHA_LIMIT / (1 + (3 * math.log(2) - 1) / m)
    assert theory.alpha(m) == pytest.approx(expected_alpha, rel=1e-13)
    slope = 2**14 * (REFERENCE["hll_constants"]["16384"]["beta"] - theory.BETA_LIMIT)
    assert theory.beta(m) == pytest.approx(theory.BETA_LIMIT + slope / m, rel=1e-11)


def test_constants_approach_their_limits_monotonically() -> None:
    sizes = np.unique(np.geomspace(3, 2**36, 60).astype(np.int64))
    assert (np.diff([theory.alpha(m) for m in sizes]) > 0).all()
    assert (np.diff([theory.beta(m) for m in sizes]) < 0).all()


@pytest.mark.parametrize(
    ("name", "arguments", "error", "message"),
    [
        ("alpha", (1,), ValueError, "m from 2 .* got 1"),
        ("alpha", (math.nan,), ValueError, "got nan"),
        ("alpha", (16.5,), ValueError, "whole number, got 16.5"),
        ("alpha", ("16",), TypeError, "number, got str"),
        ("beta", (2,), ValueError, "m from 3 .* got 2"),
        ("beta", (True,), TypeError, "number, got bool"),
        ("J", (2, 3), ValueError, "m from 4 .* got 3"),
        ("J", (-1, 16), ValueError, "s from 0 .* got -1"),
        ("J", (1001, 2000), ValueError, "s from 0 to 1000, got 1001"),
    ],
)
def test_bad_arguments(
    name: str, arguments: tuple[object, ...], error: type[Exception], message: str
) -> None:
    with pytest.raises(error, match=message):
        getattr(theory, name)(*arguments)
