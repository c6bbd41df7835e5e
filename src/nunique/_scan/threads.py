"""Counting splits on the threads of one process. A worker of a cluster does just the same."""

import threading
from collections.abc import Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from typing import Any

from nunique._errors import deferring_warnings, warn_once_each
from nunique._files.source import Advance
from nunique._scan.counter import Counter, Split
from nunique._scan.findings import Findings
from nunique._scan.query import Query
from nunique._scan.sink import NewSink
from nunique._threads import map_on_threads


def count_on_threads(
    query: Query,
    splits: Sequence[Split],
    new_sink: NewSink,
    threads: int | None,
    advance: Advance,
    *,
    cores: int,
) -> Counter:
    """Return one counter that has counted all the splits.

    Unless `threads` is given, remote files are read by more threads than there are `cores`, and
    those share the counters.
    """
    cores = threads or cores
    usual = sum(split.concurrency for split in splits) // (len(splits) or 1)
    readers = threads or max(cores, usual)
    # The cores go either to the splits or, if there is only one, to its ingester.
    sink_threads = cores if len(splits) <= 1 else 1
    counters = [Counter(query, new_sink, sink_threads) for _ in range(min(cores, len(splits)) or 1)]
    guarded = [(counter, threading.Lock()) for counter in counters]
    idle = [guarded[at % len(guarded)] for at in range(readers)]
    stop = threading.Event()

    def count_on_a_thread(split: Split) -> list[Warning]:
        counter, lock = idle.pop()
        try:
            with deferring_warnings() as warnings:
                count_split(counter, split, advance, stop, lock)
            return warnings
        finally:
            idle.append((counter, lock))

    counted = map_on_threads(count_on_a_thread, splits, readers, ahead=len(splits), stop=stop)
    with closing(counted):
        warn_once_each(warning for warnings in counted for warning in warnings)
    del guarded[:], idle[:]  # So each counter is freed as soon as it is merged.
    while len(counters) > 1:
        counters[0].merge(counters.pop())
    return counters[0]


def count_split(
    counter: Counter,
    split: Split,
    advance: Advance,
    stop: threading.Event | None = None,
    lock: AbstractContextManager[Any] = nullcontext(),  # noqa: B008
) -> None:
    """Push a split's batches into the counter, until they end or `stop` is set."""
    findings = Findings()
    with closing(split.batches(counter.query, findings, advance)) as batches:
        try:
            for batch in batches:
                if stop and stop.is_set():
                    return
                with lock:
                    counter.push(batch)
        except Exception:
            with lock:
                counter.flush()  # A bad row that came before is the one to name.
            raise
    with lock:
        counter.findings.merge(findings)
