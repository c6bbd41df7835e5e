"""From any source to its splits, and from those to the counts."""

from collections.abc import Generator, Iterable
from contextlib import closing
from functools import partial
from itertools import chain
from os import PathLike
from typing import Any

from nunique._core.identity import is_instance
from nunique._errors import deferring_warnings, warn_once_each
from nunique._files.options import ReadOptions
from nunique._filesystem import File, is_paths
from nunique._filesystem.record import FileRecord, unread
from nunique._filesystem.rereading import surely_unread, without_aliases
from nunique._filesystem.search import Found, find_files
from nunique._scan.files import OwnColumn, file_splits, has_rows
from nunique._scan.frames import FrameSplit, length_of
from nunique._scan.lakes import LakeSplit
from nunique._scan.progress import Progress
from nunique._scan.pruning import find_matching
from nunique._scan.query import Query
from nunique._scan.run import Counts, Running, conclude, run
from nunique._scan.sink import NewSink


def as_source(source: Any) -> Any:
    """Make a list of a generator of paths, as from Path.glob. One that yields nothing is that."""
    if not isinstance(source, Generator | map | filter):
        return source
    if (first := next(source, None)) is None:
        return []
    return [first, *source] if isinstance(first, str | PathLike) else chain([first], source)


def count_source(
    source: Any, query: Query, new_sink: NewSink, running: Running, known: FileRecord | None
) -> tuple[Counts, FileRecord]:
    """Count what `known` does not have, if it is given. Also return the record of what was read."""
    running.check()
    with closing(Progress(running.progress)) as progress:
        if not is_paths(source):
            with deferring_warnings() as warnings:  # Each frame of a stream may give the same one.
                counted = _count_table(source, query, new_sink, running, known or {}, progress)
            warn_once_each(warnings)
            return counted
        found, pruned_query = find_matching(source, query, running.storage_options)
        try:
            return _count_files(found, pruned_query, new_sink, running, known, progress)
        except OwnColumn:
            if any(file.size is None for file in found.files):
                raise
        found = find_files(source, running.storage_options, query.options.null)
        return _count_files(found, query, new_sink, running, known, progress)


def new_files(found: Found, query: Query, known: FileRecord) -> tuple[list[File], FileRecord]:
    """Return the files that are to be read, and their record."""
    if query.is_idempotent:
        return unread(found.files, known)
    return surely_unread(found, known, partial(has_rows, query))


def delta_splits(found: Found, known: FileRecord) -> list[LakeSplit]:
    """Return a split for each Delta table, however many names it was found by."""
    if not found.delta_tables:
        return []
    from nunique._scan.delta import DeltaSplit, open_delta

    splits = (DeltaSplit(open_delta(*folder), known) for folder in found.delta_tables)
    return list({split.name: split for split in splits}.values())


def with_tables(record: FileRecord, tables: Iterable[LakeSplit]) -> FileRecord:
    return dict(chain(record.items(), *(table.record.items() for table in tables)))


def _count_files(
    found: Found,
    query: Query,
    new_sink: NewSink,
    running: Running,
    known: FileRecord | None,
    progress: Progress,
) -> tuple[Counts, FileRecord]:
    files = (found.require_some() if known is None else found).files
    record: FileRecord = {}
    if query.keys or known is not None:  # A bare sketch keeps no record.
        files, record = new_files(found, query, known or {})
    elif not query.is_idempotent:
        files = without_aliases(files)
    tables = delta_splits(found, known or {})
    progress.expect([*(file.size for file in files), *[None] * len(tables)])
    splits = file_splits(files, query, running.parallelism())
    counts = run(query, [*splits, *tables], new_sink, running, progress.advance)
    return counts, with_tables(record, tables)


def _count_table(
    source: Any,
    query: Query,
    new_sink: NewSink,
    running: Running,
    known: FileRecord,
    progress: Progress,
) -> tuple[Counts, FileRecord]:
    for name, value in query.options._asdict().items():
        if value != ReadOptions._field_defaults[name]:
            raise TypeError(f"{name}= is for files, but the source is a {type(source).__name__}")
    if query.names == ():
        raise TypeError("expected the name of a column to count, got none")
    if is_instance(source, "dask.dataframe", "DataFrame"):
        from nunique._scan.dask import count_dask_frame

        return conclude(count_dask_frame(source, query, new_sink, running.executor)), {}
    if is_instance(source, "pyspark.sql", "DataFrame"):
        from nunique._scan.spark import count_spark_frame

        return conclude(count_spark_frame(source, query, new_sink)), {}
    if table := _lake_split(source, known):
        return run(query, [table], new_sink, running, progress.advance), table.record
    progress.expect([length_of(source)], "million rows")
    return run(query, [FrameSplit(source)], new_sink, running, progress.advance), {}


def _lake_split(source: Any, known: FileRecord) -> LakeSplit | None:
    if is_instance(source, "deltalake", "DeltaTable"):
        from nunique._scan.delta import DeltaSplit

        return DeltaSplit(source, known)
    if any(is_instance(source, "pyiceberg.table", name) for name in ("Table", "DataScan")):
        from nunique._scan.iceberg import IcebergSplit

        return IcebergSplit(source, known)
    return None
