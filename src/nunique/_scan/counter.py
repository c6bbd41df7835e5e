"""A stream of rows into a sketch or a table, and its errors back to their places."""

from collections import defaultdict, deque
from collections.abc import Generator, Iterator
from contextlib import closing
from typing import Any

from nunique._columns.batch import Place, Rows
from nunique._errors import row_and_reason
from nunique._internal.streams import Column, empty_like, ingest, ingest_into
from nunique._scan.query import Profile, Query
from nunique.sketches import Sketch
from nunique.table import SketchTable

# Batches may wait to be ingested together, so a bad row may be found some batches later. These
# are enough bytes of places to cover all that can wait, each counted as at least the second figure.
_PLACES_BYTES = 1 << 25
_LEAST_PLACE_BYTES = 1 << 12


def count(
    template: Sketch,
    query: Query,
    rows: Generator[Rows, None, None],
    *,
    dropna: bool = True,
    threads: int | None = None,
) -> Any:
    """Return a new sketch of the rows, or a table if the query has keys."""
    ledger = _Ledger()
    with closing(rows):
        if isinstance(query, Profile):
            return _count_each(template, query, rows, dropna)
        try:
            return ingest(template, query.keys, ledger.noting(rows), dropna=dropna, threads=threads)
        except (TypeError, ValueError) as error:
            raise ledger.located(error) from None


def _count_each(
    template: Sketch, query: Profile, rows: Iterator[Rows], dropna: bool
) -> SketchTable:
    """A batch is of one column, so it goes straight to a sketch. That is quicker than grouping."""
    sketches: dict[str | None, Sketch] = defaultdict(lambda: empty_like(template))
    for columns, place, name in rows:
        try:
            ingest_into(sketches[name], columns, dropna=dropna)
        except (TypeError, ValueError) as error:
            raise place.locate(error) from None
    stored = {query.keys[0]: list(sketches), "sketch": [x.to_bytes() for x in sketches.values()]}
    return SketchTable.from_arrow(stored, template=template)


class _Ledger:
    """The places of the latest batches, each with its first row's number in the whole stream."""

    def __init__(self) -> None:
        self._places: deque[tuple[int, Place, int]] = deque()
        self._error_of_source: Exception | None = None

    def noting(self, stream: Iterator[Rows]) -> Iterator[list[Column]]:
        start = held = 0
        try:
            for columns, place, _ in stream:
                length = len(columns[0])
                is_compact = isinstance(place.row_numbers, range) and place.flattened_from is None
                size = _LEAST_PLACE_BYTES + (0 if is_compact else 8 * length)
                while self._places and held > _PLACES_BYTES:
                    held -= self._places.popleft()[2]
                self._places.append((start, place, size))
                start, held = start + length, held + size
                if length:
                    yield columns
        except Exception as error:
            self._error_of_source = error
            raise

    def located(self, error: Exception) -> Exception:
        if error is self._error_of_source or not self._places:
            return error
        row, reason = row_and_reason(error)
        if row is None:
            # Only the check of a key's type fails with no row, and it looks at each batch at once.
            hint = "; give it one type with --type or, in Python, types="
            return self._places[-1][1].locate(error, hint=hint)
        for start, place, _ in reversed(self._places):
            if start <= row:
                return place.error_at(row - start, type(error)(reason))
        return error
