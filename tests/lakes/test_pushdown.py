"""Engines are given the conditions of `where`, and never drop a row that meets them."""

import datetime as dt

import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest

import nunique as nu
from conditions import CONDITIONS, EQUALITIES, TABLE
from nunique._scan.counter import Counter
from support import needs


def on_delta(request, rows):
    needs("deltalake")
    from deltalake import write_deltalake

    write_deltalake(folder := request.getfixturevalue("tmp_path"), rows)
    return folder


def on_dask(request, rows):
    frame = rows.to_pandas(types_mapper=pd.ArrowDtype)
    return pytest.importorskip("dask.dataframe").from_pandas(frame, npartitions=2)


def on_dask_with_numpy(request, rows):
    kept = {type: pd.ArrowDtype(type) for type in (pa.int32(), pa.bool_(), pa.date32())}
    frame = rows.to_pandas(types_mapper=kept.get)
    return pytest.importorskip("dask.dataframe").from_pandas(frame, npartitions=2)


ENGINES = {
    "dataset": lambda request, rows: ds.dataset(rows),
    "duckdb": lambda request, rows: pytest.importorskip("duckdb").connect().from_arrow(rows),
    "polars": lambda request, rows: pytest.importorskip("polars").from_arrow(rows).lazy(),
    "datafusion": lambda request, rows: (
        pytest.importorskip("datafusion").SessionContext().from_arrow(rows)
    ),
    "delta": on_delta,
    "iceberg": lambda request, rows: request.getfixturevalue("iceberg_table")(rows),
    "dask": on_dask,
    "dask with numpy": on_dask_with_numpy,
}


@pytest.fixture(params=ENGINES)
def engine(request):
    return ENGINES[request.param](request, TABLE)


def test_every_condition_keeps_the_same_rows(engine):
    for condition in CONDITIONS:
        is_time = condition[0] in ("day", "local", "zoned")
        for tz in ["UTC", "Asia/Tokyo"][: 1 + is_time]:
            question = {"by": "id", "where": [condition], "tz": tz}
            assert list(nu.scan(engine, "id", **question)) == list(
                nu.scan(TABLE, "id", **question)
            ), condition


def test_dask_finds_a_time_in_the_hour_that_the_clocks_repeat():
    times = pd.date_range("2024-10-27", periods=5, freq="30min", tz="UTC").to_pydatetime()
    rows = pa.table({"ts": pa.array(times, pa.timestamp("ns", "Europe/Berlin"))})
    assert round(nu.scan(on_dask(None, rows), "ts", where={"ts": times}).estimate()) == 5


@pytest.mark.parametrize("kind", ["frame", "objects", "file", "dataset"])
def test_extend_reads_a_condition_in_the_zone_that_the_table_first_saw(kind, tmp_path):
    def at_night(user, zone):
        night = pa.array([dt.datetime(2024, 1, 1, 23, 30)], pa.timestamp("us", zone))
        pq.write_table(rows := pa.table({"user": [user], "ts": night}), tmp_path / f"{user}")
        others = {"objects": rows.to_pydict(), "dataset": ds.dataset(rows)}
        return {"frame": rows, "file": tmp_path / f"{user}", **others}[kind]

    where = [("ts", "<", "2024-01-01T20:00")]
    early = nu.scan(at_night(1, "America/New_York"), "user", by="user", where=where)
    assert list(early.extend(at_night(2, "UTC")).extend(at_night(3, "Asia/Tokyo"))) == [1, 2, 3]


@pytest.mark.parametrize("condition", EQUALITIES)
def test_the_engine_gives_only_the_rows_that_are_needed(engine, condition, monkeypatch):
    given, push = [], Counter.push
    monkeypatch.setattr(Counter, "push", lambda self, x: given.append(x) or push(self, x))
    nu.scan(engine, "id", where=[condition], tz="UTC")
    assert sum(len(batch.columns["id"]) for batch in given) == 1


@pytest.mark.parametrize(
    ("condition", "complaint"),
    [
        (("colour", "==", "red"), "no column 'colour'"),
        (("small", "==", "1 OR true"), "the condition on 'small': expected numbers"),
        (("real", "!=", "high"), "the condition on 'real': expected numbers"),
        (("day", "<", "soon"), "the condition on 'day'"),
        (("text", "==", dt.timedelta(1)), "the condition on 'text'"),
    ],
)
def test_a_mistake_is_an_error_even_if_another_condition_leaves_no_row(
    engine, condition, complaint
):
    with pytest.raises((TypeError, ValueError), match=complaint):
        nu.scan(engine, "id", where=[("id", "<", -5), condition])


def test_a_converted_column_is_not_left_to_the_engine(engine):
    got = nu.scan(engine, "id", by="id", types={"small": "text"}, where={"small": "3"})
    assert list(got) == [8]
    of_text = nu.scan({"id": [0], "small": ["3"]}, "id", by="id", where={"small": "3"})
    assert list(of_text.extend(engine)) == [0, 8]


def test_an_error_gives_no_row_s_number_once_an_engine_has_filtered():
    with pytest.raises(ValueError, match=r"^column 'text'"):
        nu.scan(ds.dataset(TABLE), "text", types={"text": "int"}, where={"id": 4})


@pytest.mark.parametrize("name", ["dataset", "polars", "datafusion"])
@pytest.mark.parametrize("unit", ["ms", "ns"])
def test_a_time_with_no_zone_is_in_the_column_s(name, unit):
    rows = TABLE.select(["id"]).append_column(
        "ts", TABLE["zoned"].cast(pa.timestamp(unit, "Asia/Tokyo"))
    )
    source = ENGINES[name](None, rows)
    assert list(nu.scan(source, "id", by="id", where={"ts": "2024-03-31T23:00"})) == [2]
    assert list(
        nu.scan(source, "id", by="id", where=[("ts", "<", "2024-03-31T22:00:00.000001")])
    ) == [0, 1]


def test_a_column_that_an_engine_lacks_may_be_missing_only_to_extend(engine):
    question = {"by": "plan", "where": {"team": None}, "missing_columns": True}
    with pytest.raises(ValueError, match="no column 'plan'"):
        nu.scan(engine, "id", **question)
    earlier = {"id": [-1, -2], "plan": ["pro", "pro"], "team": [None, "red"]}
    table = nu.scan(earlier, "id", **question).extend(engine)
    assert table.estimates().round().tolist() == [1, len(TABLE)]
