"""Decompressing a page into memory that is used again."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from nunique._files.binary import pyarrow
from nunique._filesystem.ranges import BufferPool

# Given the stored bytes and the size that the page claims, returns at most so many bytes.
Decompress = Callable[[memoryview, int, BufferPool], memoryview]

_DAMAGED = "it cannot be decompressed"


@cache
def decompressors() -> dict[str, Decompress | None]:
    """Return a function for each of the codecs that are read here; none without cramjam."""
    try:
        import cramjam
    except ImportError:
        return {}

    def pooled(into: Callable[[memoryview, memoryview], int], failure: Exception) -> Decompress:
        def decompress(stored: memoryview, size: int, pool: BufferPool) -> memoryview:
            room = pool.lend(size)
            try:
                return room[: into(stored, room)]
            except cramjam.DecompressionError as error:
                raise type(failure)(f"{failure}: {error}") from None

        return decompress

    return {
        "UNCOMPRESSED": None,
        "SNAPPY": pooled(cramjam.snappy.decompress_raw_into, ValueError(_DAMAGED)),
        "ZSTD": partial(_zstd, pyarrow()),
        "GZIP": pooled(cramjam.gzip.decompress_into, ValueError(_DAMAGED)),
        "BROTLI": pooled(cramjam.brotli.decompress_into, ValueError(_DAMAGED)),
        # pyarrow gives Hadoop's framing this name too, and can tell the two apart.
        "LZ4": pooled(
            lambda stored, room: cramjam.lz4.decompress_block_into(stored, room, len(room)),
            NotImplementedError("it is no bare block of LZ4"),
        ),
    }


def _zstd(pa: Any, stored: memoryview, size: int, pool: BufferPool) -> memoryview:
    """cramjam would stream it through a window, and copy it. pyarrow has a pool of its own."""
    try:
        return memoryview(pa.decompress(stored, size, codec="zstd")).cast("B")
    except OSError as error:
        raise ValueError(f"{_DAMAGED}: {error}") from None
