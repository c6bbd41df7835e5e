"""From paths, folders and globs to the files that they mean."""

import errno
import re
from collections.abc import Callable, Collection, Iterator
from typing import Any

from nunique._errors import InputError, Remedy, naming_errors, warn_input
from nunique._filesystem.interface import File, FileSystem, is_hidden
from nunique._filesystem.lakes import appended_files, table_format
from nunique._filesystem.partitions import partitions_of, split_path
from nunique._filesystem.paths import is_path, locate

_OnEmpty = Callable[[FileNotFoundError], object]

_WAYS_TO_READ = {
    "Delta": "read it with deltalake, and count the stream that DeltaTable.scan() gives",
    "Iceberg": "read it with pyiceberg, and count scan().to_arrow_batch_reader()",
    "Hudi": "read it with an engine that knows Hudi, and count the frame",
}


def find_files(
    source: Any, *, nulls: Collection[str] = (), on_empty: _OnEmpty | None = None
) -> list[File]:
    """Return the files of a path, a folder, a glob or several of those, each once.

    A folder gives all files below it, sorted, but for the hidden ones. `nulls` spell a missing
    value in the names of key=value folders. A folder or a glob with no files is an error, which is
    given to `on_empty` if there is one.
    """
    named = [source] if is_path(source) else list(source)
    if not named and not on_empty:
        raise ValueError("expected at least one path, got none")
    files: dict[tuple[FileSystem, str], File] = {}
    search = _Search(on_empty)
    for name in named:
        files |= {(file.system, file.path): file for file in search.expand(*locate(name))}
    pairs = zip(files.values(), partitions_of([path for _, path in files], nulls), strict=True)
    return [file._replace(partition=partition) if partition else file for file, partition in pairs]


class _Search:
    def __init__(self, on_empty: _OnEmpty | None) -> None:
        self._on_empty = on_empty
        self._checked_folders: set[str] = set()

    def expand(self, system: FileSystem, name: str) -> list[File]:
        if system.is_folder(name):
            self._warn_if_in_a_table(system, name)
            found, complaint = list(self._walk(system, name)), "this folder has no files"
        elif not re.search(r"[*?[]", name) or system.exists(name):
            found, complaint = [system.file(name)], ""
            if found[0].size is not None:
                self._warn_if_in_a_table(system, name)
        else:
            found, complaint = (
                list(self._glob(system, name)),
                "no file has this name, or matches it",
            )
        if not found:
            error = FileNotFoundError(errno.ENOENT, complaint, name)
            if not self._on_empty:
                raise error
            self._on_empty(error)
        return found

    def _walk(
        self, system: FileSystem, folder: str, ancestors: tuple[str, ...] = ()
    ) -> Iterator[File]:
        """Yield the files below a folder. Links are followed, but not in circles."""
        if (place := system.canonical(folder)) in ancestors:
            return
        children = list(system.children(folder))
        names = {x: split_path(x)[-1] for x in children if isinstance(x, str)}
        if format := table_format(system, folder, set(names.values())):
            yield from self._files_of_table(system, folder, format)
            return
        for child in children:
            if isinstance(child, File):
                yield child
            elif not is_hidden(names[child]):
                yield from self._walk(system, child, (*ancestors, place))

    def _files_of_table(self, system: FileSystem, folder: str, format: str) -> Iterator[File]:
        with naming_errors(folder):
            if format == "Delta" and (paths := appended_files(system, folder)) is not None:
                return map(system.file, paths)
            raise InputError(
                f"this folder is a table of {format}, whose files may hold rows that were deleted",
                Remedy(_WAYS_TO_READ[format]),
            )

    def _glob(self, system: FileSystem, pattern: str) -> Iterator[File]:
        """A wildcard matches a hidden name only where the pattern spells its first letter."""
        from fnmatch import fnmatch

        spelt = [part for part in split_path(pattern) if is_hidden(part)]
        for path in sorted(system.glob(pattern)):
            hidden = filter(is_hidden, split_path(path))
            if all(any(fnmatch(name, part) for part in spelt) for name in hidden):
                self._warn_if_in_a_table(system, path)
                yield from (
                    self._walk(system, path) if system.is_folder(path) else [system.file(path)]
                )

    def _warn_if_in_a_table(self, system: FileSystem, path: str) -> None:
        for folder in system.folders_above(path):
            if folder in self._checked_folders:
                return
            self._checked_folders.add(folder)
            is_partition = "=" in split_path(folder)[-1]
            if not is_partition and (format := table_format(system, folder, None)):
                warn_input(
                    f"these files lie inside the {format} table {folder}, so rows that were "
                    "deleted or replaced are counted too",
                    Remedy(_WAYS_TO_READ[format]),
                )
                return
