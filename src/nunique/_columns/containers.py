"""The choice of a reader for each kind of container."""

import array
from collections.abc import Iterable, Iterator, Mapping, Sized
from itertools import chain, islice
from typing import Any

import numpy as np

from nunique._columns.align import align, read_rows
from nunique._columns.arrow import is_arrow, read_arrow
from nunique._columns.frames import frame_columns
from nunique._columns.mistakes import warn_of_cursor, warn_of_one_column, warn_of_unequal_indexes
from nunique._columns.ndarrays import read_array, read_range
from nunique._columns.objects import read_objects
from nunique._columns.series import read_series
from nunique._core._native import Column, stage_objects
from nunique._core.codes import Layout
from nunique._core.identity import is_instance

USE_ADD = "; use add for one item"


def read(source: Any, *, ordered: bool = True, hint: str = "") -> Iterator[Column]:
    """Yield a column's chunks. Unless `ordered`, an array may give its rows in any order.

    `hint` ends the error for a single value.
    """
    if isinstance(source, np.ndarray):
        return read_array(source, ordered=ordered)
    if type(source) in (list, tuple, set):
        return read_objects(source)
    if isinstance(source, Column):
        return iter([source])
    if isinstance(source, range):
        return read_range(source)
    if isinstance(source, str | bytes | bytearray | np.generic):
        raise _not_a_column(source, hint)
    if (columns := frame_columns(source)) is not None:
        if len(columns) == 1:
            warn_of_one_column(columns[0][0])
        fields = [read(column) for _, column in columns]
        return read_rows([name for name, _ in columns], fields, len(source))
    if (chunks := read_series(source)) is not None:
        return chunks
    if _is_xarray(source):
        # Its data may be a pandas array, whose nullable integers NumPy would round to floats.
        return read_series(source.data) or read_array(np.asarray(source), ordered=ordered)
    _refuse_lookalikes(source)
    if is_arrow(source):
        return _read_arrow_source(source)
    if isinstance(source, array.array | memoryview) or hasattr(source, "__array__"):
        return read_array(np.asanyarray(source), ordered=ordered)
    if isinstance(source, Iterable) and hasattr(source, "fetchone"):
        return _read_cursor(source)
    if isinstance(source, Iterable) or hasattr(source, "__getitem__"):
        return read_objects(source)
    raise _not_a_column(source, hint)


def _is_xarray(source: object) -> bool:
    """Whether this is a DataArray, whose Arrow export is a table of its coordinates too."""
    return is_instance(source, "xarray", "DataArray")


def _read_arrow_source(source: Any) -> Iterator[Column]:
    """Read Arrow data, and warn if it is a table or a stream of one column."""
    chunks = read_arrow(source)
    for first in islice(chunks, 1):
        if first.layout == Layout.ROWS and len(first.names) == 1 and not _is_pyarrow_column(source):
            warn_of_one_column(first.names[0])
        yield first
        del first  # A stream's batch must not stay in memory while the rest are read.
    yield from chunks


def _read_cursor(cursor: Any) -> Iterator[Column]:
    """Read a DB-API cursor. Its first row tells the width, since a row factory may unpack rows."""
    rows = (row for row in cursor)
    first = list(islice(rows, 1))
    if first and isinstance(first[0], tuple) and len(first[0]) == 1:
        warn_of_cursor()
    yield from read_objects(chain(first, rows))


def _is_pyarrow_column(source: object) -> bool:
    return any(is_instance(source, "pyarrow", name) for name in ("Array", "ChunkedArray"))


def _refuse_lookalikes(source: object) -> None:
    """These can be iterated or made arrays, but that would count their names or their cells."""
    kind = type(source)
    if kind.__module__.partition(".")[0] in ("dask", "dask_expr"):
        raise _not_a_column(source, "; use nunique.dask.sketch for a Dask collection")
    if isinstance(source, Mapping) and _is_column(next(iter(source.values()), None)):
        raise _not_a_column(source, "; pass its keys(), or a data frame to count rows")
    if (hasattr(kind, "collect") or hasattr(kind, "columns")) and not is_arrow(source):
        raise _not_a_column(source, "; collect it as a pandas, Polars or Arrow table first")


def _is_column(value: object) -> bool:
    return isinstance(value, Sized) and not isinstance(value, str | bytes | tuple)


def _not_a_column(source: object, hint: str) -> TypeError:
    return TypeError(f"expected a column or an iterable, got {type(source).__name__}{hint}")


def read_together(sources: Mapping[str, Any], hint: str = "") -> Iterator[list[Column]]:
    """Yield equally long chunks of several columns, whose labels name them in errors."""
    streams: list[Iterator[Column]] = []
    for label, source in sources.items():
        try:
            streams.append(read(source, hint="" if streams else hint))
        except TypeError as error:
            raise TypeError(f"{label}: {error}") from None
    lengths = {
        label: length
        for label, source in sources.items()
        if (length := _length(source)) is not None
    }
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"{length} in {label}" for label, length in lengths.items())
        raise ValueError(f"expected columns of one length, got {found}")
    warn_of_unequal_indexes(sources)
    return align(list(sources), streams)


def _length(source: Any) -> int | None:
    """Return how many rows `read` will give, or None if only reading them can tell."""
    if isinstance(source, np.ndarray) or _is_xarray(source):
        return int(source.size)
    if not hasattr(type(source), "__len__"):
        return None
    if frame_columns(source) is not None:
        return len(source)
    if is_arrow(source):
        # A DuckDB relation's len() runs its query, which may use up the stream that it reads.
        is_query = hasattr(type(source), "sql_query")
        return None if is_query else len(source)
    if isinstance(source, memoryview) or hasattr(source, "__array__"):
        return int(np.prod(source.shape)) if hasattr(source, "shape") else np.asarray(source).size
    return len(source)


def column_of(values: Any) -> Column:
    """Describe a list, a NumPy vector of numbers or times, or an Arrow array, as one column."""
    if isinstance(values, list):
        return stage_objects(values)
    return next(read_arrow(values) if is_arrow(values) else read(values))
