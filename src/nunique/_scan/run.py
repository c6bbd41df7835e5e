"""Running a query: from its splits to the merged counts."""

import threading
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

from nunique._columns.types import ColumnType, time_type
from nunique._errors import deferring_warnings, warn
from nunique._files.source import Advance
from nunique._scan.counter import Counter, Split
from nunique._scan.findings import ZonesDiffer
from nunique._scan.query import Query, require_among
from nunique._scan.sink import NewSink
from nunique._threads import map_on_threads


class Counts(NamedTuple):
    """What a run gives."""

    results: dict[str, Any]  # of each sink, under the name of its first column
    types: dict[str, ColumnType]  # the loose type of each column of items or of a condition


def run(
    query: Query, splits: Sequence[Split], new_sink: NewSink, threads: int, advance: Advance
) -> Counts:
    """Count the splits side by side, and then the streams in turn."""
    try:
        return _run(query, splits, new_sink, threads, advance)
    except ZonesDiffer as error:
        if any(split.is_stream for split in splits):
            raise
        # Mixed zones widen to UTC, as in a table. What was rounded in others must be read again.
        targets = (*query.targets, (error.key, time_type("timestamp", "us", "UTC")))
    return run(replace(query, targets=targets), splits, new_sink, threads, advance)


def _run(
    query: Query, splits: Sequence[Split], new_sink: NewSink, threads: int, advance: Advance
) -> Counts:
    shared = [split for split in splits if not split.is_stream]
    # The threads go either to the splits or, if there is only one, to its ingester.
    sink_threads = threads if len(shared) <= 1 else 1
    idle = [Counter(query, new_sink, sink_threads) for _ in range(min(threads, len(splits)) or 1)]
    stop = threading.Event()

    def count_on_a_thread(split: Split) -> list[Warning]:
        counter = idle.pop()
        try:
            with deferring_warnings() as warnings:
                count_split(counter, split, advance, stop)
            return warnings
        finally:
            idle.append(counter)

    said = set()
    with closing(
        map_on_threads(count_on_a_thread, shared, threads, ahead=len(shared), stop=stop)
    ) as done:
        for warning in (warning for warnings in done for warning in warnings):
            if str(warning) not in said:
                said.add(str(warning))
                warn(warning)
    counter = idle.pop()
    while idle:
        counter.merge(idle.pop())
    for split in splits:
        if split.is_stream:
            count_split(counter, split, advance)
    # Tonight's files may all lack a column that the table has had values of.
    counter.findings.conclude([x for x, _ in query.targets] if query.missing_columns else [])
    counts = counter.take()
    if query.columns is None:
        require_among("a type", dict(query.types), query.names_for(list(counts)))
    return Counts(counts, counter.findings.value_types())


def count_split(
    counter: Counter, split: Split, advance: Advance, stop: threading.Event | None = None
) -> None:
    """Push a split's batches into the counter, until they end or `stop` is set."""
    with closing(split.batches(counter.query, counter.findings, advance)) as batches:
        try:
            for batch in batches:
                if stop and stop.is_set():
                    return
                counter.push(batch)
        except Exception:
            counter.flush()  # A bad row that came before is the one to name.
            raise
