"""Telling a header from the titles and notes above it, and from the data below."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from nunique._columns.names import normal_name

Cells = Sequence[str]


class Choice(NamedTuple):
    """Indices of rows: the header, and another that might be it instead."""

    header: int
    rival: int | None = None


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[+-]?\d[\d.,]*", text.strip()))


def words_in(cells: Cells) -> int:
    """Count the cells that are not blank."""
    return sum(1 for cell in cells if cell.strip())


def has_names(cells: Cells, wanted: Sequence[str]) -> bool:
    return set(map(normal_name, wanted)) <= set(map(normal_name, cells))


def usual_width(rows: Sequence[Cells]) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], width))


class FirstRows:
    """A file's first rows, of which some must be filled."""

    def __init__(self, rows: Sequence[Cells], *, is_ragged: bool) -> None:
        self._rows, self._is_ragged = rows, is_ragged
        self._filled = filled = [i for i, cells in enumerate(rows) if words_in(cells)]
        self._width = usual_width([rows[i] for i in filled])
        self._most_words = max(words_in(rows[i]) for i in filled)
        self._above_gaps = set(filled) - {i - 1 for i in filled}
        # Python's csv module, used wrongly on Windows, leaves a gap below every row.
        self._has_gaps_throughout = len(self._above_gaps) == len(filled) > 2

        # A row of data may hold a column's name too, so the search ends where titles must.
        titles = next((n for n, i in enumerate(filled) if not self._may_be_title(i)), len(filled))
        self._candidates = filled[: titles + 1]

    def header(self, wanted: Sequence[str]) -> Choice:
        matches = [i for i in self._candidates if wanted and has_names(self._rows[i], wanted)]
        return self._among(matches) if matches else self._by_shape()

    def _may_be_title(self, i: int) -> bool:
        cells = self._rows[i]
        if i in self._above_gaps:
            return True
        if len(cells) == self._width == 1:
            return _is_note(cells) or (i == 0 and " " in cells[0].strip())
        is_padded = words_in(cells) <= self._width / 2 and bool(cells[0].strip())
        return len(cells) != self._width or is_padded

    def _is_set_apart(self, upper: int, lower: int) -> bool:
        """Whether an empty line comes between two rows, as it does not between any two."""
        return not self._has_gaps_throughout and any(upper <= i < lower for i in self._above_gaps)

    def _has_numbers(self, i: int) -> bool:
        return any(map(is_number, self._rows[i]))

    def _among(self, matches: list[int]) -> Choice:
        """Of the rows that hold the wanted names, take the fullest, unless it looks like data."""
        fullest = max(matches, key=lambda i: sum(map(bool, self._rows[i])))
        is_last, is_numbers = fullest == self._filled[-1], all(map(is_number, self._rows[fullest]))
        if self._is_ragged or is_last or is_numbers:
            return Choice(matches[0])
        for i in matches[: matches.index(fullest)]:
            if words_in(self._rows[i]) > 1 and not self._is_set_apart(i, fullest):
                is_data = self._has_numbers(fullest) and not self._has_numbers(i)
                return Choice(i, fullest) if is_data else Choice(fullest, i)
        return Choice(fullest)

    def _by_shape(self) -> Choice:
        """With no names to look for, take the first row that could name the columns."""
        fitting = list(filter(self._could_name_the_columns, self._candidates))
        if not fitting:
            return Choice(self._candidates[0])
        first = fitting[0]
        if self._is_below_a_sparse_header(first):
            return Choice(first - 1, first if all(map(is_number, self._rows[first])) else None)
        # A title may have as many parts as there are columns. Then a row of words follows its gap.
        later = next((i for i in fitting if self._is_set_apart(first, i)), None)
        if self._width == 1 or later is None or self._has_numbers(later):
            return Choice(first)
        return Choice(later, first) if self._has_numbers(first) else Choice(first, later)

    def _is_below_a_sparse_header(self, i: int) -> bool:
        """Whether the row above, such as "id,,,", has a name over a number. No title has."""
        if i - 1 not in self._candidates or len(self._rows[i - 1]) != len(self._rows[i]):
            return False
        return self._width > 1 and is_number(self._rows[i][0]) and not self._has_numbers(i - 1)

    def _could_name_the_columns(self, i: int) -> bool:
        cells = self._rows[i]
        if self._width == 1:
            is_title = " " in cells[0].strip() and self._is_set_apart(i, i + 1)
            return len(cells) == 1 and not _is_note(cells) and not is_title
        # A delimiter may end the header alone, or all but the header.
        span = max(number for number, cell in enumerate(cells, 1) if cell.strip())
        is_as_wide = self._is_ragged or (len(cells) >= self._width - 1 and span <= self._width)
        return is_as_wide and 2 * words_in(cells) > self._most_words


def _is_note(cells: Cells) -> bool:
    return cells[0].startswith(("#", "sep="))
