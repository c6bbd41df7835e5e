"""Parquet: data to count, or a saved table."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import TYPE_CHECKING, Any

from nunique._files.binary import BATCH_ROWS, BinaryReader, as_batches, pyarrow
from nunique._files.reader import Batch
from nunique._files.source import Advance, no_progress
from nunique._internal.streams import stored_key_names
from nunique.table import SketchTable

if TYPE_CHECKING:
    from nunique._columns.selection import Selection

# Short row groups are joined into sections this long, for each of which the file is opened.
_SECTION_ROWS = 1 << 18

# Text that is not in a dictionary takes four bytes for its length alone.
_MOST_BYTES_OF_A_CODE = 2.5

# About how much of a file a batch should hold, where its rows are wide.
_BATCH_BYTES = 1 << 23

# Each column that is being read holds a dictionary, a page and a buffer, of a megabyte each.
_COLUMNS_AT_ONCE = 12

# Where one file ends and another begins.
_SEAM = rb"PAR1PAR1[\x15\x19]"


class ParquetReader(BinaryReader):
    @staticmethod
    def recognises(head: bytes, *, wants_columns: bool) -> bool:
        # Text may start with the same four letters, but not with a Thrift field after them.
        return head.startswith((b"PAR1\x15", b"PAR1\x19"))

    def columns_at_once(self) -> int | None:
        return _COLUMNS_AT_ONCE if self.source.plain_path or self.source.size is None else None

    def schema(self) -> Any:
        with self._open() as file:
            return file.schema_arrow

    def batches(
        self, names: Sequence[str], *, weight: str | None = None, advance: Advance = no_progress
    ) -> Iterator[Batch]:
        return chain.from_iterable(self.sections(names, weight=weight, advance=advance))

    def sections(
        self, names: Sequence[str], *, weight: str | None = None, advance: Advance = no_progress
    ) -> Iterator[Iterator[Batch]]:
        with self._open() as file:
            metadata, selection = file.metadata, self.select(file.schema_arrow, names, weight)
            leaves = _leaves_for(selection, file)
        # A temporary copy is made once, and has one position for all its readers.
        least_rows = _SECTION_ROWS if self.source.plain_path else metadata.num_rows + 1
        for groups, first_row in _join_row_groups(metadata, least_rows):
            records = self._read(metadata, groups, leaves, advance)
            yield as_batches(records, selection, has_weights=bool(weight), first_row=first_row)

    def saved_keys(self) -> list[str] | None:
        return stored_key_names(self.column_names())

    def load_saved(self) -> SketchTable | None:
        with self._open() as file:
            if stored_key_names(file.schema_arrow.names) is None:
                return None
            return SketchTable.from_arrow(file.read(use_threads=False))

    def _read(
        self, metadata: Any, groups: range, leaves: list[int], advance: Advance
    ) -> Iterator[Any]:
        """Return the batches of some row groups. `leaves` numbers the stored columns to read."""
        chunks = [[metadata.row_group(group).column(leaf) for group in groups] for leaf in leaves]
        coded = [leaf for leaf, own in zip(leaves, chunks, strict=True) if _is_coded_text(own)]
        rows = sum(metadata.row_group(group).num_rows for group in groups)
        # Values that repeat take next to nothing as they are stored.
        size = sum(max(x.total_uncompressed_size, 8 * x.num_values) for own in chunks for x in own)
        batch_rows = max(min(BATCH_ROWS, rows * _BATCH_BYTES // max(size, 1)), 1)
        has_int96 = any(own[0].physical_type == "INT96" for own in chunks)

        def read(advance: Advance, **options: Any) -> Iterator[Any]:
            with self._open(metadata=metadata, read_dictionary=coded, **options) as file:
                for record in file.reader.iter_batches(
                    batch_rows, list(groups), column_indices=leaves, use_threads=False
                ):
                    yield record
                    advance((self.source.size or 0) * len(record) // metadata.num_rows)

        if not has_int96:
            return read(advance)
        from nunique._files.int96 import mend_timestamps

        in_microseconds = read(no_progress, coerce_int96_timestamp_unit="us")
        return map(mend_timestamps, read(advance), in_microseconds)

    @contextmanager
    def _open(self, **options: Any) -> Iterator[Any]:
        open_parquet = pyarrow("parquet").ParquetFile
        # With a buffer, a column is read a page at a time however large its row group is.
        options |= {"buffer_size": 1 << 20, "pre_buffer": False, "page_checksum_verification": True}
        with self.source.seekable(_SEAM) as content, open_parquet(content, **options) as file:
            yield file


READER = ParquetReader


def _leaves_for(selection: "Selection", file: Any) -> list[int]:
    """Number the stored columns that hold the selection. A struct is stored field by field."""
    stored = [tuple(path) for path in file.reader.column_paths]
    leaves: set[int] = set()
    for path in selection.paths:
        # Inside a list or a map the stored names differ, and then all of it is read.
        for depth in range(len(path), 0, -1):
            if found := {i for i, x in enumerate(stored) if x[:depth] == tuple(path[:depth])}:
                leaves |= found
                break
    return sorted(leaves)


def _join_row_groups(metadata: Any, least_rows: int) -> Iterator[tuple[range, int]]:
    """Yield runs of row groups, each with the number of its first row."""
    start, first_row, rows = 0, 1, 0
    for group in range(metadata.num_row_groups):
        rows += metadata.row_group(group).num_rows
        if rows >= least_rows or (rows and group == metadata.num_row_groups - 1):
            yield range(start, group + 1), first_row
            start, first_row, rows = group + 1, first_row + rows, 0


def _is_coded_text(chunks: Sequence[Any]) -> bool:
    """Whether a column is stored as codes into a short dictionary, and is best read as that."""
    first = chunks[0]
    if first.physical_type != "BYTE_ARRAY" or "." in first.path_in_schema:
        return False
    return all(
        x.has_dictionary_page and x.total_uncompressed_size < _MOST_BYTES_OF_A_CODE * x.num_values
        for x in chunks
    )
