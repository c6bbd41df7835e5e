"""Asking a query engine for only the columns and the rows that a query needs.

No engine is imported unless the caller has imported it.
"""

from typing import Any

from nunique._columns.types import BOOLEAN, DATE, FLOAT64, INT64, TEXT, time_type
from nunique._core.identity import is_instance
from nunique._scan.projection import wanted_columns
from nunique._scan.pushdown import expression, pushed, types_in
from nunique._scan.query import Query

# A relation cannot give its Arrow schema without being run.
_DUCKDB_TYPES = {
    **dict.fromkeys(["TINYINT", "SMALLINT", "INTEGER", "BIGINT"], INT64),
    "DOUBLE": FLOAT64,
    "VARCHAR": TEXT,
    "BOOLEAN": BOOLEAN,
    "DATE": DATE,
    "TIMESTAMP": time_type("timestamp", "us"),
}


def narrowed(source: Any, query: Query) -> Any:
    """Return a lazy source with the query's projection and filter, and any other as it is."""
    for (module, name), narrow in _ENGINES.items():
        if is_instance(source, module, name):
            return narrow(source, query)
    return source


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _duckdb(relation: Any, query: Query) -> Any:
    from duckdb import ConstantExpression, SQLExpression

    names, known = relation.columns, dict(_DUCKDB_TYPES)
    if query.tz:  # Otherwise a value would be in the connection's zone, which it does not tell.
        known["TIMESTAMP WITH TIME ZONE"] = time_type("timestamp", "us", "UTC")
    own = zip(names, map(str, relation.types), strict=True)
    if conditions := list(pushed(query, names, {x: known[y] for x, y in own if y in known})):
        column, literal = lambda x: SQLExpression(quoted(x)), lambda x, _: ConstantExpression(x)
        relation = relation.filter(expression(conditions, column, literal))
    if query.names is None:
        return relation
    return relation.project(", ".join(map(quoted, wanted_columns(query, names))))


def _datafusion(frame: Any, query: Query) -> Any:
    from datafusion import col, lit

    names = frame.schema().names
    if conditions := list(pushed(query, names, types_in(frame.schema()))):
        frame = frame.filter(expression(conditions, lambda x: col(quoted(x)), lambda x, _: lit(x)))
    if query.names is None:
        return frame
    return frame.select(*map(quoted, wanted_columns(query, names)))


def _dataset(dataset: Any, query: Query) -> Any:
    import pyarrow as pa
    from pyarrow.compute import field

    def literal(value: Any, zone: str) -> Any:
        return pa.scalar(value, pa.timestamp("us", zone) if zone else None)

    names, filter = dataset.schema.names, None
    if conditions := list(pushed(query, names, types_in(dataset.schema))):
        filter = expression(conditions, field, literal)
    columns = None if query.names is None else wanted_columns(query, names)
    return dataset.scanner(columns=columns, filter=filter).to_reader()


def _polars(frame: Any, query: Query) -> Any:
    import polars as pl

    def literal(value: Any, zone: str) -> Any:
        return pl.lit(value).dt.convert_time_zone(zone) if zone else pl.lit(value)

    schema = frame.collect_schema()
    names = schema.names()
    if query.where and (conditions := list(pushed(query, names, types_in(schema)))):
        frame = frame.filter(expression(conditions, lambda x: pl.nth(names.index(x)), literal))
    if query.names is None:
        return frame
    return frame.select(pl.nth(list(map(names.index, wanted_columns(query, names)))))


_ENGINES = {
    ("duckdb", "DuckDBPyRelation"): _duckdb,
    ("datafusion", "DataFrame"): _datafusion,
    ("pyarrow.dataset", "Dataset"): _dataset,
    ("pyarrow.dataset", "Scanner"): lambda scanner, _: scanner.to_reader(),
    ("polars", "LazyFrame"): _polars,
}
