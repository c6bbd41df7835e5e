"""A remote object as a file that can seek, and that fetches the ranges it will need ahead."""

import io
from bisect import bisect_right
from collections.abc import Callable, Generator
from contextlib import closing
from itertools import zip_longest
from typing import Any

from nunique._filesystem.ranges import Plan
from nunique._threads import map_on_threads

# A plan is fetched in pieces of this size, of which so many are asked for at once.
_PIECE = 1 << 21
_AT_ONCE = 4

# Pieces that were left unread are dropped, oldest first, once this many are held.
_MOST_HELD = 32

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
        self._held: dict[Piece, bytes] = {}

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
        pieces = [
            piece
            for extents in plan
            for side_by_side in zip_longest(*map(self._pieces_of, extents))
            for piece in filter(None, side_by_side)
        ]
        self._stop_fetching()
        self._planned, self._coming = sorted(pieces), set(pieces)
        self._arrivals = map_on_threads(
            lambda x: (x, self._fetch(*x)), pieces, _AT_ONCE, ahead=_AT_ONCE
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
        piece = self._planned[at] if at >= 0 and start < self._planned[at][1] else None
        if piece is None:
            return memoryview(self._fetch(start, start + most))
        while piece not in self._held:
            arrived, data = (
                next(self._arrivals)
                if self._arrivals and piece in self._coming
                else (piece, self._fetch(*piece))
            )
            self._coming.discard(arrived)
            self._held[arrived] = data
            if len(self._held) > _MOST_HELD:
                del self._held[next(iter(self._held))]
        # A reader may step back a little, to the start of a page, so one earlier piece is kept.
        if at >= 2 and self._planned[at - 2][1] == self._planned[at - 1][0]:
            self._held.pop(self._planned[at - 2], None)
        return memoryview(self._held[piece])[start - piece[0] :][:most]

    def _stop_fetching(self) -> None:
        if self._arrivals:
            with closing(self._arrivals):
                self._arrivals = None
        self._held.clear()

    def __exit__(self, kind: object, *details: object) -> None:
        self._stop_fetching()
        self.close()
        if kind is None and (self._planned or self._reads > 1):  # One look is of one version.
            self._verify()
