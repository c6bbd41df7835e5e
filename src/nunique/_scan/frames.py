"""The batches of frames, dicts of columns, cursors, Arrow streams and iterables of those.

No library of frames is imported here: whoever holds their objects has done that.
"""

from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence, Sized
from functools import partial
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
from nunique._columns.selection import Selection, countable_names, no_field
from nunique._columns.types import STRUCT, parse_type
from nunique._columns.views import repeat
from nunique._core._native import Stream
from nunique._core.identity import is_instance
from nunique._errors import InputError, warn_input
from nunique._extras import require
from nunique._files.source import Advance
from nunique._scan.cursors import frames_of_cursor, is_cursor
from nunique._scan.engines import narrowed
from nunique._scan.findings import Findings
from nunique._scan.projection import lacking, roots_of
from nunique._scan.query import Query

# Equally long columns by name, each a `Column` or `Lists`.
Columns = dict[str, Any]

# The names that a frame lacks, each with the error to raise if every other frame lacks it too.
Absent = dict[str, InputError]

_SOURCES = "a data frame, a dict of columns, an Arrow stream, a cursor, several frames or paths"

# A guess at what a stream's other columns take, for as long as one of a batch is held.
_BYTES_OF_A_VALUE = 16


class FrameSplit(NamedTuple):
    """A table that the program holds, or a stream that it can read."""

    source: Any
    name: str | None = None  # for its errors
    is_numbered: bool = True  # whether a row's place in it means anything to the user
    is_stream: bool = True
    concurrency: int = 1

    def batches(
        self, query: Query, findings: Findings, advance: Advance
    ) -> Generator[Batch, None, None]:
        source, start = narrowed(self.source, query), 0
        is_numbered = self.is_numbered and (source is self.source or not query.where)
        for frame in _frames_of(source, query):
            absent: Absent = {}
            first = start
            for columns in _read_frame(frame, query, absent):
                if frame is not source and not is_instance(source, "polars", "LazyFrame"):
                    _mark_lent(columns)  # A generator may refill one array for each frame.
                rows = range(start, start + len(next(iter(columns.values()), ())))
                yield Batch(columns, Location(self.name, rows if is_numbered else ()))
                start = rows.stop
                advance(len(rows))
            if start > first:
                findings.note_absent(absent)


def length_of(source: Any) -> int | None:
    """Return the number of rows, where that takes no work."""
    is_held = frame_columns(source) is not None or is_instance(source, "pyarrow", "Table")
    return len(source) if is_held else None


def _frames_of(source: Any, query: Query) -> Iterable[Any]:
    """Return a source as tables that are held, or are Arrow streams."""
    if is_instance(source, "polars", "LazyFrame"):
        return chain([source.clear().collect()], source.collect_batches())
    if _is_frame(source):
        return [source]
    if is_cursor(source):
        return frames_of_cursor(source, query)
    name = type(source).__name__
    if type(source).__module__.startswith("dask"):
        raise TypeError(f"expected a Dask DataFrame, got a Dask {name}; use nunique.dask.sketch")
    if isinstance(source, Iterable) and not hasattr(source, "dtype"):
        return map(partial(_checked_frame, name), source)
    raise TypeError(f"expected {_SOURCES}, got {name}; use update for one column")


def _is_frame(source: Any) -> bool:
    is_stream = is_arrow(source) and hasattr(source, "__arrow_c_stream__")
    return is_stream or held_columns(source) is not None


def _checked_frame(container: str, frame: Any) -> Any:
    values = frame.values() if isinstance(frame, Mapping) else ()
    is_row = any(isinstance(x, str | bytes) or not isinstance(x, Sized) for x in values)
    if is_row or not _is_frame(frame):
        content = "rows" if is_row else type(frame).__name__
        raise TypeError(
            f"expected {_SOURCES}, got {container} of {content}; use update for one column"
        )
    return frame


def _mark_lent(columns: Columns) -> None:
    for column in _plain_columns(columns):
        column.is_lent = True


def _plain_columns(columns: Columns) -> Iterator[Any]:
    return (x.elements if isinstance(x, Lists) else x for x in columns.values())


def _read_frame(frame: Any, query: Query, absent: Absent) -> Iterator[Columns]:
    """Yield the query's columns, and note those that the frame turns out to lack."""
    if (held := held_columns(frame)) is not None:
        present, read_named = [str(name) for name, _ in held], partial(_read_columns, held)
    else:
        exported = _Exported(frame)
        present, read_named = exported.names, partial(_read_stream, exported)
    names, missing = query.names, []
    if names and query.missing_columns:
        absent |= lacking(names, present)
        # Something must be read, to tell how many rows there are.
        names, missing = tuple([x for x in names if x not in absent] or present[:1]), list(absent)
    for columns in read_named(names, absent):
        rows = len(next(iter(columns.values()), ()))
        yield columns | {name: repeat(None, rows) for name in missing}


class _Exported:
    """A source's Arrow stream, whose schema has been looked at. pyarrow can still take it over."""

    def __init__(self, source: Any) -> None:
        self.source, self._capsule = source, source.__arrow_c_stream__()
        self.stream = Stream(self._capsule)
        if parse_type(self.stream.schema.format) != STRUCT:
            raise TypeError("expected a table, got a single column; use update for that")
        self.names = [field.name for field in self.stream.schema.children]

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._capsule


def _read_stream(
    exported: _Exported, names: Sequence[str] | None, absent: Absent
) -> Iterator[Columns]:
    source, stream, present = exported.source, exported.stream, exported.names
    fields = stream.schema.children
    roots = range(len(fields)) if names is None else roots_of(names, present)
    is_lent = not isinstance(source, Sized)
    if all(is_plain(fields[at]) for at in roots):
        names = present if names is None else names
        wanted = list(map(NameIndex(present).column, names))
        read_batches = read_fields(stream, wanted, is_lent=is_lent)
        batches: Iterator[Columns] = (dict(zip(names, x, strict=True)) for x in read_batches)
    else:
        reader = require("pyarrow", extra="arrow").RecordBatchReader.from_stream(exported)
        names = countable_names(reader.schema) if names is None else names
        batches = _selected(Selection(reader.schema, names), reader, absent)
    yield Batch.naming(names).columns
    for columns in batches:
        for column in _plain_columns(columns):
            column.is_lent = is_lent
            if not is_instance(source, "pyarrow", "Table"):
                column.kept_bytes = len(column) * _BYTES_OF_A_VALUE * (len(fields) - len(roots))
        yield columns


def _selected(selection: Selection, records: Iterable[Any], absent: Absent) -> Iterator[Columns]:
    yield from map(selection.columns, records)
    absent |= selection.errors_of_unseen()


def _read_columns(
    columns: list[tuple[Any, Any]], names: Sequence[str] | None, absent: Absent
) -> Iterator[Columns]:
    names = _countable_names(columns) if names is None else names
    present = NameIndex([str(name) for name, _ in columns])
    found = list(map(present.field, names))
    labels = [f"column {name!r}" for name in names]
    warn_of_unequal_indexes({x: columns[at][1] for x, (at, _) in zip(labels, found, strict=True)})
    streams = [
        _read_column(present.names[at], columns[at][1], field, present, absent)
        for at, field in found
    ]
    yield Batch.naming(names).columns
    for batch in align(labels, streams):
        yield dict(zip(names, batch, strict=True))


def _read_column(
    name: str, column: Any, field: str, present: NameIndex, absent: Absent
) -> Iterator[Any]:
    whole_name = f"{name}.{field}" if field else name
    if (table := _nested_arrow(name, column)) is not None:
        selection = Selection(table.schema, [whole_name])
        yield from (x[whole_name] for x in _selected(selection, table.to_batches(), absent))
    elif _holds_objects(column) and (field or is_python_list(_first_value(column))):
        values, was_found = iter(column), False
        while part := list(islice(values, CHUNK)):
            lists, is_found = select_objects(part, name, field)
            was_found |= is_found
            yield lists
        if not was_found:
            absent[whole_name] = no_field(name, field)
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
