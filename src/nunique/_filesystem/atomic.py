"""Writing a file whole or not at all."""

import io
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from nunique._filesystem.cleanup import cleaning_up
from nunique._filesystem.windows import retry_while_in_use


def is_special(path: str) -> bool:
    """Return whether something other than a regular file is there, such as a device or a pipe."""
    return os.path.exists(path) and not os.path.isfile(path)


@contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """Yield a file that takes the place of `path` only once it is whole and on the disk.

    A link is followed, and the permissions are kept. A device or a pipe is simply written to.
    """
    if is_special(path):
        with open(path, "wb") as device:
            yield device
        return
    path = os.path.realpath(path)
    old_mode = stat.S_IMODE(os.stat(path).st_mode) if os.path.exists(path) else None
    temporary = os.path.join(os.path.dirname(path), f".nunique-{os.urandom(8).hex()}")
    unbuffered: io.FileIO | None = None

    def create(name: str, flags: int) -> int:
        return os.open(name, flags, 0o666 if old_mode is None else 0o600)

    def discard() -> None:
        if unbuffered:  # Windows removes no file that is open.
            with suppress(OSError):
                unbuffered.close()
        with suppress(OSError):
            os.unlink(temporary)

    with cleaning_up(discard):
        try:
            unbuffered = io.FileIO(temporary, "x", opener=create)
        except OSError as error:
            error.filename = path  # The temporary name would mean nothing to the user.
            raise
        with io.BufferedWriter(unbuffered) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if old_mode is not None:
            os.chmod(temporary, old_mode)
        retry_while_in_use(lambda: os.replace(temporary, path))
