"""LinearCounter, MinCount, ExpSketch and the foreign schemes against theory."""

import math

import numpy as np
import pytest
from scipy import stats

import nunique as nu
from nunique import theory
from nunique._core._native import gamma_quantile, normal_quantile
from support import REFERENCE, SIGMAS, assert_coverage, assert_mean, rms_discrepancy

SEEDS = range(2000)


def check(sketches, truth, error, *, bias=0, tight=True):
    estimates = np.array([sketch.estimate() for sketch in sketches])
    assert_mean(estimates, truth + bias)
    assert abs(rms_discrepancy((estimates - bias) / truth - 1, error)) < SIGMAS
    assert_coverage([sketch.interval() for sketch in sketches], truth, tight=tight)


@pytest.mark.parametrize("case", REFERENCE["linear_counting"], ids=lambda case: case["n"])
def test_linear_counter(case):
    m, n = case["m"], case["n"]
    sketches = [nu.LinearCounter(m, seed=seed).update(np.arange(n)) for seed in SEEDS]
    check(sketches, n, case["rse_exact"], bias=case["bias_exact"], tight=n >= m)
    assert theory.relative_error(sketches[0], n) == pytest.approx(case["rse_formula"])


@pytest.mark.filterwarnings("ignore::nunique.SaturationWarning")
@pytest.mark.parametrize("n", [13, 30, 5000, 7000, 9000, 50_000])
def test_linear_counter_covers_from_first_collision_to_full(n):
    assert_coverage(
        [nu.LinearCounter(1024, seed=seed).update(np.arange(n)).interval() for seed in SEEDS],
        n,
        tight=False,
    )


def test_a_full_linear_counter_warns():
    full = nu.LinearCounter(64).update(range(10_000))
    with pytest.warns(nu.SaturationWarning):
        assert 64 * math.log(64) < full.estimate() < math.inf
    with pytest.warns(nu.SaturationWarning):
        assert full.interval()[1] == math.inf


@pytest.mark.parametrize(("error", "n"), [(0.01, 10**6), (0.001, 10**4), (0.1, 10**6)])
def test_linear_counter_sizing(error, n):
    m = nu.LinearCounter.for_error(error, n).m

    def meets(m):
        return theory.relative_error(nu.LinearCounter(m), n) <= error and m * math.exp(-n / m) >= 10

    assert meets(m)
    assert not meets(m - 1)


@pytest.mark.parametrize(("k", "n"), [(16, 100), (400, 410), (400, 1000), (400, 10_000)])
def test_mincount(k, n):
    sketches = [nu.MinCount(k, seed=seed).update(np.arange(n)) for seed in SEEDS]
    check(sketches, n, theory.relative_error(sketches[0], n), tight=n >= 1000)


def test_mincount_theory():
    for case in REFERENCE["mincount_variance"]:
        assert (
            theory.relative_error(nu.MinCount(case["k"]), case["n"]) * case["n"]
        ) ** 2 == pytest.approx(case["variance"])
    estimates = np.array(
        [nu.MinCount(400, seed=seed).update(np.arange(10_000)).estimate() for seed in SEEDS]
    )
    for method in ("exact", "chernoff", "chebyshev"):
        delta = theory.mincount_delta(400, 0.05, method, n=10_000)
        assert_coverage(
            np.c_[estimates / (1 + delta), estimates / (1 - delta)], 10_000, tight=method == "exact"
        )


@pytest.mark.parametrize("n", [25, 3000])
@pytest.mark.parametrize("tail", ["equal", "pareto"])
def test_expsketch_whatever_the_weights(n, tail):
    weights = np.ones(n) if tail == "equal" else 1 + np.random.default_rng(0).pareto(1.1, n)
    check(
        [nu.ExpSketch(64, seed=seed).update(np.arange(n), weights) for seed in SEEDS],
        weights.sum(),
        1 / math.sqrt(62),
    )


@pytest.mark.parametrize(("m", "factors"), REFERENCE["expsketch_interval_95_factors"].items())
def test_expsketch_interval(m, factors):
    sketch = nu.ExpSketch(int(m)).update(range(5000), np.ones(5000))
    assert np.divide(sketch.interval(), sketch.estimate()) == pytest.approx(
        [factors["low"], factors["high"]], rel=1e-6
    )
    assert sketch.relative_error == pytest.approx(factors["rse"])


@pytest.mark.parametrize("scheme", ["flajolet32", "redis", "postgres", "postgres-int4"])
def test_foreign_schemes(scheme):
    sketches = [
        nu.HyperLogLog(8, scheme=scheme).update(np.arange(5000) + 5000 * trial)
        for trial in range(1000)
    ]
    check(sketches, 5000, theory.relative_error(sketches[0], 5000))


def test_the_mean_of_the_indicator():
    indicators = [
        1 / np.sum(0.5 ** nu.HyperLogLog(4, seed=seed).update(range(40)).registers)
        for seed in SEEDS
    ]
    mean = theory.indicator_mean(16, 40)
    assert_mean(indicators, mean)
    assert_mean((np.array(indicators) - mean) ** 2, theory.indicator_variance(16, 40))


@pytest.mark.parametrize("tail", [0.4999, 0.025, 1e-6, 1e-16])
def test_quantiles_against_scipy(tail):
    assert normal_quantile(tail) == pytest.approx(stats.norm.isf(tail), rel=1e-9)
    for shape in (1e-3, 0.1, 0.5, 1, 3, 11.5, 400, 1999, 2000, 1e7):
        precision = 1e-7 if shape < 2000 else 1e-4
        assert gamma_quantile(shape, tail, upper=True) == pytest.approx(
            stats.gamma.isf(tail, shape), rel=precision, abs=1e-100
        )
        assert gamma_quantile(shape, tail, upper=False) == pytest.approx(
            stats.gamma.ppf(tail, shape), rel=precision, abs=1e-100
        )
