"""What each kind of sketch is made of, for code that must tell them apart."""

from typing import NamedTuple

from nunique._core._native import State, is_idempotent
from nunique._core.codes import Kind


class Traits(NamedTuple):
    """The name of a kind of sketch, and what its state is made of."""

    name: str
    keeps_ranks: bool
    keeps_smallest_hashes: bool
    is_weighted: bool
    is_tallied: bool
    is_idempotent: bool  # adding a row again, or merging a sketch again, changes nothing


def traits_of(sketch: State) -> Traits:
    """Return the traits of the sketch's kind. A user's subclass has those of its base."""
    kind = Kind(sketch._kind)
    return Traits(
        kind.name,
        keeps_ranks=kind in (Kind.HyperLogLog, Kind.UltraLogLog, Kind.ExaLogLog),
        keeps_smallest_hashes=kind in (Kind.MinCount, Kind.TupleSketch),
        is_weighted=kind == Kind.ExpSketch,
        is_tallied=kind == Kind.TupleSketch,
        is_idempotent=is_idempotent(kind),
    )
