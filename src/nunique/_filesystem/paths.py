"""From a name that a user gives to its file system."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import IO, Any

from nunique._filesystem.interface import FileSystem
from nunique._filesystem.local import LOCAL
from nunique._filesystem.opened import OpenFile, is_open_file

Path = str | os.PathLike[str] | IO[bytes]
Paths = Path | Iterable[Path]
StorageOptions = Mapping[str, Any] | None

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+(::[A-Za-z0-9+.:-]+)?://")


def is_paths(source: object) -> bool:
    """Return whether this is a path or an open file, or a list or tuple of those."""
    return all(map(_is_path, source)) if isinstance(source, list | tuple) else _is_path(source)


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or is_open_file(source)


def locate(path: Any, options: StorageOptions = None) -> tuple[FileSystem, str]:
    """Return the file system that a name belongs to, and the path within it."""
    if is_open_file(path):
        return (opened := OpenFile(path)), opened.name
    name = os.fsdecode(path)
    if name.startswith("file://"):
        return LOCAL, name.removeprefix("file://")
    if _URL.match(name):
        if not isinstance(options or {}, Mapping):  # Its text may be a credential.
            raise TypeError(f"expected storage_options to be a dict, got {type(options).__name__}")
        from nunique._filesystem.remote import RemoteFileSystem
        from nunique._filesystem.web import WebFileSystem

        is_web = name.startswith(("http://", "https://"))
        remote = (WebFileSystem if is_web else RemoteFileSystem)(name, options or {})
        return remote, remote.root
    return LOCAL, name if LOCAL.exists(name) else os.path.expanduser(name)


def locate_all(source: Any, options: StorageOptions) -> list[tuple[FileSystem, str]]:
    """Locate a name or several. Those in one store share one file system."""
    systems: dict[FileSystem, FileSystem] = {}
    located = (locate(name, options) for name in ([source] if _is_path(source) else source))
    return [(systems.setdefault(system, system), path) for system, path in located]
