"""What passes from a source to a query, and from a query to the ingester."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from nunique._columns.lists import Lists, Positions
from nunique._errors import at_row, row_and_reason
from nunique._files.errors import InputError
from nunique._internal.streams import Column


class Place(NamedTuple):
    """Where some rows came from, for messages."""

    file: str | None
    row_numbers: Sequence[int] | None  # from 1 in a file, and otherwise from 0
    flattened_from: Positions | None = None  # each row's index into `row_numbers`

    def locate(self, error: Exception, about: str = "", hint: str = "") -> Exception:
        """Restate an error whose row, if it has one, is an index into these rows."""
        index, reason = row_and_reason(error)
        return self.error_at(index, type(error)(f"{about}{reason}{hint}"))

    def error_at(self, index: int | None, error: Exception) -> Exception:
        row = None
        if index is not None and self.row_numbers is not None:
            index = index if self.flattened_from is None else int(self.flattened_from[index])
            row = int(self.row_numbers[index])
        if self.file is None:
            return error if row is None else at_row(error, row)
        return InputError(f"{self.file}: {'' if row is None else f'row {row:,}: '}{error}")


class Chunk(NamedTuple):
    """Some rows of a source."""

    columns: Sequence[tuple[str, Column | Lists]]  # each under the name that it was asked for by
    weights: Any
    place: Place


class Rows(NamedTuple):
    """One batch for the ingester."""

    columns: list[Column]  # the keys, the items and any weights
    place: Place
    group: str | None = None  # in a profile, the column that they are all from
