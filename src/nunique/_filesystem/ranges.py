"""Reading a file by ranges of its bytes."""

from collections.abc import Iterable
from typing import Any

import numpy as np

# A read takes at least this much, and a little of what follows, where the next header lies.
_LEAST_READ = 1 << 14
_LOOKAHEAD = 1 << 9


class Scratch:
    """Memory that is used again, since fresh pages cost more than the copy that fills them."""

    def __init__(self) -> None:
        self._memory = memoryview(b"")

    def of_size(self, size: int) -> memoryview:
        if size > len(self._memory):  # NumPy leaves it untouched, so a false size costs nothing.
            self._memory = np.empty(size + size // 4, np.uint8).data
        return self._memory[:size]


class RangeReader:
    """An open file that can seek."""

    least_read = _LEAST_READ

    def __init__(self, file: Any) -> None:
        self._file = file

    def read(self, start: int, size: int, scratch: Scratch) -> memoryview:
        """Return so many bytes, or fewer at the end of the file. They may lie in `scratch`."""
        room, done = scratch.of_size(size), 0
        self._file.seek(start)
        while done < size and (count := self._file.readinto(room[done:])):
            done += count
        return room[:done]

    def prefetch(self, extents: Iterable[tuple[int, int]]) -> None:
        """Learn the starts and the ends of the ranges that will be read, in their order."""

    def window(self, end: int, scratch: Scratch) -> "Window":
        return Window(self, end, scratch)


class Window:
    """The bytes of a file before some end, for one reader that moves forward through them."""

    def __init__(self, file: RangeReader, end: int, scratch: Scratch) -> None:
        self._file, self._end, self._scratch = file, end, scratch
        self._start, self._held = 0, memoryview(b"")

    def at(self, start: int, size: int) -> memoryview:
        """Return so many bytes, or fewer at the end. They last until the next call."""
        size = max(min(size, self._end - start), 0)
        if not self._start <= start <= self._start + len(self._held) - size:
            wanted = min(max(size + _LOOKAHEAD, self._file.least_read), max(self._end - start, 0))
            self._start, self._held = start, self._file.read(start, wanted, self._scratch)
        return self._held[start - self._start :][:size]
