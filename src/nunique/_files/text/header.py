"""Where delimited text keeps the names of its columns, and what separates them."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from nunique._core._native import cast_column, decode_column, split_one_row, stage_objects
from nunique._errors import Details, InputError, Remedy
from nunique._files.options import ReadOptions
from nunique._files.text.blocks import Dialect
from nunique._files.text.titles import FirstRows, has_names, is_number, usual_width, words_in

_DELIMITERS = ",;\t|"
_SAMPLE_ROWS = 200
_EXCEL_HINT = re.compile(rb'"?sep=([\t -!#-~])"?[,;]*(\r\n?|\n)', re.IGNORECASE)


class Row(NamedTuple):
    """One of the first rows. It ends before this row number, line number and byte."""

    cells: list[str]
    next_row: int
    next_line: int
    end: int


class Header(NamedTuple):
    """How to read a file. With no header, `row` ends where the file starts."""

    dialect: Dialect
    row: Row
    below: list[Row]  # the sampled rows that follow it, less the blank ones
    warning: Details | None = None  # if the file might be meant otherwise

    @property
    def names(self) -> list[str]:
        return self.row.cells

    def has(self, wanted: Sequence[str]) -> bool:
        return has_names(self.names, wanted)

    @property
    def regularity(self) -> float:
        """The share of the rows that have as many fields as there are names, if those are many."""
        alike = [len(row.cells) == len(self.names) for row in self.below]
        return sum(alike) / max(len(alike), 1) if len(self.names) > 1 else 0


def find_header(sample: bytes, wanted: Sequence[str], options: ReadOptions) -> Header | None:
    """Find the header among a file's first rows, or None if they are all blank."""
    declared = _EXCEL_HINT.match(sample)
    given = options.delimiter or (declared[1].decode() if declared else None)
    delimiters = given or [x for x in _DELIMITERS if x == "," or x.encode() in sample]

    def header_with(delimiter: str | None) -> Header | None:
        dialect = Dialect(delimiter, options.escape, options.comment, not options.no_quotes)
        limit = _SAMPLE_ROWS + (options.header_row or 0)
        rows = list(islice(_rows_of(sample, dialect), limit))
        if options.no_header:
            return _numbered(dialect, rows[1:] if declared else rows, rows[0] if declared else None)
        return _named(dialect, rows, wanted, options)

    headers = list(filter(None, map(header_with, delimiters)))
    if not headers:
        if options.header_row and sample.strip():
            raise InputError(f"there is no row {options.header_row} among the first rows")
        return None
    if options.no_header:
        best = _most_regular(headers, None if given else header_with(None))
    else:
        best = _best_named(headers, wanted)
        is_split = best.has(wanted) and (wanted or len(best.names) > 1)
        blanks = None if given or is_split else header_with(None)
        if blanks and blanks.has(wanted) and (options.ragged or _is_regular(blanks)):
            best = blanks if wanted else _blanks_or_one_column(blanks, best)
    return _noting_spaces(best)


def _rows_of(sample: bytes, dialect: Dialect) -> Iterator[Row]:
    """Yield the rows that end within the sample, less the comments."""
    row = line = 1
    end = 0
    while (records := split_one_row(sample, end, dialect)).end:
        row, line, end = row + 1, line + records.lines, end + records.end
        if cells := decode_column(records.columns[0]):
            yield Row(cells, row, line, end)


def _is_regular(header: Header) -> bool:
    return header.regularity == 1 or (len(header.names) > 1 and not header.below)


def _ambiguous(first: Header, second: Header) -> InputError:
    return InputError(
        f"fields may be separated by {first.dialect.delimiter!r} or by "
        f"{second.dialect.delimiter!r}",
        Remedy("choose with {delimiter}"),
    )


def _noting_spaces(header: Header) -> Header:
    """Find out whether a space follows every delimiter."""
    rows = [header.row, *header.below] if header.row.end else header.below
    later_fields = [field for row in rows for field in row.cells[1:] if field]
    if not header.dialect.delimiter or not later_fields or any(x[0] != " " for x in later_fields):
        return header
    first, *others = header.names
    return header._replace(
        dialect=header.dialect._replace(is_spaced=True),
        row=header.row._replace(cells=[first, *(name.removeprefix(" ") for name in others)]),
    )


# With no header


def _numbered(dialect: Dialect, rows: list[Row], hint: Row | None) -> Header | None:
    if not (filled := [row for row in rows if words_in(row.cells)]):
        return None
    names = [str(number + 1) for number in range(usual_width([x.cells for x in filled]))]
    return Header(dialect, (hint or Row([], 1, 1, 0))._replace(cells=names), filled)


def _most_regular(headers: list[Header], blanks: Header | None) -> Header:
    """Runs of blanks separate the fields where no delimiter splits every row alike."""
    best, *others = sorted(headers, key=lambda header: -header.regularity)
    if others and others[0].regularity == 1:
        raise _ambiguous(best, others[0])
    if blanks and (blanks.regularity > best.regularity or not best.regularity):
        # One column in which only some rows have a delimiter is still ragged text of that kind.
        has_delimiters = any(len(row.cells) > 1 for row in best.below)
        if has_delimiters and len(blanks.names) == 1:
            return best
        # A comma that is followed by a space is prose, as in the name of a browser.
        if best.regularity > 1 / 2 and not _noting_spaces(best).dialect.is_spaced:
            return blanks._replace(
                warning=Details(
                    f"blanks are taken to separate the fields, since {best.dialect.delimiter!r} "
                    "splits only most rows alike",
                    Remedy("to choose that, pass {delimiter} and {ragged}", ragged=True),
                )
            )
        return blanks
    return best


# With a header


def _blanks_or_one_column(blanks: Header, whole: Header) -> Header:
    """With no names to look for, "created at" or "full name" may be one column or two."""
    values = [row.cells[0] for row in whole.below]
    if values and len(cast_column(stage_objects(values), "timestamp", 0)[0]) == len(values):
        return whole
    has_numbers = any(is_number(cell) for row in blanks.below for cell in row.cells)
    if has_numbers or whole.names != [" ".join(blanks.names)]:
        return blanks
    remedy = Remedy("if each line is one value, pass {delimiter}", delimiter=",")
    return blanks._replace(warning=Details("blanks are taken to separate the fields", remedy))


def _best_named(headers: list[Header], wanted: Sequence[str]) -> Header:
    best, *others = sorted(headers, key=lambda header: (-header.has(wanted), -len(header.names)))
    if others and others[0].has(wanted) and len(others[0].names) == len(best.names) > 1:
        raise _ambiguous(best, others[0])
    return best


def _named(
    dialect: Dialect, rows: list[Row], wanted: Sequence[str], options: ReadOptions
) -> Header | None:
    def header_at(i: int) -> Header:
        return Header(dialect, rows[i], [row for row in rows[i + 1 :] if words_in(row.cells)])

    if options.header_row:
        found = [i for i, row in enumerate(rows) if row.next_row == options.header_row + 1]
        return header_at(found[0]) if found else None
    if not any(words_in(row.cells) for row in rows):
        return None
    chosen, rival = FirstRows([row.cells for row in rows], is_ragged=options.ragged).header(wanted)
    if rival is None:
        return header_at(chosen)
    return header_at(chosen)._replace(
        warning=Details(
            f"row {rows[chosen].next_row - 1} is taken as the header, but row "
            f"{rows[rival].next_row - 1} could be",
            Remedy("choose with {header_row}"),
        )
    )
