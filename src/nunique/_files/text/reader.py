"""What the readers of rows of text have in common."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, ClassVar

from nunique._columns.batch import Batch, Location
from nunique._core.codes import Fault
from nunique._errors import InputError, Remedy
from nunique._files.chunks import peek
from nunique._files.reader import Reader
from nunique._files.text.blocks import Block, LineRules, Splitter, split_blocks
from nunique._files.text.encodings import as_utf8, with_line_feeds

SAMPLE_SIZE = 1 << 20

# Regular expressions: how a comment may start, and what may come before a file's first row.
COMMENT_START = "(?:#|//|--|%|```)"
PREAMBLE = rf"(?:[\s\0]|{COMMENT_START}[^\r\n]*[\r\n])*"


class TextReader(Reader):
    """A format defines `batches`, and `complaint` for its splitter's faults."""

    LONGEST_ROW: ClassVar[int] = 1 << 24
    IS_TABLE: ClassVar[bool] = True  # If not, bytes that are no UTF-8 stay as they are.
    SPLITS_AT_CR: ClassVar[bool] = False  # whether its splitter takes a lone CR as a line end

    # The text that has begun to be read, kept because a pipe cannot be read again.
    _begun: Iterator[bytes] | None = None

    def _decoded(self) -> Iterator[bytes]:
        chunks, encoding = self.source.chunks(), self.options.encoding
        text = as_utf8(chunks, encoding, is_table=self.IS_TABLE, is_live=self.source.is_live)
        return text if self.SPLITS_AT_CR else with_line_feeds(text, self.LONGEST_ROW)

    def complaint(self, block: Block) -> InputError:
        """Say where a block's fault is, what it is, and which option settles it."""
        raise NotImplementedError

    def too_long(self, block: Block) -> InputError:
        limit = self.LONGEST_ROW >> 20
        return InputError(f"line {block.next_line:,} is longer than the limit of {limit} MiB")

    def batch_of(self, block: Block, names: Sequence[str], columns: Iterable[Any]) -> Batch:
        location = Location(self.source.name, block.row_numbers)
        return Batch(dict(zip(names, columns, strict=True)), location)

    @property
    def line_rules(self) -> LineRules:
        options = self.options
        return LineRules(self.LONGEST_ROW, options.comment, list(options.null), options.ragged)

    def comment_remedy(self, row: bytes) -> Remedy | None:
        if self.options.comment or not re.match(COMMENT_START.encode(), row):
            return None
        return Remedy("if this is a comment, pass {comment}", comment=row[:1].decode())

    def open_text(self) -> tuple[bytes, Iterator[bytes]]:
        """Return a sample of the text's start, and then all of it."""
        is_live = self.source.is_live
        sample, text = peek(self._begun or self._decoded(), SAMPLE_SIZE, or_a_line=is_live)
        self._begun = text if self.source.size is None else None
        is_whole = len(sample) < SAMPLE_SIZE and not (is_live and b"\n" in sample)
        return sample + b"\n" if is_whole else sample, text

    def blocks(
        self, text: Iterator[bytes], split: Splitter, *, row: int = 1, line: int = 1
    ) -> Iterator[Block]:
        """Yield the blocks of the text, or raise at the first fault."""
        blocks = split_blocks(
            text,
            split,
            longest_row=self.LONGEST_ROW,
            threads=self.share.threads,
            is_live=self.source.is_live,
            row=row,
            line=line,
        )
        for block in self.source.owning(blocks):
            fault = block.records.fault
            if fault and fault != Fault.ROW_TOO_LONG:
                raise self.complaint(block)
            if fault or len(block.text) - block.records.end > self.LONGEST_ROW:
                raise self.too_long(block)
            yield block


def start_of(text: bytes) -> str:
    """Show how a faulty row starts."""
    return repr(text[:240].decode("utf-8", "replace").partition("\n")[0].rstrip("\r")[:60])
