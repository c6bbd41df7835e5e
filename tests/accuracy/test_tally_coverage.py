"""The intervals of having, of sums and of their ratios, over many seeds."""

from functools import cache

import numpy as np
import pytest

import nunique as nu
from nunique.interop import from_datasketches, to_datasketches
from support import assert_coverage, assert_mean

TRIALS, K = 800, 256
RANDOM = np.random.default_rng(1)
IDS = np.arange(8000)
TIMES = RANDOM.geometric(0.5, len(IDS))
AMOUNTS = {
    "even": RANDOM.uniform(5, 50, len(IDS)),
    "lognormal": RANDOM.lognormal(3, 1.5, len(IDS)),
    "refunds": RANDOM.lognormal(3, 1, len(IDS)) * RANDOM.choice([1, 1, 1, -1], len(IDS)),
}
HALF, FEW, REGULAR = IDS % 2 == 0, IDS % 20 == 0, TIMES >= 3


def sums_of(amounts):
    return AMOUNTS[amounts].round(2) * TIMES


@cache
def trials(amounts):
    """For each seed, the TupleSketch, and MinCounts of half and of a few of its items."""
    rows = IDS.repeat(TIMES), AMOUNTS[amounts].round(2).repeat(TIMES)
    return [
        (
            nu.TupleSketch(K, 2, seed=seed).update(*rows),
            *(nu.MinCount(K, seed=seed).update(IDS[part]) for part in (HALF, FEW)),
        )
        for seed in range(TRIALS)
    ]


PARTS = {
    "half": (lambda spend, half, few: spend & half, HALF),
    "few": (lambda spend, half, few: spend & few, FEW),
    "regulars": (lambda spend, half, few: spend.having(min_rows=3), REGULAR),
    "either": (lambda spend, half, few: spend.having(min_rows=3) | (spend & half), REGULAR | HALF),
}


def test_having_covers_as_mincount_does():
    regulars = [(x.having(min_rows=3), x) for x, _, _ in trials("even")]
    assert_mean([part.estimate() for part, _ in regulars], REGULAR.sum())
    assert_coverage([part.interval() for part, _ in regulars], REGULAR.sum())
    assert_coverage([(part / whole).interval() for part, whole in regulars], REGULAR.mean())


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("amounts", AMOUNTS)
def test_sums_and_their_ratios(amounts, part):
    (expression, mask), sums = PARTS[part], sums_of(amounts)
    parts = [expression(*sketches) for sketches in trials(amounts)]
    for question, truth in [
        (lambda x: x.sum(), sums[mask].sum()),
        (lambda x: x.sum() / x, sums[mask].mean()),
        (lambda x: x.sum() / x.rows(), sums[mask].sum() / TIMES[mask].sum()),
    ]:
        assert_coverage([question(x).interval() for x in parts], truth, tight=False)


def test_with_even_amounts_the_intervals_are_no_wider_than_they_need_be():
    parts = [spend & half for spend, half, _ in trials("even")]
    assert_coverage([x.sum().interval() for x in parts], sums_of("even")[HALF].sum())
    assert_coverage([x.rows().interval() for x in parts], TIMES[HALF].sum())
    assert_coverage([(x.sum() / x).interval() for x in parts], sums_of("even")[HALF].mean())


def test_the_exact_total_lowers_the_error():
    def imported(sketch):
        image = to_datasketches(sketch, summary="double")
        return from_datasketches(image, summary="double", seed=sketch.seed, k=K, places=2)

    truth = sums_of("even")[HALF].sum()
    by_share = [(spend & half).sum() for spend, half, _ in trials("even")]
    by_rate = [(imported(spend) & half).sum() for spend, half, _ in trials("even")]
    assert_coverage([x.interval() for x in by_rate], truth)
    assert np.std([x.estimate() for x in by_share]) < 0.85 * np.std([x.estimate() for x in by_rate])
