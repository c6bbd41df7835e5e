"""The job on the front page: from a folder of Parquet to a stored table, and on to a report."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import nunique as nu

ROWS_A_WEEK = 2_000_000


def log_a_week(events: Path, week: int) -> None:
    """Make up a week's events. Each week some users join, and some leave."""
    random = np.random.default_rng(week)
    monday = pd.Timestamp("2024-01-01", tz="UTC") + pd.Timedelta(weeks=week)
    user = random.integers(600_000, size=ROWS_A_WEEK) + 50_000 * week
    rows = {
        "ts": pd.date_range(monday, periods=ROWS_A_WEEK, freq="300ms"),
        "user": user,
        "country": pd.Categorical.from_codes(user % 4 // 3, ["DE", "FR"]),
        "event": pd.Categorical.from_codes(
            random.integers(2, size=ROWS_A_WEEK), ["view", "purchase"]
        ),
    }
    pd.DataFrame(rows).to_parquet(events / f"week-{week}.parquet")


def main(folder: Path) -> None:
    events, stored = folder / "events", folder / "daily.parquet"
    events.mkdir()
    for week in range(2):
        log_a_week(events, week)

    start = time.perf_counter()
    daily = nu.scan(
        events,
        "user",
        by=["country", "ts"],
        every={"ts": "1d"},
        tz="Europe/Berlin",
        where={"event": "purchase"},
        template=nu.MinCount(),
    )
    daily.to_parquet(stored)
    seconds, kilobytes = time.perf_counter() - start, stored.stat().st_size / 1000
    print(f"Counted {2 * ROWS_A_WEEK:,} events in {seconds:.2f} s, and stored {kilobytes:,.0f} kB.")

    log_a_week(events, 2)
    daily = nu.SketchTable.from_parquet(stored).extend(events)
    print("A week later, extend has read just the new file.")

    weekly = daily.truncate("ts", "1w")
    print(f"\nBuyers, over those of the week before:\n{weekly / weekly.shift('ts', '1w')}")
    print(f"\nWho came and who left:\n{weekly.growth('ts').filter(ts='2024-01-15')}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
