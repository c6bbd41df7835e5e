"""A remote object as a file: whatever is planned, it reads as its bytes do."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nunique._filesystem import fetching
from nunique._filesystem.fetching import RemoteFile

DATA = random.Random(0).randbytes(1000)
EXTENTS = st.tuples(st.integers(0, 1100), st.integers(0, 300)).map(lambda x: (x[0], sum(x)))


@pytest.fixture(autouse=True)
def _short_pieces(monkeypatch):
    monkeypatch.setattr(fetching, "_PIECE", 16)


@given(st.lists(st.lists(EXTENTS, max_size=3), max_size=5), st.lists(EXTENTS))
def test_any_reads_under_any_plan(plan, reads):
    with RemoteFile(len(DATA), lambda start, end: DATA[start:end]) as file:
        file.prefetch(plan)
        for start, end in reads:
            file.seek(start)
            assert file.read(end - start) == DATA[start:end]


def test_ranges_that_are_read_side_by_side_are_fetched_once_in_bounded_memory():
    fetched, starts = [], range(0, 960, 320)

    def fetch(start, end):
        fetched.extend(range(start, end))
        return DATA[start:end]

    with RemoteFile(len(DATA), fetch) as file:
        file.prefetch([[(start, start + 320) for start in starts]])
        for offset in range(0, 310, 7):  # Each read overlaps the one before.
            for start in starts:
                file.seek(start + offset)
                assert file.read(10) == DATA[start + offset :][:10]
                assert sum(map(len, file._held.values())) <= 8 * 16
    assert sorted(fetched) == list(range(960))
