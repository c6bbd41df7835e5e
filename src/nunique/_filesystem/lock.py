"""A lock between the processes that replace one file.

It is taken on an empty file beside that one, which itself may not exist yet, cannot be replaced
on Windows while it is open, and may be locked by the user's own script. The system releases the
lock however its holder ends, so a lock file that a killed process left holds nobody up.
"""

import errno
import io
import os
import sys
import time
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from nunique._filesystem.cleanup import cleaning_up
from nunique._filesystem.windows import retry_while_in_use

_POLL_SECONDS = 0.01


@contextmanager
def locked(path: str) -> Iterator[None]:
    """Wait until no other process is in such a block for this file."""
    folder, name = os.path.split(os.path.realpath(path))
    # A digest, since the name may be as long as a name can be. Some file systems ignore case.
    digest = zlib.crc32(os.fsencode(name.casefold()))
    lock = _LockFile(os.path.join(folder, f".nunique-{digest:08x}.lock"))
    with cleaning_up(lock.release):
        while not lock.try_acquire():
            time.sleep(_POLL_SECONDS)
        yield


class _LockFile:
    def __init__(self, path: str) -> None:
        self._path = path
        self._file: io.FileIO | None = None

    def try_acquire(self) -> bool:
        if self._file is None or self._file.closed:
            self._file = retry_while_in_use(self._open)
        if not _try_lock(self._file.fileno()):
            return False
        # The last holder may have removed the file that we opened. A lock on that bars nobody.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(self._file.fileno()), os.stat(self._path)):
                return True
        self._close()
        return False

    def release(self) -> None:
        """Let go, and remove the file unless another process is left to do so."""
        with suppress(OSError):
            if sys.platform == "win32":
                self._close()
                os.unlink(self._path)  # This fails while another process has it open.
            elif self.try_acquire():  # Only a holder may remove it, and we may have been waiting.
                os.unlink(self._path)
        self._close()

    def _open(self) -> io.FileIO:
        flags = os.O_CREAT | getattr(os, "O_NOFOLLOW", 0)
        try:
            return io.FileIO(os.open(self._path, flags | os.O_RDWR, 0o666))
        except PermissionError:  # It may be another user's. Only NFS needs it to be writable.
            return io.FileIO(os.open(self._path, flags | os.O_RDONLY, 0o666))

    def _close(self) -> None:
        if self._file:
            self._file.close()


if sys.platform == "win32":
    import msvcrt

    def _try_lock(descriptor: int) -> bool:
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        return True

else:
    import fcntl

    def _try_lock(descriptor: int) -> bool:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        except OSError as error:
            if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP):
                raise
            message = "this file system has no locks, so save to a file from one command at a time"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        return True
