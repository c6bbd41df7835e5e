"""Each end of a comparison's interval errs as seldom as it claims, and has little to spare."""

import math

import numpy as np
import pytest

import nunique as nu
from support import SIGMAS

# A margin that is 15% too narrow errs 4.8% of the time, not 2.5%. With this many trials that is 6
# standard errors past the limit, which leaves room for intervals that are a little conservative.
TRIALS = 8000
TAIL = 0.025
NARROWED = 0.85
MOST_MISSES = TRIALS * TAIL + SIGMAS * math.sqrt(TRIALS * TAIL * (1 - TAIL))

# A template, and the numbers of items in the left operand alone, in both, and in the right alone.
CASES = {
    "MinCount, equal samples": (nu.MinCount(256), 500, 500, 500),
    "MinCount, a denser sample on the left": (nu.MinCount(256), 400, 400, 2000),
    "MinCount, an exact set on the left": (nu.MinCount(512), 250, 250, 1750),
    "ExpSketch": (nu.ExpSketch(256), 300, 300, 300),
    # Their likelihood takes each count to be Poisson, which over-covers unless it is well above m.
    "HyperLogLog": (nu.HyperLogLog(7), 1500, 1500, 1500),
    "UltraLogLog": (nu.UltraLogLog(6), 1000, 1000, 1000),
    "ExaLogLog": (nu.ExaLogLog(5), 1500, 1500, 1500),
}


def table_of_trials(template, start, stop):
    """Return a group for each trial. No two share an item, so they are independent."""
    table, is_weighted = nu.SketchTable(template), isinstance(template, nu.ExpSketch)
    for trials in np.array_split(np.arange(TRIALS), 20):
        keys = trials.repeat(stop - start)
        items = (trials[:, None] << 32 | np.arange(start, stop)).ravel()
        table.update({"trial": keys}, items, weights=np.ones(len(keys)) if is_weighted else None)
    return table


@pytest.mark.parametrize(("template", "left", "both", "right"), CASES.values(), ids=CASES)
def test_each_margin_covers_and_a_narrower_one_would_not(template, left, both, right):
    a = table_of_trials(template, 0, left + both)
    b = table_of_trials(template, left, left + both + right)
    for name, result, truth in [("&", a & b, both), ("-", a - b, left)]:
        estimates, (low, high) = result.estimates(), result.intervals(1 - 2 * TAIL)
        for end, errors, margins in [
            ("low", estimates - truth, estimates - low),
            ("high", truth - estimates, high - estimates),
        ]:
            misses, if_narrowed = (np.sum(errors > x * margins) for x in (1, NARROWED))
            assert misses <= MOST_MISSES < if_narrowed, f"the {end} end of {name}"
