"""Signs that delimited text, although it can be read, does not mean what it seems to."""

import re
from collections.abc import Callable, Collection, Sequence

from nunique._columns.batch import Batch
from nunique._columns.convert import value_at
from nunique._errors import Remedy
from nunique._files.text.blocks import Block
from nunique._files.text.titles import is_number

_TOTAL = re.compile(
    r"\W*((grand|sub|overall)\W?)?(totals?|totale|totaal|sum|summe|gesamt\w*|合計|合计|总计)\W*",
    re.IGNORECASE,
)

NO_QUOTES = Remedy("if quotes are ordinary characters here, pass {no_quotes}", no_quotes=True)


class Ambiguities:
    """Takes in a file's blocks, and warns once of each sign."""

    def __init__(self, warn: Callable[..., None], names: Sequence[str]) -> None:
        self._warn = warn
        self._multiline_rows = self._swallowing_rows = self._header_repeats = 0
        self._has_other_header = False
        self._first_swallowing_line: int | None = None
        self._last: Batch | None = None
        if names and all(map(is_number, filter(str.strip, names))):
            remedy = Remedy("if it is a row of data, pass {no_header}", no_header=True)
            warn("the header is all numbers", remedy)

    def note(self, block: Block, batch: Batch) -> None:
        records = block.records
        self._multiline_rows += records.multiline_rows
        self._swallowing_rows += records.swallowing_rows
        self._header_repeats += records.header_repeats
        self._has_other_header |= records.has_other_header
        if records.swallowing_rows and self._first_swallowing_line is None:
            self._first_swallowing_line = block.first_line + records.first_swallowing
        if len(records.columns[0]):
            self._last = batch

    def conclude(self, numeric: Collection[str]) -> None:
        """Warn, at the end of the file. `numeric` names the columns that were read as numbers."""
        # In text that really has line breaks, a few of the lines pass for rows by chance.
        if 2 * self._swallowing_rows > self._multiline_rows:
            self._warn(
                f"line {self._first_swallowing_line:,}: a quoted field takes in lines that look "
                "like whole rows",
                NO_QUOTES,
            )
        if self._header_repeats:
            self._warn(
                "the column's own name is among its values, and is counted",
                Remedy(
                    "if it is the header of a second file, name the files one by one, or give "
                    "that name to {null}"
                ),
            )
        if self._has_other_header:
            self._warn(
                "a row holds the columns' names in another order or case, and is counted; if it "
                "is the header of a second file, name the files one by one"
            )
        if numeric and self._last:
            self._check_for_total(self._last, numeric)

    def _check_for_total(self, batch: Batch, numeric: Collection[str]) -> None:
        labels = [column for name, column in batch.columns.items() if name not in numeric]
        for cell in (value_at(column, len(column) - 1) for column in labels):
            if cell and _TOTAL.fullmatch(cell):
                # A combination counts even if its fields are missing.
                way = "pass {null}" if len(labels) == 1 else "remove it from the file"
                row = batch.location.rows[-1]
                self._warn(
                    f"the last row, {row:,}, looks like a total, and is counted",
                    Remedy(f"to leave it out, {way}", null=cell),
                )
                return
