"""`scan` and `profile`: from their arguments to a query, and from its counts to a result."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from nunique._columns.zones import checked_zone
from nunique._core.identity import is_instance
from nunique._files.options import FileOptions, read_options
from nunique._scan.conditions import conditions_of
from nunique._scan.query import Query
from nunique.sketches import ExpSketch, HyperLogLog, Sketch, TupleSketch
from nunique.sketches._base import check_weights, empty_like
from nunique.table import SketchTable

Names = str | Sequence[str]
Where = Mapping[str, Any] | Sequence[tuple[str, str, Any]]


def scan(
    source: Any,
    columns: Names | None = None,
    *,
    by: Names | None = None,
    weights: str | None = None,
    values: str | None = None,
    template: Sketch | None = None,
    every: Mapping[str, Any] | None = None,
    types: Mapping[str, str] | None = None,
    where: Where | None = None,
    tz: str | dt.tzinfo | None = None,
    missing_columns: bool = False,
    dropna: bool = True,
    threads: int | None = None,
    progress: bool | None = None,
    executor: Any = None,
    storage_options: Mapping[str, Any] | None = None,
    **options: Unpack[FileOptions],
) -> Any:
    """Return a sketch of a column of any source, or with `by` a `SketchTable`.

    The source is streamed, and only the named columns are read. The result is that of `update` on
    the same columns, but that lists are flattened.

    Parameters
    ----------
    source
        A path, a URL, a folder, a glob, an open file or a list of those. Or a table: a frame of
        pandas, Polars, Dask, Spark or DataFusion, a dict of columns, an Arrow table or stream, a
        DuckDB relation, a Delta or Iceberg table, a cursor, or an iterable of frames.
    columns
        The column to count, or several for their distinct combinations. A dot names a nested
        field. With none, the lines of the files are counted.
    by
        The column or columns to group by.
    weights
        A column to sum over the distinct items, each of which counts once with its largest weight.
        That is not revenue: for that, use `values`.
    values
        A column to add up for each item, in a `TupleSketch`.
    template
        A sketch whose settings are used: by default `HyperLogLog()`; or with weights `ExpSketch()`,
        and with values `TupleSketch()`.
    every
        The step to truncate a key to, as in ``{"time": "1h"}``.
    types
        The type to convert a column to: "int", "float", "text", "date" or "timestamp". To read
        numbers as times, name their unit: "timestamp:s", or ms, us or ns. For other spellings of
        a time, give a format of `strptime`: "date:%d/%m/%Y".
    where
        The rows to count: ``{"event": "purchase", "country": ["DE", "FR"]}``, or a list of
        conditions that must all hold, such as ``[("status", ">=", 500)]``.
    tz
        The zone that keys of timestamps are moved into before they are rounded, and that times in
        `where` are in.
    missing_columns
        Whether a column that only some files have is read as missing in the others.
    dropna, threads
        As for `HyperLogLog.update`.
    progress
        Whether long work shows a bar on standard error. By default it does on a terminal.
    executor
        A `concurrent.futures.Executor` or a Dask `Client`, on which files are counted.
    storage_options
        For URLs, the options of their fsspec file system, as in pandas.
    **options
        How to read files: `format`, `delimiter`, `encoding`, `header_row`,
        `no_header`, `no_quotes`, `escape`, `comment`, `null`, `ragged`, `decimal` and `pattern`.

    Examples
    --------
    >>> events = {"user": ["ann", "bo", "ann"], "country": ["DE", "DE", "FR"]}
    >>> round(nu.scan(events, "user").estimate())
    2
    >>> nu.scan(events, "user", by="country")
    <SketchTable of HyperLogLog(p=14): 2 groups of user by country>
    country  estimate
    DE              2
    FR              1
    """
    query, template = query_of(
        columns,
        by,
        weights,
        values,
        template,
        every=every,
        types=types,
        where=where,
        tz=tz,
        dropna=dropna,
    )
    query = replace(query, missing_columns=missing_columns, options=read_options(options, scan))
    return _count(source, query, template, threads, progress, executor, storage_options)


def profile(
    source: Any,
    columns: Names | None = None,
    *,
    by: Names | None = None,
    template: Sketch | None = None,
    every: Mapping[str, Any] | None = None,
    types: Mapping[str, str] | None = None,
    where: Where | None = None,
    tz: str | dt.tzinfo | None = None,
    missing_columns: bool = False,
    dropna: bool = True,
    threads: int | None = None,
    progress: bool | None = None,
    executor: Any = None,
    storage_options: Mapping[str, Any] | None = None,
    **options: Unpack[FileOptions],
) -> SketchTable:
    """Return a table with a sketch of each column, under the key "column".

    Parameters
    ----------
    columns
        The columns to count; by default all. A column of dicts, or of an Arrow type that cannot be
        counted, is then left out with a warning.
    source, by, template, every, types, where, tz, missing_columns
        As for `scan`.
    dropna, threads, progress, executor, storage_options, **options
        As for `scan`.

    Examples
    --------
    >>> nu.profile({"user": ["ann", "bo", "cy"], "country": ["DE", "DE", "FR"]})
    <SketchTable of HyperLogLog(p=14): 2 groups of each column>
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
        by=_names("by", by),
        missing_columns=missing_columns,
        options=read_options(options, profile),
        **_checked(every=every, types=types, where=where, tz=tz, dropna=dropna),
    )
    table: SketchTable = _count(
        source, query, template, threads, progress, executor, storage_options
    )
    return table


def query_of(
    columns: Names | None,
    by: Names | None,
    weights: str | None,
    values: str | None,
    template: Sketch | None,
    **options: Any,
) -> tuple[Query, Sketch]:
    """Check the arguments that say what `scan` counts, and choose the template."""
    items, keys = _names("columns", columns), _names("by", by)
    amounts = {k: v for k, v in {"weights": weights, "values": values}.items() if v is not None}
    if not items and (columns is not None or keys or amounts or options.get("where")):
        raise ValueError("expected the name of a column to count, got none")
    for label, name in amounts.items():
        if not isinstance(name, str):
            raise TypeError(f"expected {label} to name a column, got {type(name).__name__}")
    if template is None:
        template = TupleSketch() if values else ExpSketch() if amounts else HyperLogLog()
    check_weights(template := empty_like(template), weights, values)
    return Query(items, by=keys, weights=weights, values=values, **_checked(**options)), template


def _checked(
    *, every: Any = None, types: Any = None, where: Any = None, tz: Any = None, dropna: bool = True
) -> dict[str, Any]:
    return {
        "every": _pairs("every", every),
        "types": _pairs("types", types),
        "where": conditions_of(where),
        "tz": None if tz is None else checked_zone(tz),
        "dropna": dropna,
    }


def _count(source: Any, query: Query, template: Sketch, *running: Any) -> Any:
    from nunique._scan.run import Running  # These import all the readers.
    from nunique._scan.sources import as_source
    from nunique.table._counting import count

    result = count(as_source(source), query, template, Running(*running))
    return SketchTable._holding(result) if query.keys else result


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
