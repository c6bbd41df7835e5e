"""What each kind of sketch is made of, for code that must tell them apart."""

from typing import NamedTuple

from nunique._core._native import State
from nunique._core.codes import Kind


class Traits(NamedTuple):
    """The name of a kind of sketch, and what its state is made of."""

    name: str
    keeps_ranks: bool
    keeps_smallest_hashes: bool
    is_weighted: bool


def traits_of(sketch: State) -> Traits:
    """Return the traits of the sketch's kind. A user's subclass has those of its base."""
    kind = Kind(sketch._kind)
    keeps_ranks = kind in (Kind.HyperLogLog, Kind.UltraLogLog, Kind.ExaLogLog)
    return Traits(kind.name, keeps_ranks, kind == Kind.MinCount, kind == Kind.ExpSketch)
