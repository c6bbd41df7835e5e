"""Arrow's own format, also called IPC or Feather: as a file, or as a stream."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from nunique._columns.batch import Batch
from nunique._columns.selection import Selection
from nunique._errors import InputError
from nunique._files.binary import BinaryReader, pyarrow
from nunique._files.chunks import ChunkFile
from nunique._files.source import JOINED

_FILE_MARK = b"ARROW1\0\0"
_MESSAGE_MARK = b"\xff" * 4


class ArrowReader(BinaryReader):
    @staticmethod
    def recognises(head: bytes, *, wants_columns: bool) -> bool:
        # A stream starts with the size of its schema, and then an offset into that.
        size, offset = (int.from_bytes(head[at : at + 4], "little") for at in (4, 8))
        is_stream = head.startswith(_MESSAGE_MARK) and 0 < offset < size < 1 << 28
        return is_stream or head.startswith(_FILE_MARK)

    def schema(self) -> Any:
        if not self._is_file:
            return self._stream()[0].schema
        with self._open_file() as file:
            return file.schema

    def read(self, selection: Selection) -> Iterator[Batch]:
        return self.as_batches(map(_validated, self._records(selection.roots)), selection)

    def _records(self, names: list[str]) -> Iterator[Any]:
        if not self._is_file:
            records, content = self._stream()
            yield from (record.select(names) for record in records)
            if content.read(len(_MESSAGE_MARK)) == _MESSAGE_MARK:
                raise InputError(JOINED)
            return
        fields = list(map(self.schema().get_field_index, names))
        with self._open_file(included_fields=fields) as file:
            for index in range(file.num_record_batches):
                yield file.get_batch(index)
                self.source.advance((self.source.size or 0) // file.num_record_batches)

    @property
    def _is_file(self) -> bool:
        return self.source.head.startswith(_FILE_MARK)

    def _stream(self) -> tuple[Any, ChunkFile]:
        """Return pyarrow's reader, and the file that it reads."""
        return self._pipe if self.source.size is None else self._open_stream()

    @cached_property
    def _pipe(self) -> tuple[Any, ChunkFile]:
        """The stream of an input that can be opened only once."""
        return self._open_stream()

    def _open_stream(self) -> tuple[Any, ChunkFile]:
        content = ChunkFile(self.source.chunks())
        return pyarrow("ipc").open_stream(content), content

    @contextmanager
    def _open_file(self, **options: Any) -> Iterator[Any]:
        ipc = pyarrow("ipc")
        with self.seekable_file(b"ARROW1" + _FILE_MARK) as file:
            yield ipc.open_file(file, options=ipc.IpcReadOptions(use_threads=False, **options))


READER = ArrowReader


def _validated(record: Any) -> Any:
    record.validate(full=True)  # Its offsets are the file's own, which may be damaged.
    return record
