"""How the time of a profile grows with the number of columns."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import polars as pl

import nunique as nu
from harness import race

ROWS, COLUMNS = 100, 400
MOST_TIMES = 15


def sources(width: int, folder: Path) -> dict[str, Any]:
    frame = pl.DataFrame(np.random.default_rng(1).integers(10**6, size=(ROWS, width)), orient="row")
    parquet, json, csv = (folder / f"{width}.{suffix}" for suffix in ("parquet", "json", "csv"))
    frame.write_parquet(parquet)
    frame.write_ndjson(json)
    frame.write_csv(csv)
    held = {"pandas": frame.to_pandas(), "Polars": frame, "Arrow": frame.to_arrow()}
    return {"Parquet": parquet, "JSON Lines": json, "CSV": csv, **held}


def run() -> None:
    print(f"\n## `profile` at ten times the columns, of {ROWS} rows\n")
    print(f"| Source | {COLUMNS}, ms | {10 * COLUMNS:,}, ms | Ratio | Under {MOST_TIMES} |")
    print("|---|--:|--:|--:|---|")
    with TemporaryDirectory() as folder:
        narrow, wide = (sources(width, Path(folder)) for width in (COLUMNS, 10 * COLUMNS))
        for name in narrow:
            count = partial(nu.profile, threads=1)
            works = {"narrow": partial(count, narrow[name]), "wide": partial(count, wide[name])}
            few, many = (1e3 * seconds for seconds in race(works, 3).values())
            verdict = "yes" if many < MOST_TIMES * few else "NO"
            print(f"| {name} | {few:.0f} | {many:.0f} | {many / few:.1f} | {verdict} |", flush=True)
