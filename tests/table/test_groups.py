"""Grouping, merging and roll-ups."""

import copy
import datetime as dt
import pickle
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nunique as nu


def table_of(keys, items, template=None, **options):
    template = nu.HyperLogLog(8) if template is None else template
    if isinstance(template, nu.ExpSketch):
        options["weights"] = np.ones(len(items))
    return nu.SketchTable(template).update(keys, items, **options)


@pytest.mark.parametrize("groups", [1, 30, 3000])
def test_each_cell_is_the_sketch_of_its_rows(backend, kind, groups):
    random = np.random.default_rng(groups)
    keys = (random.zipf(1.2, 40_000) % groups) * 10**12
    items = np.ma.array(random.integers(0, 30_000, len(keys)), mask=random.random(len(keys)) < 0.05)
    table = table_of({"key": keys}, items, kind.make())
    assert list(table) == np.unique(keys).tolist()
    for key, estimate, *bounds in list(
        zip(table, table.estimates(), *table.intervals(0.9), strict=True)
    )[:40]:
        alone = kind.of(items[keys == key])
        assert table[key] == alone
        assert (estimate, *bounds) == (alone.estimate(), *alone.interval(0.9))


@pytest.mark.parametrize("distinct", [5, 10**6])
def test_long_runs_of_one_key_give_the_table_of_any_order(kind, distinct):
    random = np.random.default_rng(0)
    keys = np.repeat([0, 1, 2, 1, 3, 0, 4], [700, 300_000, 5000, 9000, 40_000, 60_000, 100])
    items, order = random.integers(distinct, size=len(keys)), random.permutation(len(keys))
    in_runs = table_of({"key": keys}, items, kind.make(), threads=1)
    assert in_runs == table_of({"key": keys[order]}, items[order], kind.make(), threads=1)


KEY = st.tuples(
    st.none() | st.text("ab\0é", max_size=12), st.none() | st.integers(-2, 2) | st.integers()
)


@given(st.lists(st.tuples(KEY, st.integers(0, 20)), min_size=1), st.randoms())
def test_a_table_depends_only_on_the_set_of_rows(rows, random):
    def build(rows):
        names, numbers = ([key[i] for key, _ in rows] for i in (0, 1))
        return table_of({"name": names, "number": numbers}, [item for _, item in rows])

    expected = defaultdict(set)
    for key, item in rows:
        expected[key].add(item)
    table = build(rows)
    assert {key: round(table[key].estimate()) for key in table} == {
        key: len(items) for key, items in expected.items()
    }
    random.shuffle(rows)
    cut = random.randrange(len(rows))
    merged = build(rows[:cut]) | build(rows[cut // 2 :])
    assert merged == table == pickle.loads(pickle.dumps(merged))
    assert list(merged) == list(table)


def test_tables_that_differ_in_any_one_way_are_unequal(kind):
    keys, items = np.arange(6000) % 3, np.arange(6000)
    table = table_of({"key": keys}, items, kind.make())
    assert table == table_of({"key": keys[::-1]}, items[::-1], kind.make())
    others = [
        *(table_of({"key": keys}, items + 6000 * (keys == x), kind.make()) for x in range(3)),
        table_of({"key": 2 - keys}, items, kind.make()),
        table_of({"key": keys + (keys == 2)}, items, kind.make()),
        table_of({"key": keys[keys < 2]}, items[keys < 2], kind.make()),
        table | table_of({"key": [3]}, [None], kind.make()),
        table_of({"other": keys}, items, kind.make()),
        table_of({"key": keys}, items, kind.make(kind.sizes[0])),
    ]
    for other in others:
        assert table != other
        assert other != table
    assert nu.SketchTable(kind.make()) != nu.SketchTable(kind.make(kind.sizes[0]))


def test_threads_and_batches_give_one_table():
    rows = np.arange(2_500_000)
    keys = {"a": rows % 7, "b": rows % 1001}
    whole = table_of(keys, rows, threads=1)
    assert table_of(keys, rows, threads=3) == whole
    shared = nu.SketchTable(whole.template)
    with ThreadPoolExecutor(4) as pool:
        parts = [({name: x[i::4] for name, x in keys.items()}, rows[i::4]) for i in range(4)]
        list(pool.map(lambda part: shared.update(*part), parts))
    assert shared == whole


def test_cells_that_are_mostly_dense_already():
    random = np.random.default_rng(0)
    keys = np.append(random.integers(0, 600, 100_000), np.arange(600, 1600))
    items = np.ma.array(np.arange(len(keys)), mask=random.random(len(keys)) < 0.1)
    table = nu.SketchTable(nu.HyperLogLog(4))
    for part in range(3):
        table |= table_of({"key": keys[part::3]}, items[part::3], table.template)
    # The second million rows of one update find the cells dense.
    order = np.append(np.zeros(2**20 - 50_000, int), np.arange(len(keys)))
    assert table_of({"key": keys[order]}, items[order], table.template, threads=1) == table


def test_every_container_of_keys_gives_one_table():
    keys = {"country": ["FR", None, "DE", "FR"], "day": [dt.date(2024, 1, d) for d in (2, 1, 1, 2)]}
    frame = pd.DataFrame(keys).astype({"country": "category", "day": "M8[s]"})
    expected = table_of(keys, range(4))
    for source in (frame, pl.DataFrame(keys), pa.table(keys), dict(reversed(keys.items()))):
        assert table_of(source, range(4)) == expected
    assert list(expected) == [
        ("DE", keys["day"][1]),
        ("FR", keys["day"][0]),
        (None, keys["day"][1]),
    ]
    assert round(expected["FR", np.datetime64("2024-01-02")].estimate()) == 2
    assert expected.key_columns()["day"].dtype == "M8[D]"


def test_keys_are_compared_by_value_and_not_by_hash():
    twin = int(np.float64(0.5).view(np.int64))  # One item with 0.5, but another key.
    assert list(table_of({"key": [0.5, twin]}, [1, 2])) == [0.5, twin]
    table = table_of({"key": ["a"]}, [1])
    assert "a" in table
    assert not any(key in table for key in (b"a", "b", ("a",), None))
    with pytest.raises(KeyError):
        table["b"]


def test_missing_keys_are_one_group_and_missing_items_leave_theirs_empty():
    table = table_of({"key": [None, np.nan, 1]}, [1, 2, None])
    assert dict(zip(table, table.estimates().round(), strict=True)) == {1: 0, None: 2}
    assert round(table_of({"key": [1]}, [None], dropna=False)[1].estimate()) == 1


def test_key_types_widen():
    table = table_of({"key": np.array([1], "i1")}, [1]).update({"key": np.array([300], "u2")}, [1])
    assert table.key_columns()["key"].dtype == np.int32
    assert list(table.update({"key": [1.0, 1.5]}, [2, 2])) == [1, 1.5, 300]
    assert round(table[1].estimate()) == 2


@pytest.mark.parametrize(
    "nothing", [[], [None], np.array([np.nan]), np.array([], "M8[s]")], ids=repr
)
@pytest.mark.parametrize(
    "column",
    [np.array([2**60 + 1]), pd.to_datetime(["2024-01-01"]).tz_localize("Asia/Tokyo")],
    ids=["int", "zoned"],
)
def test_a_batch_without_keys_does_not_change_their_type(column, nothing):
    real, void = table_of({"key": column}, [1]), table_of({"key": nothing}, range(len(nothing)))
    for merged in (real | void, void | real):
        assert merged.to_arrow().schema.field("key") == real.to_arrow().schema.field("key")


def test_key_columns_keep_the_time_zone():
    days = pd.date_range("2024-03-30", periods=3, tz="Europe/Berlin")
    shown = pd.DataFrame(table_of({"day": days}, range(3)).key_columns())["day"]
    assert list(shown) == list(days)
    assert list(shown.dt.hour) == [0, 0, 0]


def test_the_type_of_mixed_times_does_not_depend_on_their_order():
    moments = [dt.datetime(2024, 1, 1), dt.datetime(2024, 1, 2, tzinfo=dt.UTC)]
    assert list(table_of({"key": moments}, [1, 1])) == list(
        table_of({"key": moments[::-1]}, [1, 1])
    )


def test_rollup_is_grouping_by_fewer_keys(native_kind):
    rows, template = np.arange(20_000), native_kind.make()
    keys = {"a": rows % 3, "b": rows % 5, "c": rows % 7}
    table = table_of(keys, rows % 9000, template)
    for names in (["b"], ["c", "a"]):
        expected = table_of({name: keys[name] for name in names}, rows % 9000, template)
        assert table.rollup(*names) == expected
        assert list(table.rollup(*names)) == list(expected)
    assert table.rollup()[()] == native_kind.of(rows % 9000)


def test_copies_cells_and_templates_are_independent():
    template = nu.HyperLogLog(8).update(range(100))
    table = table_of({"key": [1]}, [1], template)
    for other in (table.copy(), copy.deepcopy(table), nu.union([table]), table | table):
        other.update({"key": [1]}, [2])
    table[1].add(3)
    table.template.add(4)
    assert table == table_of({"key": [1]}, [1])


def test_a_merge_leaves_the_other_table_whole():
    table, other = table_of({"key": [1]}, [1]), table_of({"key": [1, 2]}, [2, 3])
    table |= other
    table.update({"key": [2]}, [4])
    assert other == table_of({"key": [1, 2]}, [2, 3])


@pytest.mark.parametrize("read", ["estimates", "intervals", "to_arrow"])
def test_one_saturated_cell_gives_a_warning(read):
    table = table_of({"key": [0, 2]}, [1, 1], nu.LinearCounter(8))
    getattr(table, read)()  # Here a warning would be an error.
    table.update({"key": [1] * 1000}, range(1000))
    with pytest.warns(nu.SaturationWarning):
        getattr(table, read)()


def test_keys_that_share_a_long_prefix_come_in_order():
    words = [f"a common prefix {tail}" for tail in ("b", "ab", "", "é", "a", "z", "aa")]
    assert list(table_of({"key": words}, range(len(words)))) == sorted(words)


def test_many_small_groups_are_exact_and_small():
    items = np.arange(300_000)
    table = table_of({"key": items // 3}, items, nu.HyperLogLog(14))
    assert np.array_equal(table.estimates().round(), np.full(100_000, 3))
    assert len(pickle.dumps(table)) < 50 * len(table)


def test_the_repr_shows_the_first_rows_as_harmless_text():
    lines = repr(table_of({"key": ["\x1b[2J", *"abcdefghijk"]}, range(12))).splitlines()
    assert lines[:3] == [
        "<SketchTable of HyperLogLog(p=8): 12 groups>",
        "key      estimate",
        r"\x1b[2J         1",
    ]
    assert lines[-1] == "... and 2 more"


@pytest.mark.parametrize(
    ("action", "error", "words"),
    [
        (lambda t: t.update({"key": [1, 2]}, [1]), ValueError, "2 in key 'key', 1 in items"),
        (lambda t: t.update({"other": [1]}, [1]), ValueError, "'other'"),
        (lambda t: t.update({"key": ["a"]}, [1]), TypeError, "'key'.*numbers and text"),
        (lambda t: t.update({"key": [5, {}]}, [1, 2]), TypeError, "'key', row 1"),
        (lambda t: t.update({"key": [5, 6]}, [1, {}]), TypeError, "items, row 1"),
        (lambda t: t.update({"key": 5}, [1]), TypeError, "'key'.*got int$"),
        (lambda t: t.update([5], [1]), TypeError, "dict of columns"),
        (lambda t: t.update({}, [1]), ValueError, "at least one key"),
        (lambda t: t.update({"low": [1]}, [1]), ValueError, "'low'"),
        (lambda t: t.update({"key": [1]}, [1], weights=[1]), TypeError, "ExpSketch"),
        (lambda t: t.rollup("other"), ValueError, "'other'"),
        (lambda t: t.rollup(["key"], "other"), TypeError, "names"),
        (lambda t: t.__ior__(table_of({"other": [1]}, [1])), nu.IncompatibleSketches, "'other'"),
        (lambda t: t.__ior__(nu.SketchTable(nu.MinCount(9))), nu.IncompatibleSketches, "k=9"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(action, error, words):
    table = table_of({"key": [1, 2]}, [1, 2])
    with pytest.raises(error, match=words):
        action(table)
    assert table == table_of({"key": [1, 2]}, [1, 2])


def test_a_bad_weight_names_its_row():
    with pytest.raises(ValueError, match=r"row 2: .*weight"):
        nu.SketchTable(nu.ExpSketch()).update({"key": [1, 1, 2]}, [1, 2, 3], weights=[1, 1, -1])


@pytest.mark.parametrize("template", [nu.HyperLogLog(6), nu.MinCount(4096), nu.ExpSketch(4096)])
@pytest.mark.parametrize("missing", [0, 0.01])
def test_runs_of_one_item_in_one_group_count_as_their_rows_would(template, missing):
    random = np.random.default_rng(0)
    # Either may change while the other does not.
    keys, items = (np.cumsum(random.random(20_001) < 0.05) for _ in range(2))
    items = np.ma.masked_array(items, random.random(len(items)) < missing)
    weights = random.random(len(items)) if isinstance(template, nu.ExpSketch) else None
    table = nu.SketchTable(template).update({"key": keys}, items, weights=weights)
    for key, sketch in table.items():
        columns = [x[keys == key] for x in (items, weights) if x is not None]
        assert sketch == template.copy().update(*columns)


def test_a_key_that_is_one_run():
    key = pa.RunEndEncodedArray.from_arrays([50_000], ["a"])
    table = nu.SketchTable(nu.HyperLogLog()).update({"x": ["b"], "y": [0]}, [0])
    table.update({"x": key, "y": np.arange(50_000) % 2}, np.arange(50_000))
    assert list(table) == [("a", 0), ("a", 1), ("b", 0)]
    assert table["a", 1] == nu.HyperLogLog().update(range(1, 50_000, 2))
