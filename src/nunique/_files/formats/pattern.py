"""Lines of any kind, whose columns are the named groups of the user's regular expression."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

from nunique._columns.batch import Batch, Location
from nunique._columns.names import find_column
from nunique._columns.types import TEXT
from nunique._core._native import Column, decode_column, stage_objects
from nunique._errors import InputError
from nunique._files.formats.lines import read_lines
from nunique._files.text.reader import TextReader, start_of


class PatternReader(TextReader):
    IS_TABLE = False
    LINE = "a match for the pattern"

    @staticmethod
    def recognises(head: bytes, *, wants_columns: bool) -> bool:
        return True  # It is tried only if there is a pattern.

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile(self.options.pattern or "")

    def column_names(self, expected: Sequence[str] = ()) -> list[str]:
        return list(self._pattern.groupindex)

    def batches(self, names: Sequence[str] | None) -> Iterator[Batch]:
        known = self.column_names()
        groups = {name: known[find_column(name, known)] for name in names or known}
        yield Batch.naming(groups)
        first_line = 1
        for lines in read_lines(self.open_text()[1]):
            matches = self._matches(decode_column(lines), first_line)
            columns = {
                name: self._column([match[group] for match in matches.values()])
                for name, group in groups.items()
            }
            yield self.with_numbers(Batch(columns, Location(self.source.name, list(matches))))
            first_line += len(lines)
        self.warn_of_stray_lines()

    def _matches(self, lines: list[bytes], first_line: int) -> dict[int, re.Match[str]]:
        """Match each line that is neither blank nor a comment. The keys are the lines' numbers."""
        matches, search, comment = {}, self._pattern.search, self.options.comment
        for number, line in enumerate(lines, first_line):
            # Files that were joined keep their marks, and one that was truncated has zeros.
            text = line.decode("utf-8", "surrogateescape").lstrip("\0\ufeff").rstrip("\r")
            if text.lstrip()[:1] in ("", comment):
                continue
            if match := search(text):
                matches[number] = match
            elif self.options.ragged:
                self.note_stray_lines(1, number)
            else:
                reason = f"line {number:,}: expected {self.LINE}, got {start_of(line)}"
                raise InputError(reason, self.skipping_remedy(line))
        return matches

    def _column(self, texts: list[str | None]) -> Column:
        nulls = {"", *self.options.null}
        column = stage_objects([None if text in nulls else text for text in texts])
        column.format = TEXT.format
        return column


READER = PatternReader
