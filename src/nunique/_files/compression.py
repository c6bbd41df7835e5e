"""Compression, known by its signature."""

import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from nunique._errors import InputError
from nunique._extras import require
from nunique._files.chunks import CHUNK_SIZE, ChunkFile, chunks_of, peek

MOST_LAYERS = 3

_SIGNATURE_SIZE = 13

# xz's own presets need at most 65 MiB.
_XZ_MEMORY = 1 << 28


class Compression(NamedTuple):
    name: str
    signature: bytes  # a regular expression
    expand: Callable[[Iterator[bytes]], Iterator[bytes]]


def _expand_gzip(chunks: Iterator[bytes]) -> Iterator[bytes]:
    import gzip

    return chunks_of(gzip.GzipFile(fileobj=ChunkFile(chunks)))


def _expand_bzip2(chunks: Iterator[bytes]) -> Iterator[bytes]:
    import bz2

    return _expand_streams(chunks, bz2.BZ2Decompressor)


def _expand_lzma(chunks: Iterator[bytes]) -> Iterator[bytes]:
    import lzma

    try:
        yield from _expand_streams(chunks, partial(lzma.LZMADecompressor, memlimit=_XZ_MEMORY))
    except lzma.LZMAError as error:
        raise OSError(error) from None


def _expand_streams(chunks: Iterator[bytes], new_stream: Callable[[], Any]) -> Iterator[bytes]:
    """Expand streams that lie end to end.

    `bz2.open` and `lzma.open` take a later stream whose start is damaged for the end of the file.
    """
    stream = None
    for chunk in chunks:
        # Zeros may pad the space between two streams.
        while chunk := chunk if stream else chunk.lstrip(b"\0"):
            stream = stream or new_stream()
            yield stream.decompress(chunk, CHUNK_SIZE)
            while not (stream.eof or stream.needs_input):
                yield stream.decompress(b"", CHUNK_SIZE)
            chunk, stream = (stream.unused_data, None) if stream.eof else (b"", stream)
    if stream:
        raise EOFError("it ends in the middle of a stream")


def _expand_with_pyarrow(codec: str, chunks: Iterator[bytes]) -> Iterator[bytes]:
    pyarrow = require("pyarrow", extra="cli")
    return chunks_of(pyarrow.CompressedInputStream(ChunkFile(chunks), codec))


_COMPRESSIONS = (
    Compression("gzip", rb"\x1f\x8b", _expand_gzip),
    # A frame of data, or one that is to be skipped.
    Compression(
        "zstd",
        rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
        partial(_expand_with_pyarrow, "zstd"),
    ),
    Compression("lz4", rb"\x04\x22\x4d\x18", partial(_expand_with_pyarrow, "lz4")),
    # The start of a block, or the end of an empty stream.
    Compression("bzip2", rb"BZh[1-9](1AY&SY|\x17\x72\x45\x38\x50\x90)", _expand_bzip2),
    Compression("xz", rb"\xfd7zXZ\0", _expand_lzma),
    # This has no mark: so the usual settings, a dictionary's size, and a length or all ones.
    Compression("lzma", rb"\x5d\0...(\xff{8}|.{5}\0{3})", _expand_lzma),
)


def compression_of(head: bytes) -> Compression | None:
    """Return the compression of a file that starts with these bytes, if it has any."""
    return next((x for x in _COMPRESSIONS if re.match(x.signature, head, re.DOTALL)), None)


def decompressed(chunks: Iterable[bytes], *, is_live: bool = False) -> Iterator[bytes]:
    """Return the content of a stream, whether it is compressed or not."""
    for _ in range(MOST_LAYERS + 1):
        head, chunks = peek(chunks, _SIGNATURE_SIZE, or_a_line=is_live)
        if (compression := compression_of(head)) is None:
            return chunks
        chunks = _expanded(compression, chunks)
    raise InputError(f"this is compressed more times over than the limit of {MOST_LAYERS}")


def _expanded(compression: Compression, chunks: Iterator[bytes]) -> Iterator[bytes]:
    done = 0
    try:
        for chunk in filter(None, compression.expand(chunks)):
            done += len(chunk)
            yield chunk
    except (EOFError, OSError, zlib.error) as error:
        raise InputError(_complaint(compression.name, str(error), done)) from None


def _complaint(name: str, reason: str, done: int) -> str:
    # Each library says this in words alone.
    if "requires too much memory" in reason:
        return (
            "the zstd window is larger than the limit of 128 MiB; "
            "pipe the file through zstd -dc --long=31"
        )
    if "Memory usage limit" in reason:
        return (
            f"the {name} window needs more than the limit of {_XZ_MEMORY >> 20} MiB; "
            "pipe the file through xz -dc"
        )
    return f"the {name} stream is cut off or damaged after {done:,} bytes of content: {reason}"
