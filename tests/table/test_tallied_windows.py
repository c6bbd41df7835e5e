"""Windows overlap, so a table of TupleSketch refuses to merge along them."""

import pickle

import pytest

import nunique as nu

ROWS = {"day": [1, 2, 3, 3], "shop": list("aaab")}


def table_of(template):
    return nu.SketchTable(template).update(ROWS, [7, 7, 8, 7])


def stored(table, folder):
    table.to_parquet(folder / "table.parquet")
    return nu.SketchTable.from_parquet(folder / "table.parquet")


KEEPING_THE_MARK = {
    "as it is": lambda table, folder: table,
    "stored": stored,
    "pickled": lambda table, folder: pickle.loads(pickle.dumps(table)),
    "reshaped": lambda table, folder: table.filter(shop="a").shift("day", 1).assign(x=1).copy(),
    "relabelled": lambda table, folder: table.assign(day=lambda keys: keys["day"] * 2),
    "merged into another": lambda table, folder: table_of(table.template) | table,
}

MERGING = {
    "total": lambda table: table.total(),
    "rollup": lambda table: table.rollup("shop"),
    "truncate": lambda table: table.truncate("day", 2),
    "rolling": lambda table: table.rolling("day", 2),
    "assign": lambda table: table.assign(day=0),
    "moved": lambda table: table.assign(end=lambda keys: keys["day"]).assign(day=0),
    "from_arrow": lambda table: nu.SketchTable.from_arrow(table.to_arrow().drop_columns("day")),
}


@pytest.mark.parametrize("merge", MERGING.values(), ids=MERGING)
@pytest.mark.parametrize("keep", KEEPING_THE_MARK.values(), ids=KEEPING_THE_MARK)
def test_merging_along_windows_is_refused(keep, merge, tmp_path):
    tallied, plain = table_of(nu.TupleSketch()), table_of(nu.MinCount())
    for windows in (tallied.rolling("day", 2), tallied.cumulative("day")):
        with pytest.raises(ValueError, match="key 'day' are windows"):
            merge(keep(windows, tmp_path))
    merge(keep(tallied, tmp_path))
    merge(keep(plain.rolling("day", 2), tmp_path))


def test_reading_by_other_keys_is_refused_too(tmp_path):
    table_of(nu.TupleSketch()).rolling("day", 2).to_parquet(tmp_path / "table")
    with pytest.raises(ValueError, match="are windows"):
        nu.SketchTable.from_parquet(tmp_path / "table", by="shop")


def test_windows_merge_along_other_keys_and_one_alone_is_plain():
    windows = table_of(nu.TupleSketch()).rolling("day", 2)
    assert windows.rollup("day").rows().estimates().tolist() == [1, 2, 3]
    assert windows.filter(day=3).total().having(min_rows=2).estimate() == 1
    assert windows.filter(day=3).rollup("shop").total().rows().estimate() == 3
