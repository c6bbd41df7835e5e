"""How signals end the command."""

import os
import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from types import FrameType
from typing import Any

from nunique._filesystem.cleanup import clean_up_now

_ENDING_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGPIPE", "SIGBREAK")
    if hasattr(signal, name)
]

_noted: set[int] = set()


@contextmanager
def signals_are_noted(note: Callable[[int], None]) -> Iterator[None]:
    """Let a request to end be noted, for work that then ends by itself, even while it saves."""
    numbers = [x for x in _ENDING_SIGNALS if x.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]
    with _handling(numbers, lambda number, _: note(number)):
        _noted.update(numbers)
        try:
            yield
        finally:
            _noted.clear()


def signals_clean_up() -> AbstractContextManager[None]:
    """Let a signal remove our temporary files before it ends the process."""
    return _handling([x for x in _ENDING_SIGNALS if x not in _noted], _clean_up_and_end)


def _clean_up_and_end(number: int, frame: FrameType | None) -> None:
    # An exception would not do: it could land in the very code that cleans up.
    clean_up_now()
    if number != signal.SIGINT:
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
    # Ctrl-C ends the command with a status. So does any signal to a container's first process.
    os._exit(128 + number)


@contextmanager
def _handling(numbers: Iterable[int], handler: Any) -> Iterator[None]:
    """Set a handler for a while. A signal that is ignored, as under nohup, stays ignored."""
    usual = {
        number: signal.signal(number, handler)
        for number in numbers
        if signal.getsignal(number) != signal.SIG_IGN
    }
    try:
        yield
    finally:
        for number, previous in usual.items():
            signal.signal(number, previous)
