"""One set of events, the questions that every source must answer alike, and a count of rows."""

import datetime as dt
import os
import signal
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import nunique as nu
from nunique._scan.query import Query
from nunique._scan.run import Running
from nunique._scan.sink import Sink
from nunique._scan.sources import as_source, count_source

_ROWS = np.arange(6000)
_IDS = np.random.default_rng(0).integers(0, 1500, len(_ROWS))
_TIMES = np.datetime64("2024-03-25", "us") + _ROWS * np.timedelta64(3, "m")  # The clocks change.

EVENTS = pa.table(
    {
        "user": pa.array(2**60 + _IDS, mask=_IDS % 50 == 0),  # As floats, they would be few.
        "name": [f"é{x}" for x in _IDS],
        "ts": pa.array(_TIMES, pa.timestamp("us", "UTC")),
        "day": _TIMES.astype("M8[D]"),
        "country": np.array(["DE", "FR", None, "US"])[_ROWS % 4],
        "event": np.array(["view", "purchase", "view"])[_ROWS % 3],
        "amount": _IDS % 97,
    }
)

DAILY = {
    "columns": "user",
    "by": ["country", "ts"],
    "every": {"ts": "1d"},
    "tz": "Europe/Berlin",
    "where": {"event": "purchase"},
    "template": nu.MinCount(64),
}
QUESTIONS = {
    "users": {"columns": "user"},
    "pairs": {"columns": ["name", "country"], "dropna": False},
    "daily": DAILY,
    "weighted": {"columns": "name", "weights": "amount", "by": "day"},
    "tallied": {
        "columns": "user",
        "values": "amount",
        "by": "country",
        "template": nu.TupleSketch(64),
    },
    "rows": {"columns": "name", "template": nu.TupleSketch(64)},
    "range": {
        "columns": "user",
        "by": "event",
        "where": [
            ("day", ">", dt.date(2024, 3, 28)),
            ("ts", "<", "2024-04-02"),
            ("amount", "<", 9),
        ],
    },
    "nothing": {"columns": "user", "by": "country", "where": {"event": "refund"}},
}


def assert_answers_alike(source, rows=EVENTS, **running):
    """Hold a source to one local pass. If it can be read only once, give a function to make it."""
    make = source if callable(source) else lambda: source
    for name, question in QUESTIONS.items():
        assert nu.scan(make(), **question, **running) == nu.scan(rows, **question), name
    for options in ({}, {"by": "event", "where": [("amount", ">=", 50)]}):
        assert nu.profile(make(), **options, **running) == nu.profile(rows, **options)


def write_days(folder, rows=EVENTS):
    """Write a folder day=... of Parquet for each day, and return the folder that holds them."""
    pq.write_to_dataset(rows, folder, partition_cols=["day"], basename_template="{i}.parquet")
    return folder


class RowSink(Sink):
    """It counts rows, and so shows a repeat that a sketch would hide."""

    def __init__(self, threads):
        super().__init__(dropna=True, threads=threads)
        self.rows = 0

    def _open(self, **options):
        raise AssertionError

    def push(self, columns, location=None):
        self.rows += len(columns[0])

    def merge(self, other):
        self.rows += other.rows

    def finish(self):
        return self.rows


class FatalSink(RowSink):
    """The first to take this step, "push" or "merge", makes `mark` and kills its process."""

    def __init__(self, step, mark, threads):
        super().__init__(threads)
        self._step, self._mark = step, mark

    def push(self, columns, location=None):
        super().push(columns, location)
        self._has_done("push")

    def merge(self, other):
        super().merge(other)
        self._has_done("merge")

    def _has_done(self, step):
        if step == self._step:
            with suppress(FileExistsError):
                os.mkdir(self._mark)
                os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))


def rows_read(source, table=None, *, column="user", sink=RowSink, **running):
    """Return how many rows a scan of the source counts; or, given a table, its `extend`."""
    query = Query((column,), by=("event",), is_idempotent=True)
    known = None if table is None else table._live.recipe.files
    counts, _ = count_source(as_source(source), query, sink, Running(**running), known)
    return counts.results[column]
