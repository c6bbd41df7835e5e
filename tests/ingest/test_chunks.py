"""Streams of chunks. What was learned from one chunk must not be believed of the next."""

import datetime as dt
import functools
from decimal import Decimal
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pytest

import nunique as nu
from arrow_buffers import from_buffers
from support import assert_ingests_as, idempotent_sketches, ingest, one_by_one

chunk_sizes = pytest.mark.parametrize(("chunks", "rows"), [(3, 40_000), (30, 2048), (60, 100)])


def long_words(chunk):
    """Return words whose views are the same in every chunk: only the bytes they point to differ."""
    return [f"same prefix {i:02} of chunk {chunk:02}" for i in range(10)]


@chunk_sizes
def test_equal_views_into_different_buffers(backend, chunks, rows):
    words = [long_words(chunk) for chunk in range(chunks)]
    first, *others = (pa.array(x, pa.string_view()) for x in words)
    views = pa.py_buffer(first.buffers()[1].to_pybytes()[:160] * (rows // 10))
    column = pa.chunked_array(
        from_buffers(first.type, rows // 10 * 10, [None, views, *x.buffers()[2:]])
        for x in (first, *others)
    )
    assert_ingests_as(column, np.ravel(words).tolist())


def test_a_view_beneath_a_null_is_neither_counted_nor_remembered(backend):
    words = ["short", "hidden", "late", "a long word that is hidden", "a long word that is late"]
    for used in (3, 5):
        source = pa.array(words[:used], pa.string_view())
        picks = np.zeros(70_000, int)
        picks[::7] = np.arange(10_000) % used
        valid = picks == 0
        picks[-2:], valid[-2:] = (2, used - 1), True
        views = np.frombuffer(source.buffers()[1], "V16", used)[picks].tobytes()
        buffers = [pa.py_buffer(np.packbits(valid, bitorder="little")), pa.py_buffer(views)]
        column = from_buffers(source.type, len(picks), buffers + source.buffers()[2:])
        assert_ingests_as(column, ["short", "late", words[used - 1], None])


@chunk_sizes
def test_equal_codes_into_different_dictionaries(backend, chunks, rows):
    codes = pa.array(np.arange(rows) % 7, pa.int16())
    words = [long_words(chunk) for chunk in range(chunks)]
    column = pa.chunked_array(pa.DictionaryArray.from_arrays(codes, x) for x in words)
    assert_ingests_as(column, [word for x in words for word in x[:7]])


@chunk_sizes
def test_dictionaries_that_share_their_memory(backend, chunks, rows):
    words = pa.array([f"word {i}" for i in range(3 * chunks + 3)])
    codes = np.arange(rows) % 2
    same = [pa.DictionaryArray.from_arrays(codes + 3 * i, words) for i in range(chunks)]
    growing = [
        pa.DictionaryArray.from_arrays(codes + 3 * i, words[: 3 * i + 2]) for i in range(chunks)
    ]
    sliding = [pa.DictionaryArray.from_arrays(codes, words[3 * i :][:3]) for i in range(chunks)]
    used = [f"word {3 * i + code}" for i in range(chunks) for code in (0, 1)]
    for column in (same, growing, sliding):
        assert_ingests_as(pa.chunked_array(column), used)


@chunk_sizes
@pytest.mark.parametrize(
    "type", [pa.string_view(), pa.dictionary(pa.int32(), pa.string())], ids=str
)
def test_a_stream_whose_chunks_may_come_at_the_addresses_of_freed_ones(backend, type, chunks, rows):
    def batches():
        for chunk in range(chunks):
            yield pa.record_batch({"word": pa.array(long_words(chunk) * (rows // 10), type)})

    expected = [(word,) for chunk in range(chunks) for word in long_words(chunk)]
    stream = pa.RecordBatchReader.from_batches(pa.schema({"word": type}), batches())
    with pytest.warns(nu.InputWarning, match="one column"):
        assert nu.HyperLogLog().update(stream) == one_by_one(nu.HyperLogLog(), expected)


def test_a_buffer_that_is_refilled_between_updates(backend):
    buffer = np.empty(40_000, np.int64)
    for start in idempotent_sketches():
        sketch = start.copy()
        for first in (0, 50, 1000):
            buffer[:] = first + np.arange(len(buffer)) % 50
            ingest(sketch, buffer)
        assert sketch == one_by_one(start, [*range(100), *range(1000, 1050)])


def test_equal_bits_of_different_types_in_successive_updates(backend):
    bits = np.arange(40_000) % 40 - 20
    types = [pa.int64(), pa.uint64(), pa.timestamp("us"), pa.timestamp("s"), pa.duration("us")]
    columns = [pa.array(bits).view(type) for type in types]
    columns += [pa.array(bits, pa.int32()).view(type) for type in (pa.uint32(), pa.date32())]
    columns += [pa.array(bits.astype("i1").view(dtype)) for dtype in ("i1", "u1")]
    hundredths = pa.array([Decimal(x) / 100 for x in range(40)] * 1000, pa.decimal128(9, 2))
    columns += [hundredths, hundredths.view(pa.decimal128(9, 3)), hundredths.view(pa.binary(16))]
    values = [value for column in columns for value in column.unique().to_pylist()]
    for start in idempotent_sketches():
        sketch = start.copy()
        for column in columns:
            ingest(sketch, column)
        assert sketch == one_by_one(start, values)


def test_equal_bits_of_different_types_in_one_iterable(backend):
    ticks = range(-8000, 8000, 1000)
    spans = [dt.timedelta(microseconds=x // 1000) for x in ticks]
    runs = [
        list(ticks),
        [x % 2**64 for x in ticks],
        spans,
        [dt.datetime(1970, 1, 1) + span for span in spans],
        np.arange(0, 16_000, 1000).view("f8").tolist(),
        [x.to_bytes(8, "little", signed=True)[:4] for x in ticks],
    ]
    # Each run is long enough to fill whole chunks with its one type.
    items = [value for run in runs for value in run * 1100]
    for sketch in (nu.HyperLogLog(), nu.LinearCounter(2**18).update(range(10**6, 10**6 + 4000))):
        expected = one_by_one(sketch, [value for run in runs for value in run])
        assert sketch.copy().update(items) == sketch.copy().update(iter(items)) == expected


def cut_unevenly(array, seed):
    """Return chunks of 0 to 3,000 rows, with a long one among them."""
    sizes = np.random.default_rng(seed).choice([0, 1, 2, 63, 64, 65, 511, 512, 513, 3000], 120)
    sizes[80] = 40_000
    edges = [0, *np.minimum(np.cumsum(sizes), len(array)), len(array)]
    return pa.chunked_array(array[start:end] for start, end in pairwise(edges))


@functools.cache
def uneven_column(type, distinct):
    """Return a column of ids, a few of them null and the last one new, and its distinct values."""
    ids = np.append(np.random.default_rng(0).integers(0, distinct, 100_000), distinct)
    array = pa.array(ids, mask=np.arange(len(ids)) % 7001 == 7000)
    return cut_unevenly(array.cast(type), 0), array.unique().cast(type).to_pylist()


@pytest.mark.parametrize("distinct", [40, 10_000])
def test_many_uneven_chunks(backend, kind, distinct):
    texts = [] if kind.scheme == "postgres-int4" else [pa.string(), pa.string_view()]
    for type in (pa.int32(), pa.int64(), *texts):
        column, values = uneven_column(type, distinct)
        rows = values if kind.is_idempotent else column.to_pylist()
        assert kind.of(column) == one_by_one(kind.make(), rows), type


def test_items_and_weights_in_different_uneven_chunks(backend):
    random = np.random.default_rng(0)
    ids, weights = random.integers(0, 5000, 100_000), random.pareto(1, 100_000)
    heaviest = np.zeros(5000)
    np.maximum.at(heaviest, ids, weights)
    expected = nu.ExpSketch(64)
    for pair in enumerate(heaviest.tolist()):
        expected.add(*pair)
    columns = cut_unevenly(pa.array(ids), 1), cut_unevenly(pa.array(weights), 2)
    assert nu.ExpSketch(64).update(*columns) == expected


@pytest.mark.parametrize("row", [5, 700, 60_000, 99_999])
def test_a_bad_row_is_numbered_from_the_start_of_the_stream(row):
    ids, weights = np.arange(100_000), np.ones(100_000)
    weights[row] = -1
    column = cut_unevenly(pa.array(weights), 0)
    with pytest.raises(ValueError, match=f"row {row}:"):
        nu.ExpSketch().update(ids, column)
    with pytest.raises(ValueError, match=f"row {row}:"):
        nu.SketchTable(nu.ExpSketch()).update({"key": ids % 3}, ids, weights=column)
    code_points = np.where(ids == row, 0x110000, ids % 5000 + 1).astype("u4")
    with pytest.raises(ValueError, match=f"row {row}:"):
        nu.HyperLogLog(4).update(code_points.view("U1"))


def test_what_a_failed_update_saw_is_not_taken_for_a_repeat(backend, native_kind):
    ids = np.arange(1, 70_001, dtype="u4") % 3000 + 1
    sketch = native_kind.make()
    with pytest.raises(ValueError, match="malformed"):
        ingest(sketch, np.append(ids, np.uint32(0x110000)).view("U1"))
    assert ingest(sketch, ids.view("U1")) == one_by_one(
        native_kind.make(), map(chr, range(1, 3001) if native_kind.is_idempotent else ids.tolist())
    )
