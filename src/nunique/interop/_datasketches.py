"""Apache DataSketches, and so Spark: the choice between its families."""

from typing import Any

from nunique.interop._datasketches_hll import HLL_FAMILY, read_hll, write_hll
from nunique.interop._datasketches_theta import THETA_FAMILY, read_theta, write_theta
from nunique.interop._image import Image
from nunique.sketches import HyperLogLog, MinCount

_OTHER_FAMILIES = {
    1: "an updatable Alpha sketch; store it with compact() first",
    2: "an updatable Theta sketch; store it with compact() first",
    4: "a Theta union; store its result instead",
    5: "a Theta intersection; store its result instead",
    8: "a quantiles sketch",
    9: "a Tuple sketch",
    10: "a frequent items sketch",
    15: "a KLL sketch",
    16: "a CPC sketch",
}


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
    image = Image(data, "DataSketches")
    preamble, version, family = image.unpack("3B")
    if family in _OTHER_FAMILIES:
        raise ValueError(
            f"expected an HLL or a compact Theta sketch, got {_OTHER_FAMILIES[family]}"
        )
    image.require(
        family in (HLL_FAMILY, THETA_FAMILY), f"family 7 (HLL) or 3 (Theta), got {family}"
    )
    if family == HLL_FAMILY:
        return read_hll(image, preamble, version, seed)
    return read_theta(image, preamble, version, k, seed)


def to_datasketches(sketch: HyperLogLog | MinCount) -> bytes:
    """Return a native `HyperLogLog` with seed 0 as HLL, or a `MinCount` as compact Theta."""
    return write_theta(sketch) if isinstance(sketch, MinCount) else write_hll(sketch)
