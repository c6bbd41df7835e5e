"""Long expressions cost about what their operands do, and can be interrupted.

tests/c/test_compare.c counts their work, and stops them at each poll for an interrupt.
"""

import operator
from functools import reduce
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import nunique as nu
from alarms import interrupted, needs_alarms
from support import ingest


def days(count, cls=nu.MinCount, size=4096, items=1000):
    """Return sketches of sets that each share half of their items with the next."""
    return [ingest(cls(size), np.arange(items) + day * items // 2) for day in range(count)]


def returning(sketches):
    return reduce(operator.or_, (a & b for a, b in pairwise(sketches)))


def returning_from_the_right(sketches):
    return reduce(lambda rest, term: term | rest, (a & b for a, b in pairwise(sketches)))


def joining_and_leaving(sketches):
    members = sketches[0] & sketches[0]
    for today, tomorrow in pairwise(sketches):
        members = (members | tomorrow) - (today & tomorrow & sketches[0])
    return members


def new_each_day(sketches):
    """Each running union is used twice."""
    seen = new = sketches[0] & sketches[0]
    for today in sketches[1:]:
        new, seen = new | (today - seen), seen | today
    return new


@pytest.mark.parametrize(
    "express", [returning, returning_from_the_right, joining_and_leaving, new_each_day]
)
def test_a_long_expression_is_exact(express):
    expected = express([set(range(day * 50, day * 50 + 100)) for day in range(256)])
    assert express(days(256, items=100)).estimate() == len(expected)


def peak_resident_bytes():
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


@pytest.mark.parametrize(("cls", "items"), [(nu.MinCount, 2000), (nu.ExpSketch, 1000)])
def test_the_memory_is_about_that_of_the_operands(cls, items):
    union = returning(days(401, cls, items=items))
    try:
        Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    except OSError:
        pytest.skip("needs Linux's count of the peak memory")
    before = peak_resident_bytes()
    assert union.estimate() == 400 * items / 2
    # A copy of the running union at each step would be 800 * 400 * items bytes.
    assert peak_resident_bytes() - before < 160 * 400 * items


@needs_alarms
def test_an_interrupted_expression_can_be_asked_again():
    union = returning(days(3000, items=200))
    for expression in interrupted(lambda: union & union, lambda x: x.estimate(), 3):
        assert expression.estimate() == 2999 * 100
    assert union.estimate() == 2999 * 100
