"""One column of one row group, a page at a time.

A damaged page raises ValueError. One that is valid, but is for pyarrow, raises NotImplementedError.
"""

import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from nunique._core._native import (
    Column,
    Page,
    PageHeader,
    PageRows,
    plain_page,
    read_page_header,
    stage_objects,
)
from nunique._core.codes import StoredForm
from nunique._files.pages.codecs import decompressors
from nunique._files.pages.columns import FlatColumn, booleans
from nunique._files.pages.steps import Steps
from nunique._files.pages.usage import GivenValues, Usage
from nunique._filesystem.ranges import BufferPool, RangeReader

_ENCODINGS = {"PLAIN", "PLAIN_DICTIONARY", "RLE_DICTIONARY", "RLE", "BIT_PACKED"}

# A column is cut into parts of so many rows, or of about so many bytes.
_ROWS = 1 << 17
_BYTES = 1 << 22

_USUAL_HEADER_SIZE = 1 << 9
_LONGEST_HEADER = 1 << 24

# Old versions of parquet-mr left the dictionary's header out of a chunk's size.
_SIZE_SLACK = 100


def can_read(chunk: Any) -> bool:
    """Tell from the footer whether a chunk's pages are likely to be read here."""
    is_known = chunk.compression in decompressors() and set(chunk.encodings) <= _ENCODINGS
    return is_known and not chunk.file_path


def extent_of(chunk: Any) -> tuple[int, int]:
    """Return where a chunk starts in its file, and where it ends at the latest."""
    offsets = [chunk.data_page_offset, chunk.dictionary_page_offset or 0]
    start = min((offset for offset in offsets if offset > 0), default=0)
    return start, start + chunk.total_compressed_size + _SIZE_SLACK


class ChunkReader:
    """The pages of a chunk of so many rows."""

    def __init__(
        self, file: RangeReader, column: FlatColumn, chunk: Any, rows: int, pool: BufferPool
    ) -> None:
        self._column, self._rows = column, rows
        self._position, self._end = extent_of(chunk)
        self._window = file.window(self._end, pool)
        self._pool = pool
        self._decompress = decompressors()[chunk.compression]
        self._largest_page = chunk.total_uncompressed_size + _SIZE_SLACK
        self._dictionary = booleans() if column.form == StoredForm.BOOLEANS else stage_objects([])
        self._dictionary_size = 0  # in bytes

    def rows(self, steps: Steps | None) -> Iterator[Column]:
        """Yield every row, as values or as codes into the dictionary."""
        rows, are_coded, done = PageRows(), False, 0
        for header in self._data_headers():
            page = self._stand_in(header, steps) or self._open(header)
            if not len(rows) and self._is_a_part(header, page):
                done += header.rows
                yield self._column.values(page.view())
            while page.rows_left:
                wanted = min(_ROWS - (done + len(rows)) % _ROWS, self._rows - done - len(rows))
                if is_same := (page.is_coded == are_coded or not len(rows)):
                    are_coded, before = page.is_coded, len(rows)
                    page.read_into(rows, wanted, _BYTES)
                    wanted -= len(rows) - before
                if not is_same or not wanted or page.rows_left:
                    yield self._column_of(rows, are_coded)
                    rows, done = PageRows(), done + len(rows)
        if len(rows):
            yield self._column_of(rows, are_coded)

    def values(self, given: GivenValues) -> Iterator[Column]:
        """Yield each value that some row has, in any order, unless it is known to be `given`."""
        rows, usage = PageRows(), None
        for header in self._data_headers():
            if header.is_coded or self._column.form == StoredForm.BOOLEANS:
                usage = usage or Usage(self._dictionary, self._dictionary_size, self._rows, given)
                if not len(self._dictionary):
                    self._open(header).read_into(PageRows(), _ROWS, _BYTES)  # All must be missing.
                elif not usage.is_complete:
                    usage.mark(self._open(header))
                continue
            page = self._open(header)
            if self._is_a_part(header, page):
                yield self._column.values(page.view())
            while page.rows_left:
                page.read_into(rows, min(_ROWS - len(rows), self._rows), _BYTES)
                if page.rows_left or len(rows) == _ROWS:
                    yield self._column.values(rows)
                    rows = PageRows()
        if len(rows):
            yield self._column.values(rows)
        if usage and (used := usage.new_values()):
            yield used

    @staticmethod
    def _is_a_part(header: PageHeader, page: Page) -> bool:
        """Whether a page has plain values that can stay where they lie, as one part."""
        return (
            not page.is_coded and _ROWS // 2 <= header.rows <= _ROWS and header.size <= 2 * _BYTES
        )

    def _stand_in(self, header: PageHeader, steps: Steps | None) -> Page | None:
        """Return a page that repeats the lowest time, if all of this one's are in that step."""
        if not steps or header.bound_width != self._column.width or header.rows > _ROWS:
            return None
        if not steps.one_holds(header.low, header.high):
            return None
        times = np.full(header.rows, header.low, f"<i{header.bound_width}")
        return plain_page(self._column, header.rows, times.view(np.uint8).data)

    def _column_of(self, rows: PageRows, are_coded: bool) -> Column:
        return (
            self._column.coded(rows, self._dictionary) if are_coded else self._column.values(rows)
        )

    def _data_headers(self) -> Iterator[PageHeader]:
        """Yield the headers of the data pages, and read a dictionary on the way."""
        rows_left, is_first = self._rows, True
        while rows_left:
            header = self._next_header()
            if header.size > self._largest_page or self._position + header.stored_size > self._end:
                claimed = max(header.size, header.stored_size)
                raise ValueError(f"it claims {claimed:,} bytes, more than its whole chunk has")
            if header.is_dictionary:
                if not is_first:
                    raise ValueError("it is a dictionary, but is not the first page")
                self._dictionary = self._column.values(self._open(header).view())
                self._dictionary_size = header.size
            elif header.is_data:
                if header.rows > rows_left:
                    raise ValueError(
                        f"it claims {header.rows:,} rows, where {rows_left:,} are left"
                    )
                rows_left -= header.rows
                yield header
            is_first &= not (header.is_dictionary or header.is_data)
            self._position += header.stored_size

    def _next_header(self) -> PageHeader:
        size = _USUAL_HEADER_SIZE
        while (header := read_page_header(data := self._window.at(self._position, size))) is None:
            if len(data) < size or size > _LONGEST_HEADER:
                raise ValueError("its header is cut off")
            size *= 16
        self._position += header.header_size
        return header

    def _open(self, header: PageHeader) -> Page:
        stored = self._window.at(self._position, header.stored_size)
        if len(stored) < header.stored_size:
            raise ValueError("it is cut off")
        if header.checksum is not None and zlib.crc32(stored) != header.checksum:
            raise ValueError("its checksum does not match")
        levels, body = stored[: header.level_size], stored[header.level_size :]
        size = header.size - header.level_size
        if self._decompress and header.is_compressed and size:
            body = self._decompress(body, size, self._pool)
        if size and len(body) != size:
            raise ValueError(f"it has {len(body):,} bytes, and not the {size:,} that it claims")
        return Page(header, self._column, levels, body[:size], len(self._dictionary))
