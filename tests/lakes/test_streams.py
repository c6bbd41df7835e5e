"""Cursors, Scanners and iterables of frames."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pytest

import nunique as nu
from purchases import DAILY, EVENTS, assert_answers_alike, rows_read

BATCHES = EVENTS.to_batches(700)


def as_pandas(batch):
    return batch.to_pandas(types_mapper=pd.ArrowDtype)


STREAMS = {
    "a list of batches": lambda: BATCHES,
    "an iterator of tables": lambda: iter([EVENTS[:9], EVENTS[:0], EVENTS[9:]]),
    "a generator of frames": lambda: (as_pandas(batch) for batch in BATCHES),
    "a map of dicts": lambda: map(pa.RecordBatch.to_pydict, BATCHES),
    "a Scanner": lambda: ds.dataset(EVENTS).scanner(batch_size=700),
}


@pytest.mark.parametrize("stream", STREAMS)
def test_a_stream_answers_as_one_pass(stream):
    assert_answers_alike(STREAMS[stream])
    assert rows_read(STREAMS[stream]()) == len(EVENTS)
    assert nu.scan(EVENTS[:9], **DAILY).extend(STREAMS[stream]()) == nu.scan(EVENTS, **DAILY)


def test_a_scanner_keeps_its_own_filter():
    views = ds.field("event") == "view"
    assert nu.scan(ds.dataset(EVENTS).scanner(filter=views), "user") == nu.scan(
        EVENTS.filter(views), "user"
    )


def test_a_generator_may_refill_one_array():
    def frames():
        ids = np.empty(10_000, np.int64)
        for start in range(0, 500_000, 10_000):  # A short stream would never wait.
            ids[:] = range(start, start + 10_000)
            yield {"id": ids, "odd": ids % 2}

    whole = {"id": np.arange(500_000), "odd": np.arange(500_000) % 2}
    for by in (None, "odd"):
        assert nu.scan(frames(), "id", by=by, threads=2) == nu.scan(whole, "id", by=by)


@pytest.mark.parametrize("frame", [dict, pa.table, pd.DataFrame])
def test_a_column_that_some_frames_lack(frame):
    frames = [frame({"user": ["ann"]}), frame({"user": ["bo"], "plan": ["pro"]})]
    with pytest.raises(ValueError, match="no column 'plan'"):
        nu.scan(frames, "user", by="plan")
    expected = nu.scan({"user": ["ann", "bo"], "plan": [None, "pro"]}, "user", by="plan")
    assert nu.scan(frames, "user", by="plan", missing_columns=True) == expected
    with pytest.raises(ValueError, match="no column 'team'"):
        nu.scan(frames, "team", missing_columns=True)


@pytest.mark.parametrize("type", [None, pa.map_(pa.string(), pa.int8())])
def test_a_field_need_be_in_only_one_frame(type):
    frames = [{"m": pa.array([row], type) if type else [row]} for row in ({"a": 1}, {"b": 2})]
    assert nu.scan(frames, "m.b") == nu.HyperLogLog().update([2])
    with pytest.raises(ValueError, match="no row of the column 'm' has the field 'c'"):
        nu.scan(frames, "m.c")


def test_a_warning_that_every_frame_gives_is_given_once():
    with pytest.warns(nu.InputWarning, match="'m' is left out") as caught:
        nu.profile([{"id": [1], "m": [{"a": 1}]}] * 3)
    assert [x.filename for x in caught] == [__file__]


def test_rows_are_numbered_across_frames():
    with pytest.raises(ValueError, match=r"row 2: .*'x'"):
        nu.scan([{"id": ["1", "2"]}, {"id": ["x"]}], "id", types={"id": "int"})


@pytest.mark.parametrize(
    ("source", "described"),
    [
        ([{"user": "ann"}], "list of rows"),
        ([1, 2], "list of int"),
        ({"a.csv"}, "set of str"),
        ([[EVENTS]], "list of list"),
        (np.arange(3), "ndarray"),
    ],
)
def test_other_iterables_are_refused(source, described):
    with pytest.raises(TypeError, match=f"got {described}; use update for one column"):
        nu.scan(source, "user")


def test_a_generator_that_yields_nothing_is_an_error_except_to_extend():
    with pytest.raises(ValueError, match="got none"):
        nu.scan((x for x in ()), "user")
    assert nu.scan(EVENTS, **DAILY).extend(x for x in ()) == nu.scan(EVENTS, **DAILY)


@pytest.fixture
def sqlite():
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.execute("create table t (User, plan, image)")
        rows = [(2**60 + x, [None, "pro"][x % 2], b"\xff%d" % x) for x in range(20_000)]
        connection.executemany("insert into t values (?, ?, ?)", rows)
        yield connection, dict(zip(["User", "plan", "image"], zip(*rows, strict=True), strict=True))


def test_a_cursor_of_tuples_or_of_dicts(sqlite):
    connection, columns = sqlite
    for factory in (None, sqlite3.Row, lambda *row: dict(sqlite3.Row(*row))):
        connection.row_factory = factory
        got = nu.scan(connection.execute("select * from t"), "user", by="plan")
        assert got == nu.scan(columns, "user", by="plan")
    assert nu.profile(connection.execute("select * from t")) == nu.profile(columns)


def test_a_cursor_with_no_rows_still_has_columns(sqlite):
    connection, _ = sqlite
    assert list(nu.profile(connection.execute("select plan from t where 0"))) == ["plan"]
    with pytest.raises(ValueError, match="no column 'team'"):
        nu.scan(connection.execute("select * from t where 0"), "team")
    with pytest.raises(ValueError, match="execute a query on it first"):
        nu.scan(connection.cursor(), "user")


def test_a_cursor_that_fails_midway_adds_nothing(sqlite):
    connection, _ = sqlite
    table = nu.scan({"user": [1], "plan": ["pro"]}, "user", by="plan")
    failing = "select iif(rowid < 19000, user, abs(-9223372036854775808)) as user, plan from t"
    with pytest.raises(sqlite3.OperationalError, match="overflow"):
        table.extend(connection.execute(failing))
    assert table.estimates().round().tolist() == [1]


def test_a_cursor_of_duckdb():
    connection = pytest.importorskip("duckdb").connect()
    connection.register("events", EVENTS.drop_columns("ts"))
    got = nu.scan(connection.execute("from events"), "user", by="day")
    assert got == nu.scan(EVENTS, "user", by="day")


def test_a_cursor_on_the_server_of_postgresql(postgres):
    with postgres.transaction(), postgres.cursor("ids") as cursor:
        cursor.execute("select x as id, x % 3 as k from generate_series(0, 19999) as x")
        got = nu.scan(cursor, "id", by="k")
    assert got == nu.scan({"id": range(20_000), "k": np.arange(20_000) % 3}, "id", by="k")


def test_a_name_that_two_of_a_cursor_s_columns_have_is_refused(sqlite):
    with pytest.raises(ValueError, match="'id'"):
        nu.scan(sqlite[0].execute("select 1 as id, 2 as id"), "id")
