"""A binary file that the program has opened, as a file system of that one file."""

import io
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import IO, Any

from nunique._filesystem.interface import Entry, File, FileSystem


def is_open_file(source: object) -> bool:
    return isinstance(source, io.IOBase) or all(hasattr(source, x) for x in ("read", "closed"))


class OpenFile(FileSystem):
    """It is read once, from where it stands, as a pipe is. It is never closed."""

    def __init__(self, file: Any) -> None:
        if isinstance(file, io.TextIOBase):
            raise TypeError("expected a file that is open in binary mode, got one of text")
        self._file = file
        self.name = (
            name if isinstance(name := getattr(file, "name", None), str) else "the open file"
        )

    def file(self, path: str) -> File:
        return File(self, path, None)

    def exists(self, path: str) -> bool:
        return path == self.name

    def is_folder(self, path: str) -> bool:
        return False

    def children(self, folder: str) -> Iterator[Entry]:
        return iter(())

    def glob(self, pattern: str, is_wanted: Callable[[str], bool]) -> list[Entry]:
        return []

    def canonical(self, path: str) -> str:
        return path

    def open(self, file: File) -> AbstractContextManager[IO[bytes]]:
        return nullcontext(self._file)

    def replacing(self, path: str) -> AbstractContextManager[IO[bytes]]:
        return nullcontext(self._file)

    def locked(self, path: str) -> AbstractContextManager[None]:
        return nullcontext()
