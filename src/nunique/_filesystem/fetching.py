"""A remote object as a file that can seek, and that fetches the ranges it will need ahead."""

import io
from bisect import bisect_right
from collections import OrderedDict
from collections.abc import Callable, Generator
from contextlib import closing
from itertools import zip_longest
from typing import Any

from nunique._filesystem.ranges import Plan
from nunique._threads import map_on_threads

# A plan is fetched in pieces of this size, of which so many are asked for at once.
_PIECE = 1 << 21
RANGES_AT_ONCE = 4

# A file that is read from its start may be wanted only for a look at its format. So the first read
# is short, and none is fetched ahead until a compressed file's first block is past.
_FIRST_READ = 1 << 13
_LONGEST_LOOK = 1 << 20

Piece = tuple[int, int]


class RemoteFile(io.RawIOBase):
    """`fetch` returns the bytes between two offsets. `verify` raises if the object has changed."""

    def __init__(
        self,
        size: int,
        fetch: Callable[[int, int], bytes],
        verify: Callable[[], None] = lambda: None,
    ) -> None:
        self._size, self._fetch, self._verify = size, fetch, verify
        self._position = 0
        self._has_sought = False
        self._reads = 0
        self._planned: list[Piece] = []  # by their starts
        self._coming: set[Piece] = set()
        self._arrivals: Generator[tuple[Piece, bytes], None, None] | None = None
        self._held: OrderedDict[Piece, bytes] = OrderedDict()
        self._held_bytes = self._most_held = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        self._has_sought = True
        return self._position

    def tell(self) -> int:
        return self._position

    def prefetch(self, plan: Plan) -> None:
        """Begin to fetch these ranges, in place of any others."""
        self._stop_fetching()
        pieces: list[Piece] = []
        for extents in plan:
            # Each range is being read in one piece, and may step back into the one before.
            self._most_held = max(self._most_held, (2 * len(extents) + 2) * _PIECE)
            for side_by_side in zip_longest(*map(self._pieces_of, extents)):
                for piece in filter(None, side_by_side):
                    _append_or_join(pieces, piece)
        self._planned, self._coming = sorted(pieces), set(pieces)
        self._arrivals = map_on_threads(
            lambda x: (x, self._fetch(*x)), pieces, RANGES_AT_ONCE, ahead=RANGES_AT_ONCE
        )

    def _pieces_of(self, extent: Piece) -> list[Piece]:
        start, end = extent[0], min(extent[1], self._size)
        return [(at, min(at + _PIECE, end)) for at in range(start, end, _PIECE)]

    def readinto(self, buffer: Any) -> int:
        room = memoryview(buffer).cast("B")
        if not self._has_sought:  # It is being read from start to end.
            room = room if self._position else room[:_FIRST_READ]
            if self._position > _LONGEST_LOOK and not self._planned:
                self.prefetch([[(self._position, self._size)]])
        self._reads += 1
        room, done = room[: max(self._size - self._position, 0)], 0
        while done < len(room):
            data = self._from(self._position, len(room) - done)
            room[done : done + len(data)] = data
            done, self._position = done + len(data), self._position + len(data)
        return done

    def _from(self, start: int, most: int) -> memoryview:
        at = bisect_right(self._planned, (start, self._size + 1)) - 1
        if at < 0 or start >= (piece := self._planned[at])[1]:
            return memoryview(self._fetch(start, start + most))
        while self._arrivals and piece in self._coming:
            arrived, data = next(self._arrivals)
            self._coming.discard(arrived)
            self._hold(arrived, data)
        if piece not in self._held:
            self._hold(piece, self._fetch(*piece))
        self._held.move_to_end(piece)
        return memoryview(self._held[piece])[start - piece[0] :][:most]

    def _hold(self, piece: Piece, data: bytes) -> None:
        """Keep a piece, and drop those that have gone unused the longest."""
        self._held_bytes += len(data) - len(self._held.pop(piece, b""))
        self._held[piece] = data
        while self._held_bytes > self._most_held:
            self._held_bytes -= len(self._held.popitem(last=False)[1])

    def _stop_fetching(self) -> None:
        if self._arrivals:
            with closing(self._arrivals):
                self._arrivals = None
        self._held.clear()
        self._held_bytes = 0

    def __exit__(self, kind: object, *details: object) -> None:
        self._stop_fetching()
        self.close()
        if kind is None and (self._planned or self._reads > 1):  # One look is of one version.
            self._verify()


def _append_or_join(pieces: list[Piece], piece: Piece) -> None:
    """Short ranges that touch are fetched by one request."""
    (start, end), (last_start, last_end) = piece, pieces[-1] if pieces else (0, -1)
    if last_start <= start <= last_end and end - last_start <= _PIECE:
        pieces[-1] = last_start, max(end, last_end)
    else:
        pieces.append(piece)
