"""Running a query: from a source to its splits, and from those to the merged counts."""

import threading
from collections.abc import Generator, Sequence
from contextlib import closing
from os import PathLike
from typing import Any

from nunique._errors import deferring_warnings, warn
from nunique._files.source import Advance
from nunique._filesystem import find_files, is_paths
from nunique._scan.counter import Counter, Split
from nunique._scan.files import file_splits
from nunique._scan.frames import frame_split
from nunique._scan.progress import Progress
from nunique._scan.query import Query, require_among
from nunique._scan.sink import NewSink
from nunique._threads import map_on_threads


def splits_of(source: Any, query: Query, threads: int, progress: Progress) -> Sequence[Split]:
    """Divide any source into units of work, and tell the progress bar how much there is."""
    if isinstance(source, Generator | map) and isinstance(first := next(source, None), PathLike):
        source = [first, *source]  # as from Path.glob
    if not is_paths(source):
        return [frame_split(source, query, progress)]
    files = find_files(source)
    progress.expect([file.size for file in files])
    return file_splits(files, query, threads)


def run(
    query: Query, splits: Sequence[Split], new_sink: NewSink, threads: int, advance: Advance
) -> dict[str, Any]:
    """Count the splits side by side, and then the streams in turn. Return each sink's result."""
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
    counter.findings.conclude()
    counts = counter.take()
    if query.columns is None:
        require_among("a type", dict(query.types), list(counts))
    return counts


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
