"""Numbers as people write them in delimited text."""

import re
from collections.abc import Sequence

import numpy as np

from nunique._columns import column_of
from nunique._columns.convert import plain_floats, shown, value_at
from nunique._core._native import Column, decode_column
from nunique._errors import InputError, Remedy, restate

# Such as 1.234, whose dot may be a decimal mark or may group thousands.
_DOT_MAY_GROUP = re.compile(r"\+?[1-9]\d{0,2}\.\d{3}", re.ASCII)


def _number_with(mark: str) -> re.Pattern[str]:
    grouping = "[" + ("." if mark == "," else ",") + "' \u00a0\u202f\u2019]"
    whole = rf"(\d*|[1-9]\d{{0,2}}({grouping}\d{{2}})*({grouping}\d{{3}})+)"
    return re.compile(rf"[+-]?(?=[{mark}]?\d){whole}([{mark}]\d*)?([eE][+-]?\d+)?", re.ASCII)


_NUMBERS = {mark: _number_with(mark) for mark in ".,"}


class NumberParser:
    """Reads numbers with either decimal mark, and stops at one that could mean two things.

    1,234 always could. 1.234 is taken as it stands, unless the file shows signs of decimal commas.
    """

    def __init__(self, mark: str | None, delimiter: str | None) -> None:
        self._mark = mark
        self._suspects_commas = delimiter == ";"
        self._first_ambiguous: tuple[int, str] | None = None  # its row and text

    def parse(self, texts: Column, rows: Sequence[int]) -> Column:
        if plain := plain_floats(texts) if self._mark != "," else None:
            numbers, at = plain
            if at < len(texts):
                self._note_ambiguous(rows[at], value_at(texts, at))
        else:
            numbers = self._parse_each(decode_column(texts), rows)
        if self._first_ambiguous and self._suspects_commas:
            row, text = self._first_ambiguous
            raise restate(_ambiguous(text), row=row)
        return numbers

    def _parse_each(self, texts: list[str | None], rows: Sequence[int]) -> Column:
        numbers = {}
        for text in dict.fromkeys(texts):
            bare = (text or "").strip()
            try:
                numbers[text] = self._parse_one(bare)
            except ValueError as error:
                raise restate(error, row=int(rows[texts.index(text)])) from None
            if not self._first_ambiguous and not self._mark and _DOT_MAY_GROUP.fullmatch(bare):
                self._note_ambiguous(rows[texts.index(text)], bare)
        return column_of(np.array([numbers[text] for text in texts], float))

    def _note_ambiguous(self, row: int, text: str) -> None:
        if not self._mark and not self._first_ambiguous:
            self._first_ambiguous = int(row), text

    def _parse_one(self, text: str) -> float | None:
        if not text or text.lower() == "nan":
            return None
        marks = [mark for mark in self._mark or ".," if _NUMBERS[mark].fullmatch(text)]
        if not marks:
            raise InputError(
                f"expected a number to sum, got {shown(text)}",
                Remedy("if that stands for a missing value, give it to {null}"),
            )
        if len(marks) > 1 and "," in text:
            raise _ambiguous(text)
        self._suspects_commas |= marks == [","]
        return float(re.sub(rf"[^\deE+\-{marks[0]}]", "", text).replace(",", "."))


def _ambiguous(text: str) -> InputError:
    remedy = Remedy("say which mark is the decimal one, . or , with {decimal}")
    return InputError(f"the number {text!r} is ambiguous", remedy)
