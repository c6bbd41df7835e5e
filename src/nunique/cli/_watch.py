"""A running count. A thread counts, so that a quiet pipe delays neither a report nor a signal."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue

from nunique._scan.counter import Counter, Split
from nunique._scan.run import Counts
from nunique.cli._signals import signals_are_noted

# After a signal, what has reached the pipe is still counted: until it is quiet, but not for ever.
_QUIET_SECONDS = 0.05
_LAST_SECONDS = 0.3

# Not every system's wait is ended by a signal, so none is long.
_LONGEST_WAIT_SECONDS = 0.25


def watch(
    counter: Counter,
    splits: Sequence[Split],
    period: float,
    take: Callable[..., None],
    publish: Callable[[], None],
) -> int:
    """Publish at each period, and at the end. Return the exit status."""
    count = _BackgroundCount(counter, splits)
    due = time.monotonic() + period
    with signals_are_noted(count.note_signal):
        while True:
            count.wait_until(due)
            signal, has_ended = count.signal, count.has_ended
            take(count.take(), is_whole=has_ended)
            publish()
            if signal or has_ended:
                return 128 + count.signal if count.signal else 0
            due += period * max(1, (time.monotonic() - due) // period + 1)


class _BackgroundCount:
    def __init__(self, counter: Counter, splits: Sequence[Split]) -> None:
        self.has_ended, self.signal = False, 0
        self._counter, self._lock = counter, threading.Lock()
        self._batches = 0
        self._failure: BaseException | None = None
        self._wake: SimpleQueue[None] = SimpleQueue()  # A signal handler may safely put to it.
        threading.Thread(target=self._count, args=[splits], daemon=True).start()

    def note_signal(self, number: int) -> None:
        self.signal = number
        self._wake.put(None)

    def wait_until(self, due: float) -> None:
        """Wait until that time, the end of the input, or a signal and then a pause in the input."""
        while not (self.has_ended or self.signal) and (left := due - time.monotonic()) > 0:
            with suppress(Empty):
                self._wake.get(timeout=min(left, _LONGEST_WAIT_SECONDS))
        due, seen = time.monotonic() + _LAST_SECONDS, -1
        while (
            self.signal and not self.has_ended and seen < self._batches and time.monotonic() < due
        ):
            seen = self._batches
            time.sleep(_QUIET_SECONDS)

    def take(self) -> Counts:
        """Return the counts since the last call."""
        with self._lock:
            if self._failure:
                raise self._failure
            return Counts(self._counter.take(), self._counter.findings.value_types())

    def _count(self, splits: Sequence[Split]) -> None:
        query, findings = self._counter.query, self._counter.findings
        try:
            for split in splits:
                for batch in split.batches(query, findings, lambda size: None):
                    with self._lock:
                        self._counter.push(batch)
                    self._batches += 1
            findings.conclude()
        except BaseException as error:
            self._failure = error
        self.has_ended = True
        self._wake.put(None)
