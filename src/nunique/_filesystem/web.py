"""An HTTP URL, as a file system of that one file."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from nunique._filesystem.interface import File
from nunique._filesystem.remote import RemoteFileSystem, version_of


class WebFileSystem(RemoteFileSystem):
    """The query is left out of the file's path, since it may be a signature. It is still sent."""

    def __init__(self, url: str, options: Mapping[str, Any]) -> None:
        super().__init__(url, options)
        self._url, self._origin = url, url.split("?", 1)[1:]

    @property
    def _identity(self) -> object:
        return self._url

    def _inner(self, path: str) -> str:
        return self._url

    def entry(self, path: str) -> File:
        """A server that ignores ranges is read from start to end, as a pipe is."""
        with self._naming(path):
            try:
                info = self._store.info(self._url)
            except FileNotFoundError as error:  # fsspec says this of a refusal or a timeout too.
                cause = error.__cause__
                raise error if getattr(cause, "status", None) == 404 else cause or error from None
        return File(self, path, info["size"] if self._serves_ranges() else None, version_of(info))

    def _serves_ranges(self) -> bool:
        headers = {**self.options.get("headers", {}), "Range": "bytes=0-0"}
        with (
            suppress(OSError),  # An empty file has no such range.
            self._naming(self.root),
            self._store.open(self._url, "rb", block_size=0, headers=headers) as file,
        ):
            return len(file.read(2)) == 1
        return False

    def exists(self, path: str) -> bool:
        return True  # It is no glob, whatever it looks like.

    def is_folder(self, path: str) -> bool:
        return False

    def folders_above(self, path: str) -> list[str]:
        return []
