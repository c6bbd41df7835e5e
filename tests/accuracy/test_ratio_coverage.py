"""A ratio's interval covers as it claims, and is little wider than the real spread needs."""

import functools
import math
from collections import defaultdict

import numpy as np
import pytest

import nunique as nu
from support import SIGMAS

TRIALS = 1000
LEAST_COVERAGE = 0.935
MOST_WIDTH = 1.3

# The sets are unions of these runs of items, whose lengths are in units of 1 / 2000 of a large set.
UNIT = 10
RUNS = {
    "fiftieth": 40,
    "tenth": 200,
    "rest": 1760,
    "tiny": 1,
    "small": 19,
    "more": 200,
    "half": 780,
}
LARGE = "fiftieth tenth rest"

# The numerator, and whether ten or more hashes or registers differ from those of the large set.
CASES = {
    "equal": (LARGE, False),
    "0.05% more": (f"{LARGE} tiny", False),
    "1% more": (f"{LARGE} tiny small", True),
    "50% more": (f"{LARGE} tiny small more half", True),
    "1% more, 90% shared": ("fiftieth rest tiny small more", True),
    "half, disjoint": ("tiny small more half", True),
    "a share of 2%": ("fiftieth", True),
}

# Each is of a size at which a change of 1% alters ten hashes or registers, or a few more.
TEMPLATES = {
    "MinCount": nu.MinCount(1200),
    "HyperLogLog": nu.HyperLogLog(11),
    "UltraLogLog": nu.UltraLogLog(10),
    "ExaLogLog": nu.ExaLogLog(8),
    "ExpSketch": nu.ExpSketch(1200),
}


def size_of(runs):
    return UNIT * sum(RUNS[run] for run in runs.split())


@functools.cache
def table_of(kind, runs):
    """Return a group for each trial. No two share an item, so they are independent."""
    if " " in runs:
        first, _, last = runs.rpartition(" ")
        return table_of(kind, first) | table_of(kind, last)
    table, count = nu.SketchTable(TEMPLATES[kind]), size_of(runs)
    for trials in np.array_split(np.arange(TRIALS), 1 + TRIALS * count // 10**6):
        start = list(TEMPLATES).index(kind) << 28 | list(RUNS).index(runs) << 24
        items = (trials[:, None] << 32 | start + np.arange(count)).ravel()
        weights = 1.0 + items % 2 if kind == "ExpSketch" else None
        table.update({"trial": trials.repeat(count)}, items, weights=weights, threads=1)
    return table


def measure(result, truth):
    """Return the coverage, and the mean width over that of the middle 95% of normal errors."""
    frame = result.to_pandas()
    covered = np.mean((frame["low"] <= truth) & (truth <= frame["high"]))
    needed = 2 * 1.96 * math.sqrt(np.mean((frame["estimate"] - truth) ** 2))
    return covered, np.mean(frame["high"] - frame["low"]) / needed if needed else math.inf


def least_coverage(trials):
    return 0.95 - SIGMAS * math.sqrt(0.95 * 0.05 / trials)


def ratios_of(kind):
    """Give each case's name, its ratios, the truth, and whether its width is held to the limit."""
    table = functools.partial(table_of, kind)
    large, size = table(LARGE), TEMPLATES[kind]._size
    for name, (runs, is_tight) in CASES.items():
        yield name, table(runs) / large, size_of(runs) / size_of(LARGE), is_tight
    yield "one side exact", table("tiny") / large, 0.0005, True
    most, few = table("fiftieth rest tiny small more"), table("fiftieth tiny small")
    yield "unequal sizes", most.downsize(size // 2 if size > 24 else size - 1) / large, 1.01, True
    yield "(a & b) / b, 90%", (most & large) / large, 0.9, True
    yield "(a & b) / b, 2%", (few & large) / large, 0.02, True
    yield "(a & b) / a, with a small", (few & large) / few, 2 / 3, True
    yield "(a - b) / (b - a)", (most - large) / (large - most), 1.1, True
    yield "b / (a & b)", large / (most & large), 1 / 0.9, True


def test_coverage_and_width():
    """It is one test, so that the tables are made once and the kinds' trials can be pooled."""
    coverages, faults = defaultdict(list), []
    for kind in TEMPLATES:
        for name, ratios, truth, is_tight in ratios_of(kind):
            covered, width = measure(ratios, truth)
            coverages[name].append(covered)
            if covered < least_coverage(TRIALS) or (is_tight and width > MOST_WIDTH):
                faults.append((kind, name, covered, width))
        table_of.cache_clear()
    assert faults == []
    assert least_coverage(TRIALS * len(TEMPLATES)) >= LEAST_COVERAGE
    assert [name for name, x in coverages.items() if np.mean(x) < LEAST_COVERAGE] == []


@pytest.mark.parametrize("template", [nu.MinCount(200), nu.HyperLogLog(8)], ids=repr)
def test_few_differences_are_covered_at_every_count(template):
    """The variance is then estimated from a handful, so this takes many more trials."""
    trials, count = 4300, 2000
    assert least_coverage(trials) >= LEAST_COVERAGE

    def run_of(start, stop):
        items = (np.arange(trials)[:, None] << 32 | np.arange(start, stop)).ravel()
        return nu.SketchTable(template).update({"trial": items >> 32}, items, threads=1)

    base = run_of(0, count)
    for added in (10, 50, 100):
        covered, _ = measure((base | run_of(count, count + added)) / base, 1 + added / count)
        assert covered >= LEAST_COVERAGE


def test_a_share_of_sets_that_leave_most_registers_empty():
    """The joint likelihood alone would make this interval 2.5 times too wide."""
    trials = np.arange(TRIALS)[:, None] << 32
    a, b = (
        nu.SketchTable(nu.HyperLogLog(11)).update({"trial": items >> 32}, items)
        for items in [(trials | np.arange(start, start + 500)).ravel() for start in (0, 250)]
    )
    covered, width = measure((a & b) / b, 0.5)
    assert covered >= least_coverage(TRIALS)
    assert width <= MOST_WIDTH
