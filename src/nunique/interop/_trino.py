"""Values of Trino's type HyperLogLog, which are Airlift's."""

from nunique._core._native import Conversion
from nunique.interop._format import Format, require_exportable
from nunique.sketches import HyperLogLog, Sketch


def from_trino(data: bytes | bytearray | memoryview | str) -> HyperLogLog:
    """Load what ``CAST(approx_set(x) AS varbinary)`` gives, as bytes, or in hex or base64.

    Examples
    --------
    >>> sketch = nu.HyperLogLog(12, scheme="trino").update(["ann", "bo"])
    >>> from_trino(to_trino(sketch)) == sketch
    True
    """
    sketch: HyperLogLog = TRINO.read(data)
    return sketch


def to_trino(sketch: HyperLogLog) -> bytes:
    """Return a varbinary to cast to HyperLogLog, from a ``HyperLogLog(p, scheme="trino")``.

    Trino merges only sketches of one size, and ``approx_set`` has p = 12.
    """
    return TRINO.write(sketch)


def _reading() -> Conversion:
    return Conversion("trino", scheme="trino")


def _writing(sketch: Sketch) -> Conversion:
    require_exportable(sketch, "Trino", ["trino"], range(4, 17), 'HyperLogLog(12, scheme="trino")')
    return Conversion("trino")


TRINO = Format("Trino", _reading, _writing, lambda: HyperLogLog(12, scheme="trino"))
