"""What the foreign formats share. The core reads and writes the bytes; these check the options."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from nunique._core._native import Conversion
from nunique._errors import IncompatibleSketches
from nunique.sketches import HyperLogLog
from nunique.sketches._base import CLASSES, Sketch


class Format(NamedTuple):
    """One system's way to store a sketch."""

    system: str
    # Each checks the options of the format's own function. The second also takes the sketch.
    reading: Callable[..., Conversion]
    writing: Callable[..., Conversion]
    # Given the options for reading: an empty sketch of the system's default size.
    usual: Callable[..., Sketch]

    def read(self, data: Any, **options: Any) -> Any:
        try:
            image = data if isinstance(data, str) else memoryview(data).tobytes()
        except TypeError:
            raise TypeError(
                f"expected the bytes of a {self.system} sketch, got {type(data).__name__}"
            ) from None
        return self.reading(**options).read(image, CLASSES)

    def write(self, sketch: object, **options: Any) -> bytes:
        if not isinstance(sketch, Sketch):
            raise TypeError(f"expected a sketch, got {type(sketch).__name__}")
        snapshot = sketch.copy()
        return self.writing(snapshot, **options).write(snapshot)


def require_exportable(
    sketch: Sketch, system: str, schemes: Collection[str], sizes: range, recipe: str
) -> None:
    """Refuse all but a HyperLogLog that the system can take, and say how to get one."""
    if isinstance(sketch, HyperLogLog) and sketch.scheme in schemes and sketch.p in sizes:
        return
    advice = f"build one with {recipe}"
    if sketch.scheme in schemes and hasattr(sketch, "to_hyperloglog"):
        advice = "call to_hyperloglog() first"
    elif sketch.scheme in schemes and isinstance(sketch, HyperLogLog) and sketch.p > sizes[-1]:
        advice = f"call downsize({sizes[-1]}) first"
    raise IncompatibleSketches(f"{system} cannot take {sketch._settings()}: {advice}")
