"""Text, cut into blocks that several threads can split at once.

A block is cut at its last line end, on the guess that a row ends there. The results are taken in
order, so a wrong guess is seen: the block has bytes left over, and the next is split again with
those in front.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from nunique._columns.convert import Records

Splitter = Callable[[bytes], Records]

_BLOCK_SIZE = 1 << 19
_MOST_THREADS = 8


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
) -> Generator[Block, None, None]:
    """Yield the blocks in order. The caller must stop at a fault, or at too long a `rest`."""
    texts = _cut_at_line_ends(chunks, 1 if is_live else _BLOCK_SIZE, longest_row)
    rest = b""
    for text, records in _split_ahead(texts, split, 1 if is_live else threads):
        if rest:
            text = rest + text
            records = split(text)
        block = Block(text, records, row, line)
        yield block
        rest, row, line = block.rest, block.next_row, block.next_line


def _cut_at_line_ends(chunks: Iterable[bytes], size: int, longest_row: int) -> Iterator[bytes]:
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


def _split_ahead(
    texts: Iterator[bytes], split: Splitter, threads: int
) -> Iterator[tuple[bytes, Records]]:
    first = list(islice(texts, 2)) if threads > 1 else []
    texts = chain(first, texts)
    if len(first) > 1:
        yield from _split_on_threads(texts, split, min(threads, _MOST_THREADS))
    for text in texts:
        yield text, split(text)


def _split_on_threads(
    texts: Iterator[bytes], split: Splitter, threads: int
) -> Iterator[tuple[bytes, Records]]:
    """Go on until the texts end, or no thread can be had."""
    from concurrent.futures import Future, ThreadPoolExecutor

    waiting: deque[tuple[bytes, Future[Records]]] = deque()
    refused = []
    with ThreadPoolExecutor(threads) as pool:
        for text in texts:
            try:
                waiting.append((text, pool.submit(split, text)))
            except RuntimeError:
                refused.append(text)
                break
            if len(waiting) > 2 * threads:
                oldest, result = waiting.popleft()
                yield oldest, result.result()
        yield from ((text, result.result()) for text, result in waiting)
    yield from ((text, split(text)) for text in refused)
