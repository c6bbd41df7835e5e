"""A web server's access log, in the common or the combined format."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from nunique._columns.batch import Batch
from nunique._columns.names import find_column
from nunique._core._native import split_access_log
from nunique._errors import InputError, Remedy
from nunique._files.text.blocks import Block
from nunique._files.text.encodings import first_text
from nunique._files.text.reader import PREAMBLE, TextReader, start_of

# In the order of the core's nu_log_column, with their types as Arrow spells them.
_COLUMNS = {
    "ip": "u",
    "user": "u",
    "time": "tsu:UTC",
    "method": "u",
    "path": "u",
    "status": "l",
    "bytes": "l",
    "referer": "u",
    "agent": "u",
}

_TIME = r' \[(\d\d/\w{3}/\d{4}:|\d{4}-\d\d-\d\dT)\d\d:[^\]\n]*\] "'
_WHOLE_LINE = r'[^\s,;"]+(?:,[\da-f.:]+)*+(?:, \S+)* +\S+ [^\n]+?' + _TIME
_LINE = re.compile(PREAMBLE + _WHOLE_LINE)
_ADDRESS = r"(\d+(\.\d+){3}|[\da-f]*:[\da-f]*:[\da-f:.]*)"
_TWO_ADDRESSES = re.compile(f"{_ADDRESS} {_ADDRESS} - ")


def has_log_lines(head: bytes) -> bool:
    """Whether any line is one, although the first may be a banner or cut off."""
    return bool(re.search(f"^{_WHOLE_LINE}", first_text(head), re.MULTILINE))


class AccessLogReader(TextReader):
    IS_TABLE = False
    LINE = "a line of an access log"

    @staticmethod
    def recognises(head: bytes, *, wants_columns: bool) -> bool:
        return wants_columns and bool(_LINE.match(first_text(head)))

    def column_names(self, expected: Sequence[str] = ()) -> list[str]:
        return list(_COLUMNS)

    def batches(self, names: Sequence[str] | None) -> Iterator[Batch]:
        names = names or list(_COLUMNS)
        remedy = Remedy("to number the fields instead, pass {no_header}", no_header=True)
        wanted = [find_column(name, list(_COLUMNS), remedy) for name in names]
        split = partial(
            split_access_log,
            rules=self.line_rules,
            wanted=np.array(wanted, np.uint32),
            formats=[list(_COLUMNS.values())[at] for at in wanted],
        )
        if list(_COLUMNS).index("ip") in wanted:
            self._check_addresses()
        lines = rows = 0
        for block in self.blocks(self.open_text()[1], split):
            columns = block.records.columns
            lines, rows = lines + block.records.lines, rows + len(columns[0])
            yield self.batch_of(block, names, columns)
        if self.options.ragged and lines and not rows and self.source.head.strip():
            reason = f"no line is one of an access log, so all {lines:,} are skipped"
            self.source.warn(reason, Remedy("see {format} and {pattern}"))
        else:
            self.warn_of_stray_lines()

    def _check_addresses(self) -> None:
        """The first of two may be a virtual host, but not if it is an address on most lines."""
        lines = first_text(self.source.head).splitlines()
        if 2 * sum(bool(_TWO_ADDRESSES.match(line)) for line in lines) > len(lines):
            self.source.warn(
                "the lines start with two addresses, and ip is the second",
                Remedy("for the first, pass {no_header} {columns}", no_header=True, columns="1"),
            )

    def complaint(self, block: Block) -> InputError:
        reason = f"line {block.next_line:,}: expected {self.LINE}, got {start_of(block.rest)}"
        words = "to skip such lines, pass {ragged}; for another kind of log, see {pattern}"
        return InputError(reason, self.comment_remedy(block.rest) or Remedy(words, ragged=True))


READER = AccessLogReader
