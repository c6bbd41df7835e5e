"""Threads, signals and fork."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import nunique as nu
from support import add, ingest


def test_threads_give_the_same_bytes(kind):
    items = np.arange(5_000_000) % 100_000
    assert ingest(kind.make(), items, threads=4) == ingest(kind.make(), items, threads=1)


def test_one_sketch_can_be_shared(kind):
    shared = kind.make()

    def work(quarter):
        ingest(shared, quarter[:90_000])
        shared.__ior__(kind.of(quarter[90_000:99_000]))
        for item in quarter[99_000:].tolist():
            add(shared, item)
        return nu.from_bytes(shared.to_bytes())

    with ThreadPoolExecutor(4) as pool:
        snapshots = list(pool.map(work, np.arange(400_000).reshape(4, -1)))
    assert shared == kind.of(np.arange(400_000))
    assert np.array_equal(nu.union([shared, *snapshots]).registers, shared.registers)


def test_one_table_can_be_shared():
    keys, items = np.arange(400_000) % 1000, np.arange(400_000)
    shared = nu.SketchTable(nu.MinCount(64))

    def work(rows):
        return len(shared.update({"key": keys[rows]}, items[rows]).estimates())

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(work, np.array_split(items, 40))) == {1000}
    assert shared == nu.SketchTable(nu.MinCount(64)).update({"key": keys}, items)


def test_the_first_bad_row_is_named_whichever_thread_meets_it():
    weights = np.ones(6_000_000)
    weights[[1_500_000, 2_100_000, 5_000_000]] = -1
    sketch, before = nu.ExpSketch(), threading.active_count()
    with pytest.raises(ValueError, match="row 1500000:"):
        sketch.update(np.arange(len(weights)), weights, threads=4)
    assert threading.active_count() == before


ENDLESS = "np.broadcast_to(np.int64(1), 10**13)"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


@posix_only
@pytest.mark.parametrize("threads", [1, 2])
def test_bulk_work_lets_other_threads_run_and_hears_ctrl_c(threads):
    # The timer can send its signal only if it gets the GIL, and nothing else ends the update.
    script = f"""
import glob, os, signal, threading, time, numpy as np, nunique as nu
def count_threads():  # Linux also lists those that Python did not start.
    return len(glob.glob("/proc/self/task/*")) or threading.active_count()
# The thread sanitizer starts a thread of its own with the first other one.
threading.Thread(target=threading.Event().wait, daemon=True).start()
before = count_threads()
signal.signal(signal.SIGINT, signal.default_int_handler)
sketch = nu.HyperLogLog().update([5, 6])
threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    sketch.update({ENDLESS}, threads={threads})
except KeyboardInterrupt:
    deadline = time.monotonic() + 20  # A thread stays listed for a moment after it is joined.
    while count_threads() > before and time.monotonic() < deadline:
        time.sleep(0.01)
    print(round(sketch.update([1]).estimate()), count_threads() - before)
"""
    assert subprocess.check_output([sys.executable, "-c", script], timeout=120).split() == [
        b"3",
        b"0",
    ]


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_never_finds_a_sketch_or_a_table_locked():
    sketch, table = nu.HyperLogLog(), nu.SketchTable(nu.HyperLogLog(8))
    items, stop = np.arange(2_200_000), threading.Event()

    def work():
        sketch.update(items, threads=2).estimate()
        return len(table.update({"key": items[:50_000] % 5000}, items[:50_000]).estimates())

    def churn():
        while not stop.is_set():
            work()

    work()
    with ThreadPoolExecutor(1) as pool:
        churning = pool.submit(churn)
        try:
            for _ in range(10):
                if (child := os.fork()) == 0:
                    signal.signal(signal.SIGALRM, signal.SIG_DFL)
                    signal.alarm(60)
                    os._exit(0 if work() == 5000 else 1)
                assert os.waitpid(child, 0)[1] == 0
                time.sleep(0.003)
        finally:
            stop.set()
        churning.result()
