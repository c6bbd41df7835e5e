"""Stored bytes that every later release must read, and write again.

Files are added and never changed: `python tests/format/test_golden.py` writes any that are missing.
"""

import datetime as dt
import pickle
import sys
import uuid
import warnings
from decimal import Decimal
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import nunique as nu

GOLDEN = Path(__file__).parent.parent / "golden" / "v1"

EVERY_RULE = [
    *(0, -1, 2**63, -(2**100), 0.1, float("inf"), 1e300, Decimal("0.1"), "", "é", "x" * 40),
    *(uuid.UUID(int=1), dt.date(2024, 2, 29), dt.datetime.min, dt.timedelta(1), None),
    *((), (1, None, ("a", 0.5))),
]

SKETCHES = {
    "hyperloglog": partial(nu.HyperLogLog, 9),
    "hyperloglog-seeded": partial(nu.HyperLogLog, 9, seed=2**32 - 1),
    "ultraloglog": partial(nu.UltraLogLog, 9),
    "exaloglog": partial(nu.ExaLogLog, 7),
    "linear-counter": partial(nu.LinearCounter, 5001),
    "mincount": partial(nu.MinCount, 64),
    "expsketch": partial(nu.ExpSketch, 64),
    "tuplesketch": partial(nu.TupleSketch, 64, 2),
    **{
        name: partial(nu.HyperLogLog, 9, scheme=name)
        for name in ("flajolet32", "redis", "postgres", "postgres-int4", "bigquery", "trino")
    },
}
WITH_AMOUNTS = ("expsketch", "tuplesketch")
FORMS = {"empty": 0, "sparse": 7, "dense": 20_000}


def build(name, form):
    """tests/c/test_golden.c makes the same items."""
    n = FORMS[form]
    return build_from(name, [*range(n), *map("item {}".format, range(n // 2))])


def build_from(name, items):
    weights = [[1 + i % 10 / 3 for i in range(len(items))]] if name in WITH_AMOUNTS else []
    with warnings.catch_warnings(action="ignore", category=nu.InputWarning):  # of rounding
        return SKETCHES[name]().update(items, *weights, dropna=False)


def build_signed():
    rows = np.arange(5000)
    return nu.TupleSketch(64).update(rows % 700, (rows % 13 - 6) * 10 ** (rows % 12))


def build_imported():
    from nunique.interop import from_datasketches, to_datasketches

    image = to_datasketches(build_signed(), summary="double")
    return from_datasketches(image, summary="double", k=64)


def build_capped():
    from nunique.interop import from_postgres, to_postgres

    return from_postgres(to_postgres(build("postgres", "dense"), regwidth=3))


def build_table():
    rows = np.arange(3000)
    keys = {
        "country": [("DE", "FR", None)[i % 3] for i in rows],
        "day": np.datetime64("2024-01-01") + np.log2(rows + 1).astype(int),
    }
    return nu.SketchTable(nu.HyperLogLog(6)).update(keys, rows)


IMAGES = {f"{name}.{form}": partial(build, name, form) for name in SKETCHES for form in FORMS}
for name in ("hyperloglog", "hyperloglog-seeded", "mincount"):
    IMAGES[f"{name}.rules"] = partial(build_from, name, EVERY_RULE)
IMAGES["postgres.capped"] = build_capped
IMAGES["tuplesketch.signed"] = build_signed
IMAGES["tuplesketch.imported"] = build_imported


@pytest.mark.parametrize("suffix", ["plain", "coded"])
@pytest.mark.parametrize("name", IMAGES)
def test_sketches(backend, name, suffix):
    stored, built = (GOLDEN / f"{name}.{suffix}").read_bytes(), IMAGES[name]()
    assert built.to_bytes(compress=suffix == "coded") == stored
    assert nu.from_bytes(stored) == built


def test_pickles():
    assert pickle.loads((GOLDEN / "sketch.pickle").read_bytes()) == build("exaloglog", "dense")
    assert pickle.loads((GOLDEN / "table.pickle").read_bytes()) == build_table()


def test_pickles_name_nothing_private():
    for stored in (build_table(), nu.ExpSketch()):
        assert b"nunique." not in pickle.dumps(stored)


def test_parquet_table():
    parquet = pytest.importorskip("pyarrow.parquet")
    assert nu.SketchTable.from_arrow(parquet.read_table(GOLDEN / "table.parquet")) == build_table()


def add_missing_files():
    import pyarrow.parquet

    files = {
        "sketch.pickle": pickle.dumps(build("exaloglog", "dense"), 4),
        "table.pickle": pickle.dumps(build_table(), 4),
    }
    for name, make in IMAGES.items():
        files |= {
            f"{name}.plain": make().to_bytes(),
            f"{name}.coded": make().to_bytes(compress=True),
        }
    pyarrow.parquet.write_table(build_table().to_arrow(), sink := pyarrow.BufferOutputStream())
    files["table.parquet"] = sink.getvalue().to_pybytes()
    for name, data in files.items():
        if not (GOLDEN / name).exists():
            (GOLDEN / name).write_bytes(data)


if __name__ == "__main__":
    sys.exit(add_missing_files())
