"""From what a user names to the files that it means."""

import errno
import os
import re
from collections.abc import Iterable, Iterator

from nunique._filesystem.interface import File, FileSystem, is_hidden
from nunique._filesystem.local import LOCAL
from nunique._filesystem.partitions import partitions_of, split_path

Path = str | os.PathLike[str]
Paths = Path | Iterable[Path]


def is_paths(source: object) -> bool:
    """Return whether this is a path, or a list or tuple of paths."""
    if isinstance(source, list | tuple):
        return all(isinstance(path, str | os.PathLike) for path in source)
    return isinstance(source, str | os.PathLike)


def locate(path: Path) -> tuple[FileSystem, str]:
    """Return the file system that a name belongs to, and the path within it."""
    name = os.fsdecode(path)
    return LOCAL, name if LOCAL.exists(name) else os.path.expanduser(name)


def find_files(source: Paths) -> list[File]:
    """Return the files of a path, a folder, a glob or several of those, each once.

    A folder gives all files below it, sorted, but for the hidden ones. Finding none is an error.
    """
    named = [source] if isinstance(source, str | os.PathLike) else list(source)
    if not named:
        raise ValueError("expected at least one path, got none")
    files = {file.path: file for name in named for file in _expand(*locate(name))}
    pairs = zip(files.values(), partitions_of(list(files)), strict=True)
    return [file._replace(partition=partition) if partition else file for file, partition in pairs]


def _expand(system: FileSystem, name: str) -> list[File]:
    if system.is_folder(name):
        found, complaint = list(_walk(system, name)), "this folder has no files"
    elif not re.search(r"[*?[]", name) or system.exists(name):
        return [system.file(name)]
    else:
        found, complaint = list(_glob(system, name)), "no file has this name, or matches it"
    if not found:
        raise FileNotFoundError(errno.ENOENT, complaint, name)
    return found


def _walk(system: FileSystem, folder: str, ancestors: tuple[str, ...] = ()) -> Iterator[File]:
    """Yield the files below a folder. Links are followed, but not in circles."""
    if (place := system.canonical(folder)) not in ancestors:
        for child in system.children(folder):
            if isinstance(child, File):
                yield child
            else:
                yield from _walk(system, child, (*ancestors, place))


def _glob(system: FileSystem, pattern: str) -> Iterator[File]:
    """A wildcard matches a hidden name only where the pattern itself spells its first letter."""
    from fnmatch import fnmatch

    spelt = [part for part in split_path(pattern) if is_hidden(part)]
    for path in sorted(system.glob(pattern)):
        if all(any(fnmatch(x, part) for part in spelt) for x in split_path(path) if is_hidden(x)):
            yield from _walk(system, path) if system.is_folder(path) else [system.file(path)]
