"""Count distinct items, and sum their weights, in kilobytes.

`theory`, `plot`, `interop`, `duckdb`, `polars`, `dask` and `spark` are imported on request.
"""

from nunique._core._native import backend, backends
from nunique._errors import CorruptSketch, IncompatibleSketches, InputWarning, SaturationWarning
from nunique._functions import count, union
from nunique._scanning import profile, scan
from nunique.expressions import jaccard
from nunique.sketches import (
    ExaLogLog,
    ExpSketch,
    HyperLogLog,
    LinearCounter,
    MinCount,
    Sketch,
    TupleSketch,
    UltraLogLog,
    from_bytes,
)
from nunique.table import SketchTable

__version__ = "0.1.0"

__all__ = [
    "CorruptSketch",
    "ExaLogLog",
    "ExpSketch",
    "HyperLogLog",
    "IncompatibleSketches",
    "InputWarning",
    "LinearCounter",
    "MinCount",
    "SaturationWarning",
    "Sketch",
    "SketchTable",
    "TupleSketch",
    "UltraLogLog",
    "backend",
    "backends",
    "count",
    "from_bytes",
    "jaccard",
    "profile",
    "scan",
    "union",
]
