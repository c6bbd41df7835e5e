"""Delimited text: CSV, TSV, fields between blanks and the like."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np

from nunique._columns.convert import Column, Fault, split_delimited
from nunique._columns.names import find_column
from nunique._files.errors import InputError
from nunique._files.formats.log import has_log_lines
from nunique._files.reader import Batch
from nunique._files.source import Advance, no_progress
from nunique._files.text.ambiguities import Doubts
from nunique._files.text.blocks import Block
from nunique._files.text.encodings import as_utf8
from nunique._files.text.header import Header, find_header
from nunique._files.text.reader import SAMPLE_SIZE, TextReader, start_of
from nunique._files.text.weights import WeightParser
from nunique._internal.streams import column_of

_ANY_NUMBER = 2**31


class CsvReader(TextReader):
    LONGEST_ROW = 1 << 21

    _header: Header

    @staticmethod
    def recognises(head: bytes, *, wants_columns: bool) -> bool:
        return wants_columns

    def decoded(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        return as_utf8(chunks, self.options.encoding, is_table=True, is_live=self.source.is_live)

    def column_names(self, expected: Sequence[str] = ()) -> list[str]:
        header = find_header(self.open_text()[0], expected, self.options)
        return header.names if header else []

    def batches(
        self, names: Sequence[str], *, weight: str | None = None, advance: Advance = no_progress
    ) -> Iterator[Batch]:
        if not names and not weight:
            raise InputError("choose a column with -c, or count lines with --format lines")
        wanted = [*names, weight] if weight else names
        if (body := self._below_header(wanted, advance)) is None:
            return
        parser = WeightParser(self.options.decimal, self._header.dialect.delimiter)
        fields = [self._find(name) for name in wanted]
        for block in self._read(body, fields, has_weights=bool(weight)):
            columns, rows = block.records.columns, block.row_numbers
            weights = parser.parse(columns[-1], rows) if weight else None
            yield Batch(columns[: len(names)], weights, rows)

    def every_column(self, advance: Advance = no_progress) -> Iterator[list[tuple[str, Column]]]:
        if (body := self._below_header([], advance)) is None:
            return
        names = self._distinct_names()
        yield [(name, column_of([])) for name in names]
        for block in self._read(body, range(len(names)), has_weights=False):
            yield list(zip(names, block.records.columns, strict=True))

    def _below_header(self, wanted: Sequence[str], advance: Advance) -> Iterator[bytes] | None:
        """Find the header, and return the text that follows it; None if the file is blank."""
        sample, text = self.open_text(advance)
        if header := find_header(sample, wanted, self.options):
            self._header = header
            if header.doubt:
                self.source.warn(header.doubt)
            return chain([next(text)[header.row.end :]], text)
        if b'"' in sample and not self.options.no_quotes and not self.options.comment:
            raise InputError(f"a quote in the first row is never closed{self._quote_hint(sample)}")
        if len(sample) >= SAMPLE_SIZE and any(chunk.strip() for chunk in text):
            raise InputError(
                f"no row ends in the first {SAMPLE_SIZE >> 20} MiB, which is the limit"
            )
        return None

    def _find(self, name: str) -> int:
        header = self._header
        is_number = bool(re.fullmatch(r"[1-9]\d{0,8}", name.strip(), re.ASCII))
        if self.options.no_header:
            if is_number and self.options.ragged:
                return int(name) - 1
            return find_column(name, header.names, " (see --delimiter and --ragged)")
        flags = "--no-header" if is_number else "--header-row and --delimiter"
        if has_log_lines(self.source.head):
            flags = "--format log and --ragged"
        hint = f" (read from row {header.row.next_row - 1}; see {flags})"
        return find_column(name, header.names, hint)

    def _distinct_names(self) -> list[str]:
        """Name a column by its number if its own name is blank or taken."""
        names = [name.strip() for name in self._header.names]
        if self.options.no_header and self.options.ragged:
            names += [""] * (max(len(row.cells) for row in self._header.below) - len(names))
        elif not self.options.no_header:
            names = names[: _named_width(names)]
        distinct: dict[str, None] = {}
        for number, name in enumerate(names, 1):
            distinct[f"{name} ({number})" if name in distinct else name or str(number)] = None
        return list(distinct)

    def _widths(self) -> tuple[int, int, int]:
        """Return the fewest fields of a row, how many may be filled, and the most."""
        names, below = self._header.names, self._header.below
        if self.options.ragged:
            return 0, _ANY_NUMBER, _ANY_NUMBER
        # Some programs end every row with a delimiter, and others only the header.
        has_trailing = [len(row.cells) == len(names) + 1 and not row.cells[-1] for row in below]
        return _named_width(names), len(names), len(names) + (2 * sum(has_trailing) > len(below))

    def _read(
        self, body: Iterator[bytes], fields: Sequence[int], *, has_weights: bool
    ) -> Iterator[Block]:
        header, has_names = self._header, not self.options.no_header
        split = partial(
            split_delimited,
            dialect=header.dialect,
            longest_row=self.LONGEST_ROW,
            widths=self._widths(),
            wanted=np.array(fields, np.uint32),
            nulls=list(self.options.null),
            header=header.names if has_names else [],
        )
        is_guessed = has_names and not self.options.header_row
        doubts = Doubts(self.source.warn, header.names if is_guessed else [])
        block = None
        for block in self.blocks(body, split, row=header.row.next_row, line=header.row.next_line):
            doubts.note(block)
            yield block
        if block and block.rest:
            hint = self._quote_hint(block.rest)
            raise InputError(f"line {block.next_line:,}: a quote is never closed{hint}")
        doubts.conclude(has_weights=has_weights)
        del self._header  # Its sample is large, and a folder's readers are all kept.

    def too_long(self, block: Block) -> str:
        return (
            f"line {block.next_line:,}: a row is longer than the limit of {self.LONGEST_ROW >> 20} "
            f"MiB, or a quote is never closed{self._quote_hint(block.rest)}"
        )

    def complaint(self, block: Block) -> str:
        detail = block.records.detail
        if block.records.fault == Fault.STRAY_QUOTE:
            hint = self._quote_hint(block.text[block.records.end : detail])
            return f"line {block.next_line:,}: a field goes on past its closing quote{hint}"
        delimiter, row = self._header.dialect.delimiter, block.rest[: self.LONGEST_ROW]
        hint = "to take rows of any length, pass --ragged"
        width = len(self._header.names)
        if detail == width + 1 and all(len(x.cells) == detail for x in self._header.below):
            hint = (
                "if each row starts with its own name, as R writes, give that field one in the "
                "header; if the last field is the extra one, pass --ragged"
            )
        if b"\\" + (delimiter or " ").encode() in row.partition(b"\n")[0]:
            hint = "pass --escape '\\' if a backslash protects a delimiter, or else --ragged"
        hint = self.comment_hint(row) or hint
        return (
            f"row {block.next_row:,}: expected {width} fields separated by "
            f"{repr(delimiter) if delimiter else 'blanks'}, got {detail}: {start_of(row)}; {hint}"
        )

    def _quote_hint(self, row: bytes) -> str:
        if b'\\"' in row[:4096] and not self.options.escape:
            return "; if a backslash protects a quote here, pass --escape '\\'"
        return "; if quotes are ordinary characters here, pass --no-quotes"


READER = CsvReader


def _named_width(names: Sequence[str]) -> int:
    return max((number for number, name in enumerate(names, 1) if name.strip()), default=0)
