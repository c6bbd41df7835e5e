"""Object stores and other remote file systems, through fsspec."""

import errno
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cached_property, lru_cache, partial
from operator import itemgetter
from typing import IO, Any, cast

from nunique._extras import require
from nunique._filesystem.credentials import as_os_errors, secrets_in, without_credentials
from nunique._filesystem.fetching import RemoteFile
from nunique._filesystem.interface import (
    Entry,
    File,
    FileSystem,
    has_wildcards,
    is_hidden,
    path_of,
    with_usual_scheme,
)

# A file this small is fetched whole, in one request, and kept for the reader's next look at it.
_SMALL_FILE = 1 << 18
_SMALL_FILES_KEPT = 128

# What each store calls the part of a listing that changes with an object's content.
_VERSIONS = (
    "ETag", "etag", "generation", "mtime", "LastModified", "last_modified", "Last-Modified",
    "created",
)  # fmt: skip


class RemoteFileSystem(FileSystem):
    """The store of a URL. Its paths are URLs with no credentials, so they can be shown.

    Attributes
    ----------
    root
        The path of the URL that it was made from.
    """

    concurrency = 32

    def __init__(self, url: str, options: Mapping[str, Any]) -> None:
        self.options, self._secrets = options, list(secrets_in({**options, "url": url}))
        scheme, _, rest = without_credentials(url).partition("://")
        # In a chain such as zip://a.csv::s3://b/c.zip, the tail says where the store itself lies.
        place, *self._origin = re.split(r"::(?=[\w:]+://)", rest)
        self.root = f"{scheme}://{place}"
        self._store, inner = self._connect(url)
        self._prefix, self._inner_prefix = _differing_starts(_bare(self.root), inner.rstrip("/"))

    def _connect(self, url: str) -> tuple[Any, str]:
        """Return fsspec's file system for a URL, and its own spelling of the path."""
        fsspec, options = require("fsspec", extra="remote"), dict(self.options)
        if url.startswith(("s3://", "s3a://")):
            require("s3fs", extra="remote")
            # botocore would allow ten requests at once.
            given = {**fsspec.config.conf.get("s3", {}), **options}.get("config_kwargs") or {}
            options["config_kwargs"] = {"max_pool_connections": 2 * self.concurrency, **given}
        with self._naming(self.root):
            store, inner = fsspec.url_to_fs(url, **options)
            store.invalidate_cache()  # fsspec reuses a store, whose listings may be last night's.
        return store, inner

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RemoteFileSystem) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def _identity(self) -> object:
        return self._store, self._prefix, *self._origin

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_small_file"}

    def _naming(self, path: str) -> AbstractContextManager[None]:
        return as_os_errors(path, self._secrets)

    def _outer(self, inner: str) -> str:
        return (self._prefix + f"{inner}/".removeprefix(self._inner_prefix))[:-1]

    def _inner(self, path: str) -> str:
        return (self._inner_prefix + f"{_bare(path)}/".removeprefix(self._prefix))[:-1]

    def _entry(self, path: str, info: Mapping[str, Any]) -> Entry:
        is_folder = info["type"] == "directory"
        return path if is_folder else File(self, path, info["size"], version_of(info))

    def entry(self, path: str) -> Entry:
        if path.endswith("/"):
            return _bare(path)
        with self._naming(path):
            found = self._entry(path, self._store.info(self._inner(path)))
        # Stores have no folders, and some tools leave an empty object to stand for one.
        return (
            path if isinstance(found, File) and not found.size and self.is_folder(path) else found
        )

    def file(self, path: str) -> File:
        if isinstance(found := self.entry(path), File):
            return found
        raise _is_a_folder(path)

    def exists(self, path: str) -> bool:
        with self._naming(path):
            return bool(self._store.exists(self._inner(path)))

    def is_folder(self, path: str) -> bool:
        with suppress(PermissionError), self._naming(path):  # Not all who may read may list.
            return bool(self._store.isdir(self._inner(path)))
        return False

    def children(self, folder: str) -> Iterator[Entry]:
        inner = self._inner(folder)
        with self._naming(folder):
            listing = self._store.ls(inner, detail=True)
        self._store.invalidate_cache(inner)
        for entry in self._entries((info["name"], info) for info in listing):
            if entry == folder:
                self._refuse_nameless_folder(folder)
            elif isinstance(entry, str) or not is_hidden(entry.path.rpartition("/")[2]):
                yield entry

    def _refuse_nameless_folder(self, folder: str) -> None:
        """fsspec cannot list what lies below a doubled slash, which would go uncounted."""
        with self._naming(folder):
            below = self._store.find(self._inner(folder), prefix="/")
        if lost := [x for x in map(self._outer, below) if x.startswith(f"{folder}//")]:
            raise OSError(errno.EINVAL, "a doubled slash hides it from its folder", lost[0])

    def glob(self, pattern: str, is_wanted: Callable[[str], bool]) -> list[Entry]:
        with self._naming(pattern):
            matches = self._store.glob(self._inner(pattern), detail=True)
        self._store.invalidate_cache()
        if not matches:
            self._require_bucket(pattern)
        return [entry for entry in self._entries(matches.items()) if is_wanted(path_of(entry))]

    def _require_bucket(self, pattern: str) -> None:
        """A glob finds nothing in a mistyped bucket, just as on a night with no new files."""
        if (folders := self.folders_above(pattern)) and not has_wildcards(bucket := folders[-1]):
            with suppress(PermissionError):
                self.entry(bucket)

    def _entries(self, listing: Iterable[tuple[str, Mapping[str, Any]]]) -> Iterator[Entry]:
        """Sort a listing, and drop the objects that stand for folders."""
        for name, info in sorted(listing, key=itemgetter(0)):
            if info["type"] == "directory" or not name.endswith(("/", "_$folder$")):
                yield self._entry(self._outer(name.rstrip("/")), info)

    def canonical(self, path: str) -> str:
        return "::".join([with_usual_scheme(_bare(path)), *self._origin])

    def folders_above(self, path: str) -> list[str]:
        start = path.index("://") + len("://")
        return [path[:at] for at in range(len(path) - 1, start, -1) if path[at] == "/"]

    def open(self, file: File) -> AbstractContextManager[IO[bytes]]:
        if (size := file.size) is None:
            return self._stream(file.path)
        if size <= _SMALL_FILE:
            whole = self._small_file(file.path, size, file.version) if size else b""
            return cast(IO[bytes], RemoteFile(size, lambda start, end: whole[start:end]))
        fetch = partial(self._fetch, file.path, size)
        return cast(IO[bytes], RemoteFile(size, fetch, partial(self._verify, file)))

    @contextmanager
    def _stream(self, path: str) -> Iterator[IO[bytes]]:
        with self._naming(path), self._store.open(self._inner(path), "rb", block_size=0) as file:
            yield file

    @cached_property
    def _small_file(self) -> Callable[[str, int, str], bytes]:
        @lru_cache(_SMALL_FILES_KEPT)
        def fetch(path: str, size: int, version: str) -> bytes:
            return self._fetch(path, size, 0, size)

        return fetch

    def _fetch(self, path: str, size: int, start: int, end: int) -> bytes:
        """A range that ends with the object asks for one byte more, to see that there is none."""
        with self._naming(path):
            data = self._store.cat_file(self._inner(path), start=start, end=end + (end == size))
        if len(data) != end - start:
            reason = f"expected {end - start:,} bytes, got {len(data):,}"
            raise OSError(errno.EIO, f"{reason}: it is cut off, or has changed", path)
        return bytes(data)

    def _verify(self, file: File) -> None:
        """Ranges from before and after a replacement might together pass for one file."""
        now = self.file(file.path)
        if (now.size, now.version) != (file.size, file.version):
            raise OSError(errno.EIO, "it has changed while it was being read", file.path)

    @contextmanager
    def replacing(self, path: str) -> Iterator[IO[bytes]]:
        """A store's own file would upload what it has even after a failure, so this is local."""
        if path.endswith("/") or self.is_folder(path):  # An object of that name would hide it.
            raise _is_a_folder(path)
        with tempfile.TemporaryDirectory() as folder:
            with open(local := os.path.join(folder, "upload"), "wb") as file:
                yield file
            with self._naming(path):
                self._store.put_file(local, self._inner(path))

    def locked(self, path: str) -> AbstractContextManager[None]:
        return nullcontext()


def _is_a_folder(path: str) -> OSError:
    return IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), path)


def _bare(path: str) -> str:
    """Return a URL without the slashes that may end a folder's name."""
    scheme, _, place = path.partition("://")
    return f"{scheme}://{place.rstrip('/')}"


def version_of(info: Mapping[str, Any]) -> str:
    return next((str(info[name]) for name in _VERSIONS if info.get(name)), "")


def _differing_starts(a: str, b: str) -> tuple[str, str]:
    """Return what is left of two paths without the parts that they both end with."""
    ours, theirs = a.split("/"), b.split("/")
    while ours and theirs and ours[-1] == theirs[-1]:
        del ours[-1], theirs[-1]
    return "/".join([*ours, ""]), "/".join([*theirs, ""])
