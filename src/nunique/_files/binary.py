"""What the readers of the formats that pyarrow reads have in common."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from nunique._extras import require
from nunique._files.errors import InputError
from nunique._files.reader import Batch, Reader
from nunique._files.source import Advance, no_progress

if TYPE_CHECKING:
    from nunique._columns.selection import Selection

BATCH_ROWS = 1 << 16


def pyarrow(module: str = "") -> Any:
    """Import pyarrow, or one of its modules."""
    return require(f"pyarrow.{module}" if module else "pyarrow", extra="cli")


class BinaryReader(Reader):
    """A format defines `schema` and `record_batches`."""

    def schema(self) -> Any:
        raise NotImplementedError

    def record_batches(self, selection: "Selection", advance: Advance) -> Iterator[Any]:
        """Yield batches that hold at least the selected columns."""
        raise NotImplementedError

    def column_names(self, expected: Sequence[str] = ()) -> list[str]:
        return list(self.schema().names)

    def batches(
        self, names: Sequence[str], *, weight: str | None = None, advance: Advance = no_progress
    ) -> Iterator[Batch]:
        selection = self.select(self.schema(), names, weight)
        records = self.record_batches(selection, advance)
        yield from as_batches(records, selection, has_weights=bool(weight))

    def countable_names(self) -> list[str]:
        schema = self.schema()
        from nunique._columns.selection import countable_names

        return countable_names(schema, self.source.warn)

    @contextmanager
    def seekable_file(self, seam: bytes) -> Iterator[Any]:
        """As `Source.seekable`, for those of pyarrow's readers that take a file and not a path."""
        with self.source.seekable(seam) as content:
            yield pyarrow().OSFile(content) if isinstance(content, str) else content

    @staticmethod
    def select(schema: Any, names: Sequence[str], weight: str | None) -> "Selection":
        from nunique._columns.selection import Selection

        if not names and not weight:
            listed = ", ".join(map(repr, schema.names))
            raise InputError(f"choose a column with -c; the columns are {listed}")
        return Selection(schema, [*names, weight] if weight else names)


def as_batches(
    records: Iterable[Any], selection: "Selection", *, has_weights: bool, first_row: int = 1
) -> Iterator[Batch]:
    """Take the selection, whose last column may be the weights, from each of pyarrow's batches."""
    for record in records:
        columns = selection.columns(record)
        weights = columns.pop() if has_weights else None
        rows = range(first_row, first_row + len(columns[0] if columns else weights or ()))
        yield Batch(columns, weights, rows)
        first_row = rows.stop
