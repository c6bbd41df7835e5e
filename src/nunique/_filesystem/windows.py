"""Windows refuses to replace a file that is open, or to open one that is being removed."""

import sys
import time
from collections.abc import Callable
from typing import TypeVar

_T = TypeVar("_T")

_RETRY_FOR_SECONDS = 5.0
_RETRY_EVERY_SECONDS = 0.02


def retry_while_in_use(action: Callable[[], _T]) -> _T:
    """Run `action`. On Windows, try for a while if it is denied, since the cause soon passes."""
    deadline = time.monotonic() + _RETRY_FOR_SECONDS
    while True:
        try:
            return action()
        except PermissionError:
            if sys.platform != "win32" or time.monotonic() > deadline:
                raise
        time.sleep(_RETRY_EVERY_SECONDS)
