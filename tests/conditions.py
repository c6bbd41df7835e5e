"""A table, and conditions on it that an engine might take for code, or compare in its own way."""

import datetime as dt
from zoneinfo import ZoneInfo

import pandas as pd
import pyarrow as pa

TEXTS = [
    "a", "A", "", " a", "it's", "' OR '1'='1", "'; DROP TABLE t; --", "\\", "\\' OR true --", '"',
    "%", "_", "a\nb", "a\0", "é", "${x}", "NULL", "7", "^a.*$", None,
]  # fmt: skip
ROWS = range(len(TEXTS))
NOON = dt.datetime(2024, 3, 31, 12)
ODD = 'it\'s "odd"; `--` $x'
TABLE = pa.table(
    {
        "id": ROWS,
        "text": TEXTS,
        ODD: TEXTS,
        "a.b": ROWS,
        "^.*$": ROWS,
        "small": pa.array([x - 5 if x % 7 else None for x in ROWS], pa.int32()),
        "large": [2**62 + x for x in ROWS],
        "real": [x / 10 for x in ROWS],
        "flag": [[True, False, None][x % 3] for x in ROWS],
        "digits": [f"{x:03}" for x in ROWS],
        "day": [NOON.date() + dt.timedelta(x) for x in ROWS],
        "local": [NOON + dt.timedelta(hours=x) for x in ROWS],
        "zoned": pa.array([NOON + dt.timedelta(hours=x) for x in ROWS], pa.timestamp("us", "UTC")),
    }
)
CONDITIONS = [
    *(("text", "==", text) for text in TEXTS),
    (ODD, "in", ["it's", "\\", "a"]),
    ("text", "in", ["a", None]),
    ("text", "in", []),
    ("text", "!=", "a"),
    ("text", ">", "Z"),
    ("a.b", "<", 3),
    ("^.*$", ">", 15),
    ("SMALL", "in", [-4, 3]),
    ("small", "<", 2**40),
    ("small", ">", -2.5),
    ("small", "==", 3.0),
    ("large", ">", 2**62 + 9),
    ("large", "<", 2**64),
    ("real", "<=", 0.3),
    ("flag", "==", False),
    ("digits", "==", 7),
    ("day", ">=", "2024-04-05"),
    ("day", "==", dt.date(2024, 4, 2)),
    ("day", "<", "2024-04-05T06:00"),
    *((name, "<", "2024-03-31T18:00") for name in ("local", "zoned")),
    *((name, "==", "2024-03-31T18:00+02:00") for name in ("local", "zoned")),
    ("zoned", ">", NOON.replace(tzinfo=ZoneInfo("America/New_York"))),
    ("zoned", ">", pd.Timestamp("2024-03-31T18:00:00.000000001Z")),
    ("local", "<", dt.datetime.max),
]

# Each is met by one row, and any engine can be left to find it.
EQUALITIES = [
    ("text", "==", "it's"),
    ("small", "in", [3]),
    ("zoned", "==", "2024-03-31T18:00+02:00"),
]
