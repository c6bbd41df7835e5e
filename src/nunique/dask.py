"""Sketches of Dask series, frames, arrays and bags. Only sketches travel between workers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nunique._columns.mistakes import allow_one_column, warn_of_one_column
from nunique._core.identity import is_instance
from nunique._core.kinds import traits_of
from nunique._extras import require
from nunique._scan.partials import in_a_tree
from nunique.sketches._base import Sketch, check_weights, empty_like
from nunique.table import SketchTable

_dask = require("dask", extra="dask")

__all__ = ["sketch"]


def sketch(
    items: Any,
    template: Sketch,
    *,
    keys: Any = None,
    weights: Any = None,
    values: Any = None,
    dropna: bool = True,
) -> Any:
    """Return a ``dask.delayed`` sketch of a collection, the same as one pass over it would give.

    Parameters
    ----------
    items
        A Dask series; a frame, whose rows are the items; or an array or a bag, whose elements are.
    template
        A sketch of any kind. Only its settings are used.
    keys
        A Dask frame or a dict of columns, for a `SketchTable` in place of one sketch.
    weights
        A numeric column, with an ExpSketch template. Each item keeps its largest weight.
    values
        A numeric column, with a TupleSketch template. Each item's values are added up.
    dropna
        As for `HyperLogLog.update`.

    Examples
    --------
    >>> import dask.array as da
    >>> ids = da.arange(1_000_000, chunks=100_000)
    >>> sketch(ids, nu.HyperLogLog()).compute() == nu.HyperLogLog().update(range(1_000_000))
    True
    """
    template = empty_like(template)
    check_weights(template, weights, values)
    named = _named_keys(keys)
    columns = [items, *named.values(), *(x for x in (weights, values) if x is not None)]
    job = _Job(template, None if keys is None else list(named), dropna)
    if all(is_instance(column, "dask.bag", "Bag") for column in columns):
        parts = _sketch_bags(job, columns)
    elif all(map(_is_series_or_frame, columns)):
        if items.ndim == 2 and len(items.columns) == 1:
            warn_of_one_column(items.columns[0])
        parts = _sketch_partitions(job, columns)
    elif all(hasattr(column, "map_blocks") for column in columns):
        parts = _sketch_blocks(job, columns)
    else:
        found = ", ".join(type(column).__name__ for column in columns)
        raise TypeError(
            f"expected Dask series and frames, or else Dask arrays, or else bags, got {found}"
        )
    return in_a_tree(parts, _dask.delayed(_merge))


def _is_series_or_frame(column: Any) -> bool:
    return all(hasattr(column, name) for name in ("map_partitions", "dask", "ndim"))


def _named_keys(keys: Any) -> dict[str, Any]:
    if keys is None or isinstance(keys, Mapping):
        return dict(keys or {})
    if not hasattr(keys, "columns") or keys.ndim != 2:
        raise TypeError(
            f"expected keys as a Dask frame or a dict of columns, got {type(keys).__name__}"
        )
    return {name: keys[name] for name in keys.columns}


class _Job:
    """The sketching of one partition, on one thread: Dask already runs one for each core."""

    def __init__(self, template: Any, names: list[str] | None, dropna: bool) -> None:
        self._template, self._names, self._dropna = template, names, dropna

    def run(self, items: Any, *others: Any) -> Any:
        if self._names is None:
            return self._template.copy().update(items, *others, dropna=self._dropna, threads=1)
        keys = dict(zip(self._names, others, strict=False))
        label = "values" if traits_of(self._template).is_tallied else "weights"
        amounts = {label: others[-1]} if len(others) > len(keys) else {}
        return SketchTable(self._template).update(
            keys, items, **amounts, dropna=self._dropna, threads=1
        )

    def run_into_series(self, *columns: Any) -> Any:
        box = np.empty(1, object)
        with allow_one_column():  # `sketch` has warned once, for all the partitions.
            box[0] = self.run(*columns)
        return require("pandas", extra="dask").Series(box, dtype=object)


def _check_partitions(columns: Sequence[Any]) -> None:
    if len(counts := {column.npartitions for column in columns}) > 1:
        raise ValueError(
            f"expected columns that are partitioned alike, got {sorted(counts)} partitions"
        )


def _sketch_bags(job: _Job, bags: Sequence[Any]) -> list[Any]:
    _check_partitions(bags)
    partitions = zip(*(bag.to_delayed() for bag in bags), strict=True)
    return [_dask.delayed(job.run)(*parts) for parts in partitions]


def _sketch_partitions(job: _Job, columns: Sequence[Any]) -> list[Any]:
    _check_partitions(columns)
    # One expression over all the columns, so that Dask keeps their rows in step.
    frames = require("dask.dataframe", extra="dask")
    boxes = frames.map_partitions(
        job.run_into_series,
        *columns,
        meta=(None, object),
        enforce_metadata=False,
        clear_divisions=True,
    )
    return [_dask.delayed(_unbox)(box) for box in boxes.to_delayed()]


def _sketch_blocks(job: _Job, columns: Sequence[Any]) -> list[Any]:
    first = columns[0]
    if any(not np.array_equal(x.shape, first.shape, equal_nan=True) for x in columns):
        raise ValueError(f"expected arrays of one shape, got {[x.shape for x in columns]}")
    is_known = not np.isnan(first.shape).any()
    blocks = [(x.rechunk(first.chunks) if is_known else x).to_delayed().ravel() for x in columns]
    return [_dask.delayed(job.run)(*parts) for parts in zip(*blocks, strict=True)]


def _unbox(box: Any) -> Any:
    return box.iloc[0]


def _merge(parts: list[Any]) -> Any:
    merged = parts[0].copy()  # Dask may need an input again, if a worker is lost.
    for other in parts[1:]:
        merged |= other
    return merged
