"""The string values behind PFADD and PFCOUNT, in Redis and Valkey."""

from nunique._core._native import Conversion
from nunique.interop._format import Format, require_exportable
from nunique.sketches import HyperLogLog, Sketch


def from_redis(data: bytes | bytearray | memoryview) -> HyperLogLog:
    """Load what ``GET`` returns for a HyperLogLog key.

    ``round(sketch.estimate("improved"))`` is the server's ``PFCOUNT``.

    Examples
    --------
    >>> sketch = nu.HyperLogLog(14, scheme="redis").update(["ann", "bo"])
    >>> round(from_redis(to_redis(sketch)).estimate("improved"))
    2
    """
    sketch: HyperLogLog = REDIS.read(data)
    return sketch


def to_redis(sketch: HyperLogLog) -> bytes:
    """Return a value to ``SET``, from a ``HyperLogLog(14, scheme="redis")``."""
    return REDIS.write(sketch)


def _reading() -> Conversion:
    return Conversion("redis", scheme="redis")


def _writing(sketch: Sketch) -> Conversion:
    require_exportable(sketch, "Redis", ["redis"], range(14, 15), 'HyperLogLog(14, scheme="redis")')
    return Conversion("redis")


REDIS = Format("Redis", _reading, _writing, lambda: HyperLogLog(14, scheme="redis"))
