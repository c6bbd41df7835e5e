"""The interface under all reading and saving."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from types import MappingProxyType
from typing import IO, Any, NamedTuple

from nunique._filesystem.partitions import Partition


class File(NamedTuple):
    """A file as it was when it was found. It can be pickled, and opened in another process."""

    system: "FileSystem"
    path: str
    size: int | None  # None for a pipe or a device, which can be read only once
    version: str = ""  # what changes when the file does, such as its time or its ETag
    partition: Partition = {}  # the key=value folders in `path`, outermost first  # noqa: RUF012


# What a path leads to. A folder is just its path.
Entry = File | str


class FileSystem(ABC):
    """Where files lie. A failure is an OSError that names the path."""

    # How many files or folders are worth waiting for at once, however few the cores.
    concurrency = 1
    # The user's `storage_options`, for another library that is to read from the same place.
    options: Mapping[str, Any] = MappingProxyType({})

    @abstractmethod
    def file(self, path: str) -> File:
        """Describe what is at a path that is no folder."""

    def entry(self, path: str) -> Entry:
        return path if self.is_folder(path) else self.file(path)

    @abstractmethod
    def exists(self, path: str) -> bool: ...

    @abstractmethod
    def is_folder(self, path: str) -> bool: ...

    @abstractmethod
    def children(self, folder: str) -> Iterator[Entry]:
        """Yield a folder's files that are not hidden, and all its folders, sorted."""

    @abstractmethod
    def glob(self, pattern: str, is_wanted: Callable[[str], bool]) -> list[Entry]:
        """Return what matches the pattern and has a path that is wanted, sorted."""

    @abstractmethod
    def canonical(self, path: str) -> str:
        """Return the full name of a place, which is the same however the place is reached."""

    @abstractmethod
    def open(self, file: File) -> AbstractContextManager[IO[bytes]]: ...

    def folders_above(self, path: str) -> list[str]:
        """Return the full names of the folders that hold a path, innermost first."""
        return []

    def seekable(self, file: File) -> AbstractContextManager[str | IO[bytes]]:
        """Yield a regular file to be read in any order, or a path by which C can open it."""
        return self.open(file)

    @abstractmethod
    def replacing(self, path: str) -> AbstractContextManager[IO[bytes]]:
        """Yield a file that takes the place of `path` only once it is whole."""

    @abstractmethod
    def locked(self, path: str) -> AbstractContextManager[None]:
        """Keep other writers of this file waiting, where the system can."""


def path_of(entry: Entry) -> str:
    return entry.path if isinstance(entry, File) else entry


def has_wildcards(name: str) -> bool:
    return bool(re.search(r"[*?[]", name))


def with_usual_scheme(url: str) -> str:
    """Hadoop's s3a is S3, and a record must know a place by one name."""
    return re.sub("^s3a:", "s3:", url)


def is_hidden(name: str) -> bool:
    """Return whether a file or folder is a tool's own, as .DS_Store, _SUCCESS or _temporary is."""
    is_marked = name.startswith(".") or (name.startswith("_") and "=" not in name)
    return is_marked and name not in (".", "..")
