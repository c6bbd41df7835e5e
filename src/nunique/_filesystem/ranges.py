"""Reading a file by ranges of its bytes."""

import weakref
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, cast

import numpy as np

# A read takes at least this much, and a little of what follows, where the next header lies.
_LEAST_READ = 1 << 14
_LOOKAHEAD = 1 << 9

_NOTHING = memoryview(b"")

# The ranges that will be read, as starts and ends. Those in one list are read side by side.
Plan = Iterable[list[tuple[int, int]]]


def prefetch(file: object, plan: Plan) -> None:
    """Tell an open file what will be read, if it is one that can fetch ahead."""
    if hasattr(file, "prefetch"):
        file.prefetch(plan)


class BufferPool:
    """Memory that is used again, since fresh pages cost more than the copy that fills them.

    Threads may share it.
    """

    def __init__(self) -> None:
        self._idle: dict[int, list[Any]] = defaultdict(list)  # by capacity, a power of two

    def lend(self, size: int) -> memoryview:
        """Return so many bytes. They come back once no view of them is left."""
        capacity = 1 << size.bit_length()
        idle = self._idle[capacity]
        try:
            block = idle.pop()
        except IndexError:
            block = np.empty(capacity, np.uint8)  # It is untouched, so a false size costs nothing.
        loan = block[:size]
        weakref.finalize(loan, idle.append, block)
        return cast(memoryview, loan.data)


class RangeReader:
    """An open file that can seek."""

    def __init__(self, file: Any) -> None:
        self._file = file

    def read(self, start: int, size: int, pool: BufferPool) -> memoryview:
        """Return so many bytes, or fewer at the end of the file."""
        room, done = pool.lend(size), 0
        self._file.seek(start)
        while done < size and (count := self._file.readinto(room[done:])):
            done += count
        return room[:done]

    def prefetch(self, plan: Plan) -> None:
        prefetch(self._file, plan)

    def window(self, end: int, pool: BufferPool) -> "Window":
        return Window(self, end, pool)


class Window:
    """The bytes of a file before some end, for one reader that moves forward through them."""

    def __init__(self, file: RangeReader, end: int, pool: BufferPool) -> None:
        self._file, self._end, self._pool = file, end, pool
        self._start, self._held = 0, _NOTHING

    def at(self, start: int, size: int) -> memoryview:
        """Return so many bytes, or fewer at the end."""
        size = max(min(size, self._end - start), 0)
        if not self._start <= start <= self._start + len(self._held) - size:
            wanted = min(max(size + _LOOKAHEAD, _LEAST_READ), max(self._end - start, 0))
            self._held = _NOTHING  # Its memory is in cache, and so is the best to read into.
            self._start, self._held = start, self._file.read(start, wanted, self._pool)
        return self._held[start - self._start :][:size]
