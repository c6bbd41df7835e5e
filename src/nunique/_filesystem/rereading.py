"""Refusing files whose rows may have been read before, for a sketch that would count them twice."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from nunique._errors import InputError, warn_input
from nunique._filesystem.interface import File, FileSystem
from nunique._filesystem.record import (
    FileRecord,
    as_links,
    entries_in,
    folders_of,
    key_of_folder,
    keys_of,
    links_in,
    locations_of,
    unread,
    version_of,
)
from nunique._filesystem.search import Found, find_files

_TWICE = "and a TupleSketch would count its rows twice"
_NAME_THEM = "name the new files themselves"
_REPLACED = (
    "this folder has both lost and gained files since the table read it, as after a compaction"
)


def without_aliases(files: Iterable[File]) -> list[File]:
    """Drop a link to another of the files. Other key=value folders make it other rows, though."""
    kept: dict[object, File] = {}
    for file in files:
        target = id(file) if file.size is None else file.system.canonical(file.path)
        place = target, *file.partition.items()
        if place not in kept or next(locations_of([file])) == target:
            kept[place] = file
    return list(kept.values())


def surely_unread(
    found: Found, known: FileRecord, has_rows: Callable[[File], bool]
) -> tuple[list[File], FileRecord]:
    """Do as `unread` does, but refuse any doubt, and add the links by which a later call can."""
    present = without_aliases(found.files)
    files, record = unread(present, known)
    gained = [file for file in files if file.size is not None]
    entries = entries_in(known)
    versions = set(entries.values())
    for file, key in zip(gained, keys_of(gained), strict=True):
        if key in entries:
            reason = f"this file has changed since the table read it, {_TWICE}"
            raise InputError(f"{reason}; {_NAME_THEM}, or scan them all afresh", file=file.path)
        # Files with no rows are often alike, as on two quiet days.
        if file.version and version_of(file) in versions and has_rows(file):
            raise InputError(
                f"this has the size and the version of a file that the table has read elsewhere, "
                f"{_TWICE}; {_NAME_THEM}, or if this one is new, merge a scan of it with |=",
                file=file.path,
            )
    if gained and (unseen := entries.keys() - set(keys_of(present))):
        # Names that include known files were not chosen for being new: a shell may have found them.
        is_chosen = len(files) == len(present) and all(
            (x.system, x.path) in found.named for x in gained
        )
        for system, folder in _replacing(gained, unseen, links_in(known)):
            _object_to(system, folder, gained if is_chosen else None)
    return files, {**record, **as_links(folders_of(gained))}


def _replacing(
    gained: Sequence[File], unseen: set[bytes], folder_of: FileRecord
) -> Iterator[tuple[FileSystem, str]]:
    """Yield each folder whose new files may be made of lost ones.

    That is a folder with new files in it, and lost ones at any depth; or the other way about.
    """
    within: dict[bytes, set[bytes]] = {}
    below: dict[bytes, set[bytes]] = {}
    for key in unseen & folder_of.keys():
        within.setdefault(folder := folder_of[key], set()).add(key)
        while key not in below.setdefault(folder, set()):
            below[folder].add(key)
            folder = folder_of.get(folder, folder)
    for system, folders in dict.fromkeys(
        (x.system, tuple(x.system.folders_above(x.path))) for x in gained
    ):
        for depth, name in enumerate(folders):
            key = key_of_folder(system, name)
            suspects = within.pop(key, None) if depth else below.pop(key, None)
            # A glob or a condition may have passed them over, so their folder is listed again.
            if suspects and suspects - set(keys_of(_files_in(system, name, is_deep=not depth))):
                yield system, name


def _files_in(system: FileSystem, folder: str, *, is_deep: bool) -> list[File]:
    if is_deep:
        return find_files(folder, system.options).files
    return [x for x in system.children(folder) if isinstance(x, File)]


def _object_to(system: FileSystem, folder: str, chosen: Sequence[File] | None) -> None:
    """Files that were chosen by name are taken on trust. All of a folder may be a glob, though."""
    if chosen is None:
        reason = f"{_REPLACED}, and a TupleSketch would count their rows twice"
        raise InputError(f"{reason}; {_NAME_THEM}", file=folder)
    if set(keys_of(_files_in(system, folder, is_deep=True))) <= set(keys_of(chosen)):
        warn_input(
            f"{_REPLACED}, and all that it has now is named; if those files are made of the old "
            "ones, a TupleSketch counts their rows twice, so scan them afresh",
            file=folder,
        )


def refuse_overlap(ours: FileRecord, theirs: FileRecord, known: FileRecord) -> None:
    """Refuse to merge the counts of two records that share a file, or a Delta or Iceberg table.

    `known` is what theirs went on from. Where ours is still that, nothing was read twice.
    """
    if any(x in ours and ours[x] != known.get(x) for x in entries_in(theirs)):
        raise InputError(
            "both tables have read some of the same files, and a TupleSketch would "
            "count their rows twice; use extend, which reads only the new ones"
        )
