"""Streams of bytes, as iterators of chunks."""

import io
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

# Small enough to stay in cache between being read and being hashed.
CHUNK_SIZE = 1 << 20

# How far past a chunk's size a line end is looked for.
_LOOKAHEAD = 1 << 13


class ChunkFile(io.RawIOBase):
    """Chunks of bytes as a file."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = filter(None, chunks)
        self._held = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        view, size = memoryview(buffer).cast("B"), 0
        while size < len(view):
            self._held = self._held or memoryview(next(self._chunks, b""))
            if not (step := min(len(self._held), len(view) - size)):
                break
            view[size : size + step], self._held = self._held[:step], self._held[step:]
            size += step
        return size


def peek(
    chunks: Iterable[bytes], size: int, *, or_a_line: bool = False
) -> tuple[bytes, Iterator[bytes]]:
    """Return at least the first `size` bytes, if there are that many, and then all the chunks.

    With `or_a_line`, fewer will do once they hold a line end.
    """
    head, rest = b"", iter(chunks)
    for chunk in rest:
        head += chunk
        if len(head) >= size or (or_a_line and b"\n" in chunk):
            break
    return head, chain([head], rest)


def chunks_of(file: Any) -> Iterator[bytes]:
    """Yield the rest of an open file."""
    while chunk := file.read(CHUNK_SIZE):
        yield chunk


def whole_lines_of(file: Any) -> Iterator[bytes]:
    """Yield the rest of a regular file. A chunk ends with a line if it can, to spare a copy."""
    start, size = file.tell(), _LOOKAHEAD  # The first may be wanted only to recognise the format.
    while True:
        file.seek(start + size)
        size += file.read(_LOOKAHEAD).find(b"\n") + 1
        file.seek(start)
        if not (chunk := file.read(size)):
            return
        yield chunk
        start, size = start + len(chunk), CHUNK_SIZE
