"""From a name that a user gives to its file system."""

import os
from collections.abc import Iterable
from typing import IO, Any

from nunique._filesystem.interface import FileSystem
from nunique._filesystem.local import LOCAL
from nunique._filesystem.opened import OpenFile, is_open_file

Path = str | os.PathLike[str] | IO[bytes]
Paths = Path | Iterable[Path]


def is_paths(source: object) -> bool:
    """Return whether this is a path or an open file, or a list or tuple of those."""
    return all(map(is_path, source)) if isinstance(source, list | tuple) else is_path(source)


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or is_open_file(source)


def locate(path: Any) -> tuple[FileSystem, str]:
    """Return the file system that a name belongs to, and the path within it."""
    if is_open_file(path):
        return (opened := OpenFile(path)), opened.name
    name = os.fsdecode(path)
    return LOCAL, name if LOCAL.exists(name) else os.path.expanduser(name)
