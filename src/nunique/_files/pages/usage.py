"""Which values of a dictionary its rows use. It may hold others, so it cannot be trusted alone."""

import numpy as np
from numpy.typing import NDArray

from nunique._columns.dictionary import Dictionary
from nunique._columns.views import take
from nunique._core._native import Column, Page

# Looking a value up costs about as much as marking so many codes.
_ROWS_FOR_A_VALUE = 10

# What one reader may remember of all its columns, and what a value takes beyond its own bytes.
_GIVEN_BYTES = 1 << 24
_BYTES_OF_A_SLOT = 128

# Remembering a value takes about so many row groups to repay.
_LEAST_GROUPS = 6


class GivenValues:
    """Values of a column that earlier chunks have given. Later chunks mostly repeat them."""

    def __init__(self, columns: int, groups: int) -> None:
        self._values = Dictionary("", [])
        self._room = _GIVEN_BYTES // columns if groups >= _LEAST_GROUPS else 0

    def among(self, values: Column) -> NDArray[np.bool_]:
        return self._values.contains(values) if self._values else np.zeros(len(values), bool)

    def add(self, values: Column, bytes_each: int) -> None:
        """Remember these, if there is room for them all."""
        cost, before = bytes_each + _BYTES_OF_A_SLOT, len(self._values)
        if len(values) * cost <= self._room:
            self._values.extend(values)
            self._room -= (len(self._values) - before) * cost


class Usage:
    """Marks the codes of one chunk, until each value has been seen in it or was given before."""

    def __init__(self, dictionary: Column, size: int, rows: int, given: GivenValues) -> None:
        self._dictionary, self._size = dictionary, size
        self._given = given if 0 < _ROWS_FOR_A_VALUE * len(dictionary) <= rows else None
        self._were_given = (
            given.among(dictionary) if self._given else np.zeros(len(dictionary), bool)
        )
        self._used = self._were_given.astype(np.uint8)
        self._has_none_new = self._given is not None and bool(self._were_given.all())
        self._first_unused = len(dictionary) if self._has_none_new else 0

    @property
    def is_complete(self) -> bool:
        return self._first_unused == len(self._used)

    def mark(self, page: Page) -> None:
        self._first_unused = page.mark_codes(self._used, self._first_unused)

    def new_values(self) -> Column | None:
        """Return the values that were marked, and note them as given."""
        if self._has_none_new:
            return None
        values = self._dictionary
        if not (self.is_complete and len(values)):
            # The last is a missing value, so that a column with rows never gives nothing.
            values = take(values, np.append(np.flatnonzero(self._used > self._were_given), -1))
        if self._given:
            self._given.add(values, self._size // len(self._dictionary))
        return values
