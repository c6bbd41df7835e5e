"""How a TupleSketch reads values: their types, their rounding, and its limits."""

import warnings
from decimal import ROUND_HALF_EVEN, Decimal

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nunique as nu
from tallies import assert_tallies

pytestmark = pytest.mark.filterwarnings("error::nunique.InputWarning")

MOST = 2**63 - 1
ITEMS = np.arange(3000) % 700
CENTS = np.random.default_rng(0).integers(-5000, 20_000, len(ITEMS))
PRICES = [Decimal(int(x)).scaleb(-2) for x in CENTS]


@pytest.mark.parametrize(
    "values",
    [
        CENTS / 100,
        (CENTS / 100).astype(">f8"),
        (CENTS / 100).astype("f4"),
        (CENTS / 100).repeat(2)[::2],
        CENTS * 0.01,
        (CENTS / 100).tolist(),
        PRICES,
        pa.array(PRICES, pa.decimal128(9, 2)),
        pa.array(PRICES, pa.decimal256(50, 5)),
        pa.array(CENTS / 100).dictionary_encode(),
        pa.array(CENTS / 100).cast("f4").dictionary_encode(),
        pa.chunked_array([CENTS[:777] / 100, CENTS[777:] / 100]),
    ],
    ids=lambda x: str(getattr(x, "type", getattr(x, "dtype", type(x[0]).__name__))),
)
@pytest.mark.parametrize("k", [30, 1000])
def test_every_column_of_prices(backend, values, k):
    assert_tallies(nu.TupleSketch(k, 2).update(ITEMS, values), ITEMS, CENTS)


@pytest.mark.parametrize("dtype", ["?", "i1", "u1", "i4", "u4", ">i8", "u8", "f2"])
def test_every_column_of_whole_numbers(backend, dtype):
    values = (np.abs(CENTS) % 100).astype(dtype)
    summands = [int(x) * 1000 for x in values]
    assert_tallies(nu.TupleSketch(300, 3).update(ITEMS, values), ITEMS, summands)


def test_a_missing_value_is_0_and_a_missing_item_is_nothing(backend):
    items = [None if i % 5 == 0 else x for i, x in enumerate(ITEMS.tolist())]
    values = [None if i % 3 == 0 else x for i, x in enumerate(CENTS.tolist())]
    masked = np.ma.array(CENTS, mask=np.arange(len(CENTS)) % 3 == 0)
    for column in (values, np.array(values, float), masked, pa.array(values).dictionary_encode()):
        for ids in (pa.array(items), np.array(items, float)):
            assert_tallies(nu.TupleSketch(30).update(ids, column), items, values)
    kept = nu.TupleSketch().update([None, 1, None], [3, 4, 5], dropna=False)
    assert sorted(kept.sample()["sum"]) == [4, 8]


@given(st.decimals(-(10**9), 10**9, places=7), st.integers(0, 8))
def test_decimals_round_half_to_even(value, places):
    rounded = value.quantize(Decimal(10) ** -places, ROUND_HALF_EVEN)
    with warnings.catch_warnings(record=True, action="always") as caught:
        sketch = nu.TupleSketch(places=places).update([1], [value])
    assert sketch._tallies()[1].tolist() == [rounded.scaleb(places)]
    assert bool(caught) == (rounded != value)


@given(st.lists(st.floats(-1e15, 1e15), min_size=1, max_size=9), st.integers(0, 2))
def test_a_float_rounds_alike_in_a_column_and_alone(values, places):
    alone = nu.TupleSketch(places=places)
    with warnings.catch_warnings(action="ignore"):
        for item, value in enumerate(values):
            alone.add(item, value)
        assert nu.TupleSketch(places=places).update(range(len(values)), np.array(values)) == alone


def test_a_fraction_that_a_float32_could_hold_still_warns():
    for values in ([5_000_000.5], np.array([5_000_000.5]), np.array([5_000_000.5], "f4")):
        with pytest.warns(nu.InputWarning, match="rounded"):
            nu.TupleSketch().update([1], values)


def test_large_values_keep_every_digit():
    for value in (123456789012345.25, Decimal("123456789012345.25")):
        sketch = nu.TupleSketch(places=2).update([1], [value])
        assert sketch._tallies()[1].tolist() == [12345678901234525]


def table_of(items, values, template):
    return nu.SketchTable(template, "key").update(
        {"key": np.zeros(len(items))}, items, values=values
    )


@pytest.mark.parametrize("rows", [3, 2_000_000])
def test_rounding_warns_once_and_before_anything_is_added(rows):
    items, values = np.arange(rows), np.full(rows, 2.5)
    sketch, table = nu.TupleSketch().update([1], [1]), table_of([1], [1], nu.TupleSketch())
    for subject, change in [
        (sketch, lambda x: x.update(items, values)),
        (sketch, lambda x: x.add(1, 2.5)),
        (table, lambda x: x.update({"key": np.zeros(rows)}, items, values=values)),
        (table, lambda x: x.add(0.0, 1, 2.5)),
        (table, lambda x: x.add(7, 1, value=2.5)),
    ]:
        changed = subject.copy()
        with pytest.raises(nu.InputWarning, match=r"rounded to 0 decimal places.*places="):
            change(changed)
        assert changed == subject
        with pytest.warns(nu.InputWarning) as caught:
            change(changed)
        assert len(caught) == 1
        assert changed != subject


@pytest.mark.parametrize(("row", "rows"), [(2, 5), (70_001, 80_000), (1_500_001, 2_200_000)])
@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    ("bad", "message"),
    [(np.inf, "finite number"), (1e19, "total more than"), (-(2.0**62), "total more than")],
)
def test_a_bad_value_names_its_row_and_adds_nothing(row, rows, threads, bad, message):
    items, values = np.arange(rows), np.ones(rows)
    values[0], values[row], values[-1] = 2.0**62, bad, bad
    sketch, table = nu.TupleSketch(50).update([1], [1]), table_of([1], [1], nu.TupleSketch(50))
    before = sketch.copy(), table.copy()
    with pytest.raises(ValueError, match=f"row {row}: .*{message}"):
        sketch.update(items, values, threads=threads)
    with pytest.raises(ValueError, match=f"row {row}: .*{message}"):
        table.update({"key": items % 3 * 1.0}, items, values=values, threads=threads)
    assert (sketch, table) == before


@pytest.mark.parametrize("values", [[1, "2", 3], pa.array([None, "2", "3"])], ids=type)
def test_text_is_no_value(values):
    sketch = nu.TupleSketch()
    with pytest.raises(TypeError, match="row 1: expected a number as the value"):
        sketch.update([1, 2, 3], values)
    assert sketch == nu.TupleSketch()


def test_the_limit_is_on_the_total_of_absolute_values():
    sketch = nu.TupleSketch().update([1, 1], [2**62, -(2**62) + 3])
    table = table_of([1, 1], [2**62, -(2**62) + 3], nu.TupleSketch())
    before = sketch.copy(), table.copy()
    for change, row in [
        (lambda: sketch.update([1, 2, 3], [1, 1, 1]), "row 2: "),
        (lambda: table.update({"key": [0.0] * 3}, [1, 2, 3], values=[1, 1, 1]), "row 2: "),
        (lambda: sketch.add(5, -3), ""),
        (lambda: table.add(0.0, 5, -3), ""),
        (lambda: sketch.__ior__(sketch), ""),
        (lambda: table.__ior__(table), ""),
    ]:
        with pytest.raises(ValueError, match=f"^{row}the rows or the absolute values total"):
            change()
        assert (sketch, table) == before
    assert nu.from_bytes(sketch.update([2], [2]).to_bytes()) == sketch
    del table[0]
    table.add(0.0, 1, MOST)


def test_rows_have_a_limit_too():
    sketch = nu.TupleSketch().update([1])
    for _ in range(62):
        sketch |= sketch
    with pytest.raises(ValueError, match="the rows or"):
        sketch |= sketch
    assert sketch.sample()["rows"].tolist() == [2**62]


def test_values_and_weights_go_with_their_own_kinds():
    keys = {"key": [1]}
    with pytest.raises(TypeError, match="expected values= with a template of TupleSketch"):
        nu.SketchTable(nu.TupleSketch()).update(keys, [1], weights=[1])
    with pytest.raises(TypeError, match="only with a template of TupleSketch"):
        nu.SketchTable(nu.MinCount()).update(keys, [1], values=[1])
    with pytest.raises(TypeError, match="only a TupleSketch"):
        nu.SketchTable(nu.ExpSketch(), "key").add(1, 1, value=1)
    with pytest.raises(ValueError, match="places from 0 to 18"):
        nu.TupleSketch(places=19)
    with pytest.raises(ValueError, match="one length"):
        nu.TupleSketch().update([1, 2], [1])


def test_typical_rows_and_prices_take_under_12_bytes_an_entry():
    rng = np.random.default_rng(0)
    users, prices = rng.integers(20_000, size=200_000), rng.lognormal(3, 1, 200_000).round(2)
    sketch = nu.TupleSketch(places=2).update(users, prices)
    assert len(sketch.to_bytes(compress=True)) < 12 * len(sketch.registers)
