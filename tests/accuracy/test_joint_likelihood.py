"""The joint estimate of two HyperLogLogs, on registers simulated for exact set sizes."""

import itertools
import math
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray
from scipy import optimize, stats

import nunique as nu
from nunique.expressions._tree import Expression
from support import REFERENCE, from_registers

Registers = NDArray[np.uint8]
Parts = tuple[bool, bool, bool]
Sizes = tuple[int, int, int]

MAX_RANK = 63
A_ONLY, B_ONLY, BOTH = PARTS = (True, False, False), (False, True, False), (False, False, True)
UNION = (True, True, True)
SUMS = [*PARTS, UNION]

# A statistical check fails by chance about once in 15,000 seeds.
SIGMAS = 4

pytestmark = pytest.mark.filterwarnings("ignore::nunique.SaturationWarning")


class JointFit:
    """The expression for each part, on two HyperLogLogs with these registers."""

    def __init__(self, a: Registers, b: Registers, max_rank: int) -> None:
        p = len(a).bit_length() - 1
        # Only PostgreSQL's registers can saturate early.
        cap = 0 if max_rank == MAX_RANK else max_rank
        template = nu.HyperLogLog(p, scheme="postgres" if cap else "native")
        x, y = (from_registers(template, registers, rank_cap=cap) for registers in (a, b))
        union = Expression._combine("|", x, y)
        self._results = {A_ONLY: x - y, B_ONLY: y - x, BOTH: x & y, UNION: union}

    def estimate(self, parts: Parts) -> float:
        return self._results[parts].estimate()

    def interval(self, parts: Parts, confidence: float) -> tuple[float, float]:
        return self._results[parts].interval(confidence)


def sketch(rng: np.random.Generator, m: int, n: int, max_rank: int = MAX_RANK) -> Registers:
    """Deal n items to m registers, and draw each maximum rank by inverting its distribution."""
    loads = rng.multinomial(n, np.full(m, 1 / m))
    smallest_hash = -np.expm1(-rng.exponential(size=m) / np.maximum(loads, 1))
    ranks = np.clip(np.ceil(-np.log2(smallest_hash)), 1, max_rank)
    return np.where(loads > 0, ranks, 0).astype(np.uint8)


def pair(
    rng: np.random.Generator, m: int, sizes: Sizes, max_rank: int = MAX_RANK
) -> tuple[Registers, Registers]:
    a_only, b_only, both = (sketch(rng, m, n, max_rank) for n in sizes)
    return np.maximum(a_only, both), np.maximum(b_only, both)


def fits(m: int, sizes: Sizes, trials: int = 1, max_rank: int = MAX_RANK) -> list[JointFit]:
    rng = np.random.default_rng([m, *sizes])
    return [JointFit(*pair(rng, m, sizes, max_rank), max_rank) for _ in range(trials)]


def inclusion_exclusion(a: Registers, b: Registers) -> list[float]:
    """Combine raw estimates, which serve for sets of a few times m and up."""
    in_a, in_b, union = (
        REFERENCE["hll_constants"][str(len(r))]["alpha"] * len(r) ** 2 / (0.5**r).sum()
        for r in (a, b, np.maximum(a, b))
    )
    return [union - in_b, union - in_a, in_a + in_b - union]


def log_likelihood(a: Registers, b: Registers, sizes: NDArray[np.float64]) -> float:
    """Difference the joint distribution function: a derivation that shares nothing with the fit."""

    def at_most(i: NDArray[np.float64], j: NDArray[np.float64]) -> NDArray[np.float64]:
        outranking = sizes @ np.exp2([-i, -j, -np.minimum(i, j)]) / len(a)
        return np.where((i < 0) | (j < 0), 0, np.exp(-outranking))

    i, j = a.astype(float), b.astype(float)
    chances = at_most(i, j) - at_most(i - 1, j) - at_most(i, j - 1) + at_most(i - 1, j - 1)
    return float(np.log(np.maximum(chances, 1e-300)).sum())


@pytest.mark.parametrize("sizes", [(3000, 2000, 1000), (40, 30, 20), (5000, 0, 900), (900, 900, 0)])
def test_no_optimiser_finds_a_likelier_point(sizes: Sizes) -> None:
    m = 64
    a, b = pair(np.random.default_rng(sizes), m, sizes)
    fit = JointFit(a, b, MAX_RANK)
    correction = 1 + REFERENCE["register_family"]["t=0,d=0"]["bias_constant_c"] / m
    peak = correction * np.array([fit.estimate(part) for part in PARTS])
    rival = optimize.minimize(
        lambda roots: -log_likelihood(a, b, roots**2), np.sqrt(sizes) + 1, method="Nelder-Mead"
    )
    assert log_likelihood(a, b, peak) == pytest.approx(-rival.fun, abs=1e-6)


@pytest.mark.parametrize("sizes", [(3000, 2000, 1000), (400, 300, 500)])
def test_an_interval_ends_where_the_deviance_is_critical(sizes: Sizes) -> None:
    a, b = pair(np.random.default_rng(sizes), 256, sizes)

    def likeliest(to_sizes: Any, start: Any) -> float:
        found = optimize.minimize(
            lambda roots: -log_likelihood(a, b, np.array(to_sizes(roots**2))),
            np.sqrt(start),
            method="Nelder-Mead",
        )
        return -found.fun

    peak = likeliest(list, sizes)
    for end in JointFit(a, b, MAX_RANK).interval(BOTH, 0.95):
        deviance = 2 * (peak - likeliest(lambda own, end=end: [*own, end], sizes[:2]))
        # It is a little more where the parts have set few registers: here, over 30.
        assert -0.01 < deviance - stats.chi2.ppf(0.95, 1) < 0.07


@pytest.mark.parametrize("case", REFERENCE["simulated_joint_ml"])
def test_error_matches_the_reference_and_beats_inclusion_exclusion(case: dict[str, Any]) -> None:
    sizes, trials = case["true_onlyA_onlyB_both"], case["runs"]
    rng = np.random.default_rng(sizes)
    pairs = [pair(rng, case["m"], sizes) for _ in range(trials)]
    joint = [JointFit(a, b, MAX_RANK) for a, b in pairs]
    errors = np.array([[fit.estimate(part) for part in PARTS] for fit in joint]) / sizes - 1
    plain_errors = np.array([inclusion_exclusion(a, b) for a, b in pairs]) / sizes - 1

    assert (abs(errors.mean(axis=0)) < SIGMAS * stats.sem(errors)).all()
    squares = errors**2
    # Both mean squares are samples of this size, each with an error in proportion to itself.
    log_ratio = np.log(squares.mean(axis=0) / np.square(case["rmse_ml"]))
    relative_error = stats.sem(squares) / squares.mean(axis=0)
    assert (abs(log_ratio) < SIGMAS * math.sqrt(2) * relative_error).all()
    # A part that is nearly the whole union has next to nothing to gain.
    gains = (plain_errors**2 - squares)[:, np.array(sizes) < 0.9 * sum(sizes)]
    assert (gains.mean(axis=0) > SIGMAS * stats.sem(gains)).all()


@pytest.mark.parametrize(
    ("m", "sizes", "max_rank"),
    [
        (16, (10**6, 10**6, 10**6), MAX_RANK),
        (1024, (50, 30, 20), MAX_RANK),
        (256, (2**50, 2**49, 2**49), MAX_RANK),
        (256, (7500, 5000, 5000), 7),
    ],
    ids=["few registers", "nearly empty", "huge", "half saturated"],
)
def test_unbiased(m: int, sizes: Sizes, max_rank: int) -> None:
    trials = fits(m, sizes, 400, max_rank)
    errors = np.array([[fit.estimate(parts) for parts in SUMS] for fit in trials])
    errors -= np.array(SUMS) @ sizes
    assert (abs(errors.mean(axis=0)) < SIGMAS * stats.sem(errors)).all()


@pytest.mark.parametrize(
    ("m", "sizes", "parts", "tight"),
    [
        (256, (50_000, 50_000, 50_000), BOTH, True),
        (16, (10**6, 10**6, 10**6), A_ONLY, True),
        (256, (2**50, 2**48, 2**49), UNION, True),
        (256, (10**6, 10**6, 0), BOTH, False),
        (256, (10**6, 3000, 10_000), BOTH, False),
        (256, (20, 10, 5), BOTH, False),
    ],
    ids=["balanced", "few registers", "huge", "disjoint", "unequal", "nearly empty"],
)
def test_intervals_cover(m: int, sizes: Sizes, parts: Parts, tight: bool) -> None:
    trials, confidence = 250, 0.8  # Misses must be common for too wide an interval to show.
    truth = np.dot(parts, sizes)
    lows, highs = np.transpose([fit.interval(parts, confidence) for fit in fits(m, sizes, trials)])
    coverage = np.mean((lows <= truth) & (truth <= highs))
    margin = SIGMAS * math.sqrt(confidence * (1 - confidence) / trials)
    assert coverage > confidence - margin
    assert not tight or coverage < confidence + margin


def test_difference_that_changes_no_register_obeys_the_rule_of_three() -> None:
    registers = sketch(np.random.default_rng(0), 1024, 10**6)
    fit = JointFit(registers, registers, MAX_RANK)
    low, high = fit.interval(A_ONLY, 0.95)
    assert fit.estimate(A_ONLY) == fit.estimate(B_ONLY) == low == 0
    chance_to_go_unseen = (1 - np.mean(0.5**registers)) ** high
    assert chance_to_go_unseen == pytest.approx(0.05, rel=0.01)


def test_empty_operands_hold_nothing() -> None:
    (fit,) = fits(256, (10_000, 0, 0))
    for part in (B_ONLY, BOTH):
        assert fit.estimate(part) == 0
        assert fit.interval(part, 0.95) == (0, 0)
    assert fit.interval(A_ONLY, 0.95) == fit.interval(UNION, 0.95)
    (fit,) = fits(256, (0, 0, 0))
    assert fit.estimate(UNION) == 0
    assert fit.interval(UNION, 0.95) == (0, 0)


def test_nested_set_has_nothing_of_its_own() -> None:
    for fit in fits(256, (50_000, 0, 20_000), trials=20):
        low, high = fit.interval(B_ONLY, 0.95)
        assert low == fit.estimate(B_ONLY) == 0 < high


@pytest.mark.parametrize("larger", [10**10, 2**50])
def test_unidentifiable_intersection_spans_the_smaller_set(larger: int) -> None:
    a, b = pair(np.random.default_rng([256, larger, 700, 300]), 256, (larger, 700, 300))
    fit, alone = JointFit(a, b, MAX_RANK), JointFit(b, b, MAX_RANK)
    assert fit.estimate(BOTH) == pytest.approx(alone.estimate(UNION) / 2)
    _, smaller_set = alone.interval(UNION, 0.95)
    for part in (BOTH, B_ONLY):
        assert fit.interval(part, 0.95) == pytest.approx((0, smaller_set), rel=0.05)


def test_saturation_is_infinite_only_where_it_applies() -> None:
    full, ordinary = np.full(256, 31, dtype=np.uint8), sketch(np.random.default_rng(0), 256, 5000)
    fit = JointFit(full, ordinary, max_rank=31)
    low, high = fit.interval(A_ONLY, 0.95)
    assert 256 * 2**30 < low < high == fit.estimate(A_ONLY) == math.inf
    all_of_b = fit.estimate(B_ONLY) + fit.estimate(BOTH)
    assert all_of_b == pytest.approx(5000, rel=SIGMAS * 1.04 / 16)
    fit = JointFit(full, full, max_rank=31)
    assert (fit.estimate(A_ONLY), fit.estimate(BOTH)) == (0, math.inf)
    assert fit.interval(A_ONLY, 0.95) == fit.interval(BOTH, 0.95) == (0, math.inf)


def test_many_registers() -> None:
    m, sizes = 2**20, (3 * 10**6, 2 * 10**6, 10**6)
    (fit,) = fits(m, sizes)
    for part, size in zip(PARTS, sizes, strict=True):
        low, high = fit.interval(part, 1 - 2 * stats.norm.sf(SIGMAS))
        assert low < size < high < low + 2 * SIGMAS * sum(sizes) / math.sqrt(m)


def test_any_registers_give_ordered_and_symmetric_answers() -> None:
    rng = np.random.default_rng(0)
    operands = [
        *(sketch(rng, 16, n) for n in (0, 1, 3, 100, 2**50)),
        *(rng.choice(ranks, 16).astype(np.uint8) for ranks in ([63], [0, 63], [62, 63], range(64))),
    ]
    for a, b in itertools.combinations_with_replacement(operands, 2):
        fit, mirror = JointFit(a, b, MAX_RANK), JointFit(b, a, MAX_RANK)
        for parts in SUMS:
            estimate, (low, high) = fit.estimate(parts), fit.interval(parts, 0.95)
            assert 0 <= low <= estimate <= high
            assert mirror.estimate((parts[1], parts[0], parts[2])) == pytest.approx(estimate)
