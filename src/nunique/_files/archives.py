"""The members of zip and tar archives, as streams. None is written to disk under its name."""

import re
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

from nunique._files.chunks import CHUNK_SIZE, ChunkFile, chunks_of
from nunique._files.errors import InputError
from nunique._files.source import JOINED, Advance, Source, no_progress
from nunique._filesystem.paths import is_hidden

if TYPE_CHECKING:
    from tarfile import TarFile, TarInfo
    from zipfile import ZipFile, ZipInfo

MOST_NESTED = 3

# A member's name, and its bytes. They must be read before the next member is asked for.
Member = tuple[str, Iterator[bytes]]

# What office documents, which are zip files too, call their parts.
_DOCUMENT_PARTS = ("[Content_Types].xml", "_rels/.rels", "xl/workbook.xml", "META-INF/manifest.xml")
_DOCUMENT_START = rb"PK\x03\x04.{26}(\[Content_Types]|_rels/|docProps/|xl/|mimetypeapplication/)"


def is_document(head: bytes) -> bool:
    """Return whether this zip file starts as a spreadsheet or another office document does."""
    return bool(re.match(_DOCUMENT_START, head, re.DOTALL))


class Archive:
    """The regular files in an archive, less the hidden ones."""

    def __init__(self, source: Source) -> None:
        self.source = source

    def members(self, advance: Advance = no_progress) -> Iterator[Member]:
        raise NotImplementedError

    @cached_property
    def names(self) -> list[str] | None:
        """The names of all members, or None if the archive can be read only once."""
        if self.source.size is None:
            return None
        return [name for name, _ in type(self)(Source(self.source.name)).members()]


def archive_of(source: Source) -> Archive | None:
    """Return the archive that the content is, if it is one."""
    if source.head.startswith((b"PK\3\4", b"PK\5\6")) and not is_document(source.head):
        return _Zip(source)
    return _Tar(source) if _is_tar(source.head) else None


def _is_wanted(name: str) -> bool:
    return not any(map(is_hidden, name.split("/")))


class _Zip(Archive):
    def members(self, advance: Advance = no_progress) -> Iterator[Member]:
        from zipfile import ZipFile

        with self.source.seekable() as content, _zip_errors(), ZipFile(content) as archive:
            if not set(_DOCUMENT_PARTS).isdisjoint(archive.namelist()):
                raise InputError("this is a spreadsheet or a document; save it as CSV or Parquet")
            if min((entry.header_offset for entry in archive.infolist()), default=0):
                raise InputError(JOINED)
            entries = list(filter(_is_zipped_file, archive.infolist()))
            self.names = [entry.filename for entry in entries]
            for entry in entries:
                yield entry.filename, _unzipped(archive, entry, advance)


def _is_zipped_file(entry: "ZipInfo") -> bool:
    is_link = stat.S_ISLNK(entry.external_attr >> 16)
    return not entry.is_dir() and not is_link and _is_wanted(entry.filename)


def _unzipped(archive: "ZipFile", entry: "ZipInfo", advance: Advance) -> Iterator[bytes]:
    if entry.flag_bits & 1:
        raise InputError("this member is encrypted; unzip it first")
    with _zip_errors(), archive.open(entry) as file:
        for chunk in chunks_of(file):
            advance(len(chunk) * entry.compress_size // entry.file_size)
            yield chunk


@contextmanager
def _zip_errors() -> Iterator[None]:
    from lzma import LZMAError
    from zipfile import BadZipFile

    try:
        yield
    except (BadZipFile, EOFError, LZMAError, zlib.error) as error:
        raise InputError(f"the zip archive is cut off or damaged: {error}") from None


def _is_tar(head: bytes) -> bool:
    """Go by the checksum of the first header, since the oldest kind of tar has no mark."""
    header, stated = head[:512], re.match(rb" *([0-7]+)[ \0]", head[148:156])
    if len(header) < 512 or not stated or b"\0" not in header:
        return False
    return int(stated[1], 8) == sum(header[:148] + b" " * 8 + header[156:])


class _Tar(Archive):
    def members(self, advance: Advance = no_progress) -> Iterator[Member]:
        import tarfile

        content = ChunkFile(self.source.chunks(advance))
        # Archives that were joined by `cat` have zeros between them.
        with (
            _tar_errors(),
            tarfile.open(
                fileobj=content,
                mode="r|",
                bufsize=CHUNK_SIZE,
                ignore_zeros=True,
                tarinfo=_strict_headers(),
            ) as archive,
        ):
            while entry := archive.next():
                vars(archive)["members"].clear()  # It would keep every header.
                if entry.isfile() and _is_wanted(entry.name):
                    yield entry.name, _untarred(archive, entry)
                elif entry.islnk() and "=" in entry.name and _is_wanted(entry.name):
                    self.source.warn(
                        f"{entry.name} is a hard link, and is left out; unpack the archive first"
                    )


def _untarred(archive: "TarFile", entry: "TarInfo") -> Iterator[bytes]:
    with _tar_errors():
        yield from chunks_of(archive.extractfile(entry))


def _strict_headers() -> "type[TarInfo]":
    """Return a class of headers that refuses a damaged or missing one, as tarfile does not."""
    import tarfile

    errors: Any = tarfile

    class Header(tarfile.TarInfo):
        follows_zeros = False

        @classmethod
        def fromtarfile(cls, archive: "TarFile") -> Any:
            may_end, cls.follows_zeros = cls.follows_zeros, False
            try:
                return super().fromtarfile(archive)
            except errors.EOFHeaderError:
                cls.follows_zeros = True
                raise
            except tarfile.HeaderError as error:
                if may_end and not isinstance(error, errors.InvalidHeaderError):
                    raise
                raise tarfile.ReadError(f"{error} at byte {archive.offset:,}") from None

    return Header


@contextmanager
def _tar_errors() -> Iterator[None]:
    from tarfile import TarError

    try:
        yield
    except TarError as error:
        raise InputError(f"the tar archive is cut off or damaged: {error}") from None
