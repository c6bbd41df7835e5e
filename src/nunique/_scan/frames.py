"""The chunks of frames, dicts of columns, lazy frames, relations and Arrow streams.

No library of frames is imported here: whoever holds their objects has done that.
"""

from collections.abc import Iterator, Mapping, Sequence, Sized
from itertools import chain, islice
from typing import Any

import numpy as np

from nunique._columns import named_columns, read
from nunique._columns.align import align
from nunique._columns.arrow import is_arrow, is_plain, read_fields
from nunique._columns.lists import find_field, is_python_list, select_objects
from nunique._columns.mistakes import warn_of_unequal_indexes
from nunique._columns.names import find_column
from nunique._columns.objects import CHUNK
from nunique._columns.series import frame_columns
from nunique._core._native import Stream
from nunique._core.identity import is_instance
from nunique._errors import warn_input
from nunique._extras import require
from nunique._files.errors import InputError

# Equally long columns, each with its name. A column is a `Column` or `Lists`.
Named = list[tuple[str, Any]]

# A guess at what a stream's other columns take, for as long as one of a batch is held.
_BYTES_OF_A_VALUE = 16


def read_table(source: Any, names: Sequence[str] | None) -> Iterator[Named]:
    """Yield the named columns, or with None all that can be counted."""
    if is_instance(source, "polars", "LazyFrame"):
        return _read_lazy_frame(source, names)
    if (columns := _columns_of(source)) is not None:
        return _read_columns(columns, names)
    if names is not None:
        source = _narrowed(source, names)
    if is_instance(source, "pyarrow.dataset", "Dataset"):
        source = source.scanner().to_reader()
    if is_arrow(source) and hasattr(source, "__arrow_c_stream__"):
        return _read_stream(source, names)
    is_dask = type(source).__module__.startswith("dask")
    raise TypeError(
        "expected a data frame, a dict of columns, an Arrow stream or paths, "
        f"got {type(source).__name__}; use {'nunique.dask' if is_dask else 'update for one column'}"
    )


def length_of(source: Any) -> int | None:
    """Return the number of rows, where that takes no work."""
    is_held = frame_columns(source) is not None or is_instance(source, "pyarrow", "Table")
    return len(source) if is_held else None


def _columns_of(source: Any) -> Named | None:
    if (columns := frame_columns(source)) is not None:
        return [(str(name), column) for name, column in columns]
    if isinstance(source, Mapping) or (isinstance(source, np.ndarray) and source.dtype.names):
        return list(named_columns(source).items())
    return None


def _roots(names: Sequence[str], present: Sequence[str]) -> list[int]:
    """Return the positions of the columns that hold these names, each once."""
    return list(dict.fromkeys(find_field(name, present)[0] for name in names))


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


def _read_lazy_frame(frame: Any, names: Sequence[str] | None) -> Iterator[Named]:
    import polars as pl

    if names is not None:
        frame = frame.select(pl.nth(_roots(names, frame.collect_schema().names())))
    empty = frame.clear().collect()
    names = _countable_names(_columns_of(empty) or []) if names is None else names
    # Before 1.34, Polars can stream a query but gives its result whole.
    can_stream = hasattr(frame, "collect_batches")
    parts = frame.collect_batches() if can_stream else [frame.collect(engine="streaming")]
    for part in chain([empty], parts):
        yield from read_table(part, names)


def _read_stream(source: Any, names: Sequence[str] | None) -> Iterator[Named]:
    exported = _Exported(source.__arrow_c_stream__())
    stream = Stream(exported.capsule)
    if stream.schema.format != "+s":
        raise TypeError("expected a table, got a single column; use update for that")
    fields = stream.schema.children
    present = [field.name for field in fields]
    roots = range(len(fields)) if names is None else _roots(names, present)
    is_lent = not isinstance(source, Sized)
    if all(is_plain(fields[at]) and not fields[at].format.startswith("ti") for at in roots):
        names = present if names is None else names
        wanted = [find_column(name, present) for name in names]
        batches: Iterator[list[Any]] = read_fields(stream, wanted, is_lent=is_lent)
    else:
        from nunique._columns.selection import Selection, countable_names

        reader = require("pyarrow", extra="arrow").RecordBatchReader.from_stream(exported)
        names = countable_names(reader.schema) if names is None else names
        batches = map(Selection(reader.schema, names).columns, reader)
    yield _no_rows(names)
    for columns in batches:
        for column in (getattr(x, "elements", x) for x in columns):
            column.is_lent = is_lent
            if not is_instance(source, "pyarrow", "Table"):
                column.kept_bytes = len(column) * _BYTES_OF_A_VALUE * (len(fields) - len(roots))
        yield list(zip(names, columns, strict=True))


class _Exported:
    """A stream whose schema has been looked at, for pyarrow to take over."""

    def __init__(self, capsule: object) -> None:
        self.capsule = capsule

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.capsule


def _no_rows(names: Sequence[str]) -> Named:
    """Name the columns, which may have no rows at all."""
    return [(name, next(read(np.empty(0)))) for name in names]


def _read_columns(columns: Named, names: Sequence[str] | None) -> Iterator[Named]:
    names = _countable_names(columns) if names is None else names
    present = [name for name, _ in columns]
    found = [find_field(name, present) for name in names]
    labels = [f"column {name!r}" for name in names]
    warn_of_unequal_indexes({x: columns[at][1] for x, (at, _) in zip(labels, found, strict=True)})
    streams = [_read_column(*columns[at], field, present) for at, field in found]
    yield _no_rows(names)
    for batch in align(labels, streams):
        yield list(zip(names, batch, strict=True))


def _read_column(name: str, column: Any, field: str, present: Sequence[str]) -> Iterator[Any]:
    whole_name = f"{name}.{field}" if field else name
    if (chunks := _nested_arrow(column)) is not None:
        from nunique._columns.selection import Selection

        selection = Selection(_schema_of(name, chunks), [whole_name])
        yield from (selection.columns({name: chunk})[0] for chunk in chunks.chunks)
    elif _holds_objects(column) and (field or is_python_list(_first_value(column))):
        values, was_found = iter(column), not len(column)
        while part := list(islice(values, CHUNK)):
            lists, is_found = select_objects(part, name, field)
            was_found |= is_found
            yield lists
        if not was_found:
            raise InputError(f"no row of the column {name!r} has the field {field!r}")
    elif field:
        find_column(whole_name, present)  # It raises, with the names that there are.
    else:
        yield from read(column)


def _nested_arrow(column: Any) -> Any:
    """Return a column as pyarrow's chunks if it holds Arrow's lists, structs or maps."""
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
    return require("pyarrow", extra="arrow").chunked_array(column if is_chunked else [column])


def _schema_of(name: str, chunks: Any) -> Any:
    return require("pyarrow", extra="arrow").schema([(name, chunks.type)])


def _holds_objects(column: Any) -> bool:
    return isinstance(column, list | tuple) or str(getattr(column, "dtype", "")).lower() == "object"


def _first_value(column: Any) -> object:
    """Return the first value that is not missing, which tells whether the column holds lists."""
    is_missing = ("NoneType", "NAType", "float")  # pandas fills gaps with NaN.
    return next((x for x in islice(column, CHUNK) if type(x).__name__ not in is_missing), None)


def _countable_names(columns: Named) -> list[str]:
    names = []
    for name, column in columns:
        if (chunks := _nested_arrow(column)) is not None:
            from nunique._columns.selection import countable_names

            names += countable_names(_schema_of(name, chunks))
        elif _holds_objects(column) and isinstance(_first_value(column), dict):
            warn_input(f"the column {name!r} is left out, since it holds dicts; name its fields")
        else:
            names.append(name)
    return names
