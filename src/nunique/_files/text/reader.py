"""What the readers of rows of text have in common."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any, ClassVar

from nunique._columns.batch import Batch, Location
from nunique._core._native import Column
from nunique._core.codes import Fault
from nunique._errors import InputError, Remedy, naming_errors
from nunique._files.chunks import peek
from nunique._files.reader import Reader
from nunique._files.text.blocks import Block, LineRules, Splitter, split_blocks
from nunique._files.text.encodings import as_utf8, with_line_feeds
from nunique._files.text.numbers import NumberParser

SAMPLE_SIZE = 1 << 20

# Regular expressions: how a comment may start, and what may come before a file's first row.
COMMENT_START = "(?:#|//|--|%|```)"
PREAMBLE = rf"(?:[\s\0]|{COMMENT_START}[^\r\n]*[\r\n])*"


class TextReader(Reader):
    """A format defines `batches`, and `complaint` for its splitter's faults."""

    LONGEST_ROW: ClassVar[int] = 1 << 24
    IS_TABLE: ClassVar[bool] = True  # If not, bytes that are no UTF-8 stay as they are.
    SPLITS_AT_CR: ClassVar[bool] = False  # whether its splitter takes a lone CR as a line end
    LINE: ClassVar[str] = ""  # what each line should be, for messages

    # The text that has begun to be read, kept because a pipe cannot be read again.
    _begun: Iterator[bytes] | None = None
    _has_warned_of_encoding = False
    _stray_lines = _first_stray_line = 0

    def _decoded(self) -> Iterator[bytes]:
        text = as_utf8(
            self.source.chunks(),
            self.options.encoding,
            is_table=self.IS_TABLE,
            is_live=self.source.is_live,
            on_cp1252=self._warn_of_cp1252,
        )
        return text if self.SPLITS_AT_CR else with_line_feeds(text, self.LONGEST_ROW)

    def _warn_of_cp1252(self) -> None:
        if not self._has_warned_of_encoding:  # The start of a file may be decoded twice.
            self._has_warned_of_encoding = True
            words = "confirm that with {encoding}, or name the right encoding there"
            reason = "this text is not UTF-8, and is read as cp1252 (Western European)"
            self.source.warn(reason, Remedy(words, encoding="cp1252"))

    def note_stray_lines(self, count: int, first_line: int) -> None:
        """Count lines that `ragged` has skipped. A format then ends with `warn_of_stray_lines`."""
        if count and not self._stray_lines:
            self._first_stray_line = first_line
            if self.source.is_live:  # Its end may never come.
                self.source.warn(f"line {first_line:,} is not {self.LINE}; such lines are skipped")
        self._stray_lines += count

    def warn_of_stray_lines(self) -> None:
        count, first = self._stray_lines, f"line {self._first_stray_line:,}"
        if count == 1:
            self.source.warn(f"1 line is skipped, since it is not {self.LINE}: {first}")
        elif count:
            self.source.warn(
                f"{count:,} lines are skipped, since each is not {self.LINE}; the first is {first}"
            )

    def skipping_remedy(self, row: bytes) -> Remedy:
        """Say how to get past a line that is not of the format."""
        return self.comment_remedy(row) or Remedy("to skip such lines, pass {ragged}", ragged=True)

    @cached_property
    def number_parsers(self) -> dict[str, NumberParser]:
        """A parser for each column that has been read as numbers."""
        return {}

    def with_numbers(self, batch: Batch, delimiter: str | None = None) -> Batch:
        """Let the columns of a batch, which are all text, serve as weights or values."""
        return batch._replace(parse_numbers=partial(self._parse_numbers, delimiter))

    def _parse_numbers(
        self, delimiter: str | None, name: str, texts: Column, rows: Sequence[int]
    ) -> Column:
        parser = self.number_parsers.setdefault(name, NumberParser(self.options.decimal, delimiter))
        with naming_errors(self.source.name):
            return parser.parse(texts, rows)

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
        self,
        text: Iterator[bytes],
        split: Splitter,
        *,
        row: int = 1,
        line: int = 1,
        columns: int = 1,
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
            columns=columns,
        )
        for block in self.source.owning(blocks):
            fault = block.records.fault
            if fault and fault != Fault.ROW_TOO_LONG:
                raise self.complaint(block)
            if fault or len(block.text) - block.records.end > self.LONGEST_ROW:
                raise self.too_long(block)
            first_stray = block.first_line + block.records.first_stray
            self.note_stray_lines(block.records.stray_lines, first_stray)
            yield block


def start_of(text: bytes) -> str:
    """Show how a faulty row starts."""
    return repr(text[:240].decode("utf-8", "replace").partition("\n")[0].rstrip("\r")[:60])
