"""Dictionary encoding: a column as its distinct values, and a code for each row."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from nunique._columns.inference import type_of
from nunique._columns.types import NULL, ColumnType, widen
from nunique._columns.values import Values
from nunique._core._native import Column, Groups

Codes = NDArray[np.uint32]


class Dictionary:
    """The distinct values of some chunks of a column. `codes` has each row's index among them."""

    def __init__(self, name: str, chunks: Iterable[Column]) -> None:
        self._groups = Groups(None, (NULL,))
        types, parts, rows = KeyTypes([name]), [np.zeros(0, np.uint32)], 0
        for chunk in chunks:
            types.note([chunk])
            parts.append(self._groups.find([chunk], len(chunk), grow=True, first_row=rows))
            rows += len(chunk)
        (self.type,) = types.found
        self.codes: Codes = np.concatenate(parts)

    def __len__(self) -> int:
        return len(self._groups)

    def extend(self, column: Column) -> None:
        """Add more values of the same type. They get no rows in `codes`."""
        self._groups.find([column], len(column), grow=True)

    def column(self) -> Column:
        return self._groups.column(0)

    def values(self) -> Values:
        return Values(self.type, *self._groups.values(0))

    def contains(self, column: Column) -> NDArray[np.bool_]:
        """Return whether each row's value is among these."""
        return self._groups.find([column], len(column), grow=False) < len(self._groups)


class KeyTypes:
    """The types of some keys, widened to hold each batch that has been noted."""

    def __init__(self, names: Sequence[str]) -> None:
        self.found: list[ColumnType] = [NULL] * len(names)
        self._names = names
        self._previous: Sequence[Column] = ()

    def note(self, batch: Sequence[Column]) -> None:
        """Take in a batch whose first columns are the keys, or raise TypeError."""
        for at, (name, key) in enumerate(zip(self._names, batch, strict=False)):
            # Slices of a categorical share its categories, which need to be looked at only once.
            if not (
                self._previous and key.children and key.children is self._previous[at].children
            ):
                self.found[at] = widen(name, self.found[at], type_of(name, key))
        self._previous = batch
