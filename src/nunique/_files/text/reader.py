"""What the readers of rows of text have in common."""

import re
from collections.abc import Iterator
from typing import ClassVar

from nunique._columns.convert import Fault, LineRules
from nunique._files.chunks import peek
from nunique._files.errors import InputError
from nunique._files.reader import Reader
from nunique._files.source import Advance, no_progress
from nunique._files.text.blocks import Block, Splitter, split_blocks

SAMPLE_SIZE = 1 << 20

# Regular expressions: how a comment may start, and what may come before a file's first row.
COMMENT_START = "(?:#|//|--|%|```)"
PREAMBLE = rf"(?:[\s\0]|{COMMENT_START}[^\r\n]*[\r\n])*"


class TextReader(Reader):
    """A format defines `decoded`, and `complaint` for its splitter's faults."""

    LONGEST_ROW: ClassVar[int] = 1 << 24

    # The text that has begun to be read, kept because a pipe cannot be read again.
    _begun: Iterator[bytes] | None = None

    def decoded(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        """Return the content as the splitter takes it."""
        raise NotImplementedError

    def complaint(self, block: Block) -> str:
        """Say where a block's fault is, what it is, and which flag settles it."""
        raise NotImplementedError

    def too_long(self, block: Block) -> str:
        return f"line {block.next_line:,} is longer than the limit of {self.LONGEST_ROW >> 20} MiB"

    @property
    def line_rules(self) -> LineRules:
        options = self.options
        return LineRules(self.LONGEST_ROW, options.comment, list(options.null), options.ragged)

    def comment_hint(self, row: bytes) -> str | None:
        if self.options.comment or not re.match(COMMENT_START.encode(), row):
            return None
        return f"if this is a comment, pass --comment '{row[:1].decode()}'"

    def open_text(self, advance: Advance = no_progress) -> tuple[bytes, Iterator[bytes]]:
        """Return a sample of the text's start, and then all of it."""
        chunks = self.source.chunks(advance)
        is_live = self.source.is_live
        sample, text = peek(self._begun or self.decoded(chunks), SAMPLE_SIZE, or_a_line=is_live)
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
            threads=self.options.threads or 1,
            is_live=self.source.is_live,
            row=row,
            line=line,
        )
        for block in self.source.owning(blocks):
            fault = block.records.fault
            if fault and fault != Fault.ROW_TOO_LONG:
                raise InputError(self.complaint(block))
            if fault or len(block.text) - block.records.end > self.LONGEST_ROW:
                raise InputError(self.too_long(block))
            yield block


def start_of(text: bytes) -> str:
    """Show how a faulty row starts."""
    return repr(text[:240].decode("utf-8", "replace").partition("\n")[0].rstrip("\r")[:60])
