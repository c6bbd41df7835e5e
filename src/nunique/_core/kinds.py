"""What the package may ask of a sketch beyond its public methods.

The sketch classes use the set expressions, which use this module, so it imports none of those
classes.
"""

from typing import TYPE_CHECKING, NamedTuple, TypeVar

from nunique._core import _native
from nunique._core._native import State
from nunique._core.codes import Kind

if TYPE_CHECKING:
    from nunique.sketches._base import Sketch

__all__ = [
    "State",
    "Traits",
    "common_template",
    "describe",
    "is_dense",
    "loglog_variance",
    "max_rank",
    "rank_cap",
    "size_of",
    "traits_of",
]

_S = TypeVar("_S", bound=State)


class Traits(NamedTuple):
    """The name of a kind of sketch, and what its state is made of."""

    name: str
    keeps_ranks: bool = False
    keeps_smallest_hashes: bool = False
    is_weighted: bool = False


_TRAITS: dict[int, Traits] = {
    Kind.HyperLogLog: Traits("HyperLogLog", keeps_ranks=True),
    Kind.UltraLogLog: Traits("UltraLogLog", keeps_ranks=True),
    Kind.ExaLogLog: Traits("ExaLogLog", keeps_ranks=True),
    Kind.LinearCounter: Traits("LinearCounter"),
    Kind.MinCount: Traits("MinCount", keeps_smallest_hashes=True),
    Kind.ExpSketch: Traits("ExpSketch", is_weighted=True),
}


def describe(sketch: "Sketch") -> str:
    """Spell the call that makes an empty sketch like this one, such as ``HyperLogLog(p=14)``."""
    return sketch._settings()


def size_of(sketch: "Sketch") -> tuple[str, int]:
    """Return the name and the value of the size parameter, such as ``("p", 14)``."""
    return sketch._SIZE_NAME, sketch._size


def traits_of(sketch: State) -> Traits:
    """Return the traits of the sketch's kind. A user's subclass has those of its base."""
    return _TRAITS[sketch._kind]


def max_rank(sketch: State) -> int:
    """Return the rank of a saturated register."""
    return sketch._max_rank


def rank_cap(sketch: State) -> int:
    """Return the rank at which another system's narrow registers got stuck, or 0 if none did."""
    return sketch._rank_cap


def common_template(first: _S, second: State) -> _S:
    """Return an empty sketch with the settings of the union, or raise `IncompatibleSketches`."""
    return first._common(second)


def is_dense(sketch: State) -> bool:
    """Return whether the sketch has given up its entries for registers. MinCount never does."""
    return sketch._is_dense


def loglog_variance(sketch: State, n: float) -> float:
    """Return the relative variance of the estimate from registers that keep ranks, at n items."""
    return _native.loglog_variance(sketch, n)
