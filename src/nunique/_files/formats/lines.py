"""Any bytes, with each line as an item."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from nunique._columns.batch import LINES, Batch, Location
from nunique._core._native import (
    Column,
    split_lines,
)
from nunique._errors import InputError, Remedy
from nunique._files.reader import Reader
from nunique._files.text.encodings import as_utf8, is_binary, with_line_feeds

LONGEST_LINE = 1 << 24


class LinesReader(Reader):
    @staticmethod
    def recognises(head: bytes, *, wants_columns: bool) -> bool:
        return not wants_columns

    def batches(self, names: Sequence[str] | None) -> Iterator[Batch]:
        if names is None:
            return
        if names:
            raise InputError("lines have no columns")
        source, encoding = self.source, self.options.encoding
        if not self.options.format and not encoding and is_binary(source.head):
            remedy = Remedy("if its lines are to be counted, pass {format}", format="lines")
            source.warn("this is binary data", remedy)
        text = as_utf8(source.chunks(), encoding, is_table=False, is_live=source.is_live)
        line = 1
        for lines in read_lines(with_line_feeds(text, LONGEST_LINE)):
            yield Batch({LINES: lines}, Location(source.name, range(line, line + len(lines))))
            line += len(lines)


READER = LinesReader


def read_lines(chunks: Iterable[bytes]) -> Iterator[Column]:
    """Yield columns of lines. Only one that crosses from chunk to chunk is copied."""
    unfinished, count = bytearray(), 0
    for chunk in chain(filter(None, chunks), [None]):
        if chunk is None:
            chunk = b"\n" if unfinished else b""
        at = chunk.find(b"\n") + 1
        unfinished += chunk[:at] if at else chunk
        if len(unfinished) > LONGEST_LINE:
            raise InputError(
                f"line {count + 1:,} is longer than the limit of {LONGEST_LINE >> 20} MiB"
            )
        if not at:
            continue
        yield split_lines(unfinished, 0)[0]
        count += 1
        end = chunk.rfind(b"\n") + 1
        while at < end:
            lines, at = split_lines(chunk, at)
            count += len(lines)
            yield lines
        unfinished = bytearray(chunk[end:])
