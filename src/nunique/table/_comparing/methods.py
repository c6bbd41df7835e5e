"""The methods of SketchTable that give comparisons: within its groups, or between them."""

from typing import Any

from nunique._core.kinds import traits_of
from nunique.expressions._formula import Leaf, tally_of
from nunique.expressions._having import Bound, having
from nunique.table._answers import Answers
from nunique.table._comparing.comparison import Comparison
from nunique.table._comparing.operators import Combinable, Combination, Totals
from nunique.table._comparing.overlap import Overlap
from nunique.table._comparing.periods import Frequency, Growth, Retention
from nunique.table._contents import Contents


class Comparable(Combinable, Answers):
    """A mixin for a table whose contents hold sketches."""

    def having(
        self,
        *,
        min_rows: int | None = None,
        max_rows: int | None = None,
        min_sum: Bound = None,
        max_sum: Bound = None,
    ) -> Combination:
        """Return each group's `TupleSketch.having`. Roll up, truncate or roll the table first.

        Examples
        --------
        >>> orders = nu.SketchTable(nu.TupleSketch()).update({"shop": list("aaab")}, [1, 1, 2, 1])
        >>> orders.having(min_rows=2).estimates()
        array([1., 0.])
        """
        keys, leaf = self._tallied("having")
        kept = Contents(leaf.template._for_comparing(), keys.names)
        kept.place(keys)
        kept.recipe = keys.recipe
        return Combination(kept, having(leaf, min_rows, max_rows, min_sum, max_sum), self._holding)

    def rows(self) -> Totals:
        """Return each group's exact number of rows. The table must be of TupleSketch."""
        keys, leaf = self._tallied("rows")
        totals = Totals(keys, tally_of("rows", leaf))
        if leaf.snapshot.is_imported:
            totals.estimates()  # It is to be refused, so let that be now.
        return totals

    def sum(self) -> Totals:
        """Return the exact sum of each group's values. The table must be of TupleSketch."""
        keys, leaf = self._tallied("sum")
        return Totals(keys, tally_of("sum", leaf))

    def _tallied(self, method: str) -> tuple[Contents, Leaf]:
        with self._lock:
            traits = traits_of(self._contents.template)
        if not traits.is_tallied:
            raise TypeError(
                f"{method} needs a table of TupleSketch, as from template=TupleSketch(), "
                f"got {traits.name}"
            )
        keys, leaf = self._side().frozen()
        assert keys is not None
        assert isinstance(leaf, Leaf)
        return keys, leaf

    def overlap(self, key: str) -> Comparison:
        """Intersect every pair of a key's values, within the other keys.

        The result has one more key, "other". Both orders are there, and the diagonal.

        Examples
        --------
        >>> pages = nu.SketchTable(nu.MinCount()).update({"page": list("aab")}, [1, 2, 2])
        >>> pages.overlap("page")
        <overlap of MinCount(k=4096): 4 groups>
        page  other  estimate
        a     a             2
        a     b             1
        b     a             1
        b     b             1
        """
        with self._lock:
            return Overlap(self._contents, key)

    def retention(self, key: str, *, relative: bool = False, step: Any = None) -> Comparison:
        """Count the items first seen at each value of a key that are seen there, and at each later.

        The result has one more key, "cohort": the value at which the items were first seen. The
        table must be of MinCount or TupleSketch.

        Parameters
        ----------
        relative
            Whether to give shares of the cohort, under the keys "cohort" and "periods_since", which
            counts steps. An empty cohort's shares are NaN.
        step
            The length of a period, as for `growth`. Without `relative` none is needed, and one that
            is given adds the periods with no events.
        """
        with self._lock:
            return Retention(self._contents, key, relative=bool(relative), step=step)

    def growth(self, key: str, *, step: Any = None) -> Comparison:
        """Count each period's new, retained, resurrected and churned items, under the key "growth".

        The first three add up to the period's own estimate, and the retained and the churned to
        that of the period before. The first period is all new, and one with no events is empty. The
        table must be of MinCount or TupleSketch.

        Parameters
        ----------
        step
            The length of a period, such as "1w". By default it is the step that `scan` or
            `truncate` rounded the key to.

        Examples
        --------
        >>> weekly = nu.SketchTable(nu.MinCount()).update({"week": [1, 1, 2, 2]}, list("abbc"))
        >>> weekly.growth("week", step=1).filter(week=2)
        <growth of MinCount(k=4096): 4 groups>
        week  growth       estimate
        2     churned             1
        2     new                 1
        2     resurrected         0
        2     retained            1
        """
        with self._lock:
            return Growth(self._contents, key, step=step)

    def frequency(self, key: str, *, at_least: bool = False) -> Comparison:
        """Count the items that are seen at exactly 1, 2, 3 ... of a key's values, or `at_least`.

        That number is the key "times", which replaces this one. A missing value is left out. The
        table must be of MinCount or TupleSketch.

        Examples
        --------
        >>> reach = nu.SketchTable(nu.MinCount()).update({"via": ["tv", "tv", "web"]}, list("abb"))
        >>> reach.frequency("via", at_least=True)
        <frequency of MinCount(k=4096): 2 groups>
        times  estimate
        1             2
        2             1
        """
        with self._lock:
            return Frequency(self._contents, key, at_least=bool(at_least))
