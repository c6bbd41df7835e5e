"""The shortcuts of long batches, against the plain ways that short ones take."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nunique as nu
from nunique import _functions

EXACT = nu.MinCount(2**16)

# Each zone, and a day on which it did something odd.
ZONES = {
    None: "1969-12-31",
    "Europe/Berlin": "2024-10-27",
    "America/Sao_Paulo": "2017-10-15",  # It skipped midnight.
    "America/St_Johns": "2006-10-29",  # It went back from 00:01 to the day before.
    "Australia/Lord_Howe": "2024-04-07",  # by half an hour
    "Pacific/Apia": "2011-12-30",  # It skipped the day.
    "Asia/Kathmandu": "1985-12-31",
    "Africa/Monrovia": "1972-01-07",  # Its offset had seconds.
}


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("step", ["10m", "1h", "5h", "1d", "3d", "1w", "1mo"])
def test_rounding_by_a_table_of_steps(zone, step):
    minutes = np.arange(-1500, 3000)
    in_order = np.datetime64(ZONES[zone], "s") + 60 * minutes
    random = np.random.default_rng(0)
    scattered = in_order[0] + random.integers(-(10**7), 10**7, 2000)
    parts = [
        in_order,
        in_order - 1,
        scattered,
        in_order + 10**8,
        np.append(in_order, np.datetime64("9000", "s")),
    ]
    type = pa.timestamp("s", zone)
    chunks = [
        pa.array(x, mask=random.random(len(x)) < 0.001 * at).cast(type)
        for at, x in enumerate(parts)
    ]
    rows = pa.table({"ts": (times := pa.chunked_array(chunks)), "row": np.arange(len(times))})
    found = nu.scan(rows, "row", by="ts", every={"ts": step}, template=EXACT)
    assert found == nu.scan(rows, "row", by="ts", template=EXACT).truncate("ts", step)


@pytest.mark.parametrize("first", [-5000, 2**62 - 3000, -(2**63), 2**63 - 5000])
def test_rounding_integers_by_a_table_of_steps(first):
    rows = {"key": np.arange(4999) + first, "row": np.arange(4999)}
    found = nu.scan(rows, "row", by="key", every={"key": 7})
    assert found == nu.scan(rows, "row", by="key").truncate("key", 7)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    "sizes", [(3, 5), (40, 900), (2000, 2000), (1, 9, 30), (2, 3, 4, 5), (2,) * 5]
)
def test_keys_that_gain_values_keep_their_groups(sizes, threads):
    rows = 1_100_000 if threads > 1 else 150_000
    random, growth = np.random.default_rng(len(sizes)), np.linspace(0, 1, rows)
    keys = {
        f"k{at}": (random.random(rows) * growth * size).astype(int) for at, size in enumerate(sizes)
    }
    items = random.integers(10**9, size=rows)
    table = nu.SketchTable(nu.HyperLogLog(6)).update(keys, items, threads=threads)
    packed = np.ravel_multi_index(tuple(keys.values()), sizes)
    by_one = nu.SketchTable(nu.HyperLogLog(6)).update({"packed": packed}, items, threads=1)
    assert np.array_equal(
        np.ravel_multi_index(tuple(table.key_columns().values()), sizes),
        by_one.key_columns()["packed"],
    )
    assert table.to_arrow()["sketch"] == by_one.to_arrow()["sketch"]


VALUES = [
    pa.array([1, None, -3, 2**40]),
    pa.array([2**64 - 1, 0], pa.uint64()),
    pa.array([0.5, float("nan"), 2.0], pa.float32()),
    pa.array(["", "a", None, "long " * 9]),
    pa.array(["", "a", None, "long " * 9], pa.string_view()),
    pa.array([b"abcd", None, b"efgh"], pa.binary(4)),
    pa.array([Decimal("0.10"), Decimal("7"), None]),
    pa.array([dt.date.max, dt.date(2024, 1, 1)]),
    pa.array([True, None, False]),
]


@pytest.mark.parametrize("values", VALUES, ids=lambda x: str(x.type))
@given(
    st.sampled_from([1, 63, 600]),
    st.sampled_from([0, 0.1]),
    st.integers(0, 2),
    st.sampled_from(["i1", "u2", "i8"]),
)
def test_a_dictionary_column_is_its_values(values, rows, gaps, start, dtype):
    random = np.random.default_rng(rows)
    values = pa.concat_arrays([values] * 20)[start:]
    codes = pa.array(
        random.integers(len(values), size=rows).astype(dtype), mask=random.random(rows) < gaps
    )
    coded = pa.DictionaryArray.from_arrays(codes, values)[start % rows :]
    plain = pa.array(coded.to_pylist(), values.type)
    for template in (EXACT, nu.HyperLogLog(6)):
        tables = [
            nu.SketchTable(template).update(
                {"key": x, "row": np.arange(len(x)) // 3}, x, dropna=False
            )
            for x in (coded, plain)
        ]
        assert tables[0] == tables[1]


@pytest.mark.parametrize("count", [0, 1, 70_000, 300_000])
def test_an_exact_count(count):
    values = np.random.default_rng(count).permutation(np.arange(3 * count) % max(count, 1)) * 7919
    assert nu.count(values, error=0) == nu.count(pd.Series(values), error=0.0, threads=2) == count


def test_an_exact_count_warns_if_it_overflows(monkeypatch):
    assert _functions.exact_counter().k == 2**27
    monkeypatch.setattr(_functions, "exact_counter", lambda: nu.MinCount(100))
    assert nu.count(range(99), error=0) == 99
    with pytest.warns(nu.SaturationWarning, match="exactly"):
        nu.count(range(100), error=0)
