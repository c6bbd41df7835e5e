"""One input, a file or a stream, as the bytes that it holds once decompressed."""

import re
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any, TypeVar

from nunique._errors import InputError, Remedy, naming_errors, warn_input
from nunique._files.chunks import chunks_of, peek, whole_lines_of
from nunique._files.compression import compression_of, decompressed
from nunique._filesystem import File
from nunique._filesystem.credentials import without_credentials
from nunique._filesystem.local import LOCAL, STANDARD_INPUT
from nunique._filesystem.ranges import RangeReader

JOINED = (
    "these are several files joined end to end, which this format forbids; name them one by one"
)

_HEAD_SIZE = 1 << 12
_LONGEST_SEAM = 32

_Closable = TypeVar("_Closable", bound=IO[bytes] | Generator[Any, None, None])

# Progress: it is told how many more of an input's stored bytes have been read.
Advance = Callable[[int], None]


def display_name(path: str) -> str:
    """Return what messages call this input."""
    return "standard input" if path == STANDARD_INPUT else without_credentials(path)


class Source:
    """One input. A regular file is closed between uses, so there can be any number of them.

    With `stream`, those are the stored bytes, as of an archive's member, and `file` only names it.

    Attributes
    ----------
    name
        What messages call it.
    head
        The first few thousand bytes of the content, or all of it if there is less.
    is_plain
        Whether the content is just the bytes of a regular file.
    is_live
        Whether more may be long in coming, and what has come is wanted now. A reader then takes
        its samples from the first chunk, and yields each chunk's rows before it asks for the next.
    """

    def __init__(
        self,
        file: File,
        *,
        stream: Iterator[bytes] | None = None,
        is_live: bool = False,
        advance: Advance = lambda size: None,
    ) -> None:
        self.file, self.size, self.name = file, file.size, display_name(file.path)
        self.is_live, self.advance = is_live and self.size is None, advance
        self._to_close = ExitStack()
        self._bytes_reached = 0
        with naming_errors(self.name):
            stored = stream or self._stored_chunks()
            stored_head, stored = peek(stored, _HEAD_SIZE, or_a_line=self.is_live)
            content = decompressed(stored, is_live=self.is_live)
            head, content = peek(content, _HEAD_SIZE, or_a_line=self.is_live)
        self.is_plain = self.size is not None and not compression_of(stored_head)
        self.head = head[:_HEAD_SIZE]
        self._pipe = content if self.size is None else None
        self._copy_of_pipe: IO[bytes] | None = None

    def chunks(self) -> Iterator[bytes]:
        """Return the content, from its start."""
        if self._copy_of_pipe:
            self._copy_of_pipe.seek(0)
            return chunks_of(self._copy_of_pipe)
        return self._pipe or decompressed(self._stored_chunks())

    @contextmanager
    def seekable(self, seam: bytes | None = None) -> Iterator[str | IO[bytes]]:
        """Yield the path of the content, or a temporary copy if it is piped or compressed.

        A format that is read from its end would pass over all but one of several files that `cat`
        has joined. So a copy must not match `seam`, a pattern for where two such files meet.
        """
        if self.is_plain:
            with self.file.system.seekable(self.file) as content:
                yield content
        elif self._pipe:
            if not self._copy_of_pipe:
                self._copy_of_pipe = self.owning(_temporary_copy(self._pipe, seam))
            self._copy_of_pipe.seek(0)
            yield self._copy_of_pipe
        else:
            with _temporary_copy(self.chunks(), seam) as copy:
                yield copy

    @contextmanager
    def ranges(self, seam: bytes | None = None) -> Iterator[RangeReader]:
        """Yield the content as `seekable` does, to be read by ranges."""
        with self.seekable(seam) as content, ExitStack() as stack:
            if isinstance(content, str):
                content = stack.enter_context(self.file.system.open(self.file))
            yield RangeReader(content)

    def warn(self, reason: str, remedy: Remedy | None = None) -> None:
        """Say that this input is probably not read as was meant."""
        warn_input(reason, remedy, self.name)

    def owning(self, resource: _Closable) -> _Closable:
        """Have `close` close this too. A traceback could otherwise keep it for long."""
        self._to_close.callback(resource.close)
        return resource

    def close(self) -> None:
        self._to_close.close()

    def _stored_chunks(self) -> Iterator[bytes]:
        with self.file.system.open(self.file) as file:
            position, is_local = 0, self.size and self.file.system is LOCAL
            for chunk in whole_lines_of(file) if is_local else chunks_of(file):
                position += len(chunk)
                if position > self._bytes_reached:  # The start may be read more than once.
                    self.advance(position - self._bytes_reached)
                    self._bytes_reached = position
                yield chunk


def _temporary_copy(chunks: Iterator[bytes], seam: bytes | None) -> IO[bytes]:
    """Copy to a file that the system itself removes, however the process ends."""
    import tempfile

    with ExitStack() as on_failure:
        copy = on_failure.enter_context(tempfile.TemporaryFile())
        tail = b""
        for chunk in chunks:
            if seam and re.search(seam, tail + chunk, re.DOTALL):
                raise InputError(JOINED)
            tail = (tail + chunk[-_LONGEST_SEAM:])[-_LONGEST_SEAM:]
            copy.write(chunk)
        copy.seek(0)
        on_failure.pop_all()
    return copy
