"""A running count. A thread reads, so that a quiet pipe delays neither a report nor a signal."""

import threading
import time
from collections.abc import Callable, Generator, Iterator
from queue import Empty, SimpleQueue

from nunique._columns.batch import Rows
from nunique.cli._signals import signals_are_noted

# How many batches may wait to be counted.
_AHEAD = 8

# After a signal, what has reached the pipe is still counted: until it is quiet, but not for ever.
_QUIET_SECONDS = 0.05
_LAST_SECONDS = 0.3


def watch(
    rows: Iterator[Rows],
    period: float,
    take: Callable[[Generator[Rows, None, None]], None],
    publish: Callable[[], None],
) -> int:
    """Publish at each period, and at the end. Return the exit status."""
    feed = _Feed(rows)
    due = time.monotonic() + period
    with signals_are_noted(feed.note_signal):
        while not feed.has_ended and not feed.signal:
            take(feed.until(due))
            if feed.signal:
                take(feed.until(time.monotonic() + _LAST_SECONDS, patience=_QUIET_SECONDS))
            was_last = feed.has_ended or feed.signal
            publish()
            if feed.signal and not was_last:
                take(feed.until(time.monotonic() + _LAST_SECONDS, patience=_QUIET_SECONDS))
                publish()
            due += period * max(1, (time.monotonic() - due) // period + 1)
    return 128 + feed.signal if feed.signal else 0


class _Feed:
    def __init__(self, rows: Iterator[Rows]) -> None:
        self.has_ended = False
        self.signal = 0
        # A batch, the reader's failure, None for its end, or a signal's number.
        self._events: SimpleQueue[Rows | BaseException | int | None] = SimpleQueue()
        self._room = threading.Semaphore(_AHEAD)
        threading.Thread(target=self._read, args=[rows], daemon=True).start()

    def note_signal(self, number: int) -> None:
        self.signal = number
        self._events.put(number)

    def until(self, due: float, patience: float = 0.25) -> Generator[Rows, None, None]:
        """Yield batches until that time, the end or a signal; after one, until they pause."""
        was_signalled = bool(self.signal)
        while not self.has_ended and (left := due - time.monotonic()) > 0:
            if self.signal and not was_signalled:
                return
            try:
                # Not every system's wait is ended by a signal, so none is long.
                event = self._events.get(timeout=min(left, patience))
            except Empty:
                if was_signalled:
                    return
                continue
            if isinstance(event, BaseException):
                raise event
            self.has_ended = event is None
            if isinstance(event, Rows):
                self._room.release()
                yield event

    def _read(self, rows: Iterator[Rows]) -> None:
        try:
            for batch in rows:
                self._room.acquire()
                self._events.put(batch)
            self._events.put(None)
        except BaseException as error:
            self._events.put(error)
