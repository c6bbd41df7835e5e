"""The batches of frames, dicts of columns, lazy frames, relations and Arrow streams.

No library of frames is imported here: whoever holds their objects has done that.
"""

from collections.abc import Generator, Iterable, Iterator, Sequence, Sized
from itertools import chain, islice
from typing import Any, NamedTuple

from nunique._columns import read
from nunique._columns.align import align
from nunique._columns.arrow import is_arrow, is_plain, read_fields
from nunique._columns.batch import Batch, Location
from nunique._columns.frames import frame_columns, held_columns
from nunique._columns.lists import Lists, is_python_list, select_objects
from nunique._columns.mistakes import warn_of_unequal_indexes
from nunique._columns.names import NameIndex
from nunique._columns.objects import CHUNK
from nunique._columns.selection import Selection, countable_names
from nunique._columns.types import STRUCT, parse_type
from nunique._core._native import Stream
from nunique._core.identity import is_instance
from nunique._errors import InputError, warn_input
from nunique._extras import require
from nunique._files.options import ReadOptions
from nunique._files.source import Advance
from nunique._scan.findings import Findings
from nunique._scan.progress import Progress
from nunique._scan.query import Query

# Equally long columns by name, each a `Column` or `Lists`.
Columns = dict[str, Any]

# A guess at what a stream's other columns take, for as long as one of a batch is held.
_BYTES_OF_A_VALUE = 16


class FrameSplit(NamedTuple):
    """A table that the program holds, or a stream that it can read."""

    source: Any
    is_stream: bool = True

    def batches(
        self, query: Query, findings: Findings, advance: Advance
    ) -> Generator[Batch, None, None]:
        start = 0
        for columns in read_table(self.source, query.names):
            rows = range(start, start + len(next(iter(columns.values()), ())))
            yield Batch(columns, Location(None, rows))
            start = rows.stop
            advance(len(rows))


def frame_split(source: Any, query: Query, progress: Progress) -> FrameSplit:
    for name, value in query.options._asdict().items():
        if value != ReadOptions._field_defaults[name]:
            raise TypeError(f"{name}= is for files, but the source is a {type(source).__name__}")
    if query.names == ():
        raise TypeError("expected the name of a column to count, got none")
    is_held = frame_columns(source) is not None or is_instance(source, "pyarrow", "Table")
    progress.expect([len(source) if is_held else None], "million rows")
    return FrameSplit(source)


def read_table(source: Any, names: Sequence[str] | None) -> Iterator[Columns]:
    """Yield the named columns, or with None all that can be counted."""
    if is_instance(source, "polars", "LazyFrame"):
        return _read_lazy_frame(source, names)
    if (columns := held_columns(source)) is not None:
        return _read_columns(columns, names)
    if names is not None:
        source = _narrowed(source, names)
    if is_instance(source, "pyarrow.dataset", "Dataset"):
        source = source.scanner().to_reader()
    if is_arrow(source) and hasattr(source, "__arrow_c_stream__"):
        return _read_stream(source, names)
    if type(source).__module__.startswith("dask"):
        raise TypeError(
            f"expected data that this process holds, got a Dask {type(source).__name__}; "
            "use nunique.dask.sketch"
        )
    raise TypeError(
        "expected a data frame, a dict of columns, an Arrow stream or paths, "
        f"got {type(source).__name__}; use update for one column"
    )


def _roots(names: Sequence[str], present: Sequence[str]) -> list[int]:
    """Return the positions of the columns that hold these names, each once."""
    index = NameIndex(present)
    return list(dict.fromkeys(index.field(name)[0] for name in names))


def _narrowed(source: Any, names: Sequence[str]) -> Any:
    """Tell a query engine which columns are wanted, so that it reads no others."""

    def wanted(present: Sequence[str]) -> list[str]:
        return [present[at] for at in _roots(names, present)]

    def quoted(present: Sequence[str]) -> list[str]:
        return ['"' + name.replace('"', '""') + '"' for name in wanted(present)]

    if is_instance(source, "duckdb", "DuckDBPyRelation"):
        return source.project(", ".join(quoted(source.columns)))
    if is_instance(source, "datafusion", "DataFrame"):
        return source.select(*quoted(source.schema().names))
    if is_instance(source, "pyarrow.dataset", "Dataset"):
        return source.scanner(columns=wanted(source.schema.names)).to_reader()
    return source


def _read_lazy_frame(frame: Any, names: Sequence[str] | None) -> Iterator[Columns]:
    import polars as pl

    if names is not None:
        frame = frame.select(pl.nth(_roots(names, frame.collect_schema().names())))
    empty = frame.clear().collect()
    names = _countable_names(held_columns(empty) or []) if names is None else names
    for part in chain([empty], frame.collect_batches()):
        yield from read_table(part, names)


def _read_stream(source: Any, names: Sequence[str] | None) -> Iterator[Columns]:
    exported = _Exported(source.__arrow_c_stream__())
    stream = Stream(exported.capsule)
    if parse_type(stream.schema.format) != STRUCT:
        raise TypeError("expected a table, got a single column; use update for that")
    fields = stream.schema.children
    present = [field.name for field in fields]
    roots = range(len(fields)) if names is None else _roots(names, present)
    is_lent = not isinstance(source, Sized)
    if all(is_plain(fields[at]) for at in roots):
        names = present if names is None else names
        wanted = list(map(NameIndex(present).column, names))
        read_batches = read_fields(stream, wanted, is_lent=is_lent)
        batches: Iterator[Columns] = (dict(zip(names, x, strict=True)) for x in read_batches)
    else:
        reader = require("pyarrow", extra="arrow").RecordBatchReader.from_stream(exported)
        names = countable_names(reader.schema) if names is None else names
        batches = _selected(Selection(reader.schema, names), reader)
    yield Batch.naming(names).columns
    for columns in batches:
        for column in (x.elements if isinstance(x, Lists) else x for x in columns.values()):
            column.is_lent = is_lent
            if not is_instance(source, "pyarrow", "Table"):
                column.kept_bytes = len(column) * _BYTES_OF_A_VALUE * (len(fields) - len(roots))
        yield columns


def _selected(selection: Selection, records: Iterable[Any]) -> Iterator[Columns]:
    has_rows = False
    for record in records:
        has_rows |= bool(len(record))
        yield selection.columns(record)
    if has_rows:
        selection.require_keys()


class _Exported:
    """A stream whose schema has been looked at, for pyarrow to take over."""

    def __init__(self, capsule: object) -> None:
        self.capsule = capsule

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.capsule


def _read_columns(columns: list[tuple[Any, Any]], names: Sequence[str] | None) -> Iterator[Columns]:
    names = _countable_names(columns) if names is None else names
    present = NameIndex([str(name) for name, _ in columns])
    found = list(map(present.field, names))
    labels = [f"column {name!r}" for name in names]
    warn_of_unequal_indexes({x: columns[at][1] for x, (at, _) in zip(labels, found, strict=True)})
    streams = [
        _read_column(present.names[at], columns[at][1], field, present) for at, field in found
    ]
    yield Batch.naming(names).columns
    for batch in align(labels, streams):
        yield dict(zip(names, batch, strict=True))


def _read_column(name: str, column: Any, field: str, present: NameIndex) -> Iterator[Any]:
    whole_name = f"{name}.{field}" if field else name
    if (table := _nested_arrow(name, column)) is not None:
        selection = Selection(table.schema, [whole_name])
        yield from (x[whole_name] for x in _selected(selection, table.to_batches()))
    elif _holds_objects(column) and (field or is_python_list(_first_value(column))):
        values, was_found = iter(column), not len(column)
        while part := list(islice(values, CHUNK)):
            lists, is_found = select_objects(part, name, field)
            was_found |= is_found
            yield lists
        if not was_found:
            raise InputError(f"no row of the column {name!r} has the field {field!r}")
    elif field:
        present.column(whole_name)  # It raises, with the names that there are.
    else:
        yield from read(column)


def _nested_arrow(name: str, column: Any) -> Any:
    """Return a column as a pyarrow Table if it holds Arrow's lists, structs or maps."""
    if is_instance(column, "polars", "Series"):
        is_nested = column.dtype.is_nested()
    elif is_instance(column, "pandas", "Series"):
        is_nested = hasattr(column.dtype, "pyarrow_dtype") and column.dtype.pyarrow_dtype.num_fields
        column = column.array.__arrow_array__() if is_nested else column
    else:
        is_nested = is_arrow(column) and getattr(getattr(column, "type", None), "num_fields", 0)
    if not is_nested:
        return None
    is_chunked = hasattr(column, "__arrow_c_stream__")
    pa = require("pyarrow", extra="arrow")
    return pa.table({name: pa.chunked_array(column if is_chunked else [column])})


def _holds_objects(column: Any) -> bool:
    return isinstance(column, list | tuple) or str(getattr(column, "dtype", "")).lower() == "object"


def _first_value(column: Any) -> object:
    """Return the first value that is not missing, which tells whether the column holds lists."""
    is_missing = ("NoneType", "NAType", "float")  # pandas fills gaps with NaN.
    return next((x for x in islice(column, CHUNK) if type(x).__name__ not in is_missing), None)


def _countable_names(columns: list[tuple[Any, Any]]) -> list[str]:
    names = []
    for label, column in columns:
        name = str(label)
        if (table := _nested_arrow(name, column)) is not None:
            names += countable_names(table.schema)
        elif _holds_objects(column) and isinstance(_first_value(column), dict):
            warn_input(f"the column {name!r} is left out, since it holds dicts; name its fields")
        else:
            names.append(name)
    return names
