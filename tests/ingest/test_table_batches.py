"""Tables against a dict of sketches that take the same rows one at a time."""

import pickle
from collections import defaultdict

import numpy as np
import pyarrow as pa
import pytest

import nunique as nu
from arrow_buffers import from_buffers


class Model:
    """What a table should hold."""

    def __init__(self, template):
        self.template = template
        self.cells = defaultdict(template.copy)

    def add_rows(self, keys, *columns):
        for key, *row in zip(keys, *(column.tolist() for column in columns), strict=True):
            self.cells[key].add(*row)
        return self

    def assert_matches(self, table):
        assert len(table) == len(self.cells)
        assert {key: table[key] for key in table} == self.cells


def weights_for(template, random, rows):
    """Return a list of the weights, if the template takes any. One in ten is zero."""
    if not isinstance(template, nu.ExpSketch):
        return []
    return [random.pareto(1, rows) * (random.random(rows) > 0.1)]


def update(table, keys, items, weights=None, **options):
    return table.update(keys, items, weights=weights, **options)


READS = [
    len,
    list,
    repr,
    nu.SketchTable.estimates,
    nu.SketchTable.key_columns,
    nu.SketchTable.to_arrow,
    nu.SketchTable.rollup,
    pickle.dumps,
    lambda table: table.rolling("key", 2),
]


@pytest.mark.parametrize("groups", [5, 700])
def test_batches_between_reads_copies_and_merges(backend, kind, groups):
    random, template = np.random.default_rng(groups), kind.make(kind.sizes[0])
    table, model, snapshots = nu.SketchTable(template), Model(template), []
    for step, rows in enumerate([1, 3000, 0, 70, 513, 9000, 2, 2048, 1, 600, 5000, 64]):
        # The range of keys widens at both ends, and items come again under other keys.
        keys = random.integers(-groups * step // 24, groups * step // 24 + 1, rows)
        columns = [random.integers(0, 4000, rows), *weights_for(template, random, rows)]
        if step % 4 == 3:
            table |= update(nu.SketchTable(template), {"key": keys}, *columns)
        else:
            update(table, {"key": keys}, *columns)
        model.add_rows(keys.tolist(), *columns)
        READS[step % len(READS)](table)
        if step % 3 == 1:
            snapshots.append(
                (table.copy(), [model.cells[x].estimate() for x in sorted(model.cells)])
            )
            assert table.estimates().tolist() == snapshots[-1][1]
        if step == 6:
            table = pickle.loads(pickle.dumps(table))
    model.assert_matches(table)
    for snapshot, estimates in snapshots:
        assert snapshot.estimates().tolist() == estimates


@pytest.mark.parametrize("groups", [3, 600])
def test_one_stream_in_which_cells_turn_dense_and_new_ones_keep_coming(
    backend, native_kind, groups
):
    random, template = np.random.default_rng(0), native_kind.make(native_kind.sizes[0])
    keys = random.integers(0, groups, 60_000)
    keys[30_000::997] = groups + np.arange(31)
    # Only early rows are missing, so that the last block says nothing of the others.
    items = np.ma.array(random.integers(0, 10**6, len(keys)), mask=False)
    items[:50_000:9] = np.ma.masked
    columns = [items, *weights_for(template, random, len(keys))]
    model = Model(template).add_rows(keys.tolist(), *columns)
    for rows in (len(keys), 2048):
        chunks = pa.chunked_array(np.split(keys, range(rows, len(keys), rows)))
        model.assert_matches(update(nu.SketchTable(template), {"key": chunks}, *columns))


def text_of(ids):
    return pa.array(
        [f"same prefix {x:03}" if x % 3 else "k" + "\0" * (x // 3) for x in range(200)]
    ).take(ids)


KEY_TYPES = {
    "int16": lambda ids: pa.array(ids - 100, pa.int16()),
    "int64": lambda ids: pa.array((ids - 100) << 32),
    "uint64": lambda ids: pa.array((ids - 100).view("u8")),
    "float": lambda ids: pa.array(ids / 2),
    "date": lambda ids: pa.array(ids.astype("M8[D]")),
    "string": text_of,
    "view": lambda ids: text_of(ids).cast(pa.string_view()),
    "dictionary": lambda ids: text_of(ids).dictionary_encode(),
}


def with_nulls(array, valid):
    """Return the array with nulls laid over it, and its values still beneath them."""
    if isinstance(array, pa.DictionaryArray):
        return pa.DictionaryArray.from_arrays(with_nulls(array.indices, valid), array.dictionary)
    bitmap = pa.py_buffer(np.packbits(valid, bitorder="little"))
    return from_buffers(array.type, len(array), [bitmap, *array.buffers()[1:]])


@pytest.mark.parametrize("make_keys", KEY_TYPES.values(), ids=KEY_TYPES)
def test_sorted_runs_of_keys(backend, make_keys):
    random = np.random.default_rng(0)
    ids = np.repeat(np.arange(200), random.choice([1, 1, 2, 8, 63, 64, 65, 512, 1100], 200))
    ids[700::1501] = 199  # A stray in mid-run, which the ends of its block do not show.
    valid = np.arange(len(ids)) % 1300 != 1299
    items, second = np.arange(len(ids)), np.arange(len(ids)) // 777 % 3
    # Each chunk is made apart, so that equal codes and equal views stand for different keys.
    pieces = zip(np.array_split(ids, 7), np.array_split(valid, 7), strict=True)
    keys = pa.chunked_array(with_nulls(make_keys(x), is_valid) for x, is_valid in pieces)
    template, values = nu.HyperLogLog(10), keys.to_pylist()
    table = nu.SketchTable(template).update({"key": keys}, items)
    Model(template).add_rows(values, items).assert_matches(table)
    table = nu.SketchTable(template).update({"key": keys, "second": second}, items)
    Model(template).add_rows(zip(values, second.tolist(), strict=True), items).assert_matches(table)


@pytest.mark.parametrize(
    "batches",
    [
        [np.array([-1, 5], "i8"), np.array([2**64 - 1, 5], "u8")],
        [np.array([-1, 5], "i1"), np.array([255, 5], "u1"), np.array([-1, 261], "i2")],
        [np.array([0.5, 1.0]), np.array([0.5, 1.0]).view("i8")],
        [np.array([1, 86_400], "M8[s]"), np.array([1, 86_400], "M8[ms]")],
    ],
    ids=["sign", "width", "float", "unit"],
)
def test_equal_bits_in_successive_batches_are_different_keys(backend, batches):
    table, model = nu.SketchTable(nu.MinCount(50)), Model(nu.MinCount(50))
    for step, batch in enumerate(batches):
        keys, items = np.repeat(batch, 3000), np.arange(6000) + 6000 * step
        table.update({"key": keys}, items)
        model.add_rows(keys.tolist(), items)
    assert len(table) == len(model.cells)
    assert {key: table[key] for key in model.cells} == model.cells


@pytest.mark.parametrize("dropna", [True, False])
@pytest.mark.parametrize("groups", [4, 1000])
def test_an_item_that_repeats_in_one_group_is_new_in_another(backend, groups, dropna):
    rows = np.arange(70_000)
    keys, items = rows * groups // len(rows), np.ma.array(rows % 9, mask=rows % 9 == 4)
    cell = nu.HyperLogLog().update([0, 1, 2, 3, None, 5, 6, 7, 8], dropna=dropna)
    for column in (items, pa.array(items).dictionary_encode()):
        table = nu.SketchTable(nu.HyperLogLog()).update({"key": keys}, column, dropna=dropna)
        assert [table[key] for key in table] == [cell] * groups


def test_a_failed_batch_leaves_no_trace_in_the_next(backend):
    template, rows = nu.ExpSketch(16), np.arange(50_000)
    table = update(nu.SketchTable(template), {"key": rows[:100] % 10}, rows[:100], np.ones(100))
    before, weights = table.copy(), np.ones(len(rows))
    with pytest.raises(ValueError, match="weight"):
        update(table, {"key": rows % 900}, rows, np.append(weights[1:] * 2, -1))
    assert table == before
    update(table, {"key": 899 - rows % 700}, rows, weights)
    model = Model(template).add_rows((rows[:100] % 10).tolist(), rows[:100], weights[:100])
    model.add_rows((899 - rows % 700).tolist(), rows, weights).assert_matches(table)
