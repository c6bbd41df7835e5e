"""Inputs that are probably mistakes get one warning, at the caller's line, and the same result."""

import sqlite3
import warnings
from contextlib import closing, contextmanager

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import nunique as nu

pytestmark = pytest.mark.filterwarnings("error::nunique.InputWarning")

USERS = {"u": [1, 2, 3]}
ROWS = [(1,), (2,), (3,)]
EVENTS = pd.DataFrame({"k": ["a", "a", "b"], "u": [3, 2, 1]})

FRAMES = {
    "pandas": lambda: pd.DataFrame(USERS),
    "polars": lambda: pl.DataFrame(USERS),
    "table": lambda: pa.table(USERS),
    "batch": lambda: pa.record_batch(USERS),
    "stream": lambda: pa.table(USERS).to_reader(1),
    "duckdb": lambda: pytest.importorskip("duckdb").sql("from range(1, 4) t(u)"),
    "datafusion": lambda: pytest.importorskip("datafusion").SessionContext().from_pydict(USERS),
}
UPDATES = {
    "sketch": lambda items: nu.MinCount().update(items),
    "weighted": lambda items: nu.ExpSketch().update(items, [1, 2, 3]),
    "table": lambda items: nu.SketchTable(nu.MinCount()).update({"k": [1, 1, 2]}, items),
}


@contextmanager
def one_warning(words):
    with pytest.warns(nu.InputWarning, match=words) as caught:
        yield
    assert [x.filename for x in caught if x.category is nu.InputWarning] == [__file__]


@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize("frame", FRAMES)
def test_one_column_warns_and_is_still_rows(frame, update):
    with one_warning(r"frame\['u'\], or call nunique.scan\(source, 'u'\)"):
        result = UPDATES[update](FRAMES[frame]())
    assert result == UPDATES[update](ROWS)


@pytest.mark.parametrize("frame", FRAMES)
def test_the_remedy_for_one_column_works(frame):
    assert nu.MinCount().update(pa.table(FRAMES[frame]())["u"]) == nu.MinCount().update([1, 2, 3])


def test_rows_that_are_meant_as_rows_do_not_warn():
    structs = pa.array([{"u": 1}])
    for items in (
        structs,
        pa.chunked_array([structs]),
        pl.Series(structs),
        np.ones(1, [("u", int)]),
    ):
        assert nu.MinCount().update(items) == nu.MinCount().update([(1,)])
    for frame in (EVENTS, pa.table(EVENTS)):
        nu.MinCount().update(frame)


def test_count_does_not_warn_and_leaves_the_warning_on():
    assert nu.count(pd.DataFrame(USERS)) == 3
    with pytest.raises(TypeError):
        nu.count([{}])
    with one_warning("one column"):
        nu.MinCount().update(pd.DataFrame(USERS))


def test_as_an_error_the_warning_changes_nothing():
    sketch = nu.MinCount()
    with pytest.raises(nu.InputWarning):
        sketch.update(pa.table(USERS).to_reader(1))
    assert sketch == nu.MinCount()


def test_dask_warns_once_for_all_its_partitions():
    frames = pytest.importorskip("dask.dataframe")
    import nunique.dask

    lazy = frames.from_pandas(pd.DataFrame(USERS), npartitions=3)
    with one_warning("one column 'u'"):
        job = nunique.dask.sketch(lazy, nu.MinCount())
    assert job.compute(scheduler="threads") == nu.MinCount().update(ROWS)
    nunique.dask.sketch(lazy["u"], nu.MinCount())


def test_unequal_indexes_warn_and_are_still_paired_by_position():
    items = EVENTS["u"].sort_values()
    with one_warning("key 'k' and items differ.*reindex"):
        table = nu.SketchTable(nu.ExpSketch()).update(EVENTS[["k"]], items, weights=items)
    assert table.estimates().tolist() == [3, 3]
    assert table["b"] == nu.ExpSketch().update([3], [3])


@pytest.mark.parametrize(
    ("update", "labels"),
    [
        (lambda a, b: nu.ExpSketch().update(a, b), "items and weights"),
        (lambda a, b: nu.ExpSketch().update(EVENTS, b), "items and weights"),
        (lambda a, b: nu.SketchTable(nu.MinCount()).update({"a": a, "b": b}, ROWS), "'a' and key"),
    ],
)
def test_any_two_indexes_are_compared(update, labels):
    column = EVENTS["u"]
    other = column.sort_values()
    with one_warning(labels):
        update(column, other)
    for remedy in (other.reindex(column.index), other.reset_index(drop=True), other.to_numpy()):
        update(column, remedy)


def test_equal_indexes_do_not_warn():
    shuffled = EVENTS.set_axis([7.0, np.nan, 7.0])
    with warnings.catch_warnings(action="error"):
        nu.SketchTable(nu.MinCount()).update(shuffled[["k"]], shuffled["u"].copy(deep=True))


IDS = [None, *range(2**60, 2**60 + 999)]
ROUNDED_IDS = pd.Series(IDS, dtype=float)
COUNTS = {
    "count": nu.count,
    "update": nu.HyperLogLog().update,
    "list": lambda ids: nu.count(ids.tolist()),
    "arrow": lambda ids: nu.count(pa.array(ids)),
    "rows": lambda ids: nu.count(pd.DataFrame({"a": 1, "u": ids})),
    "table": lambda ids: nu.SketchTable(nu.MinCount()).update({"k": np.zeros(len(ids))}, ids),
    "scan": lambda ids: nu.scan({"u": ids}, "u"),
    "scan as int": lambda ids: nu.scan({"u": ids}, "u", types={"u": "int"}),
    "profile": lambda ids: nu.profile({"u": ids}),
}


@pytest.mark.parametrize("count", COUNTS)
def test_ids_that_floats_have_rounded_warn(count):
    with one_warning(r"whole floats past 2\^53.*Int64"):
        COUNTS[count](ROUNDED_IDS)


def test_rounded_ids_count_as_before_and_warn_once():
    with one_warning("whole floats"):
        assert nu.count(ROUNDED_IDS.tolist() * 50) == 5


@pytest.mark.parametrize(
    "values",
    [IDS, [1.0, 2.0**53], [0.5, 2.0**60], [1e30, 2e30], [np.inf, np.nan], [1.0, 2**60 + 1]],
    ids=["integers", "exact", "fractions", "huge", "infinite", "mixed"],
)
def test_other_numbers_do_not_warn(values):
    expected = nu.count(pd.Series(values, dtype=object))
    assert expected == nu.count(values) > 0
    if all(isinstance(x, float) for x in values):
        assert nu.count(np.array(values)) == expected


def test_large_weights_do_not_warn():
    assert nu.ExpSketch().update([1], np.array([2.0**60])).estimate() == pytest.approx(2.0**60)


@pytest.fixture
def database():
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.execute("CREATE TABLE t AS SELECT 1 AS u UNION SELECT 2 UNION SELECT 3")
        yield connection


@pytest.mark.parametrize("update", [*UPDATES.values(), nu.count], ids=[*UPDATES, "count"])
def test_a_cursor_of_one_column_warns_and_is_still_rows(database, update):
    with one_warning(r"1-tuples.*row\[0\] for row in cursor"):
        result = update(database.execute("SELECT u FROM t"))
    assert result == update(ROWS)


def test_other_cursors_do_not_warn(database):
    assert nu.count(database.execute("SELECT u, u FROM t")) == 3
    assert nu.count(database.execute("SELECT u FROM t WHERE false")) == 0
    database.row_factory = lambda cursor, row: row[0]
    assert nu.count(database.execute("SELECT u FROM t")) == 3
