"""What the readers of the formats that pyarrow reads have in common."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from nunique._columns.batch import Batch, Location
from nunique._columns.names import listing
from nunique._columns.selection import Selection, countable_names
from nunique._errors import InputError, Remedy, details_of
from nunique._extras import require
from nunique._files.reader import Reader

BATCH_ROWS = 1 << 16


def pyarrow(module: str = "") -> Any:
    """Import pyarrow, or one of its modules."""
    return require(f"pyarrow.{module}" if module else "pyarrow", extra="cli")


class BinaryReader(Reader):
    """A format defines `schema` and `read`."""

    HAS_SCHEMA = True

    _has_rows = False

    @property
    def is_empty(self) -> bool:
        return bool(self.never_seen) and not self._has_rows

    def schema(self) -> Any:
        raise NotImplementedError

    def read(self, selection: Selection) -> Iterator[Batch]:
        raise NotImplementedError

    def column_names(self, expected: Sequence[str] = ()) -> list[str]:
        return list(self.schema().names)

    def countable_names(self) -> list[str]:
        return countable_names(self.schema(), self.source.warn)

    def absent(self, names: Sequence[str]) -> list[str]:
        schema, absent = self.schema(), []
        with suppress(InputError):  # Most files lack none, and each Selection indexes the schema.
            Selection(schema, names)
            return []
        for name in names:
            try:
                Selection(schema, [name])
            except InputError as error:
                if "no column" not in details_of(error).reason:
                    raise
                absent.append(name)
        return absent

    def batches(self, names: Sequence[str] | None) -> Iterator[Batch]:
        schema = self.schema()
        if names is None:
            names = self.countable_names()
            yield Batch.naming(names)
            yield from self.read_apart(Selection(schema, names, self.source.size)) if names else ()
        elif names:
            selection = Selection(schema, names)
            yield from self.read(selection)
            self.never_seen = dict.fromkeys(sorted(selection.unseen), schema.names)
        else:
            reason = f"these are columns and not lines: {listing(schema.names)}"
            raise InputError(reason, Remedy("choose a column with {columns}"))

    def read_apart(self, selection: Selection) -> Iterator[Batch]:
        """Read columns that need not come in the same batches."""
        return self.read(selection)

    def as_batches(
        self, records: Iterable[Any], selection: Selection, first_row: int = 1
    ) -> Iterator[Batch]:
        """Take the selection from each of pyarrow's batches."""
        for record in records:
            columns = selection.columns(record)
            rows = range(first_row, first_row + len(next(iter(columns.values()))))
            self._has_rows |= bool(rows)
            yield Batch(columns, Location(self.source.name, rows))
            first_row = rows.stop

    @contextmanager
    def seekable_file(self, seam: bytes) -> Iterator[Any]:
        """As `Source.seekable`, for those of pyarrow's readers that take a file and not a path."""
        with self.source.seekable(seam) as content:
            yield pyarrow().OSFile(content) if isinstance(content, str) else content
