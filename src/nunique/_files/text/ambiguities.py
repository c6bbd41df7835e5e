"""Signs that delimited text, although it can be read, does not mean what it seems to."""

import re
from collections.abc import Callable, Sequence

from nunique._columns.convert import shown, to_list
from nunique._files.text.blocks import Block
from nunique._files.text.titles import is_number

_TOTAL = re.compile(
    r"\W*((grand|sub|overall)\W?)?(totals?|totale|totaal|sum|summe|gesamt\w*|合計|合计|总计)\W*",
    re.IGNORECASE,
)


class Doubts:
    """Takes in a file's blocks, and warns once of each thing."""

    def __init__(self, warn: Callable[[str], None], names: Sequence[str]) -> None:
        self._warn = warn
        self._multiline_rows = self._swallowing_rows = self._header_repeats = 0
        self._has_other_header = False
        self._first_swallowing_line: int | None = None
        self._last: Block | None = None
        if names and all(map(is_number, filter(str.strip, names))):
            warn("the header is all numbers; if it is a row of data, pass --no-header")

    def note(self, block: Block) -> None:
        records = block.records
        self._multiline_rows += records.multiline_rows
        self._swallowing_rows += records.swallowing_rows
        self._header_repeats += records.header_repeats
        self._has_other_header |= records.has_other_header
        if records.swallowing_rows and self._first_swallowing_line is None:
            self._first_swallowing_line = block.first_line + records.first_swallowing
        if len(records.columns[0]):
            self._last = block

    def conclude(self, *, has_weights: bool) -> None:
        # In text that really has line breaks, a few of the lines pass for rows by chance.
        if 2 * self._swallowing_rows > self._multiline_rows:
            self._warn(
                f"line {self._first_swallowing_line:,}: a quoted field takes in lines that look "
                "like whole rows; if quotes are ordinary characters here, pass --no-quotes"
            )
        if self._header_repeats:
            self._warn(
                "the column's own name is among its values, and is counted; if it is the header "
                "of a second file, name the files one by one, or give that name to --null"
            )
        if self._has_other_header:
            self._warn(
                "a row holds the columns' names in another order or case, and is counted; if it "
                "is the header of a second file, name the files one by one"
            )
        if has_weights and self._last:
            self._check_for_total(self._last)

    def _check_for_total(self, block: Block) -> None:
        for column in block.records.columns[:-1]:
            (cell,) = to_list(column.slice(len(column) - 1, len(column)))
            if cell and _TOTAL.fullmatch(cell):
                # A combination counts even if its fields are missing.
                is_alone = len(block.records.columns) == 2
                remedy = f"pass --null {shown(cell)}" if is_alone else "remove it from the file"
                self._warn(
                    f"the last row, {block.row_numbers[-1]:,}, looks like a total, and is counted; "
                    f"to leave it out, {remedy}"
                )
                return
