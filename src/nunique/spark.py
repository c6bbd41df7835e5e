"""Sketches that stay in a Spark cluster, with the same bytes as anywhere else."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from nunique._columns.inference import type_of
from nunique._columns.lists import Lists
from nunique._columns.selection import Selection
from nunique._columns.types import DATE, INT64, ColumnType
from nunique._extras import require
from nunique._functions import union
from nunique._scan.query import Query
from nunique._scan.run import Running
from nunique._scan.spark import arrow_schema, column_named, narrowed_frame
from nunique._scanning import query_of
from nunique._time.axis import Axis
from nunique.sketches import Sketch, from_bytes
from nunique.table import SketchTable
from nunique.table._counting import count

pa = require("pyarrow", extra="spark")

__all__ = ["register", "sketch"]


def sketch(
    frame: Any,
    columns: str | Sequence[str],
    *,
    by: str | Sequence[str] | None = None,
    weights: str | None = None,
    template: Sketch | None = None,
    every: Mapping[str, Any] | None = None,
    types: Mapping[str, str] | None = None,
    where: Any = None,
    tz: Any = None,
    dropna: bool = True,
) -> Any:
    """Return a lazy DataFrame of the keys and `sketch`, with a row for each group.

    The arguments are those of `nunique.scan`. Once the result is written as Parquet,
    `SketchTable.from_parquet` reads it.
    """
    options = {"every": every, "types": types, "where": where, "tz": tz, "dropna": dropna}
    query, template = query_of(columns, by, weights, template, **options)
    if not query.columns:
        raise TypeError("expected the name of a column to count, got none")
    frame = narrowed_frame(frame, query)
    keys = [(key, _arrow_type_of(query, key, arrow_schema(frame))) for key in query.by]
    schema = pa.schema([*keys, ("sketch", pa.binary())])
    result = _pyspark("pandas.types").from_arrow_schema(schema, prefer_timestamp_ntz=True)
    parts = frame.mapInArrow(partial(_count, query, template, schema), result)
    gathered = parts.repartition(*map(column_named, query.by)) if keys else parts.repartition(1)
    return gathered.mapInArrow(partial(_merge, template, schema), result)


def register(session: Any) -> None:
    """Give a session's SQL the aggregate `nu_merge` and the function `nu_estimate`."""
    functions = _pyspark("pandas.functions")
    udf, kinds = functions.arrow_udf, functions.ArrowUDFType
    session.udf.register("nu_merge", udf(_union, "binary", kinds.GROUPED_AGG))
    session.udf.register("nu_estimate", udf(_estimates, "double", kinds.SCALAR))


def _pyspark(module: str) -> Any:
    return require(f"pyspark.sql.{module}", extra="spark")


def _union(images):  # type: ignore[no-untyped-def]  # Spark would read annotations as its own.
    present = images.drop_null().to_pylist()
    return union(map(from_bytes, present)).to_bytes() if present else None


def _estimates(images):  # type: ignore[no-untyped-def]
    return pa.array([x and from_bytes(x).estimate() for x in images.to_pylist()], pa.float64())


def _arrow_type_of(query: Query, key: str, schema: Any) -> Any:
    """Spark must be told a key's type before any row is seen."""
    column = Selection(schema, [key]).columns({x.name: pa.array([], x.type) for x in schema})[key]
    own = type_of(key, column.elements if isinstance(column, Lists) else column)
    step = query.step_of(key)
    name = (query.type_of(key) or own.name).partition(":")[0]
    if step is not None and name == "text":
        name = "timestamp"
    elif step is not None and name in ("int", "date"):
        axis = Axis(key, _TYPES[name])
        name = axis.type_after(axis.length(step, "the step")).name
    if name == "timestamp":
        is_local = own.name == "timestamp" and not own.zone and not query.tz
        return pa.timestamp("us", None if is_local else "UTC")
    if name == "decimal":
        return pa.decimal128(38, own.scale)
    if name not in _ARROW_TYPES:
        raise TypeError(
            f"expected key {key!r} to hold numbers, text, bytes or dates, got {own.family}"
        )
    return _ARROW_TYPES[name]


_TYPES: dict[str, ColumnType] = {"int": INT64, "date": DATE}
_ARROW_TYPES = {
    "bool": pa.bool_(),
    "int": pa.int64(),
    "float": pa.float64(),
    "text": pa.string(),
    "binary": pa.binary(),
    "date": pa.date32(),
    "duration": pa.duration("us"),
}


def _count(query: Query, template: Sketch, schema: Any, batches: Iterator[Any]) -> Iterator[Any]:
    contents = count(batches, query, template, Running(threads=1, progress=False), known={})
    return _as_batches(SketchTable._holding(contents), schema)


def _merge(template: Sketch, schema: Any, batches: Iterator[Any]) -> Iterator[Any]:
    merged = SketchTable(template)
    for batch in batches:
        merged |= SketchTable.from_arrow(pa.table(batch), template=template)
    return _as_batches(merged, schema)


def _as_batches(table: SketchTable, schema: Any) -> Iterator[Any]:
    if len(table):
        yield from table.to_arrow().select(schema.names).cast(schema).to_batches()
