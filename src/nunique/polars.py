"""Sketches as Polars expressions, with the same bytes as anywhere else.

Each takes a column's name or an expression. An aggregate gathers every group's rows into a list, so
that all the groups reach the core in one call.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from nunique._columns import read
from nunique._columns.types import NULL
from nunique._core import _native
from nunique._core._native import Column, Groups, load_first
from nunique._errors import CorruptSketch, IncompatibleSketches, details_of, warn_saturated
from nunique._extras import require
from nunique._functions import union
from nunique.sketches import ExpSketch, HyperLogLog, Sketch, TupleSketch, from_bytes
from nunique.sketches._base import CLASSES, check_weights, empty_like

if TYPE_CHECKING:
    import polars as pl
else:
    pl = require("polars", extra="polars")

__all__ = ["count", "estimate", "merge", "sketch"]

_VALUES = "nunique values"


def count(column: "str | pl.Expr") -> "pl.Expr":
    """Aggregate to the estimated number of distinct values, rounded as by `nunique.count`.

    Examples
    --------
    >>> pl.DataFrame({"user": ["ann", "bo", None, "ann"]}).select(count("user")).item()
    2
    """
    return _aggregate(column, _counts, pl.Int64)


def sketch(
    column: "str | pl.Expr",
    template: Sketch | None = None,
    *,
    values: "str | pl.Expr | None" = None,
) -> "pl.Expr":
    """Aggregate to the bytes of a sketch like the template, which is `HyperLogLog()` by default.

    `values` are summed for each item. The template must then be a `TupleSketch`, the default.
    """
    usual = HyperLogLog if values is None else TupleSketch
    template = usual() if template is None else empty_like(template)
    if isinstance(template, ExpSketch):
        raise TypeError("an ExpSketch needs weights; use nunique.scan(frame, weights=...)")
    check_weights(template, None, values)
    if values is None:
        return _aggregate(column, partial(_sketches, template), pl.Binary)
    # A struct is named after its first field, as the result should be.
    rows = pl.struct(_as_expression(column), _as_expression(values).alias(_VALUES))
    return _aggregate(rows, partial(_tallies, template), pl.Binary)


def merge(column: "str | pl.Expr") -> "pl.Expr":
    """Aggregate stored sketches to their union. It skips nulls, and is null if nothing is left."""
    return _aggregate(_as_expression(column).drop_nulls(), _unions, pl.Binary)


def estimate(column: "str | pl.Expr") -> "pl.Expr":
    """Give each stored sketch's estimate, or null for a null."""
    return _as_expression(column).map_batches(_estimates, pl.Float64, is_elementwise=True)


def _as_expression(column: "str | pl.Expr") -> "pl.Expr":
    if isinstance(column, str):
        return pl.col(column)
    if not isinstance(column, pl.Expr):
        raise TypeError(f"expected a column's name or an expression, got {type(column).__name__}")
    return column


def _aggregate(
    column: "str | pl.Expr", function: Callable[["pl.Series", NDArray[np.int64]], Any], dtype: Any
) -> "pl.Expr":
    """The function is given all the groups' values end to end, and how many each has."""

    def apply(lists: "pl.Series") -> "pl.Series":
        lengths = lists.list.len().fill_null(0).to_numpy().astype(np.int64)
        values = lists.explode(empty_as_null=False, keep_nulls=False).rechunk()
        results = function(values, lengths)
        return pl.Series(lists.name, results, dtype)

    return _as_expression(column).implode().map_batches(apply, dtype, is_elementwise=True)


def _counts(items: "pl.Series", lengths: NDArray[np.int64]) -> NDArray[np.int64]:
    estimates = _native.estimates_of_runs(HyperLogLog(), _one_chunk(items), np.cumsum(lengths))
    return estimates.round().astype(np.int64)


def _sketches(template: Sketch, items: "pl.Series", lengths: NDArray[np.int64]) -> list[bytes]:
    return _split(*_native.images_of_runs(template, [_one_chunk(items)], np.cumsum(lengths)))


def _tallies(template: Sketch, rows: "pl.Series", lengths: NDArray[np.int64]) -> list[bytes]:
    batch = [_one_chunk(field) for field in rows.struct.unnest()]
    return _split(*_native.images_of_runs(template, batch, np.cumsum(lengths)))


def _unions(images: "pl.Series", lengths: NDArray[np.int64]) -> list[bytes | None]:
    if not len(images):
        return [None] * len(lengths)
    try:
        groups, numbers = _loaded(images, lengths)
    except IncompatibleSketches:
        # Sizes may differ, and from one group to another even kinds.
        starts = np.cumsum(lengths) - lengths
        parts = (images.slice(*x) for x in zip(starts.tolist(), lengths.tolist(), strict=True))
        return [union(map(from_bytes, part)).to_bytes() if len(part) else None for part in parts]
    merged = _split(*groups.store(numbers))
    return [image if length else None for image, length in zip(merged, lengths, strict=True)]


def _estimates(images: "pl.Series") -> "pl.Series":
    is_present = images.is_not_null().to_numpy()
    values = np.full(len(images), np.nan)
    if is_present.any():
        present = images.drop_nulls().rechunk()
        try:
            groups, numbers = _loaded(present, np.ones(len(present), np.int64))
            values[is_present], is_saturated = groups.estimates(numbers)
            if is_saturated:
                warn_saturated()
        except IncompatibleSketches:
            values[is_present] = [from_bytes(image).estimate() for image in present]
    return pl.Series(images.name, values, nan_to_null=True)


def _loaded(images: Any, lengths: NDArray[np.int64]) -> tuple[Groups, NDArray[np.uint32]]:
    """Merge each run of serialised sketches. There must be some, and all of equal settings."""
    column, numbers = _one_chunk(images), np.arange(len(lengths), dtype=np.uint32)
    try:
        groups = Groups(load_first(column, CLASSES), (NULL,))
        groups.find([_one_chunk(numbers)], len(numbers), grow=True)
        groups.load(numbers.repeat(lengths), column, 0)
    except CorruptSketch as error:
        # Polars has dropped, regrouped and batched the rows, so their numbers are no help.
        raise CorruptSketch(details_of(error).reason) from None
    return groups, numbers


def _one_chunk(values: Any) -> Column:
    (column,) = read(values if len(values) else np.empty(0))
    return column


def _split(data: bytes, offsets: NDArray[np.int64]) -> list[bytes]:
    return [data[start:end] for start, end in pairwise(offsets.tolist())]
