"""Times that need not be read, since their statistics lie within one step of their key."""

from bisect import bisect_right
from typing import NamedTuple


class Steps(NamedTuple):
    """Where the steps of a key start and end, and how long a stored tick is, in nanoseconds."""

    bounds: list[int]
    tick: int

    def one_holds(self, low: int, high: int) -> bool:
        """Return whether all the stored values from `low` to `high` are in the same step."""
        after = bisect_right(self.bounds, low * self.tick)
        return (
            0 < after < len(self.bounds) and low <= high and high * self.tick < self.bounds[after]
        )
