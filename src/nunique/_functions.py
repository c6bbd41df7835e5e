"""One call for a count, and one for a union."""

import math
from collections.abc import Iterable
from typing import Any, TypeVar, cast

import numpy as np

from nunique._columns.mistakes import allow_one_column
from nunique._core._native import size_range
from nunique._core.codes import Kind
from nunique._core.identity import imported
from nunique._errors import SaturationWarning, warn
from nunique.sketches._base import CountingSketch, Sketch
from nunique.sketches._loglog import HyperLogLog
from nunique.sketches._mincount import MinCount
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
        The relative standard error to meet; 0.81% by default. With 0 the count is exact, in about
        16 bytes for each distinct item. It warns if there are more than 2**27 - 1 of those.

    Examples
    --------
    >>> nu.count(["x", None, "y", "x"])
    2
    """
    sketch: CountingSketch
    if is_exact := error == 0 and not isinstance(error, bool):
        sketch = exact_counter()
    else:
        sketch = _DEFAULT.copy() if error is None else HyperLogLog.for_error(error)
    if isinstance(items, (np.ndarray, list)):  # These never warn, and the call may be a short one.
        sketch.update(items, dropna=dropna, threads=threads)
    else:
        with allow_one_column():  # The sketch is never merged, so its rows meet no bare values.
            sketch.update(items, dropna=dropna, threads=threads)
    if is_exact:
        warn_unless_exact(sketch)
    return round(sketch.estimate())


def exact_counter() -> MinCount:
    """Return the largest MinCount, which takes memory only as items come."""
    return MinCount(size_range(Kind.MinCount)[1])


def warn_unless_exact(counts: Sketch | SketchTable) -> None:
    """Warn if what was to be an exact count has overflowed, and so is an estimate."""
    low, high = counts.interval() if isinstance(counts, Sketch) else counts.intervals()
    if np.any(low != high):
        warn(
            SaturationWarning(
                "there are too many distinct items to count exactly, so this is an estimate"
            )
        )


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
