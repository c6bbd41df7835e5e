"""Apache DataSketches, and so Spark."""

from typing import Any

from nunique._arguments import require_choice
from nunique._core._native import Conversion
from nunique._errors import IncompatibleSketches
from nunique.interop._format import Format, require_exportable
from nunique.sketches import HyperLogLog, MinCount, Sketch, TupleSketch

_SUMMARIES = ("double", "integer")


def from_datasketches(
    data: bytes | bytearray | memoryview,
    *,
    k: int | None = None,
    seed: int = 0,
    summary: str | None = None,
    places: int | None = None,
) -> Any:
    """Load HLL as a `HyperLogLog`, compact Theta as a `MinCount`, or Tuple as a `TupleSketch`.

    Parameters
    ----------
    k
        For Theta and Tuple, which do not store it. By default the larger of 4096 and one more than
        the sketch retains, which keeps its estimate.
    seed
        Our seed, which is DataSketches' less its default of 9001. HLL always has the default.
    summary
        For Tuple, which does not store it: "double" or "integer", in the mode sum. Such a sketch
        has no row counts and no exact totals.
    places
        For Tuple. By default the fewest that keep every sum, up to 6.

    Examples
    --------
    >>> sketch = nu.HyperLogLog(12).update(range(100_000))
    >>> from_datasketches(to_datasketches(sketch)) == sketch
    True
    """
    return DATASKETCHES.read(data, k=k, seed=seed, summary=summary, places=places)


def to_datasketches(
    sketch: HyperLogLog | MinCount | TupleSketch, *, summary: str | None = None, mode: bool = True
) -> bytes:
    """Return a native `HyperLogLog` as HLL, a `MinCount` as Theta, or a `TupleSketch` as Tuple.

    Parameters
    ----------
    summary
        For a TupleSketch: "double" or "integer". Its row counts and totals are left behind.
    mode
        Whether each summary ends in a byte for its mode, as Spark and Java need. The `datasketches`
        package for Python needs False, and silently misreads the other.
    """
    return DATASKETCHES.write(sketch, summary=summary, mode=mode)


def _usual(
    *, k: int | None = None, seed: int = 0, summary: str | None = None, places: int | None = None
) -> Sketch:
    """HLL has none of these options."""
    size: dict[str, Any] = {} if k is None else {"k": k}
    if summary is not None:
        require_choice("summary", summary, _SUMMARIES)
        return TupleSketch(**size, places=0 if places is None else places, seed=seed)
    if places is not None:
        raise TypeError("expected places= only with summary=, for a Tuple sketch")
    return MinCount(**size, seed=seed) if size or seed else HyperLogLog(12)


def _reading(
    *, k: int | None = None, seed: int = 0, summary: str | None = None, places: int | None = None
) -> Conversion:
    seed = _usual(k=k, seed=seed, summary=summary, places=places).seed
    return Conversion(
        "datasketches",
        seed=seed,
        k=k or 0,
        summary=summary,
        places=-1 if places is None else places,
    )


def _writing(sketch: Sketch, *, summary: str | None = None, mode: bool = True) -> Conversion:
    if isinstance(sketch, TupleSketch):
        require_choice("summary", summary, _SUMMARIES)
        return Conversion("datasketches", summary=summary, omits_modes=not mode)
    if summary is not None:
        raise TypeError(f"expected summary= only with a TupleSketch, got {sketch._settings()}")
    if not isinstance(sketch, MinCount):
        recipe = "HyperLogLog(12) for HLL, or MinCount() for Theta"
        require_exportable(sketch, "DataSketches", ["native"], range(4, 22), recipe)
        if sketch.seed:
            raise IncompatibleSketches(
                f"DataSketches' HLL has no seed, so use HyperLogLog(seed=0); got seed={sketch.seed}"
            )
    return Conversion("datasketches")


DATASKETCHES = Format("DataSketches", _reading, _writing, _usual)
