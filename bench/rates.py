"""Ratios beside intersections, and growth and frequency beside DuckDB's exact answers."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import duckdb
import numpy as np

import nunique as nu
from harness import compare, heading

EVENTS = 10_000_000
USERS = 1_000_000
GROUPS = 10_000
RATIOS = {"a / b": operator.truediv, "(a & b) / b": lambda a, b: (a & b) / b}

EXACT_GROWTH = """
WITH weeks AS (SELECT DISTINCT id, day // 7 AS week FROM events),
     gaps AS (SELECT week, week - lag(week) OVER own AS gap, lead(week) OVER own - week AS next
              FROM weeks WINDOW own AS (PARTITION BY id ORDER BY week))
SELECT week, count_if(gap IS NULL) AS new, count_if(gap = 1) AS retained,
       count_if(gap > 1) AS resurrected, count_if(next IS DISTINCT FROM 1) AS churned_next_week
FROM gaps GROUP BY week
"""
EXACT_FREQUENCY = """
SELECT times, count(*) FROM (SELECT count(DISTINCT day) AS times FROM events GROUP BY id)
GROUP BY times
"""


def events_over(days: int) -> dict[str, Any]:
    random = np.random.default_rng(0)
    days_of_events = np.sort(random.integers(0, days, EVENTS))
    return {"day": days_of_events, "id": random.integers(0, USERS, EVENTS)}


def table_of(events: dict[str, Any], step: int) -> nu.SketchTable:
    return nu.SketchTable(nu.MinCount()).update({"day": events["day"] // step * step}, events["id"])


def with_intervals(operation: Callable[..., Any], *operands: Any) -> Any:
    return operation(*operands).intervals()


def ratios() -> None:
    heading("A ratio for each of 10,000 groups, with its interval", "µs a group")
    keys, items = np.arange(GROUPS).repeat(1000), np.arange(GROUPS * 1000)
    for template in (nu.MinCount(256), nu.HyperLogLog(10), nu.UltraLogLog(9), nu.ExaLogLog(7)):
        a, b = (
            nu.SketchTable(template).update({"id": keys[kept]}, items[kept])
            for kept in (items % 4 != 0, items % 4 != 1)
        )
        peer = {"`a & b`": partial(with_intervals, operator.and_, a, b)}
        for name, divide in RATIOS.items():
            ours = partial(with_intervals, divide, a, b)
            compare(f"`{name}`, {template._settings()}", ours, peer, GROUPS * 1e3, 3)


def periods() -> None:
    heading("Growth and frequency, from a stored table of 10,000,000 events", "ms")
    growth = partial(nu.SketchTable.growth, key="day", step=7)
    frequency = partial(nu.SketchTable.frequency, key="day")
    for work, ask, query, count, step in [
        ("`growth` over 26 weeks", growth, EXACT_GROWTH, 26, 7),
        ("`frequency` over 28 days", frequency, EXACT_FREQUENCY, 28, 1),
    ]:
        events = events_over(count * step)
        few, many = table_of(events, step), table_of(events_over(10 * count * step), step)
        with duckdb.connect(config={"threads": 1}) as con:
            con.execute("SET enable_progress_bar = false")
            con.register("source", events)
            con.execute("CREATE TABLE events AS FROM source")
            ours = partial(with_intervals, ask, few)
            exact = partial(lambda con, query: con.execute(query).fetchall(), con, query)
            compare(work, ours, {"DuckDB, exact": exact}, 1e6, 3)
        longer = partial(with_intervals, ask, many)
        compare(f"{work}: 10 x the periods", longer, {"a tenth": ours}, 1e6, 7)


def run() -> None:
    ratios()
    periods()
