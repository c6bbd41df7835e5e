"""Delimited text: CSV, TSV, fields between blanks and the like."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np

from nunique._columns.batch import Batch
from nunique._columns.names import NameIndex
from nunique._core._native import split_delimited
from nunique._core.codes import Fault
from nunique._errors import InputError, Remedy
from nunique._files.formats.log import has_log_lines
from nunique._files.text.ambiguities import NO_QUOTES, Ambiguities
from nunique._files.text.blocks import Block
from nunique._files.text.header import Header, find_header
from nunique._files.text.reader import SAMPLE_SIZE, TextReader, start_of

_ANY_NUMBER = 2**31


class CsvReader(TextReader):
    LONGEST_ROW = 1 << 21
    SPLITS_AT_CR = True

    _header: Header

    @staticmethod
    def recognises(head: bytes, *, wants_columns: bool) -> bool:
        return wants_columns

    def column_names(self, expected: Sequence[str] = ()) -> list[str]:
        header = find_header(self.open_text()[0], expected, self.options)
        return header.names if header else []

    def batches(self, names: Sequence[str] | None) -> Iterator[Batch]:
        if (body := self._below_header(names or [])) is None:
            return
        if names is None:
            names = self._distinct_names()
            yield Batch.naming(names)
            yield from self._read(body, names, range(len(names)))
        else:
            yield from self._read(body, names, self._find(names))

    def _below_header(self, wanted: Sequence[str]) -> Iterator[bytes] | None:
        """Find the header, and return the text that follows it; None if the file is blank."""
        sample, text = self.open_text()
        if header := find_header(sample, wanted, self.options):
            self._header = header
            if header.warning:
                self.source.warn(*header.warning[:2])
            return chain([next(text)[header.row.end :]], text)
        if b'"' in sample and not self.options.no_quotes and not self.options.comment:
            raise InputError("a quote in the first row is never closed", self._quote_remedy(sample))
        if len(sample) >= SAMPLE_SIZE and any(chunk.strip() for chunk in text):
            raise InputError(
                f"no row ends in the first {SAMPLE_SIZE >> 20} MiB, which is the limit"
            )
        return None

    def _find(self, names: Sequence[str]) -> list[int]:
        header = self._header
        index, is_log = NameIndex(header.names), has_log_lines(self.source.head)

        def find(name: str) -> int:
            is_number = bool(re.fullmatch(r"[1-9]\d{0,8}", name.strip(), re.ASCII))
            if self.options.no_header:
                if is_number and self.options.ragged:
                    return int(name) - 1
                return index.column(name, Remedy("see {delimiter} and {ragged}"))
            options = "{no_header}" if is_number else "{header_row} and {delimiter}"
            if is_log:
                options = "{format} and {ragged}"
            words = f"they were read from row {header.row.next_row - 1}; see {options}"
            return index.column(name, Remedy(words, format="log"))

        return list(map(find, names))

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
        self, body: Iterator[bytes], names: Sequence[str], fields: Sequence[int]
    ) -> Iterator[Batch]:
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
        ambiguities = Ambiguities(self.source.warn, header.names if is_guessed else [])
        block = None
        row, line = header.row.next_row, header.row.next_line
        for block in self.blocks(body, split, row=row, line=line, columns=len(names)):
            batch = self.batch_of(block, names, block.records.columns)
            ambiguities.note(block, batch)
            yield self.with_numbers(batch, header.dialect.delimiter)
        if block and block.rest:
            reason = f"line {block.next_line:,}: a quote is never closed"
            raise InputError(reason, self._quote_remedy(block.rest))
        ambiguities.conclude(numeric=self.number_parsers)

    def too_long(self, block: Block) -> InputError:
        return InputError(
            f"line {block.next_line:,}: a row is longer than the limit of {self.LONGEST_ROW >> 20} "
            "MiB, or a quote is never closed",
            self._quote_remedy(block.rest),
        )

    def complaint(self, block: Block) -> InputError:
        detail = block.records.detail
        if block.records.fault == Fault.STRAY_QUOTE:
            reason = f"line {block.next_line:,}: a field goes on past its closing quote"
            return InputError(reason, self._quote_remedy(block.text[block.records.end : detail]))
        delimiter, row = self._header.dialect.delimiter, block.rest[: self.LONGEST_ROW]
        words = "to take rows of any length, pass {ragged}"
        width = len(self._header.names)
        if detail == width + 1 and all(len(x.cells) == detail for x in self._header.below):
            words = (
                "if each row starts with its own name, as R writes, give that field one in the "
                "header; if the last field is the extra one, pass {ragged}"
            )
        if b"\\" + (delimiter or " ").encode() in row.partition(b"\n")[0]:
            words = "pass {escape} if a backslash protects a delimiter, or else {ragged}"
        return InputError(
            f"expected {width} fields separated by {repr(delimiter) if delimiter else 'blanks'}, "
            f"got {detail}: {start_of(row)}",
            self.comment_remedy(row) or Remedy(words, ragged=True, escape="\\"),
            row=block.next_row,
        )

    def _quote_remedy(self, row: bytes) -> Remedy:
        if b'\\"' in row[:4096] and not self.options.escape:
            return Remedy("if a backslash protects a quote here, pass {escape}", escape="\\")
        return NO_QUOTES


READER = CsvReader


def _named_width(names: Sequence[str]) -> int:
    return max((number for number, name in enumerate(names, 1) if name.strip()), default=0)
