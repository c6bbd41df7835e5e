"""The sketches."""

from nunique.sketches._base import Sketch, from_bytes
from nunique.sketches._expsketch import ExpSketch
from nunique.sketches._linear import LinearCounter
from nunique.sketches._loglog import ExaLogLog, HyperLogLog, UltraLogLog
from nunique.sketches._mincount import MinCount
from nunique.sketches._tuple import TupleSketch

__all__ = [
    "ExaLogLog",
    "ExpSketch",
    "HyperLogLog",
    "LinearCounter",
    "MinCount",
    "Sketch",
    "TupleSketch",
    "UltraLogLog",
    "from_bytes",
]
