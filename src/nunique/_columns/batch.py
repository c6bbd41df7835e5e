"""The one type of batch, which goes from every reader to the sinks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from nunique._columns.lists import Positions, flattened
from nunique._columns.names import find_column
from nunique._columns.views import is_constant, take
from nunique._core._native import Column, stage_objects
from nunique._errors import InputError, details_of, restate

# The name of the one column of a file of lines, which no user can ask for.
LINES = ""


class Location(NamedTuple):
    """Where some rows came from, for messages."""

    file: str | None = None
    rows: Sequence[int] = ()  # from 1 in a file, and otherwise from 0; empty if not known
    kept: Positions | None = None  # each row's index into `rows`

    def row_numbers(self) -> Any:
        """Return the number of each row that the columns now have."""
        is_as_read = self.kept is None or not len(self.rows)
        return self.rows if is_as_read else np.asarray(self.rows)[self.kept]

    def locate(self, error: Exception, first_row: int = 0) -> Exception:
        """Restate an error whose row, if it has one, counts these rows from `first_row`."""
        reason, remedy, _, index = details_of(error)
        row = None
        if index is not None and len(self.rows):
            index -= first_row
            index = index if self.kept is None else int(self.kept[index])
            row = int(self.rows[index])
        if self.file is None:
            return restate(error, row=row)
        return InputError(reason, remedy, file=self.file, row=row)


class Batch(NamedTuple):
    """Some rows of a source. It may be held while later ones are read, so it is never refilled."""

    # Each is a `Column` or `Lists`, under the name that it was asked for by. They are equally long,
    # unless all columns were asked for.
    columns: dict[str, Any]
    location: Location = Location()
    # Given a name, its text and the rows' numbers, returns numbers as this source spells them.
    parse_numbers: Callable[[str, Column, Sequence[int]], Column] | None = None

    @classmethod
    def naming(cls, names: Iterable[str]) -> "Batch":
        """Return a batch of no rows, so that a profile lists these columns even if none come."""
        return cls(dict.fromkeys(names, stage_objects([])))

    @property
    def has_values(self) -> bool:
        return any(map(len, self.columns.values()))

    def also_named(self, names: Sequence[str]) -> "Batch":
        """Give columns these names too, where those differ from their own in case or spaces."""
        own = list(self.columns)
        added = {x: self.columns[own[find_column(x, own)]] for x in names if x not in self.columns}
        return self._replace(columns=self.columns | added)

    def from_row(self, first: int) -> "Batch":
        """Return the rows from the one with this number on. Their numbers must have no gaps."""
        rows = self.location.rows
        start = min(max(first - rows[0], 0), len(rows)) if rows else 0
        columns = {name: column.slice(start, len(rows)) for name, column in self.columns.items()}
        return self._replace(columns=columns, location=self.location._replace(rows=rows[start:]))

    def take(self, rows: Positions) -> "Batch":
        """Return some rows of a batch that has no lists."""
        before = self.location.kept
        location = self.location._replace(kept=rows if before is None else before[rows])
        columns = {name: _rows_of(column, rows) for name, column in self.columns.items()}
        return Batch(columns, location, self.parse_numbers)

    def flattened(self, names: Sequence[str]) -> Iterator["Batch"]:
        """Yield batches of these columns, with a row for each element of their lists."""
        try:
            for columns, rows in flattened([self.columns[name] for name in names]):
                location = self.location._replace(kept=rows)
                yield Batch(dict(zip(names, columns, strict=True)), location, self.parse_numbers)
        except ValueError as error:
            raise self.location.locate(error) from None


def _rows_of(column: Column, rows: Positions) -> Column:
    return column.slice(0, len(rows)) if is_constant(column) else take(column, rows)
