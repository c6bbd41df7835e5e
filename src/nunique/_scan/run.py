"""Running a query: from its splits to the merged counts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from nunique._columns.types import ColumnType, time_type
from nunique._errors import details_of, warn_input
from nunique._files.source import Advance
from nunique._filesystem import StorageOptions
from nunique._scan.counter import Counter, Split
from nunique._scan.findings import ZonesDiffer
from nunique._scan.query import Query, require_among
from nunique._scan.sink import NewSink
from nunique._scan.threads import count_on_threads, count_split
from nunique._threads import available_threads, check_threads


class Counts(NamedTuple):
    """What a run gives."""

    results: dict[str, Any]  # of each sink, under the name of its first column
    types: dict[str, ColumnType]  # the loose type of each column of items or of a condition


class Running(NamedTuple):
    """The options of a scan that do not affect its result."""

    threads: int | None = None
    progress: bool | None = None
    executor: Any = None
    storage_options: StorageOptions = None

    def check(self) -> None:
        check_threads(self.threads)
        if self.executor is not None and not hasattr(self.executor, "submit"):
            name = type(self.executor).__name__
            raise TypeError(f"expected executor to be an Executor or a Dask Client, got {name}")

    def parallelism(self) -> int:
        """Return about how many splits are counted at once."""
        if self.executor is None:
            return self.threads or available_threads()
        from nunique._scan.executors import worker_count

        return worker_count(self.executor)


def run(
    query: Query, splits: Sequence[Split], new_sink: NewSink, running: Running, advance: Advance
) -> Counts:
    """Count the splits side by side, and then the streams in turn, in this process."""
    shared = [split for split in splits if not split.is_stream]
    work = query, shared, new_sink, running.threads, advance
    if running.executor is not None and shared:
        from nunique._scan.executors import count_on_executor

        counter = count_on_executor(*work, running.executor)
    else:
        counter = count_on_threads(*work, cores=available_threads())
    for split in splits:
        if split.is_stream:
            count_split(counter, split, advance)
    try:
        return conclude(counter)
    except ZonesDiffer as error:
        if len(shared) < len(splits):
            raise
        # Mixed zones widen to UTC, as in a table. What was rounded in others must be read again.
        reason, remedy, *_ = details_of(error)
        warn_input(f"{reason}, so it is rounded in UTC", remedy)
        targets = (*query.targets, (error.key, time_type("timestamp", "us", "UTC")))
    return run(replace(query, targets=targets), splits, new_sink, running, advance)


def conclude(counter: Counter) -> Counts:
    """Judge what the whole scan has found, and return its counts."""
    query = counter.query
    # Tonight's files may all lack a column that the table has had values of.
    counter.findings.conclude([name for name, _ in query.targets] if query.missing_columns else [])
    results = counter.take()
    if query.columns is None:
        require_among("a type", dict(query.types), query.names_for(list(results)))
    return Counts(results, counter.findings.value_types())
