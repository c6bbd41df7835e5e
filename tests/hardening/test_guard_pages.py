"""Columns that touch an unreadable page, so that one byte too many would crash."""

import ctypes
import mmap
import os

import numpy as np
import pyarrow as pa
import pytest

import nunique as nu
from arrow_buffers import from_buffers
from nunique._core._native import split_lines

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs mprotect")

LENGTHS = [1, 7, 63, 64, 65, 512, 513, 1025]


@pytest.fixture(params=["start", "end"])
def fenced(request):
    """Copy bytes so that they start just after a guard page, or end just before one."""
    protect = ctypes.CDLL(None).mprotect
    protect.argtypes = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int

    def copy(data):
        data, page = np.frombuffer(data, np.uint8), mmap.PAGESIZE
        pages = np.frombuffer(mmap.mmap(-1, (len(data) // page + 3) * page), np.uint8)
        for guard in (pages[:page], pages[-page:]):
            assert protect(guard.ctypes.data, page, 0) == 0
        start = page if request.param == "start" else len(pages) - page - len(data)
        pages[start : start + len(data)] = data
        return pages[start : start + len(data)]

    return copy


def results(column):
    return [
        nu.HyperLogLog(4).update(column),
        nu.MinCount().update(column, dropna=False),
        nu.SketchTable(nu.MinCount()).update({"key": column}, column),
    ]


@pytest.mark.parametrize(
    "dtype", ["?", "i1", "u2", ">i4", "i8", "u8", "f2", "f4", "f8", "M8[ns]", "S3", "S17", "U5"]
)
def test_numpy(backend, fenced, dtype):
    for n in LENGTHS:
        plain = np.arange(n).astype(dtype)
        guarded = fenced(plain.tobytes()).view(dtype)
        assert results(guarded) == results(guarded[::-1]) == results(plain)
        mask = np.arange(n) % 3 == 1
        masked = np.ma.MaskedArray(guarded, fenced(mask).view(bool))
        assert results(masked) == results(np.ma.MaskedArray(plain, mask))


def test_weights(backend, fenced):
    for n in LENGTHS:
        weights = np.arange(1.0, n + 1)
        guarded = nu.ExpSketch(8).update(range(n), fenced(weights).view(float))
        assert guarded == nu.ExpSketch(8).update(range(n), weights)


@pytest.mark.parametrize("longest", [1, 12, 15, 40, 300])
@pytest.mark.parametrize("type", [pa.string(), pa.large_binary(), pa.string_view()], ids=str)
def test_arrow_strings(backend, fenced, type, longest):
    for n in LENGTHS:
        values = [None if i % 11 == 5 else str(i).rjust(300)[-1 - i % longest :] for i in range(n)]
        plain = pa.array(values, type)
        buffers = [x and pa.py_buffer(fenced(x)) for x in plain.buffers()]
        guarded = from_buffers(type, n, buffers)
        assert results(guarded) == results(plain)
        assert results(guarded[n // 2 :]) == results(plain[n // 2 :])
        if type == pa.string():
            for scheme in ("redis", "postgres", "flajolet32"):
                sketch = nu.HyperLogLog(scheme=scheme)
                assert sketch.copy().update(guarded) == sketch.update(values)


@pytest.mark.parametrize("type", [pa.bool_(), pa.date32(), pa.decimal128(20, 1)], ids=str)
def test_other_arrow_columns(backend, fenced, type):
    for n in LENGTHS:
        plain = pa.array(np.arange(n, dtype="i4"), mask=np.arange(n) % 5 == 2).cast(type)
        buffers = [x and pa.py_buffer(fenced(x)) for x in plain.buffers()]
        assert results(from_buffers(type, n, buffers)) == results(plain)


def test_lines(backend, fenced):
    for size in range(1, 200):
        text = (b"ab\r\n\n" * 40)[-size:]
        assert results(split_lines(fenced(text), 0)[0]) == results(split_lines(text, 0)[0])
