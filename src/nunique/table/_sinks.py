"""The sinks of a scan and of a long update, which fill one sketch or one table."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, Self

from nunique._columns.batch import Location
from nunique._columns.dictionary import KeyTypes
from nunique._columns.types import widen
from nunique._core._native import Column, Ingester, State
from nunique._errors import Remedy, restate
from nunique._scan.query import Query
from nunique._scan.sink import NewSink, Sink
from nunique.table._contents import Contents
from nunique.table._storage import pickles
from nunique.table._storage.arrow import check_key_names

_ONE_TYPE = Remedy("give it one type with {types}")


class SketchSink(Sink):
    def __init__(self, template: State, *, dropna: bool, threads: int | None) -> None:
        super().__init__(dropna, threads)
        self._sketch = template._common(template)

    def _open(self, **options: Any) -> Ingester:
        return self._sketch._private_ingester(**options)

    def merge(self, other: Self) -> None:
        self._sketch |= other.finish()

    def finish(self) -> State:
        self.close()
        return self._sketch


class TableSink(Sink):
    def __init__(
        self, template: State, keys: Sequence[str], *, dropna: bool, threads: int | None
    ) -> None:
        super().__init__(dropna, threads)
        self._contents, self._types = Contents(template._common(template), keys), KeyTypes(keys)
        self._file: str | None = None

    def __getstate__(self) -> tuple[Any, ...]:
        return self._options, self._file, pickles.to_state(self.finish())

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        options, self._file, stored = state
        Sink.__init__(self, **options)
        self._contents = pickles.from_state(stored)
        self._types = KeyTypes(self._contents.names)
        self._types.found = list(self._contents.types)

    def _open(self, **options: Any) -> Ingester:
        return self._contents.groups.private_ingester(**options)

    def push(self, columns: Sequence[Column], location: Location | None = None) -> None:
        try:
            self._types.note(columns)
        except TypeError as error:
            raise location.locate(restate(error, remedy=_ONE_TYPE)) if location else error from None
        self._file = location.file if location else None
        super().push(columns, location)

    def count(self, batches: Iterable[Sequence[Column]]) -> Contents:
        """Push all the batches, and finish."""
        try:
            for batch in batches:
                self.push(batch)
        except Exception:
            self.flush()  # A bad row that came before is the one to name.
            raise
        return self.finish()

    def merge(self, other: Self) -> None:
        ours, theirs = self.finish(), other.finish()
        try:
            self._types.found = list(map(widen, ours.names, ours.types, theirs.types))
        except TypeError as error:
            raise Location(other._file).locate(restate(error, remedy=_ONE_TYPE)) from None
        ours.groups.merge(theirs.key_columns(ours.names), theirs.groups, ours.types, consume=True)

    def finish(self) -> Contents:
        self.close()
        self._contents.types = self._types.found
        return self._contents


def sinks_for(query: Query, template: State) -> NewSink:
    if not query.by:
        return partial(SketchSink, template, dropna=query.dropna)
    check_key_names(query.keys)
    return partial(TableSink, template, query.by, dropna=query.dropna)
