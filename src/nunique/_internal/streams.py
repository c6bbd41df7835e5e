"""What the file readers, the command and the plots may ask of columns, sketches and tables."""

from collections.abc import Iterable, Mapping, Sequence
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from nunique._columns import read
from nunique._columns.arrow import is_arrow, pattern_of, read_arrow
from nunique._columns.convert import to_datetime64
from nunique._columns.types import KeyType
from nunique._columns.values import as_dict_key
from nunique._core import _native
from nunique._core._native import Column
from nunique._core.codes import Layout
from nunique._core.identity import period_start
from nunique._time.durations import SECOND, parse_duration
from nunique.sketches._base import Sketch, empty_like
from nunique.table import SketchTable
from nunique.table._answers import Answers
from nunique.table._comparing.pairs import Pairs
from nunique.table._keys.times import as_times
from nunique.table._reshaping.fill import OffSteps
from nunique.table._reshaping.steps import truncate_column
from nunique.table._storage import arrow as _storage
from nunique.table._storage import parquet as _parquet
from nunique.table._update import ingest_apart

__all__ = [
    "SKETCH_MAGIC",
    "Answers",
    "Column",
    "OffSteps",
    "check_step",
    "column_of",
    "constant_column",
    "empty_like",
    "family_of",
    "ingest",
    "ingest_into",
    "is_countable",
    "key_names",
    "key_rows",
    "pair_names",
    "period_starts",
    "seconds_in",
    "stored_key_names",
    "table_of",
    "template_of",
    "times_of",
    "truncate_column",
    "tuples_of",
    "write_table",
]

# The bytes that every stored sketch starts with. The format's version follows them.
SKETCH_MAGIC: bytes = _native.MAGIC


def ingest(
    template: Sketch,
    keys: Sequence[str],
    batches: Iterable[Sequence[Column]],
    *,
    dropna: bool,
    threads: int | None,
) -> Any:
    """Return a new sketch of a stream, or a table if there are keys. It takes one ingester.

    A batch is the keys, the items and any weights. An error's row counts from the stream's start.
    """
    if not keys:
        sketch = empty_like(template)
        sketch._ingest(batches, dropna=dropna, threads=threads)
        return sketch
    empty = SketchTable(template, keys)
    return SketchTable._holding(
        ingest_apart(empty.template, keys, batches, dropna=dropna, threads=threads)
    )


def ingest_into(sketch: Sketch, batch: Sequence[Column], *, dropna: bool) -> None:
    """Add one batch, of items and any weights, on this thread."""
    sketch._ingest([batch], dropna=dropna, threads=1)


def table_of(key: Mapping[str, Any], sketch: Sketch) -> SketchTable:
    """Return a table of one group."""
    columns = {name: [value] for name, value in key.items()}
    return SketchTable.from_arrow(columns | {"sketch": [sketch.to_bytes()]})


def column_of(values: Any) -> Column:
    """Describe a list, a NumPy vector of numbers or times, or an Arrow array, as one column."""
    if isinstance(values, list):
        return _native.stage_objects(values)
    return next(read_arrow(values) if is_arrow(values) else read(values))


def constant_column(value: object, length: int) -> Column:
    """Return a column that has one value in every row."""
    children = column_of(np.array([length], np.int64)), column_of([value])
    return Column(Layout.RUNS, length, None, children=children)


def tuples_of(columns: Sequence[Column]) -> Column:
    """Return a column whose items are the rows of these."""
    names = tuple(map(str, range(len(columns))))
    return Column(Layout.ROWS, len(columns[0]), "+s", children=tuple(columns), names=names)


def family_of(column: Column) -> str | None:
    """Return a word for the column's type, such as "text" or "numbers", if it declares one."""
    return None if column.format in (None, "n", "+s") else KeyType(column.format).family


def is_countable(arrow_type: Any) -> bool:
    """Return whether values of this Arrow type can be items."""
    try:
        pattern_of(_native.import_schema(arrow_type.__arrow_c_schema__()))
    except TypeError:
        return False
    return True


def period_starts(ordinals: NDArray[np.int64], frequency: str) -> Any:
    """Return the times at which pandas' periods start."""
    try:
        import pandas as pd
    except ModuleNotFoundError:
        message = "a column of pandas' periods needs pandas: install it"
        raise ModuleNotFoundError(message, name="pandas") from None
    return period_start(pd.arrays.PeriodArray(ordinals, dtype=pd.PeriodDtype(frequency)))


def check_step(step: Any) -> None:
    """Refuse a step or a window that could suit no key."""
    size = parse_duration(step, "the length").average if isinstance(step, str) else step
    if isinstance(size, int | float) and size <= 0:
        raise ValueError(f"expected the length to be positive, got {step!r}")


def seconds_in(duration: str) -> float:
    """Read text such as "5m"."""
    return parse_duration(duration, "the period").average / SECOND


def template_of(answers: Answers) -> Sketch:
    """Return an empty sketch with the settings of a table's or a comparison's."""
    with answers._lock:
        template: Any = answers._contents.template
        return empty_like(template)


def write_table(table: SketchTable, file: IO[bytes]) -> None:
    """Write what `to_parquet` does, to an open file."""
    _parquet.write_to(table.to_arrow(), file)


def key_names(table: SketchTable) -> list[str]:
    """Return the names of a table's keys, without sorting or copying its groups."""
    return table._names


def key_rows(table: Answers) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Return the keys' names, and their Python values for each group, in order."""
    if not isinstance(table, Answers):
        raise TypeError(f"expected a SketchTable or a comparison, got {type(table).__name__}")
    with table._lock:
        return list(table._contents.names), list(map(as_dict_key, table._contents.view.rows()))


def pair_names(result: Answers) -> tuple[str, str]:
    """Return the key whose values an overlap or a retention pairs, and the key that it added."""
    if not isinstance(result, Pairs):
        raise TypeError(f"expected an overlap or a retention, got {type(result).__name__}")
    return result._names


def times_of(values: list[Any]) -> list[Any] | None:
    """Read a key's values as times if they are all ISO 8601 text, as a table's methods do."""
    if not all(isinstance(value, str | None) for value in values):
        return None
    try:
        return list(to_datetime64(as_times("", _native.stage_objects(values))))
    except TypeError:
        return None


def stored_key_names(column_names: Sequence[str]) -> list[str] | None:
    """Return the keys among the columns of a stored table, or None if these are of other data."""
    if not set(_storage.RESERVED) <= set(column_names):
        return None
    # pandas writes an unnamed index to Parquet as a column.
    return [
        name
        for name in column_names
        if name not in _storage.RESERVED and not name.startswith("__index_level_")
    ]
