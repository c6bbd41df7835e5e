"""TupleSketch: its speed, its size, and how often the intervals of its sums cover."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

import nunique as nu
from data import purchases, repeated_integers
from harness import compare, heading

ROWS, TRIALS = 10_000_000, 1000


def prices(rows: int) -> NDArray[np.float64]:
    return np.random.default_rng(0).lognormal(3, 1, rows).round(2)


def tally(items: Any, values: Any) -> float:
    return nu.TupleSketch(places=2).update(items, values, threads=1).estimate()


def sample(items: Any) -> float:
    return nu.MinCount().update(items, threads=1).estimate()


def exactly(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.group_by("id").agg(pl.len(), pl.sum("value"))


def speed() -> None:
    heading("TupleSketch with two places, on one thread")
    ids, dollars, real = repeated_integers(10**6, ROWS), prices(ROWS), purchases()
    cases = {
        "1e7 rows of 1e6 ids, floats": (ids, dollars),
        "1e7 rows of 1e6 ids, integers": (ids, dollars.astype(np.int64)),
        "1e7 rows of 1e6 ids, decimals": (ids, pl.Series(dollars).cast(pl.Decimal(12, 2))),
        "purchases, by basket": (real["basket_id"], real["sales_value"]),
        "purchases, by household": (real["household_id"], real["sales_value"]),
    }
    for work, (items, values) in cases.items():
        peers = {
            "Polars, exact": partial(exactly, pl.DataFrame({"id": items, "value": values})),
            "MinCount": partial(sample, items),
        }
        compare(work, partial(tally, items, values), peers, len(items), rounds=9)


def size() -> None:
    print("\n## Bytes for each sampled item\n\n| Rows | Plain | Compressed |\n|---|--:|--:|")
    real = purchases()
    cases = {
        f"purchases, by {x}": (real[f"{x}_id"], real["sales_value"])
        for x in ("basket", "household")
    }
    cases["1e7 rows of 1e6 ids"] = repeated_integers(10**6, ROWS), prices(ROWS)
    for name, rows in cases.items():
        sketch = nu.TupleSketch(places=2).update(*rows)
        sizes = (len(sketch.to_bytes(compress=x)) / len(sketch.registers) for x in (False, True))
        print(f"| {name} | {' | '.join(f'{x:.1f}' for x in sizes)} |")


def sums_by_item() -> Iterator[tuple[str, NDArray[np.float64]]]:
    for item in ("basket", "product"):
        sums = purchases().group_by(f"{item}_id").agg(pl.sum("sales_value")).sort(f"{item}_id")
        yield f"purchases, by {item}", sums["sales_value"].to_numpy().round(2)
    random = np.random.default_rng(0)
    for sigma in (1.5, 2.5):
        yield f"lognormal, sigma {sigma}", random.lognormal(3, sigma, 100_000).round(2)
    for exponent in (2, 1.5):
        yield f"Zipf, exponent {exponent}", random.zipf(exponent, 100_000).astype(float)


def coverage() -> None:
    print(f"\n## How often the 95% interval covers, at k = 4096, over {TRIALS:,} seeds\n")
    print("| Sums | Half | A twentieth | The top tenth | Mean of half | Mean of the top tenth |")
    print(f"|---|{'--:|' * 5}")
    for name, sums in sums_by_item():
        ids, bound = np.arange(len(sums)), np.quantile(sums, 0.9, method="higher")
        top = sums[sums >= bound]
        truths = sums[::2].sum(), sums[::20].sum(), top.sum(), sums[::2].mean(), top.mean()
        covered = np.zeros(len(truths))
        for seed in range(TRIALS):
            spend = nu.TupleSketch(places=2, seed=seed).update(ids, sums)
            half, few = (spend & nu.MinCount(seed=seed).update(ids[::x]) for x in (2, 20))
            best = spend.having(min_sum=bound)
            answers = half.sum(), few.sum(), best.sum(), half.sum() / half, best.sum() / best
            low, high = np.transpose([answer.interval() for answer in answers])
            covered += (low <= truths) & (truths <= high)
        print(f"| {name} | {' | '.join(f'{x:.1%}' for x in covered / TRIALS)} |", flush=True)


def run() -> None:
    speed()
    size()
    coverage()
