"""A log in the W3C extended format, as IIS and CloudFront write it. #Fields names its columns."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from operator import itemgetter

import numpy as np

from nunique._columns.batch import Batch
from nunique._columns.names import NameIndex
from nunique._core._native import split_w3c_log
from nunique._errors import InputError
from nunique._files.text.blocks import Block, cut_at_line_ends
from nunique._files.text.encodings import first_text
from nunique._files.text.reader import TextReader, start_of

Fields = tuple[str, ...]

# Zeek spells the directive "#fields" and a tab. With commas it is the header of a CSV file.
_FIELDS = r"#(?:Fields:|fields\t)([^,\r\n]+)[\r\n]"
_START = re.compile(rf"(?:\s|#[^\r\n]*[\r\n])*{_FIELDS}")
_DIRECTIVE = re.compile(_FIELDS.encode())
_BEFORE_A_DIRECTIVE = b"\0 \t\xef\xbb\xbf"  # Files that were joined keep their byte order marks.


class W3cLogReader(TextReader):
    IS_TABLE = False
    LINE = "a row of the fields that #Fields names"

    _width = 0

    @staticmethod
    def recognises(head: bytes, *, wants_columns: bool) -> bool:
        return wants_columns and bool(_START.match(first_text(head)))

    def column_names(self, expected: Sequence[str] = ()) -> list[str]:
        """Return the names in the first directives. Others may come later."""
        sections = self._sections(iter([self.open_text()[0]]))
        return list(dict.fromkeys(name for fields, _ in sections for name in fields))

    def absent(self, names: Sequence[str]) -> list[str]:
        return []  # A later #Fields may name any field.

    def batches(self, names: Sequence[str] | None) -> Iterator[Batch]:
        known: dict[str, None] = {}
        line = 1
        for fields, sections in groupby(self._sections(self.open_text()[1]), itemgetter(0)):
            known |= dict.fromkeys(fields)
            own, index, self._width = names or fields, NameIndex(fields), len(fields)
            wanted = [index.column(x) if index.alike(x) else len(fields) for x in own]
            split = partial(
                split_w3c_log,
                rules=self.line_rules,
                width=len(fields),
                wanted=np.array(wanted or [0], np.uint32),
            )
            for block in self.blocks(map(itemgetter(1), sections), split, row=line, line=line):
                line = block.next_line
                yield self.with_numbers(
                    self.batch_of(block, own, block.records.columns[: len(own)])
                )
        self.warn_of_stray_lines()
        index = NameIndex(list(known))
        self.never_seen = {name: index.names for name in names or () if not index.alike(name)}

    def _sections(self, text: Iterator[bytes]) -> Iterator[tuple[Fields, bytes]]:
        """Yield runs of whole lines, each with the names of its fields."""
        fields: Fields = ()
        for lines in cut_at_line_ends(text, 1, self.LONGEST_ROW):
            done = searched = 0
            for directive in _DIRECTIVE.finditer(lines):
                start = max(lines.rfind(b"\n", searched, directive.start()) + 1, searched)
                searched = directive.end()
                if not lines[start : directive.start()].strip(_BEFORE_A_DIRECTIVE):
                    yield fields, lines[done:start]
                    fields, done = tuple(directive[1].decode(errors="replace").split()), start
            yield fields, lines[done:]

    def complaint(self, block: Block) -> InputError:
        expected = f"the {self._width} fields that #Fields names" if self._width else "#Fields"
        return InputError(
            f"line {block.next_line:,}: expected {expected}, got {start_of(block.rest)}",
            self.skipping_remedy(block.rest),
        )


READER = W3cLogReader
