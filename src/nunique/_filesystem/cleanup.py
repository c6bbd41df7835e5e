"""Clean-ups that a signal handler can run, when it ends the process without unwinding."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_pending: list[Callable[[], None]] = []


@contextmanager
def cleaning_up(action: Callable[[], None]) -> Iterator[None]:
    """Run `action` after the block, or in `clean_up_now`.

    Enter the block before making what is to be removed, so that there is no moment between. The
    action must therefore be safe to run early, and again while it is running.
    """
    _pending.append(action)
    try:
        yield
    finally:
        try:
            action()
        finally:
            _pending.remove(action)


def clean_up_now() -> None:
    """Run the actions of all open blocks, the innermost first. The process must then end."""
    for action in reversed(_pending):
        action()
