"""The whole job from Parquet, beside DuckDB and Polars. One thread, unless it says otherwise."""

import sys
from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from typing import Any

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

import nunique as nu
from data import lineitem_file, purchases_file, repeated_integers
from events import ROWS, event_files
from groups import daily_pages, grouped, rms_error
from harness import compare, contest, contest_heading, heading, peak_megabytes
from peers import duckdb_groups

# DuckDB's own error.
COARSE = nu.HyperLogLog(10)
EVENT_COLUMNS = ["user", "small", "uuid", "page", "country"]


@cache
def database() -> Any:
    return duckdb.connect(config={"threads": 1})


def rows_in(path: Path) -> int:
    return pq.read_metadata(path).num_rows


def summarise(ratios: Sequence[float], peers: int) -> None:
    for name, figure in {"geometric mean": geometric_mean, "worst": min, "best": max}.items():
        print(f"| {name} |{' |' * (peers + 1)} {figure(ratios):.2f} |")


def all_columns() -> Iterator[tuple[str, Path, str]]:
    for writer, path in event_files().items():
        yield from ((f"events by {writer}", path, name) for name in EVENT_COLUMNS)
    for label, path in {"`lineitem`": lineitem_file(), "purchases": purchases_file()}.items():
        yield from ((label, path, name) for name in pq.read_schema(path).names)


def one_column(label: str, path: Path, name: str) -> float:
    column = pl.scan_parquet(path).select(pl.col(name).to_physical())
    truth = column.select(pl.col(name).drop_nulls().n_unique()).collect().item()
    query = f"SELECT approx_count_distinct({name}) FROM '{path}'"
    entrants = {
        "ours": lambda: nu.scan(path, name, threads=1).estimate(),
        "DuckDB": lambda: database().sql(query).fetchall()[0][0],
        "Polars": lambda: column.select(pl.col(name).approx_n_unique()).collect().item(),
    }
    return contest(f"{label}: {name}", entrants, rows_in(path), lambda x: abs(x / truth - 1), 3)


def columns() -> None:
    contest_heading("One column of Parquet", ["DuckDB", "Polars"])
    summarise([one_column(*case) for case in all_columns()], 2)


def daily(label: str, path: Path, item: str, time: str, keys: list[str], **where: str) -> float:
    condition = " AND ".join(f"{name} = '{value}'" for name, value in where.items()) or "true"
    selected = ", ".join([f"date_trunc('day', {time}) AS day", *keys])
    query = f"SELECT {selected}, {{}} FROM '{path}' WHERE {condition} GROUP BY ALL"
    exact = query.format(f"count(DISTINCT {item}) AS item") + " ORDER BY ALL"
    truth = pl.DataFrame(duckdb.sql(exact).to_arrow_table())
    options = {"by": [time, *keys], "every": {time: "1d"}, "where": where, "template": COARSE}
    approximate = query.format(f"approx_count_distinct({item}) AS estimate")
    entrants = {
        "ours": lambda: nu.scan(path, item, **options, threads=1).estimates(),
        "DuckDB": lambda: database().sql(approximate).to_arrow_table(),
    }
    work = f"{label}: {item} by {' and '.join(['day', *keys])}"
    return contest(work, entrants, rows_in(path), partial(rms_error, truth=truth), 3)


def days() -> None:
    contest_heading("Daily users from Parquet, at DuckDB's error", ["DuckDB"])
    cases = [
        (f"events by {writer}", path, item, "ts", keys)
        for writer, path in event_files().items()
        for item in ("user", "uuid")
        for keys in ([], ["country"])
    ]
    for keys in ([], ["store_id"]):
        cases.append(("purchases", purchases_file(), "household_id", "transaction_timestamp", keys))
    for keys in ([], ["l_shipmode"]):
        cases.append(("`lineitem`", lineitem_file(), "l_partkey", "l_shipdate", keys))
    summarise([daily(*case) for case in cases], 1)


def filtered() -> None:
    contest_heading("Daily users who purchased, from Parquet", ["DuckDB"])
    for writer, path in event_files().items():
        daily(f"events by {writer}", path, "user", "ts", [], event="purchase")


def profiles() -> None:
    heading("A profile of Parquet")
    paths = {f"events by {writer}": path for writer, path in event_files().items()}
    for label, path in (
        paths | {"`lineitem`": lineitem_file(), "purchases": purchases_file()}
    ).items():
        query = f"SELECT approx_count_distinct(COLUMNS(*)) FROM '{path}'"
        peer = {"DuckDB": lambda query=query: database().sql(query).fetchall()}
        compare(label, partial(nu.profile, path, threads=1), peer, rows_in(path), 3)


def threads() -> None:
    heading("Two threads against one, from Parquet")
    by_day = {"by": ["ts", "country"], "every": {"ts": "1d"}, "template": COARSE}
    for writer, path in event_files().items():
        for work, options in {"user": {}, "uuid": {}, "user by day and country": by_day}.items():
            one, two = (
                partial(nu.scan, path, work.split()[0], **options, threads=n) for n in (1, 2)
            )
            compare(f"events by {writer}: {work}", two, {"one thread": one}, ROWS, 5)


def zones() -> None:
    heading("Local days and months, against days in UTC")
    path = event_files()["pyarrow"]
    events = pq.read_table(path, columns=["ts", "user"])
    shuffled = events.take(np.random.default_rng(0).permutation(ROWS))
    for label, source in {"Parquet": path, "in memory": events, "in no order": shuffled}.items():
        count = partial(nu.scan, source, "user", by="ts", template=COARSE, threads=1)
        in_utc = {"days in UTC": partial(count, every={"ts": "1d"})}
        for step in ("1d", "1mo"):
            local = partial(count, every={"ts": step}, tz="America/New_York")
            compare(f"{label}: {step} in New York", local, in_utc, ROWS, 5)


def in_memory() -> None:
    contest_heading("In memory, by day and a text key", ["DuckDB"])
    grouped("a year of days, and 200 pages", daily_pages(), 10, {"DuckDB": duckdb_groups})
    events = pl.read_parquet(event_files()["pyarrow"], columns=["ts", "country", "user"])
    frame = events.select(pl.col("ts").dt.date(), "country", item="user")
    grouped("events: 90 days, and 200 countries", frame, 10, {"DuckDB": duckdb_groups})


def exact() -> None:
    heading("An exact count of 1e6 values in 1e7 rows")
    for label, values in {
        "random int64": repeated_integers(10**6, ROWS),
        "small int64": np.random.default_rng(0).integers(10**6, size=ROWS),
    }.items():
        column = pl.Series(values)
        compare(
            label,
            partial(nu.count, column, error=0, threads=1),
            {"Polars": column.n_unique},
            ROWS,
            7,
        )


def memory() -> None:
    print("\n| Peak memory of the command | MB |\n|---|--:|")
    with TemporaryDirectory() as folder:
        events = pq.read_table(event_files()["pyarrow"], columns=["ts", "uuid"])
        pq.write_table(
            pa.concat_tables([events] * 3), path := Path(folder, "one"), row_group_size=3 * ROWS
        )
        for label, keys in {"UUIDs": [], "by day": ["--by", "ts", "--every", "ts=1d"]}.items():
            peak = peak_megabytes([sys.executable, "-m", "nunique", str(path), "-c", "uuid", *keys])
            print(f"| one row group of 3e7 rows: {label} | {peak:.0f} |")


def run() -> None:
    for part in (columns, days, filtered, profiles, threads, zones, in_memory, exact, memory):
        part()
