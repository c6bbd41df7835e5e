"""pandas and Polars. Neither is imported: whoever holds their objects has done that."""

import sys
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from nunique._core._native import Column, stage_objects
from nunique._core.codes import Layout
from nunique._inputs.align import read_rows
from nunique._inputs.arrow import read_arrow
from nunique._inputs.ndarrays import read_range, read_vector
from nunique._inputs.objects import CHUNK, read_objects


def frame_columns(source: Any) -> list[tuple[Any, Any]] | None:
    """Return the names and the columns of a data frame, or None for anything else."""
    if (pandas := sys.modules.get("pandas")) and isinstance(source, pandas.DataFrame):
        return list(source.items())
    if (polars := sys.modules.get("polars")) and isinstance(source, polars.DataFrame):
        return [(column.name, column) for column in source.get_columns()]
    return None


def read_series(source: Any) -> Iterator[Column] | None:
    """Read a column of either library, or return None for anything else."""
    if pandas := sys.modules.get("pandas"):
        if isinstance(source, pandas.RangeIndex):
            return read_range(range(source.start, source.stop, source.step))
        if isinstance(source, pandas.MultiIndex):
            levels = [_read_coded(*pair) for pair in zip(source.codes, source.levels, strict=True)]
            return read_rows(source.names, levels, len(source))
        if isinstance(source, pandas.Series | pandas.Index):
            return _read_pandas(source.array, pandas)
        if isinstance(source, pandas.api.extensions.ExtensionArray):
            return _read_pandas(source, pandas)
    if (polars := sys.modules.get("polars")) and isinstance(source, polars.Series):
        # Polars exports an Object column as the addresses of its objects.
        return read_objects(source) if source.dtype == polars.Object else read_arrow(source)
    return None


def _read_pandas(array: Any, pandas: Any) -> Iterator[Column]:
    arrays = pandas.arrays
    if isinstance(array, arrays.DatetimeArray) and array.tz is not None:
        return read_vector(array.asi8.view(f"M8[{array.unit}]"), zone=zone_name(array.tz))
    if isinstance(array, arrays.NumpyExtensionArray | arrays.DatetimeArray | arrays.TimedeltaArray):
        return read_vector(np.asarray(array))
    if isinstance(array, arrays.ArrowExtensionArray):
        return read_arrow(array.__arrow_array__())
    if isinstance(array, pandas.Categorical):
        return _read_coded(array.codes, array.categories)
    # pandas has no public way to a nullable array's buffers that does not copy them.
    is_nullable = isinstance(
        array, arrays.IntegerArray | arrays.FloatingArray | arrays.BooleanArray
    )
    if is_nullable and hasattr(array, "_data") and hasattr(array, "_mask"):
        return read_vector(array._data, array._mask)
    return chain.from_iterable(
        read_vector(np.asarray(array[row : row + CHUNK], dtype=object), None, row)
        for row in range(0, len(array), CHUNK)
    )


def zone_name(zone: Any) -> str:
    """Name a time zone as Arrow does."""
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    if not (offset := zone.utcoffset(None)):
        return "UTC"
    hours, minutes = divmod(abs(int(offset.total_seconds())) // 60, 60)
    return f"{'-' if offset.days < 0 else '+'}{hours:02}:{minutes:02}"


def _read_coded(codes: Any, categories: Any) -> Iterator[Column]:
    try:
        values = _read_whole(categories)
    except (TypeError, ValueError):
        values = None  # Unused categories must not matter, so only the rows can tell.
    if values is not None:
        children = (next(read_vector(codes)), values)
        yield Column(Layout.DICTIONARY, len(codes), values.format, children=children)
    else:
        objects = np.append(np.asarray(categories, dtype=object), np.array([None]))
        for row in range(0, len(codes), CHUNK):
            yield from read_vector(objects[codes[row : row + CHUNK]], None, row)


def _read_whole(categories: Any) -> Column:
    chunks = list(islice(read_series(categories) or (), 2))
    return chunks[0] if len(chunks) == 1 else stage_objects(list(categories))
