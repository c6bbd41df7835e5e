"""Growth, frequency and relative retention on large sets, and the manual's recipe for A/B tests."""

import doctest
import functools
import math
import re

import numpy as np
import pytest

import nunique as nu
from support import SIGMAS, TESTS, assert_coverage, assert_mean

TRIALS = 600

# Each week's runs of items. The third is a spike, and the last is small but not exact.
WEEKS = [
    [(0, 2000)],
    [(500, 2600)],
    [(0, 250), (1500, 6000)],
    [(100, 1000), (5000, 6500)],
    [(0, 150), (6200, 6600)],
]
SETS = [{x for run in week for x in range(*run)} for week in WEEKS]


@functools.cache
def weekly():
    table = nu.SketchTable(nu.MinCount(256))
    for week, members in enumerate(SETS):
        items = (np.arange(TRIALS)[:, None] << 32 | np.array(list(members))).ravel()
        table.update({"week": np.full(len(items), week), "trial": items >> 32}, items)
    return table


def check(result, truth, *, is_unbiased=True, **conditions):
    """The intervals cover with little to spare. A quotient has a bias of about 1 / k."""
    chosen = result.filter(**conditions)
    estimates, (low, high) = chosen.estimates(), chosen.intervals()
    assert len(estimates) == TRIALS
    if is_unbiased:
        assert_mean(estimates, truth)
    assert_coverage(np.transpose([low, high]), truth, tight=False)
    assert np.mean(high - low) <= 1.3 * 2 * 1.96 * estimates.std()


@pytest.mark.parametrize("week", range(1, len(WEEKS)))
def test_growth(week):
    now, before, earlier = SETS[week], SETS[week - 1], set().union(*SETS[:week])
    parts = {
        "new": now - earlier,
        "retained": now & before,
        "resurrected": (now & earlier) - before,
        "churned": before - now,
    }
    growth = weekly().growth("week", step=1)
    shares = growth / weekly()
    for part, members in parts.items():
        check(growth, len(members), week=week, growth=part)
        check(shares, len(members) / len(now), is_unbiased=False, week=week, growth=part)


def test_growth_adds_up_to_the_table_s_own_estimates():
    churned, new, resurrected, retained = np.moveaxis(
        weekly().growth("week", step=1).estimates().reshape(len(WEEKS), TRIALS, 4), 2, 0
    )
    active = weekly().estimates().reshape(len(WEEKS), TRIALS)
    assert min(x.min() for x in (churned, new, resurrected, retained)) == 0
    np.testing.assert_allclose(new + retained + resurrected, active, rtol=1e-12)
    np.testing.assert_allclose((retained + churned)[1:], active[:-1], rtol=1e-12)
    assert np.array_equal(new[0], active[0])


@pytest.mark.parametrize("times", [1, 2, 3])
def test_frequency(times):
    counts = np.bincount([x for members in SETS for x in members])
    check(weekly().frequency("week"), np.sum(counts == times), times=times)
    check(weekly().frequency("week", at_least=True), np.sum(counts >= times), times=times)
    shares = weekly().frequency("week") / weekly().rollup("trial")
    check(shares, np.sum(counts == times) / np.sum(counts > 0), is_unbiased=False, times=times)


@pytest.mark.parametrize(("cohort", "age"), [(0, 1), (0, 2), (0, 3), (2, 1), (3, 1)])
def test_relative_retention(cohort, age):
    members = SETS[cohort].difference(*SETS[:cohort])
    share = len(members & SETS[cohort + age]) / len(members)
    retention = weekly().retention("week", relative=True, step=1)
    check(retention, share, cohort=cohort, periods_since=age)


def test_a_stored_result_is_unbiased_and_covers():
    first, third = (weekly().filter(week=week).rollup("trial") for week in (0, 2))
    # The third week has the lower threshold, which is therefore always a subtracted item's hash.
    stored, truth = (first - third).to_table(), len(SETS[0] - SETS[2])
    assert_mean(stored.estimates(), truth)
    assert_coverage(np.transpose(stored.intervals()), truth, tight=False)


def test_the_recipe_for_experiments_finds_a_false_difference_once_in_twenty():
    page = (TESTS.parent / "docs" / "questions.md").read_text("utf-8")
    examples = doctest.DocTestParser().get_examples(re.sub(r"(?m)^```.*", "", page))
    (recipe,) = (x.source for x in examples if x.source.startswith("def conversion"))
    exec(recipe, names := {})

    # The sketches' variance is about twice the experiment's, so neither can be left out.
    trials, users, random, scores = 3000, 1200, np.random.default_rng(0), []
    for trial in range(trials):
        arms = []
        for arm in range(2):
            visitors = np.arange(users) + (2 * trial + arm) * users
            paid = visitors[random.random(users) < 0.4]
            arms.append(
                names["conversion"](*(nu.MinCount(400).update(x) for x in (paid, visitors)))
            )
        (a, of_a), (b, of_b) = arms
        scores.append((b - a) / math.sqrt(of_a + of_b))
    false_positives = np.mean(np.abs(scores) > 1.96)
    assert abs(false_positives - 0.05) <= SIGMAS * math.sqrt(0.05 * 0.95 / trials)
