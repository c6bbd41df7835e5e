"""Ten million events of a million users over 90 days, as three writers save them by default."""

import uuid
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from data import CACHE

ROWS, USERS, DAYS = 10_000_000, 1_000_000, 90
WRITERS = ("pyarrow", "DuckDB", "Polars")


def make_events() -> pa.Table:
    random = np.random.default_rng(1)
    activity = random.lognormal(0, 1.5, USERS)
    who = random.choice(USERS, ROWS, p=activity / activity.sum())
    ids = random.integers(0, 2**62, USERS)
    spread = (2**64 + 77) * 0x9E3779B97F4A7C15
    uuids = pa.array([str(uuid.UUID(int=x * spread % 2**128)) for x in ids.tolist()])
    microseconds = np.sort(random.integers(0, DAYS * 86_400 * 10**6, ROWS))
    countries = pa.array([f"C{i}" for i in range(200)])
    kinds = pa.array(["view", "click", "cart", "purchase"])
    pages = pa.array([f"/products/category-{i % 40}/item-{i}" for i in range(20_000)])
    return pa.table(
        {
            "ts": np.datetime64("2024-01-01", "us") + microseconds,
            "user": ids[who],
            "small": who,
            "uuid": uuids.take(who),
            "country": countries.take(random.zipf(1.2, ROWS) % 200),
            "event": kinds.take(random.choice(4, ROWS, p=[0.8, 0.14, 0.04, 0.02])),
            "page": pages.take(random.zipf(1.3, ROWS) % 20_000),
        }
    )


def event_files() -> dict[str, Path]:
    """Return each writer's file. They are kept, since they take a minute to make."""
    paths = {writer: CACHE / f"events-{writer}.parquet" for writer in WRITERS}
    if not (done := CACHE / "events-done").exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        events = make_events()
        pq.write_table(events, paths["pyarrow"])
        duckdb.from_arrow(events).write_parquet(str(paths["DuckDB"]))
        pl.DataFrame(events).write_parquet(paths["Polars"])
        done.touch()
    return paths
