"""Stored tables are written and read in parts, and `from_parquet` filters and rolls them up."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import nunique as nu
from nunique.table._storage import loading, parquet
from purchases import DAILY, EVENTS

from_parquet = nu.SketchTable.from_parquet


@pytest.fixture
def in_small_parts(monkeypatch):
    monkeypatch.setattr(parquet, "_ROW_GROUP_BYTES", 5000)
    monkeypatch.setattr(loading, "_BATCH_BYTES", 2000)


@pytest.fixture
def daily():
    return nu.scan(EVENTS, **DAILY)


@pytest.fixture
def stored(daily, tmp_path, in_small_parts):
    daily.to_parquet(path := tmp_path / "daily.parquet")
    assert pq.read_metadata(path).num_row_groups > 2
    return path


def test_a_table_in_parts_comes_back_whole(daily, stored):
    assert (loaded := from_parquet(stored)) == daily
    assert loaded.recipe == daily.recipe
    assert pq.read_table(stored).equals(daily.to_arrow())


@pytest.mark.parametrize("items_in_a_group", [1, 300, 20_000])
def test_row_groups_are_bounded_for_every_kind(
    native_kind, monkeypatch, tmp_path, items_in_a_group
):
    monkeypatch.setattr(parquet, "_ROW_GROUP_BYTES", limit := 20_000)
    items = np.arange(min(3000 * items_in_a_group, 2_000_000))
    weights = np.ones(len(items)) if native_kind.cls is nu.ExpSketch else None
    table = nu.SketchTable(native_kind.make()).update(
        {"k": items // items_in_a_group}, items, weights=weights
    )
    table.to_parquet(tmp_path / "table")
    with pq.ParquetFile(tmp_path / "table") as file:
        groups = [file.read_row_group(at)["sketch"] for at in range(file.num_row_groups)]
    assert max(group.nbytes for group in groups) < 2 * limit < sum(x.nbytes for x in groups)


@pytest.mark.parametrize("by", ["country", ["ts"], ["ts", "country"], []])
def test_by_is_a_rollup(daily, stored, by):
    expected = daily.rollup(*[by] if isinstance(by, str) else by)
    assert (got := from_parquet(stored, by=by)) == expected
    assert (list(got.key_columns()), got.recipe) == (list(expected.key_columns()), expected.recipe)


def test_a_rollup_can_be_extended_and_a_filtered_table_cannot(stored):
    by_country = nu.scan(EVENTS, **DAILY | {"by": "country", "every": None})
    assert from_parquet(stored, by="country").extend(EVENTS[:0]) == by_country
    with pytest.raises(ValueError, match="came from from_parquet with where"):
        from_parquet(stored, where={"country": "DE"}).extend(EVENTS)


@pytest.mark.parametrize(
    "where",
    [
        [("ts", ">=", "2024-04-01"), ("country", "in", ["US", None])],
        [("ts", "==", "2024-03-31")],
        [("country", "==", "nowhere")],
    ],
)
def test_where_is_a_filter_before_the_rollup(daily, stored, where):
    assert from_parquet(stored, where=where) == daily.filter(where)
    assert from_parquet(stored, by="country", where=where) == daily.filter(where).rollup("country")


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"by": "colour"}, "expected one of the keys .*got 'colour'"),
        ({"by": ["ts", "ts"]}, "each key once"),
        ({"where": {"estimate": 1}}, "expected one of the keys .*got 'estimate'"),
        ({"where": {"ts": 5}}, "daily.parquet: the condition on 'ts'"),
    ],
)
def test_mistakes_are_named(stored, options, complaint):
    with pytest.raises((TypeError, ValueError), match=complaint):
        from_parquet(stored, **options)


def test_a_bad_sketch_in_a_later_part_names_its_row(daily, tmp_path, in_small_parts):
    images = [*daily.to_arrow()["sketch"].to_pylist()[:40], b"damaged"]
    pq.write_table(pa.table({"k": range(41), "sketch": images}), tmp_path / "bad")
    with pytest.raises(nu.CorruptSketch, match="bad: row 40: "):
        from_parquet(tmp_path / "bad")


def test_a_later_part_must_have_the_settings_of_the_first(tmp_path):
    images = [nu.HyperLogLog(p).update([1]).to_bytes() for p in (12, 10)]
    pq.write_table(pa.table({"k": [1, 2], "sketch": images}), tmp_path / "mixed", row_group_size=1)
    with pytest.raises(nu.IncompatibleSketches, match="mixed: row 1: "):
        from_parquet(tmp_path / "mixed")


@pytest.fixture
def folders(tmp_path):
    for event in ("view", "purchase"):
        (tmp_path / f"event={event}").mkdir()
        users = nu.scan(EVENTS, "user", by="day", where={"event": event})
        users.to_parquet(tmp_path / f"event={event}" / "part")
    return tmp_path


def test_folders_give_keys_to_keep_and_are_pruned(folders):
    assert from_parquet(folders, by="event") == (users := nu.scan(EVENTS, "user", by="event"))
    assert len(from_parquet(folders, by="day", where={"event": "refund"})) == 0
    (folders / "event=purchase" / "part").write_bytes(b"damaged")
    assert from_parquet(folders, by="event", where={"event": "view"}) == users.filter(event="view")


def test_a_later_table_with_the_pruned_key_is_an_error(folders):
    nu.scan(EVENTS, "user", by=["event", "day"]).to_parquet(folders / "event=view" / "second")
    with pytest.raises(ValueError, match="second: it has its own column 'event'"):
        from_parquet(folders, where={"event": "view"})


def test_a_remote_folder(folders, bucket):
    url = bucket.upload(folders, "users")
    assert from_parquet(url, storage_options=bucket.options) == from_parquet(folders)


@pytest.mark.parametrize(
    ("key", "stored_type"),
    [
        (pa.array([0, 10**9], pa.timestamp("ns", "UTC")), pa.timestamp("us", "UTC")),
        (pa.array([0, 1], pa.timestamp("ns")), pa.timestamp("ns")),
        (pa.array(np.array([0.1, 2], np.float16)), pa.float32()),
    ],
)
def test_keys_are_stored_as_spark_reads_them_if_nothing_is_lost(tmp_path, key, stored_type):
    table = nu.scan({"k": key, "user": [1, 2]}, "user", by="k")
    table.to_parquet(tmp_path / "table")
    assert pq.read_schema(tmp_path / "table").field("k").type == stored_type
    assert from_parquet(tmp_path / "table").to_arrow().equals(table.to_arrow())
