"""Parquet."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import chain
from typing import Any

from nunique._columns.batch import Batch
from nunique._columns.selection import Selection
from nunique._files.binary import BATCH_ROWS, BinaryReader, pyarrow
from nunique._files.pages.chunk import can_read, extent_of
from nunique._files.pages.columns import FlatColumn, flat_column
from nunique._files.pages.groups import RowGroup, row_groups, share_of, use_statistics
from nunique._files.pages.reader import PageReader, damaged
from nunique._files.source import Source
from nunique._filesystem.ranges import BufferPool, Plan, prefetch

# Short row groups are joined into runs this long, for each of which the file is opened.
_RUN_ROWS = 1 << 18

# pyarrow is quicker over many row groups that are shorter than this, since it joins them.
_LEAST_GROUP_ROWS = 1 << 13
_FEW_GROUPS = 4

# Text that is not in a dictionary takes four bytes for its length alone.
_MOST_BYTES_OF_A_CODE = 2.5

# About how much of a file a batch should hold, where its rows are wide.
_BATCH_BYTES = 1 << 23

# Each column that is being read holds a dictionary, a page and a buffer, of a megabyte each.
_COLUMNS_AT_ONCE = 12

# Where one file ends and another begins.
_SEAM = rb"PAR1PAR1[\x15\x19]"


class ParquetReader(BinaryReader):
    IS_SPLITTABLE = True

    @staticmethod
    def recognises(head: bytes, *, wants_columns: bool) -> bool:
        # Text may start with the same four letters, but not with a Thrift field after them.
        return head.startswith((b"PAR1\x15", b"PAR1\x19"))

    def schema(self) -> Any:
        return self._schema

    @cached_property
    def _schema(self) -> Any:
        return self._footer.schema_arrow

    @cached_property
    def _footer(self) -> Any:
        """The file as pyarrow opened it. It has been closed, but still has its metadata."""
        return self.share.once("footer", self._read_footer)

    def _read_footer(self) -> Any:
        with open_parquet(self.source) as file:
            return file

    @cached_property
    def _leaves(self) -> dict[tuple[str, ...], list[int]]:
        """The numbers of the stored columns under each path. A struct is stored field by field."""
        leaves: dict[tuple[str, ...], list[int]] = {}
        for number, path in enumerate(self._footer.reader.column_paths):
            for depth in range(len(path)):
                leaves.setdefault(tuple(path[: depth + 1]), []).append(number)
        return leaves

    def read_apart(self, selection: Selection) -> Iterator[Batch]:
        is_copied = not self.source.is_plain and self.source.size is not None
        if is_copied or self.shortcuts.values_suffice:  # A copy would be made again for each pass.
            return self.read(selection)
        parts = selection.in_parts(_COLUMNS_AT_ONCE)
        return chain.from_iterable(self.read(part, passes=len(parts)) for part in parts)

    def read(self, selection: Selection, passes: int = 1) -> Iterator[Batch]:
        """Read flat columns from their pages where that can be done, and the rest by pyarrow."""
        flat = {name: self._flat_column(path) for name, path in selection.paths.items()}
        every_group = self.share.once("groups", lambda: row_groups(self._footer.metadata))
        groups = use_statistics(share_of(every_group, self.share), flat, self.shortcuts)
        self._has_rows |= bool(groups)
        paged = {name: x for name, x in flat.items() if x and self._suits_pages(x, groups)}
        if len(paged) < len(flat) and not self.shortcuts.values_suffice:
            paged = {}
        share = (self.source.size or 0) / max(
            self._footer.metadata.num_rows * passes * len(flat), 1
        )
        if paged:
            with self.source.ranges(_SEAM) as file:
                pool = self.share.once("pool", BufferPool)
                pages = PageReader(file, self.source.name, pool)
                pages.expect(paged, groups, is_apart=self.shortcuts.values_suffice)
                for group in groups:
                    yield from self._read_pages(pages, paged, selection, group)
                    self.source.advance(round(share * group.rows * len(paged)))
        rest = selection.only([name for name in flat if name not in paged])
        is_apart = self.shortcuts.values_suffice and (
            self.source.is_plain or self.source.size is None
        )
        for part in rest.in_parts(_COLUMNS_AT_ONCE if is_apart else len(flat)):
            for batch in self._read_with_pyarrow(part, groups):
                yield batch
                self.source.advance(round(share * len(batch.location.rows) * len(part.paths)))

    def _flat_column(self, path: Sequence[str]) -> FlatColumn | None:
        leaves = self._leaves.get(tuple(path), ())
        if len(path) > 1 or len(leaves) != 1:
            return None
        return flat_column(
            self.schema().field(path[0]), self._footer.schema.column(leaves[0]), leaves[0]
        )

    def _suits_pages(self, column: FlatColumn, groups: Sequence[RowGroup]) -> bool:
        rows = sum(group.rows for group in groups)
        are_long = len(groups) <= _FEW_GROUPS or rows >= _LEAST_GROUP_ROWS * len(groups)
        return bool(groups) and are_long and can_read(groups[0].metadata.column(column.leaf))

    def _read_pages(
        self,
        pages: PageReader,
        columns: dict[str, FlatColumn],
        selection: Selection,
        group: RowGroup,
    ) -> Iterator[Batch]:
        if self.shortcuts.values_suffice:
            for name, column in columns.items():
                try:
                    yield from pages.values(name, column, group)
                except NotImplementedError:
                    yield from self._read_again(selection.only([name]), group)
            return
        next_row = group.first_row
        try:
            for batch in pages.rows(columns, group):
                yield batch
                next_row += len(batch.location.rows)
        except NotImplementedError:
            for batch in self._read_again(selection, group):
                yield batch.from_row(next_row)

    def _read_again(self, selection: Selection, group: RowGroup) -> Iterator[Batch]:
        """Give pyarrow a row group in which a page has an encoding that is rare, or is damaged."""
        try:
            yield from self._read_with_pyarrow(selection, [group])
        except (OSError, ValueError, NotImplementedError) as error:
            if getattr(error, "errno", None):
                raise
            raise damaged(list(selection.paths), group, error) from None

    def _read_with_pyarrow(
        self, selection: Selection, groups: Sequence[RowGroup]
    ) -> Iterator[Batch]:
        leaves = _leaves_for(selection, self._leaves)
        for run in _runs(groups):
            records = self._records([group.number for group in run], leaves)
            yield from self.as_batches(records, selection, run[0].first_row)

    def _records(self, groups: list[int], leaves: list[int]) -> Iterator[Any]:
        """Return the batches of some row groups. `leaves` numbers the stored columns to read."""
        metadata = self._footer.metadata
        chunks = [[metadata.row_group(group).column(leaf) for group in groups] for leaf in leaves]
        coded = [leaf for leaf, own in zip(leaves, chunks, strict=True) if _is_coded_text(own)]
        rows = sum(metadata.row_group(group).num_rows for group in groups)
        # Values that repeat take next to nothing as they are stored.
        size = sum(max(x.total_uncompressed_size, 8 * x.num_values) for own in chunks for x in own)
        batch_rows = max(min(BATCH_ROWS, rows * _BATCH_BYTES // max(size, 1)), 1)
        has_int96 = any(own[0].physical_type == "INT96" for own in chunks)

        def read(**options: Any) -> Iterator[Any]:
            options |= {"metadata": metadata, "read_dictionary": coded}
            plan = (list(map(extent_of, group)) for group in zip(*chunks, strict=True))
            with open_parquet(self.source, plan, **options) as file:
                yield from file.reader.iter_batches(
                    batch_rows, groups, column_indices=leaves, use_threads=False
                )

        if not has_int96:
            return read()
        from nunique._files.int96 import mend_timestamps

        return map(mend_timestamps, read(), read(coerce_int96_timestamp_unit="us"))


READER = ParquetReader


@contextmanager
def open_parquet(source: Source, plan: Plan = (), **options: Any) -> Iterator[Any]:
    """Yield pyarrow's ParquetFile."""
    parquet_file = pyarrow("parquet").ParquetFile
    # With a buffer, a column is read a page at a time however large its row group is.
    options |= {"buffer_size": 1 << 20, "pre_buffer": False, "page_checksum_verification": True}
    with source.seekable(_SEAM) as content, parquet_file(content, **options) as file:
        prefetch(content, plan)
        yield file


def _leaves_for(selection: Selection, stored: dict[tuple[str, ...], list[int]]) -> list[int]:
    """Number the stored columns that hold the selection."""
    leaves: set[int] = set()
    for path in selection.paths.values():
        # Inside a list or a map the stored names differ, and then all of it is read.
        for depth in range(len(path), 0, -1):
            if found := stored.get(tuple(path[:depth])):
                leaves.update(found)
                break
    return sorted(leaves)


def _runs(groups: Sequence[RowGroup]) -> Iterator[list[RowGroup]]:
    """Join row groups that follow one another, until they have enough rows."""
    run: list[RowGroup] = []
    for group in groups:
        is_next = run and group.first_row == run[-1].first_row + run[-1].rows
        if run and not (is_next and group.first_row - run[0].first_row < _RUN_ROWS):
            yield run
            run = []
        run.append(group)
    if run:
        yield run


def _is_coded_text(chunks: Sequence[Any]) -> bool:
    """Whether a column is stored as codes into a short dictionary, and is best read as that."""
    first = chunks[0]
    if first.physical_type != "BYTE_ARRAY" or "." in first.path_in_schema:
        return False
    return all(
        x.has_dictionary_page and x.total_uncompressed_size < _MOST_BYTES_OF_A_CODE * x.num_values
        for x in chunks
    )
