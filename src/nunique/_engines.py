"""What the bindings to DuckDB and Polars may ask of the package's insides."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nunique._columns import read
from nunique._core import _native
from nunique._core._native import Column, Groups, load_first
from nunique._errors import CorruptSketch, row_and_reason, warn_saturated
from nunique.sketches._base import CLASSES, Sketch, empty_like
from nunique.table._contents import Contents

# It is installed beside the compiled module, which in an editable install is not beside this file.
DUCKDB_EXTENSION = Path(_native.__file__).with_name("nunique.duckdb_extension")


# A run is some neighbouring rows of a column. Each function gives a result for each run, and takes
# their lengths. A column must be in one chunk.

Lengths = NDArray[np.int64]
Floats = NDArray[np.float64]


def count_runs(template: Sketch, items: Any, lengths: Lengths) -> Floats:
    return _native.estimates_of_runs(template, _one_chunk(items), np.cumsum(lengths))


def sketch_runs(template: Sketch, items: Any, lengths: Lengths) -> list[bytes]:
    return _split(*_native.images_of_runs(template, _one_chunk(items), np.cumsum(lengths)))


def merge_runs(images: Any, lengths: Lengths) -> list[bytes]:
    """There must be some images, and all with the same settings."""
    groups, numbers = _loaded(images, lengths)
    return _split(*groups.store(numbers))


def estimate_each(images: Any) -> Floats:
    """The same holds here."""
    groups, numbers = _loaded(images, np.ones(len(images), np.int64))
    values, is_saturated = groups.estimates(numbers)
    if is_saturated:
        warn_saturated()
    return values


def _loaded(images: Any, lengths: Lengths) -> tuple[Groups, NDArray[np.uint32]]:
    column, numbers = _one_chunk(images), np.arange(len(lengths), dtype=np.uint32)
    try:
        groups = Contents(empty_like(load_first(column, CLASSES)), ["run"]).groups
        groups.find([_one_chunk(numbers)], len(numbers), grow=True)
        groups.load(numbers.repeat(lengths), column, 0)
    except CorruptSketch as error:
        # The engine has dropped, regrouped and batched the rows, so their numbers are no help.
        raise CorruptSketch(row_and_reason(error)[1]) from None
    return groups, numbers


def _one_chunk(values: Any) -> Column:
    (column,) = read(values if len(values) else np.empty(0))
    return column


def _split(data: bytes, offsets: NDArray[np.int64]) -> list[bytes]:
    return [data[start:end] for start, end in pairwise(offsets.tolist())]
