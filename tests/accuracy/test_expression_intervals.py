"""The confidence of an expression's interval, and the cap that a small operand puts on it."""

import operator

import numpy as np
import pytest
from scipy.stats import norm

import nunique as nu
from support import ingest

family = pytest.mark.parametrize("cls", [nu.HyperLogLog, nu.UltraLogLog, nu.ExaLogLog])
operators = pytest.mark.parametrize("combine", [operator.and_, operator.sub])


@operators
@pytest.mark.parametrize(
    "cls", [nu.HyperLogLog, nu.UltraLogLog, nu.ExaLogLog, nu.MinCount, nu.ExpSketch]
)
def test_the_width_follows_the_confidence(cls, combine):
    result = combine(ingest(cls(), np.arange(100_000)), ingest(cls(), np.arange(50_000, 150_000)))
    # Half of either set is shared, so the error is close to normal.
    deviations = [
        np.ptp(result.interval(level)) / (2 * norm.ppf((1 + level) / 2))
        for level in (0.8, 0.95, 0.999)
    ]
    assert deviations == pytest.approx([deviations[1]] * 3, rel=0.1)


@operators
def test_the_width_follows_the_confidence_when_both_are_sparse(combine):
    a, b = (nu.HyperLogLog(18).update(np.arange(start, start + 30_000)) for start in (0, 15_000))
    widths = [np.ptp(combine(a, b).interval(level)) for level in (0.8, 0.95, 0.999)]
    assert widths[0] < widths[1] < widths[2]


@family
def test_a_result_is_no_larger_than_a_sparse_operand_that_contains_it(cls):
    for seed in range(6):
        few = cls(8, seed=seed).update(range(40))
        around = cls(8, seed=seed).update(range(300))
        apart = cls(8, seed=seed).update(range(1000, 1300))
        for result in (few & around, around & few, few - apart):
            assert 30 < result.estimate() <= few.estimate()
            assert result.interval()[1] <= few.interval()[1]
        assert (apart - few).estimate() > 200


def test_an_expression_prints_its_interval_unless_it_is_exact():
    few, many = (nu.HyperLogLog().update(np.arange(*span)) for span in [(-200, 0), (0, 5_000_000)])
    assert repr(few & many).endswith(", 95% between 0 and 200>")
    exact = nu.MinCount().update(range(3000))
    assert repr(exact & exact) == "<expression of MinCount: 3,000>"
