"""Failed allocations, and leaks."""

import gc
import itertools
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

import nunique as nu
from nunique._core._native import fail_allocation
from support import add, ingest


def failing(make, action):
    """Yield each thing on which the action met a MemoryError, as each allocation fails in turn."""
    failures = 0
    for nth in itertools.count(1):
        thing = make()
        fail_allocation(nth)
        try:
            action(thing)
        except MemoryError:
            failures += 1
            left = fail_allocation(0)
            yield thing
        else:
            left = fail_allocation(0)
        if left:
            break
    assert failures


@pytest.mark.parametrize("held", [3, 20_000])
def test_a_failed_allocation_leaves_the_sketch_valid(kind, held):
    before, smaller = kind.of(np.arange(held)), kind.of(np.arange(500), kind.sizes[0])

    def action(sketch):
        add(sketch, "é")
        ingest(sketch, ["a", 2**20] * 30)
        ingest(sketch, np.arange(40_000))
        nu.from_bytes(sketch.to_bytes(compress=True)).estimate()
        sketch |= smaller

    def same(a, b):
        # test_tallies.py holds the rows of a TupleSketch to account.
        return a == b if kind.is_idempotent else a.to_sketch() == b.to_sketch()

    action(expected := before.copy())
    for sketch in failing(before.copy, action):
        assert sketch == nu.from_bytes(sketch.to_bytes())
        assert same(sketch | before, sketch)
        action(sketch)
        assert same(sketch, expected)


def test_a_failed_allocation_leaves_the_table_valid():
    def fill(table, n):
        rows = np.arange(n)
        return table.update({"name": (rows % 3).astype(str), "day": rows // 40}, rows)

    def action(table):
        fill(table, 400).rolling("day", 2).rollup("name").to_arrow()

    before = fill(nu.SketchTable(nu.HyperLogLog(5)), 50)
    action(expected := before.copy())
    for table in failing(before.copy, action):
        assert table | before == table
        assert len(list(table)) == len(table.estimates()) == len(table)
        action(table)
        assert table == expected


@pytest.mark.skipif(
    sys.platform != "linux" or "ASAN_OPTIONS" in os.environ,
    reason="needs /proc, and an allocator that reuses freed memory",
)
@pytest.mark.parametrize(
    ("trial", "cycles"), [("sketches", 1_000_000), ("tables_storage_and_errors", 30_000)]
)
def test_nothing_leaks(trial, cycles):
    command = [sys.executable, Path(__file__).with_name("leak_trials.py"), trial, str(cycles)]
    memory, python_blocks, *references = json.loads(subprocess.check_output(command))
    # The smallest block that could leak in one cycle of six is 16 bytes.
    assert memory < max(cycles * 16 // 6, 1 << 19)
    assert python_blocks < 1000
    assert not any(references)


def broken_stream(rows):
    def batches():
        yield pa.record_batch({"x": pa.array(range(rows))})
        raise OSError("the source broke")

    return pa.RecordBatchReader.from_batches(pa.schema({"x": pa.int64()}), batches())


@pytest.mark.parametrize("rows", [10, 1_100_000])
@pytest.mark.parametrize(
    "action",
    [
        lambda n: nu.count(pa.table({"x": range(n), "nested": pa.nulls(n, pa.list_(pa.int8()))})),
        lambda n: nu.ExpSketch().update(*[pa.chunked_array([range(n), [-1], range(n)])] * 2),
        lambda n: nu.count(broken_stream(n)),
    ],
    ids=["type", "weight", "stream"],
)
def test_arrow_buffers_are_released_after_an_error(action, rows):
    gc.collect()
    gc.disable()
    try:
        before = pa.total_allocated_bytes()
        with pytest.raises((TypeError, ValueError, OSError)):
            action(rows)
        assert pa.total_allocated_bytes() == before
    finally:
        gc.enable()
