"""The methods of SketchTable that compare its groups with each other."""

from nunique.table._answers import Answers
from nunique.table._comparing.comparison import Comparison
from nunique.table._comparing.operators import Combinable
from nunique.table._comparing.pairs import Overlap, Retention


class Comparable(Combinable, Answers):
    """A mixin for a table whose contents hold sketches."""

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

    def retention(self, key: str) -> Comparison:
        """Count the items first seen at each value of a key that are seen there, and at each later.

        The result has one more key, "cohort": the value at which the items were first seen. The
        table must be of MinCount.
        """
        with self._lock:
            return Retention(self._contents, key)
