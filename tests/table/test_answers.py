"""A table as a frame, an Arrow stream, a notebook's HTML and Parquet files."""

import datetime as dt
import os
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import nunique as nu


def table_of(keys, p=12):
    count = len(next(iter(keys.values())))
    return nu.SketchTable(nu.HyperLogLog(p)).update(keys, np.arange(count))


def test_a_frame_has_the_keys_and_then_the_figures():
    table = table_of({"country": ["FR", "DE"] * 5000, "day": np.arange(10_000) % 3})
    low, high = table.intervals()
    figures = {"estimate": table.estimates(), "low": low, "high": high}
    pd.testing.assert_frame_equal(table.to_pandas(), pd.DataFrame(table.key_columns() | figures))
    assert list(nu.SketchTable(nu.MinCount(), keys=["day"]).to_pandas()) == ["day", *figures]


@pytest.mark.parametrize(
    "keys",
    [
        pd.Series([2**60, 2**60 + 1, None], dtype="Int64"),
        pd.Series([False, True, None], dtype="boolean"),
        pd.Series([1, 2], dtype="uint8"),
        pd.Series([0.5, np.nan]),
        pd.Series(
            pd.to_datetime(["2024-03-31 01:00", "2024-07-01 00:00", None]).tz_localize("CET")
        ),
        pd.Series(pd.to_timedelta([1, 2], "h")),
        pd.Series([dt.time(9), dt.time(10)]),
        pd.Series([(1, "a"), (2, "b")]),
        pd.Series([1, 2**70]),
        pd.Series([Decimal("0.1")]),
        pd.Series([b"a", None]),
        pd.Series(["a", "\ud800"], dtype=object),
    ],
    ids=lambda keys: repr(keys[0]),
)
def test_keys_come_back_as_pandas_had_them(keys):
    pd.testing.assert_series_equal(table_of({"key": keys}).to_pandas()["key"], keys.rename("key"))


def test_the_arrow_stream_is_the_stored_table():
    table = table_of({"country": ["FR", "DE"]})
    assert pa.table(table) == table.to_arrow()
    assert nu.SketchTable.from_arrow(pl.DataFrame(table)) == table


@pytest.mark.parametrize("answer", ["to_pandas", "to_arrow", "intervals"])
def test_saturation_is_reported_at_the_callers_line(answer):
    table = nu.SketchTable(nu.LinearCounter(64)).update({"key": [1] * 9999}, range(9999))
    with pytest.warns(nu.SaturationWarning) as warned:
        getattr(table, answer)()
    assert [x.filename for x in warned] == [__file__]


def test_html_shows_the_first_groups_with_their_text_escaped():
    html = table_of({"<b>": [f"<script>&{i:02}\x1b" for i in range(12)]})._repr_html_()
    assert "<script>" not in html
    assert "&lt;script&gt;&amp;09\\x1b</td>" in html
    assert html.count("<tr>") == 11
    for words in ("&lt;b&gt;</th>", ">high</th>", "12 groups", "and 2 more"):
        assert words in html


def test_parquet_round_trips_wherever_the_file_lies(tmp_path):
    path = tmp_path / "run=3" / "table [1].parquet"
    path.parent.mkdir()
    for table in (table_of({"day": [dt.date(2024, 1, 1), None]}), nu.SketchTable(nu.MinCount(9))):
        table.to_parquet(path)
        assert nu.SketchTable.from_parquet(path) == table
    assert os.listdir(path.parent) == [path.name]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def fill_the_disk(writer, table):
        raise OSError("no space left")

    path, old = tmp_path / "table.parquet", table_of({"day": [1]})
    old.to_parquet(path)
    monkeypatch.setattr(pq.ParquetWriter, "write_table", fill_the_disk)
    with pytest.raises(OSError, match="no space"):
        table_of({"day": [2]}).to_parquet(path)
    assert nu.SketchTable.from_parquet(path) == old
    assert os.listdir(tmp_path) == [path.name]


def test_a_folder_a_glob_and_a_list_are_merged(tmp_path):
    tables = {"a": table_of({"day": [1, 2]}), "b": table_of({"day": [2, 3]}, p=10)}
    for name, table in tables.items():
        table.to_parquet(tmp_path / f"{name}.parquet")
    (tmp_path / "_SUCCESS").touch()
    for source in (tmp_path, f"{tmp_path}/*.parquet", tmp_path.glob("*.parquet")):
        assert nu.SketchTable.from_parquet(source) == tables["a"] | tables["b"]


def test_partitions_give_their_keys_back(tmp_path):
    table = table_of({"day": [dt.date(2024, 1, 1), None], "country": ["DE", "FR"]})
    pq.write_to_dataset(table.to_arrow(), tmp_path, partition_cols=["day"])
    assert nu.SketchTable.from_parquet(tmp_path).to_arrow() == table.to_arrow()


@pytest.mark.parametrize(
    ("write", "error", "words"),
    [
        (lambda path: path.write_text("day,user\n"), nu.CorruptSketch, "Parquet"),
        (lambda path: pq.write_table(pa.table({"day": [1]}), path), ValueError, "'sketch'"),
        (table_of({"week": [1]}).to_parquet, nu.IncompatibleSketches, "same keys"),
    ],
)
def test_a_stray_file_is_named(tmp_path, write, error, words):
    table_of({"day": [1]}).to_parquet(tmp_path / "a")
    write(tmp_path / "stray")
    with pytest.raises(error, match=f"stray: .*{words}"):
        nu.SketchTable.from_parquet(tmp_path)
