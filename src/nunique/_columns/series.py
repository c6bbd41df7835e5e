"""The columns of pandas and Polars. Neither is imported unless the caller has imported it."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from nunique._columns.align import read_rows
from nunique._columns.arrow import read_arrow
from nunique._columns.ndarrays import read_range, read_vector
from nunique._columns.objects import CHUNK, read_objects
from nunique._columns.zones import zone_name
from nunique._core._native import Column, stage_objects
from nunique._core.codes import Layout
from nunique._core.identity import is_instance, period_start

# As pandas names the ends of an interval in Arrow.
INTERVAL_FIELDS = ("left", "right")


def read_series(source: Any) -> Iterator[Column] | None:
    """Read a column of either library, or return None for anything else."""
    if is_instance(source, "pandas", "Series"):
        return _read_pandas(source.array)
    if is_instance(source, "polars", "Series"):
        return _read_polars(source)
    if is_instance(source, "pandas", "Index"):
        return _read_index(source)
    if is_instance(source, "pandas.api.extensions", "ExtensionArray"):
        return _read_pandas(source)
    return None


def _read_index(index: Any) -> Iterator[Column]:
    import pandas

    if isinstance(index, pandas.RangeIndex):
        return read_range(range(index.start, index.stop, index.step))
    if isinstance(index, pandas.MultiIndex):
        levels = [_read_coded(*pair) for pair in zip(index.codes, index.levels, strict=True)]
        return read_rows(index.names, levels, len(index))
    return _read_pandas(index.array)


def _read_polars(series: Any) -> Iterator[Column]:
    import polars

    # Polars exports an Object column as the addresses of its objects.
    if series.dtype == polars.Object:
        return read_objects(series)
    # Exporting a categorical renumbers every row, so a long one is read by its own codes instead.
    is_categorical = series.dtype in (polars.Categorical, polars.Enum)
    if is_categorical and len(series) >= CHUNK and hasattr(series.cat, "to"):
        codes = series.to_physical()
        # Its categories may be those of the whole process.
        if (highest := codes.max()) is not None and highest < len(codes):
            every_code = polars.int_range(highest + 1, eager=True).cast(codes.dtype)
            categories = every_code.cat.to(series.dtype, strict=False).cast(polars.String)
            return _read_polars_codes(codes, categories)
    return read_arrow(series)


def _read_polars_codes(codes: Any, categories: Any) -> Iterator[Column]:
    values = next(read_arrow(categories.rechunk()))
    # Each chunk makes a pass over the categories, so it must be long beside them.
    if len(codes) < 8 * len(values) * codes.n_chunks():
        codes = codes.rechunk()
    for chunk in read_arrow(codes):
        yield Column(Layout.DICTIONARY, len(chunk), values.format, children=(chunk, values))


def _read_pandas(array: Any) -> Iterator[Column]:
    import pandas

    arrays = pandas.arrays
    if isinstance(array, arrays.DatetimeArray) and array.tz is not None:
        return read_vector(array.asi8.view(f"M8[{array.unit}]"), zone=zone_name(array.tz))
    if isinstance(array, arrays.NumpyExtensionArray | arrays.DatetimeArray | arrays.TimedeltaArray):
        return read_vector(np.asarray(array))
    if isinstance(array, arrays.ArrowExtensionArray):
        return read_arrow(array.__arrow_array__())
    if isinstance(array, arrays.PeriodArray):
        return read_vector(period_start(array))
    # A missing interval is no pair of missing ends, so a column with one is read as objects.
    if isinstance(array, arrays.IntervalArray) and not array.isna().any():
        ends = [_read_pandas(end.array) for end in (array.left, array.right)]
        return read_rows(INTERVAL_FIELDS, ends, len(array))
    if isinstance(array, pandas.Categorical):
        return _read_coded(array.codes, array.categories)
    # pandas has no public way to a nullable array's buffers that does not copy them.
    is_nullable = isinstance(
        array, arrays.IntegerArray | arrays.FloatingArray | arrays.BooleanArray
    )
    if is_nullable and hasattr(array, "_data") and hasattr(array, "_mask"):
        return read_vector(array._data, array._mask)  # noqa: SLF001
    return chain.from_iterable(
        read_vector(np.asarray(array[row : row + CHUNK], dtype=object), None, row)
        for row in range(0, len(array), CHUNK)
    )


def _read_coded(codes: Any, categories: Any) -> Iterator[Column]:
    if len(categories) > len(codes) and not _is_read_in_place(categories):
        codes, categories = _drop_unused(codes, categories)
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


def _is_read_in_place(categories: Any) -> bool:
    """Whether reading this index costs the same however long it is."""
    import pandas

    if isinstance(categories, pandas.RangeIndex | pandas.MultiIndex):
        return False
    if isinstance(categories.array, pandas.arrays.ArrowExtensionArray):
        return bool(categories.array.__arrow_array__().num_chunks == 1)
    return categories.dtype.kind in "biufmM"


def _drop_unused(codes: Any, categories: Any) -> tuple[Any, Any]:
    """Keep the categories that occur. Each group of a groupby carries those of the whole frame."""
    # The first category stays in any case, to give its type to a column with no values.
    used = np.union1d(codes[codes >= 0], [0])
    return np.where(codes < 0, -1, np.searchsorted(used, codes)), categories.take(used)


def _read_whole(categories: Any) -> Column:
    chunks = list(islice(read_series(categories) or (), 2))
    return chunks[0] if len(chunks) == 1 else stage_objects(list(categories))
