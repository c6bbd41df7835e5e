"""Arrow arrays and streams."""

import datetime as dt
import gc
import uuid
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest

import nunique as nu
from oracle import assert_reads_as

TEXT = ["", "a", "twelve bytes", "thirteen byte", "é" * 20, "x" * 300]
BYTES = [text.encode() for text in TEXT]
MONEY = [Decimal(x) for x in ("0", "1.50", "-3.00", "0.10", "-0.25", "12345.67", "100.00")]
MOMENTS = [dt.datetime(1, 1, 1), dt.datetime(1969, 12, 31, 23), dt.datetime(2024, 2, 29, 1, 2, 3)]

COLUMNS = [
    (pa.null(), []),
    (pa.bool_(), [True, False, False]),
    *((t, [0, 1, 127]) for t in (pa.uint8(), pa.uint16(), pa.uint32())),
    *((t, [0, -1, 127]) for t in (pa.int8(), pa.int16(), pa.int32(), pa.int64())),
    (pa.uint64(), [1, 2**63, 2**64 - 1]),
    *((t, [1.0, 0.5, float("nan")]) for t in (pa.float32(), pa.float64())),
    *((t, TEXT) for t in (pa.string(), pa.large_string(), pa.string_view())),
    *((t, BYTES) for t in (pa.binary(), pa.large_binary(), pa.binary_view())),
    (pa.string_view(), TEXT[:3]),
    (pa.binary(3), [b"abc", b"a\0\0"]),
    (pa.binary(0), [b""]),
    (pa.uuid(), [uuid.UUID(int=1), uuid.UUID(int=2**127)]),
    (pa.decimal128(9, 2), MONEY),
    (pa.decimal256(70, 30), [*MONEY, Decimal(2**100), Decimal(0.5**30), Decimal(f"{2**53}.5")]),
    (pa.decimal128(9, -3), [Decimal(5000), Decimal(-(10**11))]),
    *((t, [x.date() for x in MOMENTS]) for t in (pa.date32(), pa.date64())),
    *((pa.timestamp(unit), MOMENTS) for unit in ("s", "ms", "us")),
    (pa.timestamp("ns", "Asia/Tokyo"), [x.replace(tzinfo=dt.UTC) for x in MOMENTS[1:]]),
    *(
        (t, [dt.time(0), dt.time(23, 59, 58)])
        for t in (pa.time32("s"), pa.time32("ms"), pa.time64("us"), pa.time64("ns"))
    ),
    (pa.duration("ms"), [dt.timedelta(days=-(10**6)), dt.timedelta(seconds=1)]),
    (pa.dictionary(pa.int8(), pa.string()), TEXT),
    (
        pa.struct({"a": pa.int8(), "b": pa.struct({"c": pa.string()})}),
        [(1, ("x",)), (None, None), (2, (None,))],
    ),
]


@pytest.mark.parametrize(("type", "values"), COLUMNS, ids=[str(t) for t, _ in COLUMNS])
def test_types_with_nulls_offsets_and_chunks(backend, type, values):
    rows = ([*values, None] * 1200)[:1200]
    array = pa.array([x and x.bytes for x in rows] if type == pa.uuid() else rows, type)
    assert_reads_as(array, rows)
    assert_reads_as(array[3:1100], rows[3:1100])
    assert_reads_as(pa.chunked_array([array[:0], array[1:70], array[70:]]), rows[1:])
    assert_reads_as(pa.chunked_array([], type), [])


def test_views_into_many_heaps(backend):
    rows = [f"a string too long to be in place {i}" if i % 3 else str(i) for i in range(3000)]
    pieces = [pa.array(rows[i : i + 37], pa.string_view()) for i in range(0, 3000, 37)]
    assert_reads_as(pa.concat_arrays(pieces), rows)


def test_half_floats_and_runs():
    assert_reads_as(pa.array(np.array([1, 0.5], "f2")), [1, 0.5])
    rows = ["a"] * 600 + [None] * 3 + ["b"] * 5
    assert_reads_as(pc.run_end_encode(pa.array(rows))[598:], rows[598:])


def test_a_dictionary_counts_the_values_present():
    column = pa.DictionaryArray.from_arrays([2, 2, None, 1, 3] * 5, ["unused", None, "p", "p"])
    assert_reads_as(column, ["p", "p", None, None, "p"] * 5)
    assert_reads_as(column[:2], ["p", "p"])


@pytest.mark.parametrize("chunks", [1, 2, 30])
def test_chunks_change_nothing(chunks):
    rows = np.array_split(np.array(["a", "b", "c"] * 1000), chunks)
    assert nu.HyperLogLog().update(pa.chunked_array(rows)) == nu.HyperLogLog().update(
        ["a", "b", "c"]
    )


def test_tables_batches_and_streams_give_rows():
    table = pa.table({"a": pa.chunked_array([[1], [2, None]]), "b": ["x", "y", None]})
    rows = [(1, "x"), (2, "y"), (None, None)]
    assert_reads_as(table, rows)
    assert_reads_as(table.combine_chunks().to_batches()[0], rows)
    assert nu.MinCount().update(table.to_reader()) == nu.MinCount().update(rows)


def test_weights_in_other_chunks_than_the_items():
    ids, weights = (
        pa.chunked_array([["a"], ["b", "c", "d"]]),
        pa.chunked_array([MONEY[1:2] * 2, [None, MONEY[3]]], pa.decimal128(9, 2)),
    )
    assert nu.ExpSketch().update(ids, weights).estimate() == pytest.approx(3.1)


@pytest.mark.parametrize(
    ("column", "name"),
    [
        (pa.array([[1]]), "list"),
        (pa.table({"tags": [[1]]}), "list .* column 'tags'"),
        (pa.array([[("a", 1)]], pa.map_(pa.string(), pa.int8())), "map"),
        (pa.array([(1, 2, 3)], pa.month_day_nano_interval()), "interval"),
        (
            pa.ExtensionArray.from_storage(
                pa.opaque(pa.int64(), "handle", "vendor"), pa.array([1])
            ),
            "extension",
        ),
    ],
)
def test_types_with_no_rule(column, name):
    with pytest.raises(TypeError, match=name):
        nu.count(column)


def test_nesting_has_a_limit():
    column = pa.array([1])
    for _ in range(40):
        column = pa.StructArray.from_arrays([column], ["x"])
    with pytest.raises(ValueError, match="32 deep"):
        nu.count(column)


def test_malformed_columns_name_the_row():
    codes = pa.DictionaryArray.from_arrays(pa.array([0, 0, 7]), ["a"], safe=False)
    offsets = pa.py_buffer(np.array([0, 1, 2, 1, 40], "i4"))
    strings = pa.Array.from_buffers(pa.string(), 4, [None, offsets, pa.py_buffer(bytes(40))])
    for column in (codes, strings):
        with pytest.raises(ValueError, match=r"row 2: .*malformed"):
            nu.count(column)


def failing_stream():
    def batches():
        yield pa.record_batch({"x": range(50_000)})
        raise RuntimeError("the disk is on fire")

    return pa.RecordBatchReader.from_batches(pa.schema({"x": pa.int64()}), batches())


def test_a_failing_stream_gives_its_reason():
    with pytest.raises(OSError, match="the disk is on fire"):
        nu.count(failing_stream())


@pytest.mark.parametrize(
    ("error", "work"),
    [
        (TypeError, lambda: nu.count(pa.array([[1]] * 1000))),
        (TypeError, lambda: nu.count(pa.table({"x": [[1]] * 1000}))),
        (OSError, lambda: nu.count(failing_stream())),
        (
            ValueError,
            lambda: nu.ExpSketch().update(
                pa.array(range(99_999)), pa.chunked_array([[-1] * 99_999])
            ),
        ),
        (
            TypeError,
            lambda: nu.SketchTable(nu.HyperLogLog(scheme="redis")).update(
                {"k": pa.array([1])}, pa.array([0.5])
            ),
        ),
    ],
)
def test_buffers_are_released_after_an_error(error, work):
    gc.collect()
    before = pa.total_allocated_bytes()
    with pytest.raises(error):
        work()
    gc.collect()
    assert pa.total_allocated_bytes() == before


@pytest.mark.parametrize("dropna", [True, False])
@pytest.mark.parametrize("cls", [nu.HyperLogLog, nu.ExaLogLog, nu.MinCount])
def test_short_views_under_a_tight_bound(backend, cls, dropna):
    values = [str(i * 7919).ljust(i % 13) for i in range(100_000)]
    values[40_000::5003] = ["thirteen long"] * 12
    values[70_001::701] = [None] * 43
    views = pa.array(values, pa.string_view())[3:]
    for seed in range(8):
        sketch = cls(50 if cls is nu.MinCount else 5, seed=seed)
        assert sketch.copy().update(views, dropna=dropna) == sketch.update(
            values[3:], dropna=dropna
        )
