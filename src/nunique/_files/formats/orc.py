"""ORC."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from nunique._columns.batch import Batch
from nunique._columns.selection import Selection
from nunique._files.binary import BATCH_ROWS, BinaryReader, pyarrow

# One file's end, which is its postscript's last field and then its size, and another's start.
_SEAM = rb"\x82\xf4\x03\x03ORC.ORC"

# The columns that pyarrow's datasets add. They cannot read a file that has one of its own.
_ADDED_BY_DATASETS = {"__filename", "__fragment_index", "__batch_index", "__last_in_fragment"}


class OrcReader(BinaryReader):
    @staticmethod
    def recognises(head: bytes, *, wants_columns: bool) -> bool:
        # Text may start with the same three letters, but has no control codes soon after them.
        return bool(re.match(rb"ORC.{0,12}[\0\2-\x08\x0e-\x19]", head, re.DOTALL))

    def schema(self) -> Any:
        with self._open() as file:
            return file.physical_schema

    def read(self, selection: Selection) -> Iterator[Batch]:
        read = (
            self._records if _ADDED_BY_DATASETS.isdisjoint(self.schema().names) else self._stripes
        )
        return self.as_batches(read(selection.roots), selection)

    def _stripes(self, names: list[str]) -> Iterator[Any]:
        with self.seekable_file(_SEAM) as content:
            file = pyarrow("orc").ORCFile(content)
            # pyarrow would take a dot in a name for the path of a nested field.
            columns = None if any("." in name for name in names) else names
            for stripe in range(file.nstripes):
                yield file.read_stripe(stripe, columns)
                self.source.advance((self.source.size or 0) // file.nstripes)

    def _records(self, names: list[str]) -> Iterator[Any]:
        with self._open() as file:
            rows = max(file.count_rows(), 1)
            for record in file.to_batches(
                columns=names,
                batch_size=BATCH_ROWS,
                batch_readahead=0,
                fragment_readahead=0,
                use_threads=False,
            ):
                yield record
                self.source.advance((self.source.size or 0) * len(record) // rows)

    @contextmanager
    def _open(self) -> Iterator[Any]:
        # The reader of pyarrow.orc takes hundreds of megabytes for a large stripe.
        orc = pyarrow("dataset").OrcFileFormat()
        with self.seekable_file(_SEAM) as file:
            yield orc.make_fragment(file)


READER = OrcReader
