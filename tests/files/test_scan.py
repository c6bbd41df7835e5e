"""`scan` and `profile` of what a program holds give the bytes of `update`."""

import datetime as dt
import threading

import datafusion
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset
import pyarrow.parquet as pq
import pytest

import nunique as nu

pytestmark = pytest.mark.filterwarnings("error::nunique.InputWarning")

NUMBERS = np.arange(9000)
TABLE = pa.table(
    {
        "user": pa.array(NUMBERS % 5000, mask=NUMBERS % 11 == 0),
        "device": np.array(["phone", "tv", "car"])[NUMBERS % 3],
        "ts": np.datetime64("2024-03-30", "us") + NUMBERS * np.timedelta64(1, "m"),
        "bytes": NUMBERS % 7 / 2,
    }
)

SOURCES = {
    "arrow": lambda table: pa.Table.from_batches(table.to_batches(2000), table.schema),
    "batch": lambda table: table.to_batches()[0],
    "stream": lambda table: pa.RecordBatchReader.from_batches(table.schema, table.to_batches(999)),
    "dataset": pa.dataset.dataset,
    "pandas": lambda table: table.to_pandas(),
    "pandas of arrow": lambda table: table.to_pandas(types_mapper=pd.ArrowDtype),
    "polars": pl.DataFrame,
    "lazy": pl.LazyFrame,
    "dict": lambda table: table.to_pydict(),
    "duckdb": lambda table: duckdb.connect().from_arrow(table),
    "datafusion": lambda table: datafusion.SessionContext().from_arrow(table),
}


@pytest.fixture(params=[*SOURCES, "parquet"])
def source_of(request, tmp_path):
    def as_parquet(table):
        pq.write_table(table, tmp_path / "file")
        return tmp_path / "file"

    return SOURCES.get(request.param, as_parquet)


def test_a_column_combinations_and_weights(source_of):
    user = TABLE["user"]
    assert nu.scan(source_of(TABLE), "user") == nu.HyperLogLog().update(user)
    assert nu.scan(source_of(TABLE), ["user"], dropna=False, template=nu.MinCount(9000)) == (
        nu.MinCount(9000).update(user, dropna=False)
    )
    assert nu.scan(source_of(TABLE), ["user", "device"]) == (
        nu.HyperLogLog().update(TABLE.select(["user", "device"]))
    )
    assert nu.scan(source_of(TABLE), "user", weights="bytes") == (
        nu.ExpSketch().update(user, TABLE["bytes"])
    )


def test_groups(source_of):
    template = nu.UltraLogLog(8).update(["only its settings are used"])
    expected = nu.SketchTable(template).update(TABLE.select(["device", "ts"]), TABLE["user"])
    found = nu.scan(
        source_of(TABLE), "user", by=["device", "ts"], every={"ts": "1w"}, template=template
    )
    assert found == expected.truncate("ts", "1w")
    assert nu.scan(source_of(TABLE), "user", by="device", template=template) == (
        expected.rollup("device")
    )


def test_profile(source_of):
    expected = {name: nu.HyperLogLog().update(TABLE[name]) for name in TABLE.column_names}
    assert dict(nu.profile(source_of(TABLE))) == expected
    assert dict(nu.profile(source_of(TABLE), columns=["ts"])) == {"ts": expected["ts"]}


def test_lists_are_flattened_and_fields_are_named(source_of):
    table = pa.table(
        {"k": [*"abc"], "tags": [[1, 2], None, [2, 3]], "user": [{"id": 1}, {"id": 2}, None]}
    )
    assert nu.scan(source_of(table), "tags", by="k").estimates().round().tolist() == [2, 0, 2]
    assert nu.scan(source_of(table), "user.id") == nu.HyperLogLog().update([1, 2])


@pytest.mark.parametrize("name", [x for x in SOURCES if x not in ("batch", "datafusion")])
def test_no_rows(name):
    table = nu.scan(SOURCES[name](TABLE[:0]), "user", by="device")
    assert (len(table), list(table.key_columns())) == (0, ["device"])
    assert nu.profile(SOURCES[name](TABLE[:0])).estimates().tolist() == [0] * 4


def test_only_the_named_columns_are_read():
    relation = duckdb.sql("SELECT i, error('read') AS other FROM range(5) AS r(i)")
    lazy = pl.LazyFrame({"i": range(5), "other": "x"}).cast({"other": pl.Int8})
    for source in (relation, lazy, {"i": range(5), "other": object()}):
        assert nu.scan(source, "i") == nu.HyperLogLog().update(range(5))


def test_days_are_those_of_the_key_s_zone():
    times = pd.Series(pd.date_range("2024-03-30", periods=72, freq="h", tz="Europe/Berlin"))
    table = nu.scan({"t": times, "x": range(72)}, "x", by="t", every={"t": "1d"})
    assert table.estimates().round().tolist() == [24, 23, 24, 1]


def test_types():
    source = {"id": ["7", "07", " 8 "], "day": ["2024-01-01"] * 3}
    table = nu.scan(source, "id", by="day", types={"id": "int", "day": "date"})
    assert dict(table) == {dt.date(2024, 1, 1): nu.HyperLogLog().update([7, 8])}


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"columns": "id"}, ValueError, "no column 'id'; the columns are 'user'"),
        ({"columns": []}, ValueError, "a column to count"),
        ({"columns": 3}, TypeError, "a name or a list of names"),
        ({"types": {"device": "int"}, "by": "device"}, ValueError, "row 0.*'device'.*'phone'"),
        ({"types": {"user": "str"}}, ValueError, "'str'"),
        ({"types": {"ts": "int"}}, ValueError, "only these can have one"),
        ({"every": {"ts": "1d"}, "by": "device"}, ValueError, "only these can have one"),
        ({"every": {"ts": "1M"}, "by": "ts"}, ValueError, "ambiguous"),
        ({"template": nu.ExpSketch()}, TypeError, "weights"),
        ({"template": nu.HyperLogLog}, TypeError, "the class HyperLogLog"),
        ({"delimiter": ";"}, TypeError, "for files"),
        ({"colour": 1}, TypeError, "^unknown argument 'colour'"),
        ({"weight": "w"}, TypeError, "unknown argument 'weight'; did you mean 'weights'"),
        ({"group_by": "k"}, TypeError, "did you mean 'by'"),
        ({"delimeter": ";"}, TypeError, "did you mean 'delimiter'"),
        ({"threads": 0}, ValueError, "threads"),
    ],
)
def test_refusals(options, error, words):
    with pytest.raises(error, match=words):
        nu.scan(TABLE, **{"columns": "user"} | options)


def test_what_is_no_source(tmp_path, write):
    with pytest.raises(TypeError, match="update"):
        nu.scan(NUMBERS, "user")
    with pytest.raises(FileNotFoundError):
        nu.scan(tmp_path / "absent", "user")
    with pytest.raises(ValueError, match="from_bytes"):
        nu.scan(write(nu.HyperLogLog().to_bytes()))


def test_no_thread_outlives_a_failure(write):
    paths = [
        write("a,b\n" + "1,2\n" * 10**6 + "3\n" * i + "1,2\n" * 10**6, f"f{i}") for i in (0, 1)
    ]
    before = threading.active_count()
    for source in (paths, paths[1]):
        with pytest.raises(ValueError, match="f1: row 1,000,002"):
            nu.scan(source, "a", threads=4)
        assert threading.active_count() == before


def test_progress_is_shown_on_request(capsys, monkeypatch, write):
    monkeypatch.setattr("nunique._scan.progress._QUIET_SECONDS", 0)
    nu.scan(TABLE, "user")
    assert not capsys.readouterr().err
    nu.scan(write("a\n1\n"), "a", progress=True)
    assert "100%" in capsys.readouterr().err
