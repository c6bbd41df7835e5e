"""Long columns of few values, whose repeats may be dropped on their raw bits.

Each has a few rows that only look like repeats. Those must count, and nothing else may.
"""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import nunique as nu
from support import assert_ingests_as, ingest, one_by_one

ROWS = 40_001


def signed(bits):
    return -(2 ** (bits - 1)), 2 ** (bits - 1) - 1


# Each type, with the least and greatest raw values that Python can spell.
RAW_RANGES = {
    **{getattr(pa, f"int{bits}")(): signed(bits) for bits in (8, 16, 32, 64)},
    **{getattr(pa, f"uint{bits}")(): (0, 2**bits - 1) for bits in (8, 16, 32, 64)},
    pa.date32(): (-700_000, 2_900_000),
    pa.timestamp("s"): (-6 * 10**10, 25 * 10**10),
    pa.timestamp("us"): (-6 * 10**16, 25 * 10**16),
    pa.duration("ms"): (-(10**16), 10**16),
    pa.time32("s"): (0, 86_399),
    pa.decimal128(15, 2): (1 - 10**15, 10**15 - 1),
    pa.decimal128(38, 2): (1 - 10**38, 10**38 - 1),
    pa.decimal256(76, 3): (1 - 10**76, 10**76 - 1),
    pa.binary(16): signed(128),
}


def array_of_bits(type, raw_values, picks, valid):
    """Return `raw_values[picks]`. Unlike pyarrow's builders, this keeps the bits beneath nulls."""
    width = type.bit_width // 8
    packed = b"".join((x % 256**width).to_bytes(width, "little") for x in raw_values)
    data = np.frombuffer(packed, np.uint8).reshape(-1, width)[picks]
    bitmap = None if valid.all() else pa.py_buffer(np.packbits(valid, bitorder="little"))
    return pa.Array.from_buffers(type, len(picks), [bitmap, pa.py_buffer(data)])


def repetitive_column(type, first, *, nulls):
    """Return a column that keeps to the even numbers of a short range, but for some late rows.

    Beneath its nulls lie odd numbers and outliers, half of which later come as real values.
    """
    least, greatest = RAW_RANGES[type]
    common = range(first, first + 100, 2)
    steps = [sign << bits for bits in (7, 8, 12, 16, 20, 24, 32, 63, 64, 128) for sign in (1, -1)]
    outliers = [first - 1, first + 100, least, greatest, 0, *(first + step for step in steps)]
    rare = [x for x in (*range(first + 1, first + 40, 2), *outliers) if least <= x <= greatest]
    random = np.random.default_rng(0)
    picks = random.integers(0, len(common), ROWS)
    valid = random.random(ROWS) > (0.02 if nulls else -1)
    picks[~valid] = len(common) + random.integers(0, len(rare), np.sum(~valid))
    shown = len(common) + np.arange(0, len(rare), 2 if nulls else 1)
    late = ROWS - 1 - 131 * np.arange(len(shown))
    picks[late], valid[late] = random.permutation(shown), True
    return array_of_bits(type, [*common, *rare], picks, valid)


@pytest.mark.parametrize("nulls", [False, True], ids=["full", "nulls"])
@pytest.mark.parametrize("type", RAW_RANGES, ids=str)
def test_a_short_range_with_late_outliers(backend, type, nulls):
    least, greatest = RAW_RANGES[type]
    for first in (max(least, -50), greatest - 99):
        column = repetitive_column(type, first, nulls=nulls)[3:]
        assert_ingests_as(column, column.unique().to_pylist())


@pytest.mark.parametrize("dtype", ["i1", "u1", ">i2", "u2", "i4", ">u4", "i8", ">i8", "u8"])
def test_numpy_strides_byte_orders_and_masks(backend, dtype):
    random, limits = np.random.default_rng(0), np.iinfo(dtype)
    values = (2 * random.integers(0, 50, 2 * ROWS)).astype(dtype)
    values[[-1, -2001, -4001]] = limits.min, limits.max, 33
    hidden = random.random(len(values)) < 0.02
    masked = np.ma.array(np.where(hidden, values + 1, values).astype(dtype), mask=hidden)
    for column in (values[1::2], values[:ROWS:-1], masked[ROWS:], masked[1::2]):
        assert_ingests_as(column, np.ma.unique(column).tolist())


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_floats_whose_bits_differ_from_their_identity(backend, dtype):
    values = (np.arange(ROWS) % 40 / 4 + 1).astype(dtype)
    late = [-0.0, 0.0, np.nan, -np.nan, np.inf, -np.inf, 2.0**63, -(2.0**63), 2.0**51 + 1, -1]
    values[-5000::500] = late
    values[-1] = np.nextafter(values[0], 2)
    assert_ingests_as(values, [None if np.isnan(x) else x for x in np.unique(values).tolist()])


@pytest.mark.parametrize("unit", ["D", "s", "us"])
def test_a_late_nat_is_missing_and_no_outlier(backend, unit):
    moments = (np.arange(ROWS) % 2500).astype(f"M8[{unit}]")
    moments[[-700, -3]] = "NaT", "9999-12-31"
    assert_ingests_as(moments, np.unique(moments).tolist())


@pytest.mark.parametrize(("unit", "nanoseconds"), [("s", 10**9), ("ms", 10**6), ("us", 10**3)])
def test_times_on_both_sides_of_where_nanoseconds_outgrow_a_word(backend, unit, nanoseconds):
    edge = 2**63 // nanoseconds
    ticks = [sign * edge + step for sign in (1, -1) for step in range(-2, 3)]
    moments = np.array(ticks, f"M8[{unit}]")
    assert_ingests_as(np.resize(moments, ROWS), moments.tolist())


@pytest.mark.parametrize("value", [0, 1, -1, -(2**63), 2**63 - 1])
def test_no_value_is_taken_for_an_empty_slot_of_a_cache(backend, value):
    assert_ingests_as(np.full(ROWS, value), [value])
    assert_ingests_as(np.append(np.full(ROWS, 7), value), [7, value])


@pytest.mark.parametrize("dtype", ["i4", "i8", "u8"])
def test_sorted_runs_and_ranges_that_drift(backend, dtype):
    random = np.random.default_rng(0)
    values = np.cumsum(random.choice([1, 2, 255, 256, 65_536], 600)).astype(dtype)
    runs = np.repeat(values, random.choice([1, 1, 2, 7, 8, 63, 64, 512, 513], len(values)))
    for column in (runs, runs[::-1].copy()):
        assert_ingests_as(column, values.tolist())


def test_flags(backend):
    for rare in (False, True):
        flags = np.append(np.full(ROWS, not rare), rare)
        assert_ingests_as(flags, [False, True])
        assert_ingests_as(pa.array(flags)[5:], [False, True])
        assert_ingests_as(pa.array(flags)[5:-1], [not rare])
        assert_ingests_as(pa.array(flags, mask=flags == rare), [not rare, None])


@pytest.mark.parametrize("code_type", [pa.int8(), pa.uint8(), pa.int16(), pa.uint32(), pa.int64()])
def test_only_the_codes_of_real_rows_count(backend, code_type):
    size = min(RAW_RANGES[code_type][1] + 1, 300)
    words = [None if code == 9 else f"word {code}" for code in range(size)]
    random = np.random.default_rng(0)
    codes = 2 * random.integers(0, 20, ROWS)
    valid = random.random(ROWS) > 0.02
    codes[~valid] = random.choice([1, 3, size - 2, size], np.sum(~valid))
    for row, code in [(0, 5), (-900, 3), (-600, 9), (-1, size - 1)]:
        codes[row], valid[row] = code, True
    indices = array_of_bits(code_type, range(size + 1), codes, valid)
    column = pa.DictionaryArray.from_arrays(indices, pa.array(["cut off", *words])[1:], safe=False)
    for rows in (slice(None), slice(1, -700)):
        present = {words[code] for code in np.unique(codes[rows][valid[rows]])}
        assert_ingests_as(column[rows], present | {None})


def test_a_categorical_with_a_late_category_and_a_late_gap(backend):
    codes = np.arange(ROWS) % 5
    codes[[-600, -1]] = -1, 200
    column = pd.Series(pd.Categorical.from_codes(codes, np.arange(1000, 1300)))
    assert_ingests_as(column, [1000, 1001, 1002, 1003, 1004, None, 1200])


@pytest.mark.parametrize("type", [pa.string(), pa.large_binary(), pa.string_view()], ids=str)
def test_strings_that_differ_from_a_repeat_by_one_byte(backend, type):
    common = ["x" * size for size in (1, 4, 8, 12, 13, 16, 17, 36)]
    rare = [word[:at] + "y" + word[at + 1 :] for word in common for at in range(len(word))]
    rare += ["", *(word + "\0" for word in common)]
    for longest in (12, 40):
        words, late = ([word for word in x if len(word) <= longest] for x in (common, rare))
        rows = words * (ROWS // len(words))
        rows[: -50 * len(late) : -50] = late
        assert_ingests_as(pa.array(rows, type), words + late)


def test_a_repeat_with_a_greater_weight_is_no_repeat(backend):
    ids, weights = np.arange(ROWS) % 500, np.ones(ROWS)
    weights[:500:3] = 0
    weights[ids == 7] = np.nan
    weights[-5000::37] = np.arange(2, 138)
    for m in (16, 256, 4096):
        expected = nu.ExpSketch(m)
        for id in range(500):
            expected.add(id, weights[ids == id].max())
        for column in (ids, ids.astype("i2"), pa.array(ids).dictionary_encode()):
            assert nu.ExpSketch(m).update(column, weights) == expected


@pytest.mark.parametrize("cls", [nu.HyperLogLog, nu.UltraLogLog, nu.ExaLogLog])
def test_repeats_do_not_turn_a_sketch_dense_early(backend, cls):
    # Under some of the seeds, the most items that stay sparse all fall in different registers.
    for seed in range(40):
        for distinct in (8, 9, 12, 13):
            expected = one_by_one(cls(4, seed=seed), range(distinct))
            assert cls(4, seed=seed).update(np.arange(2000) % distinct) == expected


def test_every_scheme_on_repeats(backend, kind):
    values = np.append(np.arange(ROWS) % 300 - 100, [2**31 - 1, -(2**31)])
    for size in kind.sizes:
        expected = one_by_one(
            kind.make(size), (np.unique(values) if kind.is_idempotent else values).tolist()
        )
        for column in (values, values.astype("i4"), pa.array(values).dictionary_encode()):
            assert ingest(kind.make(size), column) == expected
