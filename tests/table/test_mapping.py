"""A table as a mapping from keys to sketches, and the sketch of all of it."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import nunique as nu


def sketch_of(*items):
    return nu.MinCount().update(items)


def table_of(keys, items):
    return nu.SketchTable(nu.MinCount()).update(keys, items)


def test_a_dict_of_a_table_maps_keys_to_sketches():
    table = table_of({"country": ["FR", "DE", "DE"], "day": [1, 2, None]}, [7, 8, 9])
    expected = {("DE", 2): sketch_of(8), ("DE", None): sketch_of(9), ("FR", 1): sketch_of(7)}
    assert dict(table) == expected
    assert list(table.items()) == list(expected.items())
    assert list(table.keys()) == list(table) == list(expected)
    assert dict(table.rollup("country")) == {"DE": sketch_of(8, 9), "FR": sketch_of(7)}
    assert dict(table.rollup()) == {(): sketch_of(7, 8, 9)}
    assert dict(nu.SketchTable(nu.MinCount())) == {}


def test_keys_and_items_are_snapshots():
    table = table_of({"key": [1]}, [1])
    keys, items = table.keys(), table.items()
    dict(table.items())[1].add(5)
    table.update({"key": [1, 2]}, [2, 2])
    assert (list(keys), list(items)) == ([1], [(1, sketch_of(1))])
    assert table[1] == sketch_of(1, 2)


@pytest.mark.parametrize("others", [{}, {"other": [0] * 4}])
def test_a_repeated_hour_keeps_both_its_groups(others):
    hours = pd.date_range("2024-10-27 01:00", periods=4, freq="h", tz="Europe/Berlin")
    table = table_of({"hour": hours} | others, range(4))
    assert list(dict(table).values()) == [sketch_of(i) for i in range(4)]
    assert dict(table.items()) == dict(table)


def test_as_items_a_table_is_still_its_keys():
    table = table_of({"day": [dt.date(2024, 1, 1), dt.date(2024, 1, 2)]}, [1, 1])
    assert nu.MinCount().update(table) == sketch_of(*table)


def test_the_total(native_kind):
    table, ids = nu.SketchTable(native_kind.make()), np.arange(3000)
    assert table.total() == native_kind.make()
    weights = np.ones(len(ids)) if native_kind.cls is nu.ExpSketch else None
    table.update({"key": ids % 7}, ids % 2000, weights=weights)
    assert table.total() == table.rollup().total() == native_kind.of(ids % 2000)
    assert isinstance(table.total(), nu.Sketch)


def test_the_base_class_is_no_sketch_of_its_own():
    assert not isinstance(table_of({"key": [1]}, [1]), nu.Sketch)
    with pytest.raises(TypeError, match="base class"):
        nu.Sketch()


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA], ids=repr)
def test_a_union_skips_what_is_missing(missing):
    assert nu.union([missing, sketch_of(1), missing, sketch_of(2)]) == sketch_of(1, 2)
    table = table_of({"key": [1]}, [1])
    assert nu.union([table, missing]) == table
    with pytest.raises(ValueError, match="at least one sketch"):
        nu.union([missing])
    with pytest.raises(TypeError, match="float at position 1"):
        nu.union([missing, 0.5])
