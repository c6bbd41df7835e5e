"""Text, cut into blocks that several threads can split at once.

A block is cut at its last line end, on the guess that a row ends there. The results are taken in
order, so a wrong guess is seen: the block has bytes left over, and the next is split again with
those in front.
"""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np

from nunique._core._native import Records
from nunique._threads import map_on_threads

Splitter = Callable[[bytes], Records]

_BLOCK_SIZE = 1 << 19
_MOST_THREADS = 8

# Each column of a block has a fixed cost, so a block of many columns must be longer.
_BYTES_FOR_A_COLUMN = 1 << 12
_LARGEST_BLOCK = 1 << 23


class Dialect(NamedTuple):
    """How delimited text is written."""

    delimiter: str | None  # None for any run of blanks
    escape: str | None = None
    comment: str | None = None
    has_quotes: bool = True
    is_spaced: bool = False  # whether a space follows every delimiter


class LineRules(NamedTuple):
    """How to read a format that has a row on each line."""

    longest_row: int
    comment: str | None
    nulls: list[str]
    is_ragged: bool  # whether a line that is not of the format is skipped


class Block(NamedTuple):
    """Some text, and what was read of it. After the last come any bytes that ended no row."""

    text: bytes
    records: Records
    first_row: int
    first_line: int

    @property
    def row_numbers(self) -> Sequence[int]:
        """The place in the file of each row that the columns have."""
        rows = range(self.first_row, self.first_row + self.records.rows)
        if not len(self.records.skipped):
            return rows
        return np.delete(np.arange(rows.start, rows.stop), self.records.skipped)  # type: ignore[return-value]

    @property
    def next_row(self) -> int:
        """The row after those that were read, which is the one at fault if any is."""
        return self.first_row + self.records.rows

    @property
    def next_line(self) -> int:
        return self.first_line + self.records.lines

    @property
    def rest(self) -> bytes:
        return self.text[self.records.end :]


def split_blocks(
    chunks: Iterable[bytes],
    split: Splitter,
    *,
    longest_row: int,
    threads: int,
    is_live: bool,
    row: int = 1,
    line: int = 1,
    columns: int = 1,
) -> Generator[Block, None, None]:
    """Yield the blocks in order. The caller must stop at a fault, or at too long a `rest`."""
    size = min(max(_BLOCK_SIZE, columns * _BYTES_FOR_A_COLUMN), _LARGEST_BLOCK)
    texts = cut_at_line_ends(chunks, 1 if is_live else size, longest_row)
    threads = 1 if is_live else min(threads, _MOST_THREADS, _LARGEST_BLOCK // size)
    rest = b""
    with closing(
        map_on_threads(lambda x: (x, split(x)), texts, threads, ahead=2 * threads)
    ) as done:
        for text, records in done:
            if rest:
                text = rest + text
                records = split(text)
            block = Block(text, records, row, line)
            yield block
            rest, row, line = block.rest, block.next_row, block.next_line


def cut_at_line_ends(chunks: Iterable[bytes], size: int, longest_row: int) -> Iterator[bytes]:
    """Yield whole lines, at least `size` bytes at a time. Only too long a line is cut within."""
    parts: list[bytes | memoryview] = []
    held = 0
    for chunk in chunks:
        held += len(chunk)
        end = 0
        if held >= size:
            # A CR at the very end may be the first half of a CRLF.
            end = chunk.rfind(b"\n") + 1 or chunk.rfind(b"\r", 0, -1) + 1
        if held > size + longest_row:
            end = end or len(chunk) - 1
        if end > 0:
            # Joining one whole chunk copies nothing.
            yield b"".join(
                [*filter(None, parts), memoryview(chunk)[:end] if chunk[end:] else chunk]
            )
            parts, held = [chunk[end:]], len(chunk) - end
        else:
            parts.append(chunk)
    if last := b"".join(parts):
        yield last if last.endswith(b"\n") else last + b"\n"
