"""Sketches so full that nearly every row is discarded early. The few that matter must get in."""

import functools

import numpy as np
import pyarrow as pa
import pytest

import nunique as nu
import oracle
from arrow_buffers import CAN_MAKE_VIEWS
from support import ingest, one_by_one

ROWS = 60_001
WORDS = np.random.default_rng(0).integers(-(2**63), 2**63, ROWS)
SHORT_TEXT = [f"{x:x}"[: 5 + i % 8] for i, x in enumerate(WORDS.tolist())]
MIXED_TEXT = [word * (1 + i % 5) for i, word in enumerate(SHORT_TEXT)]
GAPS = np.arange(ROWS) % 11 == 0

COLUMNS = {
    "int64": pa.array(WORDS),
    "uint64": pa.array(WORDS.view("u8")),
    "int32": pa.array(WORDS.astype("i4")),
    "uint32": pa.array(WORDS.astype("u4")),
    "consecutive": pa.array(np.arange(ROWS) - 1000),
    "nulls": pa.array(WORDS, mask=GAPS),
    "floats": pa.array(WORDS / 2.0 ** (np.arange(ROWS) % 30 - 2)),
    "timestamps": pa.array(WORDS >> 9, pa.timestamp("us")),
    "dates": pa.array(np.arange(ROWS, dtype="i4") * 9, pa.date32()),
    "strings": pa.array(MIXED_TEXT),
    "short views": pa.array(SHORT_TEXT, pa.string_view()),
    "mixed views": pa.array(MIXED_TEXT, pa.string_view()),
}
if CAN_MAKE_VIEWS:
    # The views beneath these nulls are real words, which must not be counted.
    BUFFERS = [COLUMNS["nulls"].buffers()[0], *COLUMNS["short views"].buffers()[1:]]
    COLUMNS["views beneath nulls"] = pa.Array.from_buffers(pa.string_view(), ROWS, BUFFERS)
COLUMNS["unused views"] = pa.DictionaryArray.from_arrays(
    np.arange(ROWS) // 4 * 2, COLUMNS["short views"][: ROWS // 2 + 1]
)


@functools.cache
def values_of(name):
    return COLUMNS[name][5:].to_pylist()


@functools.cache
def singly(kind, size, name):
    return one_by_one(kind.make(size, seed=size), values_of(name))


@pytest.mark.filterwarnings("ignore:the items are whole floats")
@pytest.mark.parametrize("name", COLUMNS)
def test_every_type_of_column(backend, native_kind, name):
    column = COLUMNS[name][5:]
    for size in native_kind.sizes[:2]:
        expected = singly(native_kind, size, name)
        assert native_kind.of(column, size, seed=size) == expected
        resumed = nu.from_bytes(native_kind.of(column[:20_000], size, seed=size).to_bytes())
        assert ingest(resumed, column[20_000:]) == expected


@pytest.mark.parametrize("name", ["int64", "strings", "short views"])
def test_a_late_missing_value_is_an_item_like_any_other(backend, native_kind, name):
    # Under one seed in about a hundred, the missing value is among the few rows that matter.
    def rarity(seed):
        h1, h2 = oracle.hash_of(None, seed)
        return h1 if native_kind.cls in (nu.MinCount, nu.ExpSketch) else h2

    seed, rows = min(range(300), key=rarity), 2560
    column = COLUMNS[name][:rows]
    column = pa.concat_arrays([column, pa.nulls(1, column.type), column])
    start = native_kind.make(native_kind.sizes[0], seed=seed)
    without, within = (one_by_one(start, column.to_pylist(), dropna=x) for x in (True, False))
    assert ingest(start.copy(), column) == without != within
    assert ingest(start.copy(), column, dropna=False) == within


@pytest.mark.parametrize("cls", [nu.HyperLogLog, nu.UltraLogLog, nu.ExaLogLog, nu.MinCount])
def test_rows_that_only_just_matter(backend, cls):
    # The smallest sketches change their bound most often, so over many seeds some rows graze it.
    values = WORDS[:6000].tolist()
    for seed in range(60):
        empty = cls(4, seed=seed)
        assert empty.copy().update(WORDS[:6000]) == one_by_one(empty, values)


@pytest.mark.parametrize("name", ["int64", "strings", "short views"])
def test_the_one_row_just_under_the_threshold_of_a_mincount(backend, name):
    values, k = values_of(name)[:4096], 200
    ascending = sorted(values, key=oracle.hash_of)
    without = one_by_one(nu.MinCount(k), ascending[: k - 1] + ascending[k:])
    loaded = nu.from_bytes(without.to_bytes())
    assert loaded.update(COLUMNS[name][5:4101]) == one_by_one(without, values) != without


# For each rank that is too rare to meet by chance, an integer that has it under seed 0.
INTEGER_OF_RANK = {
    23: 17_058_636,
    24: 27_675_803,
    25: 53_889_702,
    26: 2_144_141,
    27: 76_794_860,
    28: 320_246_699,
    29: 559_319_592,
    30: 1_731_939_885,
    31: 2_670_123_442,
    32: 5_411_159_528,
    33: 8_976_502_966,
    34: 11_173_371_160,
    35: 16_346_886_804,
    36: 5_366_044_298,
}


@pytest.mark.parametrize(
    ("cls", "t", "d"), [(nu.HyperLogLog, 0, 0), (nu.UltraLogLog, 0, 2), (nu.ExaLogLog, 2, 24)]
)
def test_ranks_past_a_float_and_past_half_a_word(backend, cls, t, d):
    filler = np.arange(-4000, 0)
    ordinary = one_by_one(cls(6), filler.tolist())
    for rank, integer in INTEGER_OF_RANK.items():
        assert 65 - oracle.hash_of(integer)[1].bit_length() == rank
        expected = one_by_one(ordinary, [integer])
        assert (int(expected.registers.max() >> d) - 1 >> t) + 1 == rank
        column = np.insert(np.tile(filler, 10), 39_000 + rank, integer)
        assert cls(6).update(column) == expected
        assert nu.SketchTable(cls(6)).update({"key": column * 0}, column)[0] == expected


@pytest.mark.parametrize("dtype", ["f8", "f4", "i8", "u8"])
def test_weights_of_every_magnitude(backend, dtype):
    random = np.random.default_rng(0)
    weights = (2 ** random.uniform(50, 64 if dtype == "u8" else 63, ROWS)).astype(dtype)
    weights[::13] = 0
    for m in (3, 64, 1000):
        expected = nu.ExpSketch(m)
        for pair in zip(WORDS.tolist(), weights.tolist(), strict=True):
            expected.add(*pair)
        assert nu.ExpSketch(m).update(WORDS, weights) == expected
