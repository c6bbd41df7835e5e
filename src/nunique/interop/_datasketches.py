"""Apache DataSketches, and so Spark."""

from typing import Any

from nunique._core._native import Conversion
from nunique._errors import IncompatibleSketches
from nunique.interop._format import Format, require_exportable
from nunique.sketches import HyperLogLog, MinCount, Sketch


def from_datasketches(
    data: bytes | bytearray | memoryview, *, k: int | None = None, seed: int = 0
) -> Any:
    """Load an HLL sketch as a `HyperLogLog`, or a compact Theta sketch as a `MinCount`.

    Parameters
    ----------
    k
        For Theta, which does not store it. By default the larger of 4096 and one more than the
        sketch retains, which keeps its estimate.
    seed
        Our seed, which is DataSketches' less its default of 9001. HLL always has the default.

    Examples
    --------
    >>> sketch = nu.HyperLogLog(12).update(range(100_000))
    >>> from_datasketches(to_datasketches(sketch)) == sketch
    True
    """
    return DATASKETCHES.read(data, k=k, seed=seed)


def to_datasketches(sketch: HyperLogLog | MinCount) -> bytes:
    """Return a native `HyperLogLog` with seed 0 as HLL, or a `MinCount` as compact Theta."""
    return DATASKETCHES.write(sketch)


def _usual(*, k: int | None = None, seed: int = 0) -> Sketch:
    """Only Theta has these options."""
    if k is None and not seed:
        return HyperLogLog(12)
    return MinCount(seed=seed) if k is None else MinCount(k, seed=seed)


def _reading(*, k: int | None = None, seed: int = 0) -> Conversion:
    return Conversion("datasketches", seed=_usual(k=k, seed=seed).seed, k=k or 0)


def _writing(sketch: Sketch) -> Conversion:
    if not isinstance(sketch, MinCount):
        recipe = "HyperLogLog(12) for HLL, or MinCount() for Theta"
        require_exportable(sketch, "DataSketches", ["native"], range(4, 22), recipe)
        if sketch.seed:
            raise IncompatibleSketches(
                f"DataSketches' HLL has no seed, so use HyperLogLog(seed=0); got seed={sketch.seed}"
            )
    return Conversion("datasketches")


DATASKETCHES = Format("DataSketches", _reading, _writing, _usual)
