"""Refusing files whose rows may have been read before, for a sketch that would count them twice."""

import posixpath
from collections.abc import Collection, Sequence

from nunique._errors import InputError
from nunique._filesystem.interface import File
from nunique._filesystem.record import (
    FileRecord,
    as_links,
    entries_in,
    folders_of,
    keys_of,
    links_in,
    unread,
    version_of,
)
from nunique._filesystem.search import Found, find_files

_TWICE = "and a TupleSketch would count its rows twice"
_NAME_THEM = "name the new files themselves"


def surely_unread(found: Found, known: FileRecord) -> tuple[list[File], FileRecord]:
    """Do as `unread` does, but refuse any doubt, and add the links by which a later call can."""
    files, record = unread(found.files, known)
    regular = [file for file in files if file.size is not None]
    entries = entries_in(known)
    versions = set(entries.values())
    for file, key in zip(regular, keys_of(regular), strict=True):
        if key in entries:
            raise InputError(
                f"this file has changed since the table read it, {_TWICE}; {_NAME_THEM}, or scan "
                "them all afresh",
                file=file.path,
            )
        if file.size and file.version and version_of(file) in versions:
            raise InputError(
                f"this has the size and the version of a file that the table has read elsewhere, "
                f"{_TWICE}; {_NAME_THEM}",
                file=file.path,
            )
    listed = [file for file in regular if (file.system, file.path) not in found.named]
    _refuse_replacements(listed, entries.keys() - set(keys_of(found.files)), links_in(known))
    return files, {**record, **as_links(folders_of(regular))}


def _refuse_replacements(
    gained: Sequence[File], unseen: Collection[bytes], folder_of: FileRecord
) -> None:
    """Refuse a new file if its folder has lost any, at any depth: it may be made of those."""
    below: dict[bytes, set[bytes]] = {}
    for key in unseen if gained else ():
        folder, passed = key, set()
        while (folder := folder_of.get(folder, key)) not in passed and folder != key:
            passed.add(folder)
            below.setdefault(folder, set()).add(key)
    folders = folders_of(gained)
    for file, key in zip(gained, keys_of(gained), strict=True):
        # A glob or a condition may have passed them over, so their folder is listed whole.
        if suspects := below.pop(folders[key], None):
            name = posixpath.dirname(file.path.replace("\\", "/")) or "."
            if suspects - set(keys_of(find_files(name, file.system.options).files)):
                raise InputError(
                    "this folder has both lost and gained files since the table read it, as after "
                    f"a compaction, and a TupleSketch would count their rows twice; {_NAME_THEM}",
                    file=name,
                )


def refuse_overlap(ours: FileRecord, theirs: FileRecord, known: FileRecord) -> None:
    """Refuse to merge the counts of two records that share a file, or a Delta or Iceberg table.

    `known` is what theirs went on from. Where ours is still that, nothing was read twice.
    """
    shared = [x for x in entries_in(theirs) if x in ours and ours[x] != known.get(x)]
    if shared:
        raise InputError(
            f"both tables have read {len(shared):,} of the same files, and a TupleSketch would "
            "count their rows twice; use extend, which reads only the new ones"
        )
