"""One call for a count, and one for a union."""

import math
from collections.abc import Iterable
from typing import Any, TypeVar, cast

import numpy as np

from nunique._columns.mistakes import allow_one_column
from nunique._core.identity import imported
from nunique.sketches._base import Sketch
from nunique.sketches._loglog import HyperLogLog
from nunique.table import SketchTable

S = TypeVar("S", bound=Sketch | SketchTable)

# For a short count, copying this is much quicker than checking the same arguments again.
_DEFAULT = HyperLogLog()


def count(
    items: Any, *, error: float | None = None, dropna: bool = True, threads: int | None = None
) -> int:
    """Return about how many distinct items there are.

    Parameters
    ----------
    items, dropna, threads
        As for `HyperLogLog.update`.
    error
        The relative standard error to meet; 0.81% by default.

    Examples
    --------
    >>> nu.count(["x", None, "y", "x"])
    2
    """
    sketch = _DEFAULT.copy() if error is None else HyperLogLog.for_error(error)
    if isinstance(items, (np.ndarray, list)):  # These never warn, and the call may be a short one.
        sketch.update(items, dropna=dropna, threads=threads)
    else:
        with allow_one_column():  # The sketch is never merged, so its rows meet no bare values.
            sketch.update(items, dropna=dropna, threads=threads)
    return round(sketch.estimate())


def union(sketches: Iterable[S | None]) -> S:
    """Return the sketch of all the sketches' items, at the smallest of their sizes.

    It merges tables too. It skips None, and the NaN or NA that pandas puts in its place.

    Examples
    --------
    >>> days = (nu.MinCount().update(range(day, day + 10)) for day in range(5))
    >>> nu.union(days).estimate()
    14.0
    """
    # Each size is kept apart until the smallest is known: only that one has to divide the others.
    by_size: dict[int, Any] = {}
    for position, sketch in enumerate(sketches):
        if not isinstance(sketch, Sketch | SketchTable):
            if _is_missing(sketch):
                continue
            raise TypeError(
                f"expected sketches, got {type(sketch).__name__} at position {position}"
            )
        size = (sketch if isinstance(sketch, Sketch) else sketch.template)._size
        if size in by_size:
            by_size[size] |= sketch
        else:
            by_size[size] = sketch.copy()
    if not by_size:
        raise ValueError("expected at least one sketch, got none")
    merged = by_size.pop(min(by_size))
    for sketch in by_size.values():
        merged |= sketch
    return cast(S, merged)


def _is_missing(value: object) -> bool:
    if isinstance(value, float):
        return math.isnan(value)
    return value is None or value is imported("pandas", "NA")
