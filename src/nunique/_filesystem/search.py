"""From paths, folders and globs to the files that they mean."""

import errno
import os
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from itertools import compress
from typing import Any, TypeVar

from nunique._errors import InputError, Remedy, naming_errors, warn_input
from nunique._filesystem.interface import Entry, File, FileSystem, has_wildcards, is_hidden, path_of
from nunique._filesystem.lakes import appended_files, table_format, tables_among
from nunique._filesystem.partitions import Partition, partitions_of, split_path
from nunique._filesystem.paths import StorageOptions, locate_all
from nunique._filesystem.record import locations_of
from nunique._threads import map_on_threads

_T = TypeVar("_T")

Place = tuple[FileSystem, str]

# Given the values of some key=value folders, returns for each whether its rows may count.
Pruner = Callable[[Sequence[Partition]], Sequence[bool]]

_WAYS_TO_READ = {
    "Delta": "name the table's own folder, with the extra nunique[delta] installed",
    "Iceberg": "load the table from its catalog with pyiceberg, and pass that",
    "Hudi": "read it with an engine that knows Hudi, and pass the frame",
}


@dataclass
class Found:
    files: list[File] = field(default_factory=list)
    delta_tables: list[Place] = field(default_factory=list)  # folders for deltalake to read
    pruned: list[str] = field(default_factory=list)  # paths that cannot match; a folder's ends in /
    named: set[Place] = field(default_factory=set)  # files that were given by their own names
    # The error of each folder or glob with no files, for the caller to raise if that is one.
    empty: list[FileNotFoundError] = field(default_factory=list)

    def require_some(self) -> "Found":
        if self.empty:
            raise self.empty[0]
        if not (self.files or self.delta_tables or self.pruned):
            raise ValueError("expected at least one path, got none")
        return self


def find_files(
    source: Any,
    options: StorageOptions = None,
    nulls: Collection[str] = (),
    prune: Pruner | None = None,
) -> Found:
    """Find the files of a path, a folder, a glob or several of those, each once.

    A folder gives all files below it, sorted, but for the hidden ones. `nulls` spell a missing
    value in the names of key=value folders. If `prune` would leave nothing, one file is still
    found, so that the caller can tell the columns and their types.
    """
    return _Search(nulls, prune).find(locate_all(source, options))


def _is_glob(name: str, found: File) -> bool:
    return split_path(name) != split_path(found.path)


class _Search:
    def __init__(self, nulls: Collection[str], prune: Pruner | None) -> None:
        self._nulls, self._prune = nulls, prune
        self._found = Found()
        self._has_files = False
        # What each folder holds. One that was pruned, or is a table, holds None.
        self._listings: dict[Place, list[Entry] | None] = {}

    def find(self, named: list[Place]) -> Found:
        roots = dict(zip(named, _ask_each(_roots, named), strict=True))
        _warn_of_tables_above(roots)
        self._list(
            [(system, x) for (system, _), own in roots.items() for x in own if isinstance(x, str)]
        )
        files: list[File] = []
        for (system, name), own in roots.items():
            below = list(self._below(system, own))
            files += filter(None, below)
            if len(own) == 1 and isinstance(own[0], File) and not _is_glob(name, own[0]):
                self._found.named.add((system, own[0].path))
            if not below:
                is_folder = own in ([name], [name.rstrip("/")])
                reason = (
                    "this folder has no files"
                    if is_folder
                    else "no file has this name, or matches it"
                )
                self._found.empty.append(FileNotFoundError(errno.ENOENT, reason, name))
        self._has_files = False
        partitions, kept = self._matching([file.path for file in files])
        pairs = compress(zip(files, partitions, strict=True), kept)
        self._found.files = _each_once(
            [x._replace(partition=own) if own else x for x, own in pairs]
        )
        return self._found

    def _list(self, roots: list[Place]) -> None:
        """List a level at a time, so that a key's type comes from all its folders of that level."""
        level: dict[Place, tuple[str, ...]] = dict.fromkeys(roots, ())  # each with its ancestors
        while level:
            self._listings |= dict.fromkeys(level)
            folders = list(compress(level, self._matching([f"{path}/" for _, path in level])[1]))
            listings = _ask_each(lambda system, path: list(system.children(path)), folders)
            deeper = {}
            for (system, folder), children in zip(folders, listings, strict=True):
                ancestors, place = level[system, folder], system.canonical(folder)
                # Links are followed, but not in circles.
                own = [] if place in ancestors else self._contents(system, folder, children)
                self._listings[system, folder] = own
                for child in own or ():
                    if isinstance(child, File):
                        self._has_files = True
                    elif (system, child) not in self._listings:
                        deeper[system, child] = (*ancestors, place)
            level = deeper

    def _matching(self, paths: list[str]) -> tuple[list[Partition], list[bool]]:
        """Return the paths' partitions, typed along with the pruned ones, and which may match."""
        partitions = partitions_of([*paths, *self._found.pruned], self._nulls)[: len(paths)]
        kept = list(self._prune(partitions)) if self._prune else [True] * len(paths)
        if paths and not any(kept) and not self._has_files:
            kept[0] = True
        self._found.pruned += (x for x, is_kept in zip(paths, kept, strict=True) if not is_kept)
        return partitions, kept

    def _contents(
        self, system: FileSystem, folder: str, children: list[Entry]
    ) -> list[Entry] | None:
        names = {x: split_path(x)[-1] for x in children if isinstance(x, str)}
        if (format := table_format(system, folder, set(names.values()))) is None:
            return [x for x in children if isinstance(x, File) or not is_hidden(names[x])]
        if format == "Delta" and find_spec("deltalake"):
            self._found.delta_tables.append((system, folder))
            return None
        with naming_errors(folder):
            if format == "Delta" and (paths := appended_files(system, folder)) is not None:
                return list(map(system.file, paths))
            raise InputError(
                f"this folder is a table of {format}, whose files may hold rows that were deleted",
                Remedy(
                    "install the extra nunique[delta]"
                    if format == "Delta"
                    else _WAYS_TO_READ[format]
                ),
            )

    def _below(self, system: FileSystem, entries: list[Entry]) -> Iterator[File | None]:
        """Yield the files in order, and None for each folder that holds None."""
        for entry in entries:
            if isinstance(entry, File):
                yield entry
            elif (children := self._listings[system, entry]) is None:
                yield None
            else:
                yield from self._below(system, children)


def _ask_each(ask: Callable[[FileSystem, str], _T], places: Sequence[Place]) -> list[_T]:
    """Ask about each place, as many at once as their stores like."""
    threads = max((system.concurrency for system, _ in places), default=1)
    return list(map_on_threads(lambda place: ask(*place), places, threads, ahead=len(places)))


def _roots(system: FileSystem, name: str) -> list[Entry]:
    """Return the files and the folders that a name gives."""
    if has_wildcards(name) and not system.exists(name):
        spelt = [part for part in split_path(name) if is_hidden(part)]
        return system.glob(name, partial(_is_visible, spelt))
    return [system.entry(name)]


def _is_visible(spelt: list[str], path: str) -> bool:
    """A wildcard matches a hidden name only where the pattern spells its first letter."""
    from fnmatch import fnmatch

    hidden = filter(is_hidden, split_path(path))
    return all(any(fnmatch(name, part) for part in spelt) for name in hidden)


def _each_once(files: list[File]) -> list[File]:
    """Drop a file that was reached again, unless other key=value folders led to it."""
    first: dict[object, File] = {}
    for file, location in zip(files, locations_of(files), strict=True):
        # Only its system tells one open file from another.
        place = (file.system, file.path) if file.size is None else location
        first.setdefault((place, *file.partition.items()), file)
    return list(first.values())


def _warn_of_tables_above(roots: dict[Place, list[Entry]]) -> None:
    one_in_each_folder = {
        (system, os.path.dirname(path_of(entry))): path_of(entry)
        for (system, _), entries in roots.items()
        for entry in entries
        if isinstance(entry, str) or entry.size is not None
    }
    above: dict[FileSystem, set[str]] = defaultdict(set)
    for (system, _), path in one_in_each_folder.items():
        above[system].update(x for x in system.folders_above(path) if "=" not in split_path(x)[-1])
    for system, folders in above.items():
        for folder, format in tables_among(system, sorted(folders)):
            warn_input(
                f"these files lie inside the {format} table {folder}, so rows that were deleted or "
                "replaced are counted too",
                Remedy(_WAYS_TO_READ[format]),
            )
