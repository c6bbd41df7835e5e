"""The total weight of distinct items."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from nunique._columns import USE_ADD, read_together
from nunique._core._native import WeightedState
from nunique._core.codes import Kind
from nunique._threads import check_threads
from nunique.sketches._base import Sketch


class ExpSketch(WeightedState, Sketch):
    """The total weight of distinct items (Lemiesz 2021), with set expressions.

    An item that comes with several weights counts with the largest. To add up an item's values,
    as for revenue, use `TupleSketch`.

    Parameters
    ----------
    m
        From 3 to 2**22. The error is 1 / sqrt(m - 2) whatever the weights, in 8 * m stored bytes.
    seed
        From 0 to 2**32 - 1.

    Examples
    --------
    >>> nu.ExpSketch().update(["a", "b", "a", "c"], [100, 100, 100, 50]).estimate()
    250.0
    """

    __slots__ = ()

    _KIND = Kind.ExpSketch
    _SIZE_NAME = "m"
    _SIZES_MUST_DIVIDE = True

    def __init__(self, m: int = 1024, *, seed: int = 0) -> None:
        self._set_up(m, seed)

    @classmethod
    def _error_at(cls, size: int) -> float:
        return 1 / math.sqrt(size - 2)

    @property
    def m(self) -> int:
        """The number of registers."""
        return self._size

    @property
    def registers(self) -> NDArray[np.float64]:
        """A read-only snapshot of the registers; the dense view even while the sketch is sparse."""
        return np.frombuffer(self._registers(), np.float64)

    def update(
        self, items: Any, weights: Any, *, dropna: bool = True, threads: int | None = None
    ) -> Self:
        """Add a column of items with a column of their weights, and return this sketch.

        Parameters
        ----------
        items, dropna, threads
            As for `HyperLogLog.update`.
        weights
            Any numeric column of the same length. A zero or missing weight skips its row.

        Raises
        ------
        ValueError
            If a weight is negative or infinite, or the lengths differ.
        """
        batches = read_together({"items": items, "weights": weights}, USE_ADD)
        check_threads(threads)
        self._ingest(batches, dropna=dropna, threads=threads)
        return self
