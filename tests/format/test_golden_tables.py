"""Tables that the second release stored, which every later release must open and add to.

What they open as is compared, not their bytes, since a later file may carry more metadata.
Files are added and never changed: `python tests/format/test_golden_tables.py` writes any that are
missing.
"""

import datetime as dt
import pickle
import subprocess
import sys
import tempfile
from decimal import Decimal
from functools import partial
from pathlib import Path
from uuid import UUID
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import nunique as nu

pa = pytest.importorskip("pyarrow")
parquet = pytest.importorskip("pyarrow.parquet")

GOLDEN = Path(__file__).parent.parent / "golden" / "tables-2"
BERLIN = ZoneInfo("Europe/Berlin")

# The stored tables hold the old rows. Tests add the new ones, which overlap them.
OLD, NEW, ALL = np.arange(600), np.arange(500, 900), np.arange(900)

KEYS = {
    "zoned": [dt.datetime(2024, 10, 27, 2, 30, tzinfo=BERLIN, fold=fold) for fold in (0, 1)],
    "naive": [dt.datetime(1969, 12, 31, 23, 59, 59, 999_999), dt.datetime.max],
    "date": [dt.date(2024, 2, 29), dt.date.min],
    "time": [dt.time(0), dt.time(23, 59, 59, 1)],
    "duration": [dt.timedelta(days=-1), dt.timedelta(microseconds=1)],
    "text": ["", "München \U0001f600"],
    "bytes": [b"", b"\xff\x00"],
    "uuid": [UUID(int=1), UUID(int=2**128 - 1)],
    "boolean": [False, True],
    "integer": [-(2**63), 7],
    "wide": [10**38, -1],
    "float": [0.1, float("inf")],
    "decimal": [Decimal("0.001"), Decimal("-12.5")],
    "tuple": [(1, "a", (dt.date(2024, 1, 1),)), (None, "b", None)],
    "missing": [None, None],
}
# No Arrow type holds these.
WRAPPED_KEYS = {
    "number": [10**76, Decimal("1e-90")],
    "instant": [dt.datetime.max, np.datetime64(1, "ns")],
    "duration": [dt.timedelta.max, dt.timedelta.min],
    "text": ["\ud800", "é"],
    "empty tuple": [(), ()],
    "field": [(1, "\udfff"), (2, "x")],
}


def groups_of(rows):
    """Return 0, 1 or 2 for each row, so unevenly that one group is sparse and the others dense."""
    return np.select([rows % 200 == 0, rows % 2 == 0], [0, 1], 2)


def keyed(template, keys, rows):
    columns = {name: [[*pair, None][x] for x in groups_of(rows)] for name, pair in keys.items()}
    weights = 1.0 + rows % 4 if isinstance(template, nu.ExpSketch) else None
    return nu.SketchTable(template).update(columns, rows, weights=weights)


def events(rows):
    """Ten minutes apart, and across the day that has 23 hours in Berlin."""
    times = np.datetime64("2024-03-29T00:00", "us") + rows * np.timedelta64(10, "m")
    return pa.table(
        {
            "ts": pa.array(times, pa.timestamp("us", "Europe/Berlin")),
            "country": [("DE", "FR", None)[x] for x in groups_of(rows)],
            "user": rows * 7 % 701,
        }
    )


def daily(rows):
    template = nu.HyperLogLog(7)
    return nu.scan(
        events(rows), "user", by=["country", "ts"], every={"ts": "1d"}, template=template
    )


def profile(rows):
    return nu.profile(events(rows), template=nu.HyperLogLog(7))


TEMPLATES = {
    "bigquery": nu.HyperLogLog(7, scheme="bigquery"),
    "trino": nu.HyperLogLog(7, scheme="trino"),
    "ultraloglog": nu.UltraLogLog(6, seed=7),
    "exaloglog": nu.ExaLogLog(5),
    "linear-counter": nu.LinearCounter(1001),
    "mincount": nu.MinCount(16),
    "expsketch": nu.ExpSketch(16),
}
TABLES = {
    "keys": partial(keyed, nu.HyperLogLog(6), KEYS),
    "wrapped-keys": partial(keyed, nu.HyperLogLog(6), WRAPPED_KEYS),
    "daily": daily,
    "profile": profile,
    **{name: partial(keyed, x, {"country": ["DE", "FR"]}) for name, x in TEMPLATES.items()},
}

# The options with which the command saved the same table. This error needs HyperLogLog(7).
COMMANDS = {
    "daily": ["-c", "user", "--by", "country,ts", "--every", "ts=1d", "--error", "10%"],
    "profile": ["--profile", "--error", "10%"],
}
FILES = [
    *(f"{name}.{suffix}" for name in TABLES for suffix in ("parquet", "pickle")),
    *(f"{name}.command.parquet" for name in COMMANDS),
]


def load(path):
    if path.suffix == ".pickle":
        return pickle.loads(path.read_bytes())
    return nu.SketchTable.from_parquet(path)


def run_command(name, rows, saved, *inputs):
    with tempfile.TemporaryDirectory() as folder:
        parquet.write_table(events(rows), source := Path(folder, "events.parquet"))
        arguments = [*inputs, source, *COMMANDS[name], "--save", saved]
        done = subprocess.run([sys.executable, "-m", "nunique", *arguments], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


def assert_same(table, expected):
    """Keys of unlike types can be equal, so the Arrow types are compared too."""
    assert table == expected
    assert table.to_arrow().equals(expected.to_arrow(), check_metadata=False)


def test_every_file_is_tested():
    assert sorted(path.name for path in GOLDEN.iterdir()) == sorted(FILES)


@pytest.mark.filterwarnings("error::nunique.InputWarning")
@pytest.mark.parametrize("file", FILES)
def test_a_stored_table_opens_and_merges(file):
    stored, build = load(GOLDEN / file), TABLES[file.partition(".")[0]]
    assert_same(stored, build(OLD))
    assert_same(stored | build(NEW), build(ALL))
    assert_same(build(NEW) | stored, build(ALL))


@pytest.mark.parametrize("name", TABLES)
def test_other_programs_find_the_same_columns(name, tmp_path):
    TABLES[name](OLD).to_parquet(tmp_path / "today.parquet")
    old, new = map(parquet.read_table, [GOLDEN / f"{name}.parquet", tmp_path / "today.parquet"])
    assert new.select(old.column_names).schema.equals(old.schema, check_metadata=False)
    exact = [x for x in old.column_names if x not in ("estimate", "low", "high")]
    assert new.select(exact).equals(old.select(exact), check_metadata=False)


@pytest.mark.parametrize("file", ["daily.parquet", "daily.command.parquet"])
def test_the_command_adds_to_a_stored_table(file, tmp_path):
    (saved := tmp_path / file).write_bytes((GOLDEN / file).read_bytes())
    run_command("daily", NEW, saved, saved)
    assert_same(load(saved), daily(ALL))


def add_missing_files():
    for file in FILES:
        name, _, suffix = file.partition(".")
        if (path := GOLDEN / file).exists():
            continue
        if suffix == "pickle":
            path.write_bytes(pickle.dumps(TABLES[name](OLD), 4))
        elif suffix == "parquet":
            TABLES[name](OLD).to_parquet(path)
        else:
            run_command(name, OLD, path)


if __name__ == "__main__":
    add_missing_files()
