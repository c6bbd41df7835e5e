"""Parquet."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import accumulate, chain
from typing import Any

from nunique._columns.batch import Batch
from nunique._columns.selection import Selection
from nunique._files.binary import BATCH_ROWS, BinaryReader, pyarrow
from nunique._files.reader import Share
from nunique._files.source import Source

# Short row groups are joined into runs this long, for each of which the file is opened.
_RUN_ROWS = 1 << 18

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
        return self._footer.schema_arrow

    @cached_property
    def _footer(self) -> Any:
        """The file as pyarrow opened it. It has been closed, but still has its metadata."""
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
        if not self.source.plain_path and self.source.size is not None:
            return self.read(selection)  # Each pass would decompress the whole file again.
        parts = selection.in_parts(_COLUMNS_AT_ONCE)
        return chain.from_iterable(self.read(part, passes=len(parts)) for part in parts)

    def read(self, selection: Selection, passes: int = 1) -> Iterator[Batch]:
        metadata, leaves = self._footer.metadata, _leaves_for(selection, self._leaves)
        size = (self.source.size or 0) // passes
        for groups, first_row in _runs_of_row_groups(metadata, self.share):
            for batch in self.as_batches(self._records(groups, leaves), selection, first_row):
                yield batch
                self.source.advance(size * len(batch.location.rows) // metadata.num_rows)

    def _records(self, groups: range, leaves: list[int]) -> Iterator[Any]:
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
            with open_parquet(self.source, **options) as file:
                yield from file.reader.iter_batches(
                    batch_rows, list(groups), column_indices=leaves, use_threads=False
                )

        if not has_int96:
            return read()
        from nunique._files.int96 import mend_timestamps

        return map(mend_timestamps, read(), read(coerce_int96_timestamp_unit="us"))


READER = ParquetReader


@contextmanager
def open_parquet(source: Source, **options: Any) -> Iterator[Any]:
    """Yield pyarrow's ParquetFile."""
    parquet_file = pyarrow("parquet").ParquetFile
    # With a buffer, a column is read a page at a time however large its row group is.
    options |= {"buffer_size": 1 << 20, "pre_buffer": False, "page_checksum_verification": True}
    with source.seekable(_SEAM) as content, parquet_file(content, **options) as file:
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


def _runs_of_row_groups(metadata: Any, share: Share) -> Iterator[tuple[range, int]]:
    """Yield this share's row groups in runs, each with the number of its first row."""
    ends = [0, *accumulate(metadata.row_group(x).num_rows for x in range(metadata.num_row_groups))]
    start, stop = (
        bisect_left(ends, ends[-1] * x / share.parts) for x in (share.part, share.part + 1)
    )
    while start < stop:
        end = min(bisect_left(ends, ends[start] + _RUN_ROWS), stop)
        yield range(start, end), ends[start] + 1
        start = end


def _is_coded_text(chunks: Sequence[Any]) -> bool:
    """Whether a column is stored as codes into a short dictionary, and is best read as that."""
    first = chunks[0]
    if first.physical_type != "BYTE_ARRAY" or "." in first.path_in_schema:
        return False
    return all(
        x.has_dictionary_page and x.total_uncompressed_size < _MOST_BYTES_OF_A_CODE * x.num_values
        for x in chunks
    )
