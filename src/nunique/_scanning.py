"""`scan` and `profile`: from their arguments to a query, and from its counts to a result."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Any, Unpack

from nunique._core.identity import is_instance
from nunique._files.options import FileOptions, read_options
from nunique._scan.query import PROFILE_KEY, Query
from nunique._threads import available_threads, check_threads
from nunique.sketches import ExpSketch, HyperLogLog, Sketch
from nunique.sketches._base import check_weights, empty_like
from nunique.table import SketchTable
from nunique.table._contents import Contents
from nunique.table._sinks import sinks_for

Names = str | Sequence[str]


def scan(
    source: Any,
    columns: Names | None = None,
    *,
    by: Names | None = None,
    weights: str | None = None,
    template: Sketch | None = None,
    every: Mapping[str, Any] | None = None,
    types: Mapping[str, str] | None = None,
    dropna: bool = True,
    threads: int | None = None,
    progress: bool | None = None,
    **options: Unpack[FileOptions],
) -> Any:
    """Return a sketch of a column of any source, or with `by` a `SketchTable`.

    The source is streamed, and only the named columns are read. The result is that of `update` on
    the same columns, but that lists are flattened.

    Parameters
    ----------
    source
        A pandas or Polars frame, a lazy frame, a dict of columns, an Arrow table or stream, a
        DuckDB relation or a DataFusion frame; or a path, a folder, a glob or a list of those.
    columns
        The column to count, or several for their distinct combinations. A dot names a nested
        field. With none, the lines of the files are counted.
    by
        The column or columns to group by.
    weights
        A column to sum over the distinct items.
    template
        A sketch whose settings are used: by default `HyperLogLog()`, or with weights `ExpSketch()`.
    every
        The step to truncate a key to, as in ``{"time": "1h"}``.
    types
        The type to convert a column to: "int", "float", "text", "date" or "timestamp". To read
        numbers as times, name their unit: "timestamp:s", or ms, us or ns.
    dropna, threads
        As for `HyperLogLog.update`.
    progress
        Whether long work shows a bar on standard error. By default it does on a terminal.
    **options
        How to read files: `format`, `delimiter`, `encoding`, `header_row`,
        `no_header`, `no_quotes`, `escape`, `comment`, `null`, `ragged` and `decimal`.

    Examples
    --------
    >>> events = {"user": ["ann", "bo", "ann"], "country": ["DE", "DE", "FR"]}
    >>> round(nu.scan(events, "user").estimate())
    2
    >>> nu.scan(events, "user", by="country")
    <SketchTable of HyperLogLog(p=14): 2 groups>
    country  estimate
    DE              2
    FR              1
    """
    items, keys = _names("columns", columns), _names("by", by)
    if not items and (columns is not None or keys or weights is not None):
        raise ValueError("expected the name of a column to count, got none")
    if weights is not None and not isinstance(weights, str):
        raise TypeError(f"expected weights to name a column, got {type(weights).__name__}")
    if template is None:
        template = HyperLogLog() if weights is None else ExpSketch()
    check_weights(empty_like(template), weights)
    query = Query(
        items,
        by=keys,
        weights=weights,
        every=_pairs("every", every),
        types=_pairs("types", types),
        dropna=dropna,
        options=read_options(options),
    )
    return _count(source, query, template, threads, progress)


def profile(
    source: Any,
    columns: Names | None = None,
    *,
    template: Sketch | None = None,
    types: Mapping[str, str] | None = None,
    dropna: bool = True,
    threads: int | None = None,
    progress: bool | None = None,
    **options: Unpack[FileOptions],
) -> SketchTable:
    """Return a table with a sketch of each column, under the key "column". It takes one pass.

    Parameters
    ----------
    columns
        The columns to count; by default all. A column of dicts, or of an Arrow type that cannot be
        counted, is then left out with a warning.
    source, template, types, dropna, threads, progress, **options
        As for `scan`.

    Examples
    --------
    >>> nu.profile({"user": ["ann", "bo", "cy"], "country": ["DE", "DE", "FR"]})
    <SketchTable of HyperLogLog(p=14): 2 groups>
    column   estimate
    country         2
    user            3
    """
    names = None if columns is None else _names("columns", columns)
    if names == ():
        raise ValueError("expected the name of a column to count, got none")
    template = HyperLogLog() if template is None else empty_like(template)
    if isinstance(template, ExpSketch):
        raise TypeError("expected a template that counts, got an ExpSketch, which needs weights")
    query = Query(
        names,
        is_profile=True,
        types=_pairs("types", types),
        dropna=dropna,
        options=read_options(options),
    )
    table: SketchTable = _count(source, query, template, threads, progress)
    return table


def _count(
    source: Any, query: Query, template: Sketch, threads: int | None, shows_progress: bool | None
) -> Any:
    from nunique._scan.progress import Progress  # The readers are imported only when needed.
    from nunique._scan.run import run, splits_of

    check_threads(threads)
    threads, new_sink = threads or available_threads(), sinks_for(query, template)
    with closing(Progress(shows_progress)) as progress:
        splits = splits_of(source, query, threads, progress)
        counts = run(query, splits, new_sink, threads, progress.advance)
    return as_result(query, template, counts)


def as_result(query: Query, template: Sketch, counts: Mapping[str, Any]) -> Any:
    """Turn what the sinks gave, by column, into one sketch or one table."""
    if query.is_profile:
        keys, empty = {PROFILE_KEY: list(counts)}, empty_like(template)
        return SketchTable._holding(Contents.of_sketches(empty, keys, list(counts.values())))
    (only,) = counts.values()
    return SketchTable._holding(only) if query.by else only


def _names(label: str, names: Names | None) -> tuple[str, ...]:
    if names is None or isinstance(names, str):
        return () if names is None else (names,)
    # A set has no order, and a Series is data. An index is what pandas calls a frame's names.
    is_listed = isinstance(names, Sequence) or is_instance(names, "pandas", "Index")
    if is_listed and all(isinstance(name, str) for name in names):
        return tuple(names)
    raise TypeError(f"expected {label} to be a name or a list of names, got {names!r:.60}")


def _pairs(label: str, settings: Mapping[str, Any] | None) -> tuple[tuple[str, Any], ...]:
    if settings is None:
        return ()
    if not isinstance(settings, Mapping) or not all(isinstance(x, str) for x in settings):
        raise TypeError(f"expected {label} to be a dict by column name, got {settings!r:.60}")
    return tuple(settings.items())
