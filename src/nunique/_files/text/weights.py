"""Weights that are written as text."""

import re
from collections.abc import Sequence

import numpy as np

from nunique._columns.convert import Column, plain_floats, shown, to_list
from nunique._files.errors import InputError
from nunique._internal.streams import column_of

# Such as 1.234, whose dot may be a decimal mark or may group thousands.
_DOT_MAY_GROUP = re.compile(r"\+?[1-9]\d{0,2}\.\d{3}", re.ASCII)


def _number_with(mark: str) -> re.Pattern[str]:
    grouping = "[" + ("." if mark == "," else ",") + "' \u00a0\u202f\u2019]"
    whole = rf"(\d*|[1-9]\d{{0,2}}({grouping}\d{{2}})*({grouping}\d{{3}})+)"
    return re.compile(rf"[+-]?(?=[{mark}]?\d){whole}([{mark}]\d*)?([eE][+-]?\d+)?", re.ASCII)


_NUMBERS = {mark: _number_with(mark) for mark in ".,"}


class WeightParser:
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
                self._note_ambiguous(rows[at], *to_list(texts.slice(at, at + 1)))
        else:
            numbers = self._parse_each(to_list(texts), rows)
        if self._first_ambiguous and self._suspects_commas:
            row, text = self._first_ambiguous
            raise InputError(f"row {row:,}: {_ambiguous(text)}")
        return numbers

    def _parse_each(self, texts: list[str | None], rows: Sequence[int]) -> Column:
        numbers = {}
        for text in dict.fromkeys(texts):
            bare = (text or "").strip()
            try:
                numbers[text] = self._parse_one(bare)
            except ValueError as error:
                raise InputError(f"row {rows[texts.index(text)]:,}: {error}") from None
            if not self._first_ambiguous and not self._mark and _DOT_MAY_GROUP.fullmatch(bare):
                self._note_ambiguous(rows[texts.index(text)], bare)
        return column_of(np.array([numbers[text] for text in texts], float))

    def _note_ambiguous(self, row: int, text: str) -> None:
        if not self._mark and not self._first_ambiguous:
            self._first_ambiguous = row, text

    def _parse_one(self, text: str) -> float | None:
        if not text or text.lower() == "nan":
            return None
        marks = [mark for mark in self._mark or ".," if _NUMBERS[mark].fullmatch(text)]
        if not marks:
            raise ValueError(
                f"expected a number as the weight, got {shown(text)}; "
                "if that stands for a missing value, give it to --null"
            )
        if len(marks) > 1 and "," in text:
            raise ValueError(_ambiguous(text))
        self._suspects_commas |= marks == [","]
        return float(re.sub(rf"[^\deE+\-{marks[0]}]", "", text).replace(",", "."))


def _ambiguous(text: str) -> str:
    return (
        f"the weight {text!r} is ambiguous; "
        "say which mark is the decimal one with --decimal . or --decimal ,"
    )
