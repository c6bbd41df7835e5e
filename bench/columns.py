"""HyperLogLog on whole columns."""

import uuid
from typing import Any

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa

import nunique as nu
from harness import ROWS, Work, compare, distinct_integers, heading, real_words, repeated_integers


def ours(column: Any, threads: int = 1) -> Work:
    return lambda: nu.HyperLogLog(14).update(column, threads=threads).estimate()


def against_polars(work: str, column: Any, **others: Work) -> None:
    compare(
        work, ours(column), {"Polars": pl.Series(column).approx_n_unique, **others}, len(column)
    )


def run() -> None:
    heading("Columns: HyperLogLog(14), one thread")
    ids = distinct_integers()
    database = duckdb.connect(config={"threads": 1})
    database.register("source", pa.table({"x": ids}))
    database.execute("create table ids as select x from source")
    query = "select approx_count_distinct(x) from ids"
    against_polars(
        "2e7 distinct int64",
        ids,
        DuckDB=lambda: database.sql(query).fetchall(),
        **{"np.sum": ids.sum},
    )
    warm = nu.HyperLogLog(14).update(ids)
    compare(
        "the same, into a warm sketch",
        lambda: warm.update(ids, threads=1),
        {"np.sum": ids.sum},
        ROWS,
    )
    compare("the same, two threads", ours(ids, 2), {"one thread": ours(ids)}, ROWS)
    against_polars("2e7 int64, 1,000 distinct", repeated_integers(1000))
    against_polars("2e7 int64, 100,000 distinct", repeated_integers(100_000))
    against_polars("2e7 distinct float64", ids / 2**63)

    digits = np.random.default_rng(2).integers(6, 16, ROWS)
    mixed = pl.Series(ids % 10**digits).cast(pl.String)
    against_polars("2e7 strings of 6 to 15 bytes, Polars", mixed)
    against_polars("2e7 strings of 6 to 15 bytes, Arrow", mixed.to_arrow().cast(pa.string()))
    against_polars(
        "2e7 strings of 10 bytes, Polars",
        pl.Series(ids % (9 * 10**9) + 10**9).cast(pl.String),
    )
    words = real_words()
    against_polars("5e6 real words", pl.Series(words * (5_000_000 // len(words) + 1)))
    uuids = [str(uuid.UUID(bytes=ids[i : i + 2].tobytes())) for i in range(0, 10_000_000, 2)]
    against_polars("5e6 UUIDs as text", pl.Series(uuids))
