"""SketchTable, beside grouped approximate counts."""

from functools import partial
from typing import Any

import duckdb
import polars as pl
import pyarrow as pa

import nunique as nu
from harness import compare, distinct_integers, heading, repeated_integers

ROWS = 10_000_000


def ours(keys: Any, items: Any) -> Any:
    table = nu.SketchTable(nu.HyperLogLog(10)).update({"key": keys}, items, threads=1)
    return table.estimates()


def grouped(work: str, keys: Any, items: Any) -> None:
    rows = pa.table({"key": keys, "item": items})
    database, frame = duckdb.connect(config={"threads": 1}), pl.DataFrame(rows)
    database.register("source", rows)
    database.execute("create table rows as select * from source")
    peers = {
        "DuckDB": lambda: database.sql(
            "select key, approx_count_distinct(item) from rows group by key"
        ).to_arrow_table(),
        "Polars": lambda: frame.group_by("key").agg(pl.col("item").approx_n_unique()),
    }
    compare(work, partial(ours, keys, items), peers, len(items), rounds=5)


def run() -> None:
    heading("Groups: 1e7 rows, HyperLogLog(10), one thread, with `estimates()`")
    items = distinct_integers()[-ROWS:]
    for count in (100, 10_000, 1_000_000):
        grouped(f"{count:,} int64 keys", repeated_integers(count, ROWS), items)
    for count in (100, 10_000):
        keys = (
            "key-" + pl.Series(repeated_integers(count, ROWS) % 10**8).cast(pl.String)
        ).to_arrow()
        grouped(f"{count:,} string keys", keys, items)

    heading("Groups: growth, beside a tenth of the size", "ms")
    keys, fewer = repeated_integers(100, ROWS), ROWS // 10
    compare(
        "10 x the rows",
        partial(ours, keys, items),
        {"a tenth": partial(ours, keys[:fewer], items[:fewer])},
        1e6,
        3,
    )
    many, few = repeated_integers(10**6, ROWS), repeated_integers(10**5, ROWS)
    compare(
        "10 x the groups",
        partial(ours, many, items),
        {"a tenth": partial(ours, few, items)},
        1e6,
        3,
    )
    days = nu.SketchTable(nu.HyperLogLog(10)).update({"day": items % 3000}, items)
    compare(
        "a window of 700 days",
        partial(days.rolling, "day", 700),
        {"7 days": partial(days.rolling, "day", 7)},
        1e6,
    )
