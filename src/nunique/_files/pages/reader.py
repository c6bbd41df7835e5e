"""Batches from the pages of a file's row groups."""

from collections.abc import Iterator, Mapping, Sequence

from nunique._columns.align import align
from nunique._columns.batch import Batch, Location
from nunique._columns.views import repeat
from nunique._core._native import Column
from nunique._errors import InputError
from nunique._files.pages.chunk import ChunkReader, can_read, extent_of
from nunique._files.pages.columns import FlatColumn
from nunique._files.pages.groups import RowGroup
from nunique._files.pages.usage import GivenValues
from nunique._filesystem.ranges import BufferPool, RangeReader


class PageReader:
    """Its methods raise NotImplementedError at a page that pyarrow must read instead."""

    def __init__(self, file: RangeReader, name: str, pool: BufferPool) -> None:
        self._file, self._name, self._pool = file, name, pool
        self._given: dict[str, GivenValues] = {}

    def expect(
        self, columns: Mapping[str, FlatColumn], groups: list[RowGroup], *, is_apart: bool
    ) -> None:
        """Learn which chunks will be read: one by one if `is_apart`, or else side by side."""
        self._given = {name: GivenValues(len(columns), len(groups)) for name in columns}
        plan = (
            [
                extent_of(group.metadata.column(column.leaf))
                for name, column in columns.items()
                if name not in group.constants
            ]
            for group in groups
        )
        self._file.prefetch(([x] for extents in plan for x in extents) if is_apart else plan)

    def values(self, name: str, column: FlatColumn, group: RowGroup) -> Iterator[Batch]:
        """Yield the group's values that this reader has not yet, at least once and unnumbered."""
        for values in _naming(name, group, self._chunk(column, group).values(self._given[name])):
            yield Batch({name: values}, Location(self._name))

    def rows(self, columns: Mapping[str, FlatColumn], group: RowGroup) -> Iterator[Batch]:
        streams = [
            iter([repeat(group.constants[name], group.rows)])
            if name in group.constants
            else _naming(name, group, self._chunk(column, group).rows(group.steps.get(name)))
            for name, column in columns.items()
        ]
        row = group.first_row
        for parts in align(list(columns), streams):
            rows = range(row, row + len(parts[0]))
            yield Batch(dict(zip(columns, parts, strict=True)), Location(self._name, rows))
            row = rows.stop

    def _chunk(self, column: FlatColumn, group: RowGroup) -> ChunkReader:
        chunk = group.metadata.column(column.leaf)
        if not can_read(chunk) or chunk.num_values != group.rows:
            raise NotImplementedError
        return ChunkReader(self._file, column, chunk, group.rows, self._pool)


def _naming(name: str, group: RowGroup, columns: Iterator[Column]) -> Iterator[Column]:
    try:
        yield from columns
    except ValueError as error:
        raise damaged([name], group, error) from None


def damaged(names: Sequence[str], group: RowGroup, error: Exception) -> InputError:
    place = f"column {' or '.join(map(repr, names))}, row group {group.number + 1}"
    return InputError(f"{place}: a page is damaged: {error}")
