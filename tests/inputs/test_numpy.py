"""NumPy's dtypes and layouts."""

import datetime as dt

import numpy as np
import pytest

import nunique as nu
from oracle import assert_reads_as

WORDS = ["", "a", "a\0b", "héllo", "日本語", "😀" * 5, "x" * 15, "y" * 16, "z" * 300] * 70


def layouts(values):
    yield values
    yield values[::-3]
    yield np.broadcast_to(values[5], 600)
    if values.dtype.kind not in "OT":
        yield values.astype(values.dtype.newbyteorder())
        yield np.frombuffer(b"\0" + values.tobytes(), values.dtype, offset=1)


@pytest.mark.parametrize(
    "dtype", ["?", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8"]
)
def test_numbers(backend, dtype):
    raw = np.frombuffer(
        np.random.default_rng(0).bytes(8 * 1100), "u1" if dtype == "?" else dtype, 1100
    )
    for values in layouts(raw > 128 if dtype == "?" else raw):
        assert_reads_as(values, values.tolist())


def test_floats_at_the_edges(backend):
    edges = [
        0.0,
        -0.0,
        np.inf,
        -np.inf,
        np.nan,
        2.0**63,
        -(2.0**63),
        2.0**63 - 1024,
        2.0**64,
        5e-324,
        1.7e308,
        -(2.0**71),
        2**52 - 0.5,
    ]
    assert_reads_as(np.array(edges * 60), edges * 60)
    halves = np.arange(2**16, dtype="u2").view("f2")[::7]
    assert_reads_as(halves, halves.tolist())


def test_widening_changes_nothing():
    expected = nu.HyperLogLog().update(range(-100, 101))
    for dtype in ("i1", "i4", "i8", ">i8", "f8", "g", "O"):
        assert nu.HyperLogLog().update(np.arange(-100, 101).astype(dtype)) == expected


@pytest.mark.parametrize("dtype", ["U", "S", "T", "O"])
def test_strings(backend, dtype):
    for values in layouts(
        np.array([word.encode() for word in WORDS] if dtype == "S" else WORDS, dtype)
    ):
        assert_reads_as(values, values.tolist())


@pytest.mark.parametrize("width", range(1, 20))
def test_padding_is_dropped_at_every_width(width):
    values = [b"\1" * size for size in range(width + 1)] * 5
    assert_reads_as(np.array(values, f"S{width}"), values)


@pytest.mark.parametrize(("null", "read_as"), [(None, None), (np.nan, None), ("n/a", "n/a")])
def test_nulls_in_stringdtype(null, read_as):
    assert_reads_as(
        np.array(["a", null, ""], np.dtypes.StringDType(na_object=null)), ["a", read_as, ""]
    )


@pytest.mark.parametrize("unit", ["Y", "M", "W", "D", "h", "m", "5s", "ms", "us"])
def test_datetimes(unit):
    moments = np.array(
        ["0101-03-04", "NaT", "1969-12-31T23:59:59.5", "2024-02-29", "9999-01-01"] * 130, "M8[us]"
    )
    for values in layouts(moments.astype(f"M8[{unit}]")):
        assert_reads_as(values, values.tolist())


def test_timedeltas_and_fine_units():
    spans = [dt.timedelta(days=-(10**6)), None, dt.timedelta(microseconds=3)]
    assert_reads_as(np.array(spans, "m8[us]"), spans)
    assert_reads_as(np.array(spans[1:], "m8[ns]"), spans[1:])
    assert_reads_as(np.array(spans[1:], "m8[us]").astype("m8[ps]"), spans[1:])
    assert nu.count(np.array(["NaT"], "M8[Y]")) == 0


@pytest.mark.parametrize("dtype", ["i4", "f8", "U5", "O", "g", "T"])
def test_masks(backend, dtype):
    data = np.arange(1200).astype(dtype)
    masked = np.ma.array(data, mask=np.arange(1200) % 7 == 0)
    for values in (masked, masked[::-2], masked.reshape(30, 40).T, np.ma.array(data)):
        plain = [
            None if x is None else float(x) if dtype == "g" else x for x in values.ravel().tolist()
        ]
        assert_reads_as(values, plain)


@pytest.mark.parametrize(
    "shape_of",
    [
        lambda x: x,
        lambda x: x.T,
        lambda x: x[:, ::2],
        lambda x: x[..., 1:3],
        lambda x: x[:0],
        lambda x: x[0, 0, 0, ...],
        lambda x: x.reshape(3, -1)[::2],
    ],
)
def test_an_array_counts_its_elements(shape_of):
    values = shape_of(np.arange(27_000).reshape(30, 30, 30))
    assert_reads_as(values, values.ravel().tolist())


def test_items_and_weights_pair_up_whatever_their_order_in_memory():
    ids = np.arange(600).reshape(20, 30)
    assert nu.ExpSketch().update(np.asfortranarray(ids), ids) == nu.ExpSketch().update(
        range(600), range(600)
    )


def test_structured_rows(backend):
    rows = [(i % 50, f"é{i}", (i / 2, None if i % 3 else i)) for i in range(700)]
    values = np.array(rows, [("a", ">i2"), ("b", "U5"), ("c", [("x", "f4"), ("y", "O")])])
    assert_reads_as(values, rows)
    assert_reads_as(list(values.view(np.recarray)), rows)
    masked = np.ma.array([(1, 2), (3, 4)], mask=[(0, 1), (1, 1)], dtype="i4,i4")
    assert_reads_as(masked, [(1, None), (None, None)])
    assert_reads_as(list(masked), [(1, None), (None, None)])


@pytest.mark.parametrize("dtype", ["c16", "V8", "m8[M]", [("a", "i4", 2)]], ids=str)
def test_dtypes_with_no_rule(dtype):
    with pytest.raises(TypeError, match="expected"):
        nu.count(np.zeros(3, dtype))


def test_impossible_code_points():
    with pytest.raises(ValueError, match=r"row 1: .*malformed"):
        nu.count(np.array([65, 0x110000], "u4").view("U1"))
