"""Sketches that stay in a Spark cluster, with the same bytes as anywhere else."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from nunique._columns.inference import type_of
from nunique._columns.lists import Lists
from nunique._columns.selection import Selection
from nunique._columns.types import DATE, INT64
from nunique._extras import require
from nunique._functions import union
from nunique._scan.query import Query
from nunique._scan.run import Running
from nunique._scan.spark import arrow_schema, map_batches, narrowed_frame
from nunique._scanning import query_of
from nunique._time.axis import Axis
from nunique.sketches import Sketch, from_bytes
from nunique.table import SketchTable
from nunique.table._counting import count

if TYPE_CHECKING:
    import pyarrow as pa
else:
    pa = require("pyarrow", extra="spark")

__all__ = ["register", "sketch"]


class _Type(NamedTuple):
    arrow: Any
    sql: str


_TYPES = {
    "bool": _Type(pa.bool_(), "boolean"),
    "int": _Type(pa.int64(), "bigint"),
    "float": _Type(pa.float64(), "double"),
    "text": _Type(pa.string(), "string"),
    "binary": _Type(pa.binary(), "binary"),
    "date": _Type(pa.date32(), "date"),
    "timestamp": _Type(pa.timestamp("us", "UTC"), "timestamp"),
    "duration": _Type(pa.duration("us"), "interval day to second"),
}


class _Result(NamedTuple):
    """The columns of a result, and the schema that Spark has been promised for them."""

    names: list[str]
    schema: Any

    def batches_of(self, table: SketchTable) -> Iterator[Any]:
        if len(table):
            columns = table.to_arrow().select(self.names).rename_columns(self.schema.names)
            yield from columns.cast(self.schema).to_batches()


def sketch(
    frame: Any,
    columns: str | Sequence[str],
    *,
    by: str | Sequence[str] | None = None,
    weights: str | None = None,
    values: str | None = None,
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
    query, template = query_of(columns, by, weights, values, template, **options)
    if not query.columns:
        raise TypeError("expected the name of a column to count, got none")
    frame = narrowed_frame(frame, query)
    source = arrow_schema(frame)
    kinds = [*(_key_type(query, key, source) for key in query.by), _TYPES["binary"]]
    names = [*query.by, "sketch"]
    # Until the end, Spark knows the columns by their places, so that any name will do.
    places = [f"c{at}" for at in range(len(names))]
    declared = ", ".join(f"{x} {type.sql}" for x, type in zip(places, kinds, strict=True))
    result = _Result(names, pa.schema(zip(places, (type.arrow for type in kinds), strict=True)))
    parts = map_batches(frame, partial(_count, query, template, result), declared)
    parts = parts.repartition(*places[:-1]) if query.by else parts.repartition(1)
    return parts.mapInArrow(partial(_merge, template, result), declared).toDF(*names)


def register(session: Any) -> None:
    """Give a session's SQL the aggregate `nu_merge` and the function `nu_estimate`."""
    arrow_udf = require("pyspark.sql.functions", extra="spark").arrow_udf
    session.udf.register("nu_merge", arrow_udf(_union, "binary"))
    session.udf.register("nu_estimate", arrow_udf(_estimates, "double"))


def _union(images: pa.Array) -> bytes | None:
    """Spark tells an aggregate from a function by these annotations."""
    present = images.drop_null().to_pylist()
    return union(map(from_bytes, present)).to_bytes() if present else None


def _estimates(images: pa.Array) -> pa.Array:
    estimates = (None if x is None else from_bytes(x).estimate() for x in images.to_pylist())
    return pa.array(estimates, pa.float64())


def _key_type(query: Query, key: str, schema: Any) -> _Type:
    """Spark must be told a key's type before any row is seen."""
    column = Selection(schema, [key]).columns({x.name: pa.array([], x.type) for x in schema})[key]
    own = type_of(key, column.elements if isinstance(column, Lists) else column)
    name, step = (query.type_of(key) or own.name).partition(":")[0], query.step_of(key)
    if step is not None and name == "text":
        name = "timestamp"
    elif step is not None and name in ("int", "date"):
        axis = Axis(key, INT64 if name == "int" else DATE)
        name = axis.type_after(axis.length(step, "the step")).name
    if name == "timestamp" and own.name == "timestamp" and not (own.zone or query.tz):
        return _Type(pa.timestamp("us"), "timestamp_ntz")
    if name == "decimal":
        return _Type(pa.decimal128(38, own.scale), f"decimal(38, {own.scale})")
    if name not in _TYPES:
        raise TypeError(
            f"expected key {key!r} to hold numbers, text, bytes or times, got {own.family}"
        )
    return _TYPES[name]


def _count(
    query: Query, template: Sketch, result: _Result, batches: Iterator[Any]
) -> Iterator[Any]:
    contents = count(batches, query, template, Running(threads=1, progress=False), known={})
    return result.batches_of(SketchTable._holding(contents))


def _merge(template: Sketch, result: _Result, batches: Iterator[Any]) -> Iterator[Any]:
    merged = SketchTable(template)
    for batch in batches:
        merged |= SketchTable.from_arrow(batch.rename_columns(result.names), template=template)
    return result.batches_of(merged)
