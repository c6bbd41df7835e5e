"""The members of zip and tar archives, as streams. None is written to disk under its name."""

import re
import stat
import zlib
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

from nunique._errors import InputError, named_errors, naming_errors
from nunique._files.chunks import CHUNK_SIZE, ChunkFile, chunks_of
from nunique._files.source import JOINED, Advance, Source
from nunique._filesystem.interface import is_hidden
from nunique._filesystem.partitions import Partition, partitions_of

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


def is_archive(source: Source) -> bool:
    return _is_zip(source.head) or _is_tar(source.head)


def contents_of(source: Source, depth: int = 1) -> Generator[Source, None, None]:
    """Yield the source itself or, if it is an archive, its members at any depth, less the hidden.

    Each must be read before the next is asked for.
    """
    if not is_archive(source):
        yield source
        return
    if depth > MOST_NESTED:
        reason = f"archives are nested deeper than the limit of {MOST_NESTED}"
        raise InputError(reason, file=source.name)
    archive = _Zip(source) if _is_zip(source.head) else _Tar(source)
    partitions: dict[str, Partition] = {}
    name = None
    for name, stream in named_errors(source.name, archive.members()):
        if "=" in name and name not in partitions:
            with naming_errors(source.name):
                names = archive.names or [name]
            partitions = dict(zip(names, partitions_of(names), strict=True))
        partition = source.file.partition | partitions.get(name, {})
        file = source.file._replace(path=f"{source.name}/{name}", size=None, partition=partition)
        with closing(Source(file, stream=stream)) as member:
            yield from contents_of(member, depth + 1)
    if name is None:
        source.warn(
            "this archive has no files but hidden ones, whose names or folders start with "
            ". or _; to count those, unpack it and name them"
        )


class _Archive:
    def __init__(self, source: Source) -> None:
        self.source = source

    def members(self) -> Iterator[Member]:
        raise NotImplementedError

    @cached_property
    def names(self) -> list[str] | None:
        """The names of all members, or None if the archive can be read only once."""
        if self.source.size is None:
            return None
        return [name for name, _ in type(self)(Source(self.source.file)).members()]


def _is_zip(head: bytes) -> bool:
    return head.startswith((b"PK\3\4", b"PK\5\6")) and not is_document(head)


def _is_wanted(name: str) -> bool:
    return not any(map(is_hidden, name.split("/")))


class _Zip(_Archive):
    def members(self) -> Iterator[Member]:
        from zipfile import ZipFile

        with self.source.seekable() as content, _zip_errors(), ZipFile(content) as archive:
            if not set(_DOCUMENT_PARTS).isdisjoint(archive.namelist()):
                raise InputError("this is a spreadsheet or a document; save it as CSV or Parquet")
            if min((entry.header_offset for entry in archive.infolist()), default=0):
                raise InputError(JOINED)
            _check_directory(archive)
            entries = list(filter(_is_zipped_file, archive.infolist()))
            self.names = [entry.filename for entry in entries]
            for entry in entries:
                yield entry.filename, _unzipped(archive, entry, self.source.advance)


def _check_directory(archive: "ZipFile") -> None:
    """Refuse damage that would hide a member. A zip file's directory has no checksum."""
    from zipfile import BadZipFile

    for entry in archive.infolist():
        # With too great a length, a comment takes in the entries that follow it.
        if b"PK\1\2" in entry.comment + entry.extra:
            raise BadZipFile(f"the entry of {entry.filename!r} runs into the next")
        if not _is_zipped_file(entry):
            with suppress(RuntimeError):  # It is encrypted, or compressed in an unknown way.
                archive.open(entry).close()  # This compares its name with the member's own copy.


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


class _Tar(_Archive):
    def members(self) -> Iterator[Member]:
        import tarfile

        content = ChunkFile(self.source.chunks())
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
