"""Bulk work, in pieces, on as many threads as it deserves."""

import os
import threading
from collections.abc import Callable, Sequence
from queue import Empty, SimpleQueue
from types import TracebackType
from typing import Generic, Self, TypeVar

from nunique._arguments import integer
from nunique._core._native import Column

Part = TypeVar("Part")
Piece = tuple[int, Sequence[Column]]

# Python hears Ctrl-C between pieces.
PIECE = 1 << 20

# Past this many threads the memory bus is the limit, and each still costs a copy of the sketch.
MOST_BY_DEFAULT = 8


def check_threads(threads: int | None) -> None:
    if threads is not None:
        integer("threads", threads, 1, 2**16)


def _available_threads() -> int:
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cpus or 1, MOST_BY_DEFAULT)


class Crew(Generic[Part]):
    """Threads that each add pieces to a part of their own, for the caller to merge afterwards.

    The calling thread is one of them, and the only one that reads the input, which may be tied to
    it. Another starts for every `rows_per_thread` rows.
    """

    def __init__(
        self,
        make_part: Callable[[], Part],
        absorb: Callable[[Part, Sequence[Column], int], None],
        threads: int | None,
        rows_per_thread: int = PIECE,
    ) -> None:
        self._make_part = make_part
        self._absorb = absorb
        self._most_threads = threads or _available_threads()
        self._rows_per_thread = max(rows_per_thread, PIECE)
        self._rows = 0
        self._queue: SimpleQueue[Piece | None] = SimpleQueue()
        self._helpers: list[threading.Thread] = []
        self._failures: dict[int, Exception] = {}
        self.parts = [make_part()]

    def submit(self, columns: Sequence[Column], first_row: int) -> None:
        length = len(columns[0])
        self._rows += length
        while len(self.parts) < min(self._most_threads, self._rows // self._rows_per_thread):
            self._hire()
        for start in range(0, length, PIECE):
            piece = first_row + start, [column.slice(start, start + PIECE) for column in columns]
            if self._queue.qsize() < 2 * len(self._helpers):
                self._queue.put(piece)
            else:
                self._work(self.parts[0], piece)
            if self._failures:
                raise _Stopped

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            while piece := self._take_waiting():
                if error is None or isinstance(error, _Stopped):
                    self._work(self.parts[0], piece)
        finally:
            for _ in self._helpers:
                self._queue.put(None)
            for helper in self._helpers:
                helper.join()
        if self._failures and (error is None or isinstance(error, Exception)):
            raise self._first_failure() from None

    def _first_failure(self) -> Exception:
        # Emptied, since the tracebacks lead back here and would keep the columns alive.
        failures, self._failures = self._failures, {}
        first = failures[min(failures)]
        failures.clear()
        return first

    def _hire(self) -> None:
        part = self._make_part()
        helper = threading.Thread(target=self._serve, args=(part,), name="nunique", daemon=True)
        try:
            helper.start()
        except RuntimeError:  # The system has no more threads to give; fewer will do.
            self._most_threads = len(self.parts)
        else:
            self._helpers.append(helper)
            self.parts.append(part)

    def _serve(self, part: Part) -> None:
        while piece := self._queue.get():
            self._work(part, piece)

    def _take_waiting(self) -> Piece | None:
        try:
            return self._queue.get_nowait()
        except Empty:
            return None

    def _work(self, part: Part, piece: Piece) -> None:
        row, columns = piece
        try:
            self._absorb(part, columns, row)
        except Exception as error:
            self._failures[row] = error


class _Stopped(Exception):
    """Ends the reading. Queued pieces are finished, so that the first bad row is the one named."""
