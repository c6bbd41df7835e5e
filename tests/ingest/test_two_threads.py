"""Updates that are long enough to be shared out. Every stretch has items that no other has."""

import os
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pytest

import nunique as nu
from support import idempotent_sketches, one_by_one

ROWS = 3 * 2**20 + 77


@pytest.fixture(scope="module")
def ids():
    ids = np.arange(ROWS) % 50
    edges = np.arange(2**15, ROWS, 2**15)
    rare = np.concatenate([[0, ROWS - 1], edges - 1, edges, edges - 12_345])
    ids[rare] = 100 + np.arange(len(rare))
    return ids


def in_chunks(array, rows):
    return pa.chunked_array(array[start : start + rows] for start in range(0, len(array), rows))


@pytest.mark.parametrize("chunk_rows", [ROWS, 10_000])
@pytest.mark.parametrize("dropna", [True, False])
def test_a_sketch(backend, ids, chunk_rows, dropna):
    column = in_chunks(pa.array(ids, mask=ids == 300), chunk_rows)
    values = column.unique().to_pylist()
    for start in idempotent_sketches():
        if not isinstance(start, nu.ExpSketch):
            got = start.copy().update(column, dropna=dropna, threads=2)
            assert got == one_by_one(start, values, dropna=dropna)


@pytest.mark.parametrize("threads", [1, 2])
def test_each_stretch_of_a_column_is_read_from_its_own_offset(ids, threads):
    codes = pa.array(ids.astype("i2"))
    words = pa.array([f"word {i}" * (1 + i % 2) for i in range(ids.max() + 1)])
    expected = one_by_one(nu.HyperLogLog(), words.take(codes[1:].unique()).to_pylist())
    plain = words.take(codes)
    for column in (pa.DictionaryArray.from_arrays(codes, words), plain, plain.cast("string_view")):
        assert nu.HyperLogLog().update(column[1:], threads=threads) == expected


def test_weights(backend, ids):
    heaviest = np.zeros(ids.max() + 1)
    weights = np.arange(ROWS) % 1_000_003 / 7
    np.maximum.at(heaviest, ids, weights)
    for m in (64, 4096):
        expected = nu.ExpSketch(m)
        for pair in enumerate(heaviest.tolist()):
            expected.add(*pair)
        assert nu.ExpSketch(m).update(ids, weights, threads=2) == expected


@pytest.mark.parametrize("groups", [7, 2000])
@pytest.mark.parametrize("order", ["sorted", "mixed"])
def test_a_table_that_already_has_rows(ids, groups, order):
    rows, template = np.arange(ROWS), nu.HyperLogLog(10)
    keys = rows * groups // ROWS if order == "sorted" else rows % groups
    keys[-1] = -1
    occurs = np.zeros((groups + 1, ids.max() + 1), bool)
    occurs[keys, ids] = occurs[3, 99] = True
    expected = {
        key: one_by_one(
            template,
            [None if x == 300 else x for x in np.flatnonzero(occurs[key]).tolist()],
            dropna=False,
        )
        for key in range(-1, groups)
    }
    for chunk_rows in (ROWS, 50_000):
        table = nu.SketchTable(template).update({"key": [3]}, [99])
        items = in_chunks(pa.array(ids, mask=ids == 300), chunk_rows)
        table.update({"key": keys}, items, dropna=False, threads=2)
        assert {key: table[key] for key in table} == expected


SHARE_OF_OTHER_THREADS = """
import time, numpy as np, nunique as nu
items = np.arange(2**23)
keys = {{"key": items % 100}}
for threads in (1, 2):
    everyone, caller = time.process_time(), time.thread_time()
    while time.process_time() - everyone < 0.2:
        {update}
    print(1 - (time.thread_time() - caller) / (time.process_time() - everyone))
"""


@pytest.mark.parametrize(
    "update",
    [
        "nu.count(items, threads=threads)",
        "nu.ExpSketch().update(items, items, threads=threads)",
        "nu.SketchTable(nu.HyperLogLog(10)).update(keys, items, threads=threads)",
    ],
    ids=["sketch", "weights", "table"],
)
def test_a_second_thread_works_only_when_it_is_allowed(update):
    # CPU clocks see native threads too. In a process of its own, with no threads for linear
    # algebra, all time that is not the caller's is the library's.
    quiet = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    script = SHARE_OF_OTHER_THREADS.format(update=update)
    output = subprocess.check_output([sys.executable, "-c", script], env=quiet, timeout=120)
    with_one, with_two = map(float, output.split())
    assert with_one < 0.02 < with_two
