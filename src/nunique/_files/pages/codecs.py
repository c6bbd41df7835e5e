"""Decompressing a page into memory that is used again."""

from collections.abc import Callable
from functools import cache

# Given the stored bytes and room for just the result, returns how many bytes it wrote.
Decompress = Callable[[memoryview, memoryview], int]


@cache
def decompressors() -> dict[str, Decompress | None]:
    """Return a function for each of the codecs that are read here; none without cramjam."""
    try:
        import cramjam
    except ImportError:
        return {}

    def checked(function: Decompress, failure: Exception) -> Decompress:
        def decompress(stored: memoryview, room: memoryview) -> int:
            try:
                return function(stored, room)
            except cramjam.DecompressionError as error:
                raise type(failure)(f"{failure}: {error}") from None

        return decompress

    damaged = ValueError("it cannot be decompressed")
    return {
        "UNCOMPRESSED": None,
        "SNAPPY": checked(cramjam.snappy.decompress_raw_into, damaged),
        "ZSTD": checked(cramjam.zstd.decompress_into, damaged),
        "GZIP": checked(cramjam.gzip.decompress_into, damaged),
        "BROTLI": checked(cramjam.brotli.decompress_into, damaged),
        # pyarrow gives Hadoop's framing this name too, and can tell the two apart.
        "LZ4": checked(
            lambda stored, room: cramjam.lz4.decompress_block_into(stored, room, len(room)),
            NotImplementedError("it is no bare block of LZ4"),
        ),
    }
