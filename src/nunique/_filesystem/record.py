"""The record of the files that a table has read. It holds digests, and so no name or credential."""

import os
import posixpath
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from hashlib import blake2b
from typing import NamedTuple

from nunique._filesystem.interface import File, FileSystem

_DIGEST_SIZE = 8

# For each file, from a digest of its full location to one of its size and version. Where no
# file may be read twice there are links too: from _LINK and the digest of a file or a folder, to
# that of the folder that it is in.
FileRecord = Mapping[bytes, bytes]
_LINK = b"/"


def locations_of(files: Iterable[File]) -> Iterator[str]:
    """Yield each file's full location, which is the same however its folder was reached."""
    full_name = cache(_full_name_of_folder)
    for file in files:
        folder, name = posixpath.split(file.path.replace(os.sep, "/"))
        yield f"{full_name(file.system, folder)}/{name}"


def unread(files: Sequence[File], record: FileRecord) -> tuple[list[File], FileRecord]:
    """Return the files that are new or have changed, and their own record. A pipe is always new."""
    new_files, new_record = [], {}
    for file, location in zip(files, keys_of(files), strict=True):
        if file.size is not None:
            version = version_of(file)
            if file.version and record.get(location) == version:
                continue
            new_record[location] = version
        new_files.append(file)
    return new_files, new_record


def version_of(file: File) -> bytes:
    return _digest(f"{file.size} {file.version}")


def entries_in(record: FileRecord) -> FileRecord:
    """Return the record without its links."""
    return {key: value for key, value in record.items() if len(key) == _DIGEST_SIZE}


def links_in(record: FileRecord) -> FileRecord:
    """Return the folder of each file and folder that has a link, all as digests."""
    return {key[len(_LINK) :]: value for key, value in record.items() if len(key) > _DIGEST_SIZE}


def as_links(folders: FileRecord) -> FileRecord:
    return {_LINK + key: folder for key, folder in folders.items()}


def folders_of(files: Iterable[File]) -> FileRecord:
    """Return the folder of each of these files, and of every folder above them, as digests."""
    folders: dict[bytes, bytes] = {}
    for location in locations_of(file for file in files if file.size is not None):
        while "/" in location and (key := _digest(location)) not in folders:
            location = location.rpartition("/")[0]
            folders[key] = _digest(location)
    return folders


def key_of_folder(system: FileSystem, folder: str) -> bytes:
    return _digest(_full_name_of_folder(system, folder))


def keys_of(files: Iterable[File]) -> list[bytes]:
    return list(map(_digest, locations_of(files)))


class TableName(NamedTuple):
    """What a record knows a Delta or Iceberg table by. A table may move, and so may be replaced."""

    id: str
    location: str

    def entries(self, version: int, commit: str) -> FileRecord:
        """Return the record of a version, which is kept whole, to go on from.

        Copies of a table share its id and number their versions alike; `commit` tells them apart.
        """
        return {
            _digest(self.id): version.to_bytes(_DIGEST_SIZE, "little", signed=True),
            self._commit_key: _digest(commit),
            _digest(self.location): _digest(self.id),
        }

    def version_in(self, record: FileRecord) -> int | None:
        version = record.get(_digest(self.id))
        return None if version is None else int.from_bytes(version, "little", signed=True)

    def was_read_at(self, commit: str, record: FileRecord) -> bool:
        return record.get(self._commit_key) == _digest(commit)

    def replaces_another_in(self, record: FileRecord) -> bool:
        return record.get(_digest(self.location)) not in (None, _digest(self.id))

    def was_a_folder_in(self, record: FileRecord) -> bool:
        """Whether plain files were read where it lies. Only a record with links can tell."""
        return _LINK + _digest(self.location) in record

    @property
    def _commit_key(self) -> bytes:
        return _digest(f"{self.id} commit")


def _full_name_of_folder(system: FileSystem, folder: str) -> str:
    return system.canonical(folder).replace(os.sep, "/")


def _digest(text: str) -> bytes:
    return blake2b(text.encode("utf-8", "surrogatepass"), digest_size=_DIGEST_SIZE).digest()


def pack(record: FileRecord) -> bytes:
    return b"".join(location + version for location, version in sorted(record.items()))


def unpack(data: bytes) -> FileRecord:
    if len(data) % (2 * _DIGEST_SIZE):
        raise ValueError("the record of files is cut short")
    digests = [data[at : at + _DIGEST_SIZE] for at in range(0, len(data), _DIGEST_SIZE)]
    return dict(zip(digests[::2], digests[1::2], strict=True))
