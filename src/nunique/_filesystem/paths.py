"""From what a user names to the files that it means."""

import datetime as dt
import errno
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

Path = str | os.PathLike[str]
Partition = dict[str, int | dt.date | str | None]

# What Hive, Spark and pyarrow write in a folder's name for a missing value.
_MISSING = "__HIVE_DEFAULT_PARTITION__"


class FoundFile(NamedTuple):
    path: str
    partition: Partition  # the key=value folders in `path`, outermost first


def is_paths(source: object) -> bool:
    """Return whether this is a path, or a list or tuple of paths."""
    if isinstance(source, list | tuple):
        return all(isinstance(path, str | os.PathLike) for path in source)
    return isinstance(source, str | os.PathLike)


def find_files(source: Path | Iterable[Path]) -> list[FoundFile]:
    """Return the files of a path, a folder, a glob or several of those, each once.

    A folder gives all files below it, sorted, but for the hidden ones. A folder or a glob that
    gives none is an error. Any other name is passed on, for whoever opens it to find out.
    """
    named = [source] if isinstance(source, str | os.PathLike) else list(source)
    if not named:
        raise ValueError("expected at least one path, got none")
    paths = list(dict.fromkeys(path for name in named for path in _expand(os.fsdecode(name))))
    return list(map(FoundFile, paths, partitions_of(paths)))


def is_hidden(name: str) -> bool:
    """Return whether a file or folder is a tool's own, as .DS_Store, _SUCCESS or _temporary is."""
    is_marked = name.startswith(".") or (name.startswith("_") and "=" not in name)
    return is_marked and name not in (".", "..")


def partitions_of(paths: Sequence[str]) -> list[Partition]:
    """Read the key=value folders of each path. A key's values all get the same type."""
    texts = [_partition_text(path) for path in paths]
    typed = {
        key: _typed({text[key] for text in texts if key in text} - {_MISSING, ""})
        for key in {key for text in texts for key in text}
    }
    return [{key: typed[key].get(value) for key, value in text.items()} for text in texts]


def _expand(name: str) -> list[str]:
    if not os.path.lexists(name):
        name = os.path.expanduser(name)
    if os.path.isdir(name):
        found, complaint = list(_walk(name, ancestors=())), "this folder has no files"
    elif os.path.lexists(name) or not re.search(r"[*?[]", name):
        return [name]
    else:
        found, complaint = list(_glob(name)), "no file has this name, or matches it"
    if not found:
        raise FileNotFoundError(errno.ENOENT, complaint, name)
    return found


def _walk(folder: str, ancestors: tuple[str, ...]) -> Iterator[str]:
    """Follow links, but not in circles. Leave out pipes and devices, which might never end."""
    real = os.path.realpath(folder)
    if real in ancestors:
        return
    with os.scandir(folder) as listing:
        entries = sorted((x for x in listing if not is_hidden(x.name)), key=lambda x: x.name)
    for entry in entries:
        if entry.is_dir():
            yield from _walk(entry.path, (*ancestors, real))
        elif entry.is_file() or not os.path.exists(entry.path):  # A broken link is lost data.
            yield entry.path


def _glob(pattern: str) -> Iterator[str]:
    """A wildcard matches a hidden name only where the pattern itself spells its first letter."""
    from fnmatch import fnmatch
    from glob import glob

    spelt = [part for part in _split(pattern) if is_hidden(part)]
    for path in sorted(glob(pattern, recursive=True)):
        if all(any(fnmatch(x, part) for part in spelt) for x in _split(path) if is_hidden(x)):
            yield from _walk(path, ancestors=()) if os.path.isdir(path) else [path]


def _split(path: str) -> list[str]:
    return path.replace(os.sep, "/").split("/")


def _partition_text(path: str) -> dict[str, str]:
    if "=" not in path:
        return {}
    from urllib.parse import unquote

    pairs = (folder.partition("=") for folder in _split(os.path.normpath(path))[:-1])
    return {unquote(key): unquote(value) for key, equals, value in pairs if key and equals}


def _typed(texts: set[str]) -> Partition:
    """Map each text to an integer or a date if all read so, and no two of them become one."""
    for pattern, convert in ((r"-?\d{1,18}", int), (r"\d{4}-\d\d-\d\d", dt.date.fromisoformat)):
        if all(re.fullmatch(pattern, text, re.ASCII) for text in texts):
            try:
                values: Partition = {text: convert(text) for text in texts}
            except ValueError:  # such as the 30th of February
                continue
            if len(set(values.values())) == len(texts):
                return values
    return {text: text for text in texts}
