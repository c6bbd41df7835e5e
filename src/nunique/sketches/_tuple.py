"""A sample of the items, each with its number of rows and the sum of its values."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from nunique._arguments import integer
from nunique._columns import USE_ADD, read, read_together
from nunique._core._native import MOST_PLACES, TalliedState
from nunique._core.codes import Kind
from nunique._threads import check_threads
from nunique.expressions._formula import leaf_of, tally_of
from nunique.expressions._having import Bound, having
from nunique.expressions._tree import Expression, Total
from nunique.sketches._base import Sketch
from nunique.sketches._mincount import MinCount


class TupleSketch(TalliedState, Sketch):
    """A MinCount whose sampled items keep their rows and their sums: how often, and how much.

    Unlike the other kinds, it counts a row each time that it is added, so ``a | a`` doubles.

    Parameters
    ----------
    k, seed
        As for `MinCount`.
    places
        From 0 to 18. Values are rounded to this many decimal places, and then summed exactly.

    Examples
    --------
    >>> spend = nu.TupleSketch(places=2).update(["ann", "bo", "ann"], [9.99, 5, 20])
    >>> spend.estimate(), spend.sum().estimate(), spend.having(min_rows=2).sum().estimate()
    (2.0, 34.99, 29.99)
    """

    __slots__ = ()

    _KIND = Kind.TupleSketch
    _SIZE_NAME = "k"

    def __init__(self, k: int = 4096, places: int = 0, *, seed: int = 0) -> None:
        self._set_up(k, seed, places=integer("places", places, 0, MOST_PLACES))

    @classmethod
    def for_error(cls, error: float, *, places: int = 0, seed: int = 0) -> Self:
        """Return the smallest empty sketch whose count has at most this relative standard error."""
        sketch = cls.__new__(cls)
        TupleSketch.__init__(sketch, cls._size_for(error), places, seed=seed)
        return sketch

    @classmethod
    def _error_at(cls, size: int) -> float:
        return MinCount._error_at(size)

    @property
    def k(self) -> int:
        """One more than the most items that are sampled."""
        return self._size

    @property
    def places(self) -> int:
        """The decimal places that values are rounded to. Only equal ones can merge."""
        return self._places

    @property
    def registers(self) -> NDArray[np.uint64]:
        """A read-only snapshot of the sampled items' 63-bit hashes, in ascending order."""
        hashes, _, _ = self._entries()
        return hashes

    def update(
        self, items: Any, values: Any = None, *, dropna: bool = True, threads: int | None = None
    ) -> Self:
        """Add rows, and return this sketch. If it fails, the sketch is as it was.

        Parameters
        ----------
        items, dropna, threads
            As for `HyperLogLog.update`. A row whose item is skipped enters no total.
        values
            Any numeric column of the same length. They may be negative, and a missing one is 0.

        Raises
        ------
        ValueError
            If a value is infinite, the lengths differ, or the absolute values come to total more
            than 2**63 - 1 of the last decimal place.
        """
        if values is None:
            batches: Any = zip(read(items, hint=USE_ADD))
        else:
            batches = read_together({"items": items, "values": values}, USE_ADD)
        check_threads(threads)
        self._ingest(batches, dropna=dropna, threads=threads)
        return self

    def having(
        self,
        *,
        min_rows: int | None = None,
        max_rows: int | None = None,
        min_sum: Bound = None,
        max_sum: Bound = None,
    ) -> Expression:
        """Return the items that lie within all these bounds, whose ends are included.

        Merge first: an item with one row on each of three days has three in none of them.
        """
        return Expression(having(leaf_of(self), min_rows, max_rows, min_sum, max_sum))

    def rows(self) -> Total:
        """Return the exact number of rows, with ``estimate()``, ``interval()`` and ``/``."""
        return Total(tally_of("rows", leaf_of(self)))

    def sum(self) -> Total:
        """Return the exact sum of the values, with ``estimate()``, ``interval()`` and ``/``."""
        return Total(tally_of("sum", leaf_of(self)))

    def sample(self) -> dict[str, NDArray[Any]]:
        """Return the "rows" and the "sum" of each sampled item, in the order of `registers`.

        A sketch that came from DataSketches has only the sums.
        """
        rows, summands, is_imported = self._tallies()
        sums = {"sum": summands / 10**self.places}
        return sums if is_imported else {"rows": rows.copy(), **sums}

    def to_sketch(self) -> MinCount:
        """Return the MinCount of the same items."""
        own = self.copy()
        sketch, (hashes, _, threshold) = own._for_comparing(), own._entries()
        sketch._add_entries(hashes, threshold)
        return sketch

    def _for_comparing(self) -> MinCount:
        return MinCount(self.k, seed=self.seed)
