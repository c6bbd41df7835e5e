"""The moments of Z against reference values, direct enumeration and their asymptotics."""

import math
from typing import Any, Literal

import numpy as np
import pytest
from scipy import stats

from nunique.theory import alpha, beta, indicator_mean, indicator_variance, ripple
from support import REFERENCE

Empty = Literal["zero", "-inf"]


def close_to(expected: object, rel: float) -> object:
    """Compare without pytest's absolute tolerance, which tiny moments would hide under."""
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("case", REFERENCE["hll_exact_mean_Z"])
def test_exact_mean(case: dict[str, Any]) -> None:
    m, n = case["m"], case["n"]
    assert indicator_mean(m, n) == close_to(case["empty_is_zero"], 1e-11)
    assert indicator_mean(m, n, empty="-inf") == close_to(case["empty_is_minus_infinity"], 1e-11)


@pytest.mark.parametrize("case", REFERENCE["hll_poisson_mean_Z"])
def test_poisson_moments(case: dict[str, Any]) -> None:
    mean = indicator_mean(case["m"], case["rate"], poisson=True, empty="-inf")
    variance = indicator_variance(case["m"], case["rate"], poisson=True, empty="-inf")
    assert mean == close_to(case["mean_Z"], 1e-11)
    assert variance + mean**2 == close_to(case["mean_Z_squared"], 1e-11)


@pytest.mark.parametrize("empty", ["zero", "-inf"])
@pytest.mark.parametrize("n", [1, 3, 7, 90])
def test_three_registers_match_enumeration(n: int, empty: Empty) -> None:
    # Ranks past 36 carry about 1e-9 of the variance; keeping them would add more rounding.
    terms = np.exp2(-np.arange(37.0))
    loads = np.arange(n + 1)
    law = np.diff((1 - terms) ** loads[:, np.newaxis], prepend=0)  # P(rank | load)
    if empty == "-inf":
        law[0] = 0
    splits = np.array([(i, j, n - i - j) for i in loads for j in range(n + 1 - i)])
    chances = stats.multinomial.pmf(splits, n, [1 / 3] * 3)
    joint = np.einsum("s,si,sj,sk->ijk", chances, *law[splits.T], optimize=True)
    z = 1 / np.add.outer(np.add.outer(terms, terms), terms)

    mean = (joint * z).sum()
    assert indicator_mean(3, n, empty=empty) == close_to(mean, 1e-7)
    assert indicator_variance(3, n, empty=empty) == close_to((joint * z**2).sum() - mean**2, 1e-7)


@pytest.mark.parametrize("empty", ["zero", "-inf"])
def test_poisson_moments_mix_the_exact_ones(empty: Empty) -> None:
    m, rate, counts = 5, 6.5, range(42)
    chances = stats.poisson.pmf(counts, rate)
    means = np.array([indicator_mean(m, n, empty=empty) for n in counts])
    variances = np.array([indicator_variance(m, n, empty=empty) for n in counts])
    mean = chances @ means
    variance = chances @ (variances + (means - mean) ** 2)
    assert indicator_mean(m, rate, poisson=True, empty=empty) == close_to(mean, 1e-12)
    assert indicator_variance(m, rate, poisson=True, empty=empty) == close_to(variance, 1e-12)


@pytest.mark.parametrize("m", [16, 2**14, 2**24])
def test_tiny_variance_of_one_item_survives_rounding(m: int) -> None:
    terms = np.exp2(-np.arange(1.0, 60))  # Also the chances of the ranks.
    rise = (1 - terms) / (m * (m - 1 + terms))  # Z - 1/m
    assert indicator_variance(m, 1) == close_to(terms @ (rise - terms @ rise) ** 2, 1e-14 * m)


def test_tiny_chance_of_no_empty_register_survives_rounding() -> None:
    m = 256
    one_item_each = math.factorial(m) / m**m
    # Given that, S sums m terms of mean 1/3 and variance 2/63, and Z expands in 1/m.
    expected = one_item_each * 3 / m * (1 + 2 / (7 * m))
    assert indicator_mean(m, m, empty="-inf") == close_to(expected, 1 / m**2)


@pytest.mark.parametrize("poisson", [False, True])
def test_no_items(poisson: bool) -> None:
    assert indicator_mean(16, 0, poisson=poisson) == close_to(1 / 16, 1e-14)
    assert indicator_variance(16, 0, poisson=poisson) == pytest.approx(0, abs=1e-30)
    assert indicator_mean(16, 0, poisson=poisson, empty="-inf") == 0


@pytest.mark.parametrize("empty", ["zero", "-inf"])
@pytest.mark.parametrize("m", [16, 1000, 2**24])
@pytest.mark.parametrize("load", [100, 10**6, 2**38])
def test_large_counts_leave_only_the_ripple(m: int, load: int, empty: Empty) -> None:
    n = m * load
    mean, variance = indicator_mean(m, n, empty=empty), indicator_variance(m, n, empty=empty)
    # Fixing the count smooths the ripple by about (2 pi / ln 2)**2 / 2n of its size.
    assert alpha(m) * m**2 * mean / n - 1 == pytest.approx(ripple(m, n), abs=1e-3 / n + 1e-11)
    assert variance / mean**2 == close_to(beta(m) ** 2 / m - 1 / n, 1e-3)


@pytest.mark.parametrize("size", REFERENCE["hll_fluctuation"])
def test_ripple_amplitude(size: str) -> None:
    m, expected = int(size), REFERENCE["hll_fluctuation"][size]
    # The reference maxima were taken on a grid, and so fall a little short.
    period = m * np.exp2(np.linspace(20, 21, 128))
    amplitude = abs(ripple(m, period)).max()
    assert amplitude == close_to(expected["max_relative_bias"], 0.01)
    assert amplitude / alpha(m) == close_to(expected["max_abs_eps_times_m"], 0.01)

    spread = np.sqrt([indicator_variance(m, n, poisson=True) for n in period])
    wobble = abs(alpha(m) * m**2 * spread / period - beta(m) / math.sqrt(m)).max()
    assert wobble == close_to(expected["max_abs_rse_wobble"], 0.01)


def test_ripple_keeps_the_shape_and_repeats_as_the_count_doubles() -> None:
    single = ripple(64, 3000)
    assert type(single) is float
    assert ripple(64, [[3000, 6000], [750, 3000 * 2**40]]) == close_to(
        np.full((2, 2), single), 1e-9
    )


@pytest.mark.parametrize(
    ("function", "arguments", "error", "message"),
    [
        (indicator_mean, {"m": 1, "n": 5}, ValueError, "m from 2 .* got 1"),
        (indicator_mean, {"m": 4, "n": -1}, ValueError, "n from 0 .* got -1"),
        (indicator_mean, {"m": 4, "n": 2.5}, ValueError, "whole number, got 2.5"),
        (indicator_mean, {"m": 4, "n": 5, "empty": 0}, ValueError, "'zero', '-inf', got 0"),
        (indicator_variance, {"m": 2, "n": 5}, ValueError, "m from 3 .* got 2"),
        (ripple, {"m": 16, "n": [5, 0]}, ValueError, "above 0, got 0"),
        (ripple, {"m": 16, "n": "5"}, TypeError, "numbers, got '5'"),
    ],
)
def test_bad_arguments(
    function: Any, arguments: dict[str, object], error: type[Exception], message: str
) -> None:
    with pytest.raises(error, match=message):
        function(**arguments)
