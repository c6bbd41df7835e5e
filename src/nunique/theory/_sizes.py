"""The error and the size of each sketch."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from nunique._arguments import between, real_number
from nunique._core._native import loglog_variance
from nunique.sketches import (
    ExaLogLog,
    ExpSketch,
    HyperLogLog,
    LinearCounter,
    MinCount,
    TupleSketch,
    UltraLogLog,
)
from nunique.sketches._base import Sketch, empty_like
from nunique.sketches._linear import linear_error
from nunique.sketches._loglog import LogLogSketch

# The bits of one register as it is stored, and its entropy once the count is well above m.
_BITS: dict[type[Sketch], tuple[int, float]] = {
    HyperLogLog: (6, 2.831952664294195),
    UltraLogLog: (8, 3.993993853103937),
    ExaLogLog: (32, 17.703922528219984),
    LinearCounter: (1, 1),
    MinCount: (64, 64),
    ExpSketch: (64, 64),
    TupleSketch: (80, 80),
}


class Cost(NamedTuple):
    """One row of `costs`."""

    sketch: str
    relative_error: float
    stored_bytes: int
    compressed_bytes: int


def relative_error(sketch: Sketch, n: float | None = None) -> float:
    """Return the relative standard error of a sketch's registers at n distinct items.

    Without n, it is the sketch's own `relative_error`. While a sketch is sparse it does better.

    Examples
    --------
    >>> [round(relative_error(nu.HyperLogLog(10), n), 4) for n in (1000, 10**6)]
    [0.0241, 0.0324]
    """
    sketch = empty_like(sketch)
    if n is None:
        return sketch.relative_error
    n = real_number("n", n, least=1)
    if isinstance(sketch, LinearCounter):
        return linear_error(sketch.m, n)
    if isinstance(sketch, MinCount | TupleSketch):
        return math.sqrt(max(n - sketch.k + 1, 0) / (n * (sketch.k - 2)))
    return (
        sketch.relative_error
        if isinstance(sketch, ExpSketch)
        else math.sqrt(loglog_variance(sketch, n))
    )


def stored_bytes(sketch: Sketch, *, compress: bool = False) -> int:
    """Return the length of `to_bytes` for a sketch with these settings, at a large count.

    With `compress` it is the entropy limit for the HyperLogLog family, which the coder comes within
    a few bytes and 0.5% of, and an upper bound for the others. A TupleSketch is taken to have small
    rows and sums: each takes one more byte for every seven bits past the first seven.

    Examples
    --------
    >>> stored_bytes(nu.HyperLogLog(14)), stored_bytes(nu.HyperLogLog(14), compress=True)
    (12302, 5814)
    """
    sketch = empty_like(sketch)
    size = sketch._size
    registers = 2**size if isinstance(sketch, LogLogSketch) else size
    bits = next(bits for kind, bits in _BITS.items() if isinstance(sketch, kind))
    header = len(sketch.to_bytes()) - 1  # An empty sketch's body is a count of 0.
    # A TupleSketch's threshold has no tally, which makes up for the bytes that its totals gain.
    if isinstance(sketch, MinCount | TupleSketch):
        header += math.ceil((sketch.k - 1).bit_length() / 7)  # The count of hashes, as a varint.
    return header + math.ceil(registers * bits[compress] / 8)


def costs(error: float, max_count: float | None = None) -> list[Cost]:
    """Return the smallest sketch of each kind that meets a relative standard error.

    LinearCounter is listed if `max_count` is given. A kind that cannot reach the error is not.

    Examples
    --------
    >>> costs(0.005)[2]
    Cost(sketch='ExaLogLog(p=13)', relative_error=0.0038..., stored_bytes=32782, ...)
    """
    makers: list[Callable[[], Sketch]] = [
        partial(kind.for_error, error)
        for kind in (HyperLogLog, UltraLogLog, ExaLogLog, MinCount, ExpSketch)
    ]
    between("error", error, 0, 1)
    if max_count is not None:
        makers.append(
            partial(LinearCounter.for_error, error, real_number("max_count", max_count, least=1))
        )
    rows = []
    for make in makers:
        with suppress(ValueError):
            sketch = make()
            at = max_count if isinstance(sketch, LinearCounter) else None
            rows.append(
                Cost(
                    sketch._settings(),
                    relative_error(sketch, at),
                    stored_bytes(sketch),
                    stored_bytes(sketch, compress=True),
                )
            )
    return rows
