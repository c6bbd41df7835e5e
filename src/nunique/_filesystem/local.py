"""This machine's files, pipes and standard input."""

import os
import stat
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from typing import IO

from nunique._filesystem import atomic, lock
from nunique._filesystem.interface import Entry, File, FileSystem, is_hidden

STANDARD_INPUT = "-"


class LocalFileSystem(FileSystem):
    exists = staticmethod(os.path.lexists)
    replacing = staticmethod(atomic.replacing)
    locked = staticmethod(lock.locked)

    def __reduce__(self) -> str:
        return "LOCAL"  # In every process there is just the one.

    def file(self, path: str) -> File:
        if path == STANDARD_INPUT or not stat.S_ISREG((status := os.stat(path)).st_mode):
            return File(self, path, None)
        return File(self, path, status.st_size, str(status.st_mtime_ns))

    def is_folder(self, path: str) -> bool:
        return os.path.isdir(path)

    def children(self, folder: str) -> Iterator[Entry]:
        """Leave out pipes and devices, which might never end. A broken link is an error."""
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda x: x.name)
        for entry in entries:
            if entry.is_dir():
                yield entry.path
            elif not is_hidden(entry.name) and (file := self.file(entry.path)).size is not None:
                yield file

    def glob(self, pattern: str, is_wanted: Callable[[str], bool]) -> list[Entry]:
        from glob import glob

        return [self.entry(x) for x in sorted(glob(pattern, recursive=True)) if is_wanted(x)]

    def canonical(self, path: str) -> str:
        return os.path.realpath(path)

    def open(self, file: File) -> IO[bytes]:
        is_named = file.path != STANDARD_INPUT
        return open(file.path if is_named else 0, "rb", buffering=0, closefd=is_named)

    def folders_above(self, path: str) -> list[str]:
        folders = [os.path.dirname(os.path.abspath(path))]
        while (above := os.path.dirname(folders[-1])) != folders[-1]:
            folders.append(above)
        return folders

    def seekable(self, file: File) -> nullcontext[str]:
        return nullcontext(file.path)


LOCAL = LocalFileSystem()
