"""Tables that deltalake writes."""

import json
import os
import shutil
import sys

import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

import nunique as nu
from nunique._scan.delta import DeltaSplit
from object_store import KEY, SECRET
from purchases import DAILY, EVENTS, QUESTIONS, assert_answers_alike, rows_read
from support import needs

needs("deltalake")

from deltalake import DeltaTable, convert_to_deltalake, write_deltalake  # noqa: E402

FIRST, SECOND, THIRD = EVENTS[:2000], EVENTS[2000:5000], EVENTS[5000:]
CHANGE_FEED = {"delta.enableChangeDataFeed": "true"}


@pytest.fixture
def folder(tmp_path):
    write_deltalake(tmp_path / "events", FIRST, partition_by="country")
    return tmp_path / "events"


def append(folder, *parts):
    for part in parts:
        write_deltalake(folder, part, mode="append")


def vacuum(folder):
    DeltaTable(folder).vacuum(0, dry_run=False, enforce_retention_duration=False)


def is_reread(folder, table):
    return DeltaSplit(DeltaTable(folder), table._live.recipe.files).is_reread


def test_a_table_and_its_folder_answer_as_one_pass_after_appends_deletes_and_compaction(folder):
    append(folder, SECOND, THIRD)
    DeltaTable(folder).delete("amount < 5")
    DeltaTable(folder).optimize.compact()
    left = EVENTS.filter(pc.field("amount") >= 5)
    assert_answers_alike(folder, left)
    assert_answers_alike(DeltaTable(folder), left)
    assert rows_read([folder, folder.parent, f"{folder}/../events"]) == len(left)


def test_an_overwrite_and_an_earlier_version(folder):
    write_deltalake(folder, THIRD, mode="overwrite")
    assert nu.scan(folder, **DAILY) == nu.scan(THIRD, **DAILY)
    assert nu.scan(DeltaTable(folder, version=0), **DAILY) == nu.scan(FIRST, **DAILY)


def test_a_renamed_column(tmp_path):
    """deltalake cannot rename one, so the commit that would is written here."""
    write_deltalake(tmp_path, FIRST, configuration={"delta.columnMapping.mode": "name"})
    actions = map(json.loads, (tmp_path / "_delta_log" / f"{0:020}.json").read_text().splitlines())
    renamed = next(action["metaData"] for action in actions if "metaData" in action)
    renamed["schemaString"] = renamed["schemaString"].replace('"name":"user"', '"name":"buyer"')
    (tmp_path / "_delta_log" / f"{1:020}.json").write_text(json.dumps({"metaData": renamed}))
    assert nu.scan(tmp_path, **DAILY | {"columns": "buyer"}) == nu.scan(FIRST, **DAILY)
    with pytest.raises(ValueError, match=f"{tmp_path.name}: no column 'user'"):
        nu.scan(tmp_path, "user")


def test_the_files_of_other_partitions_are_not_opened(folder):
    shutil.rmtree(folder / "country=FR")
    where = {"country": "DE"}
    assert nu.scan(folder, "user", where=where) == nu.scan(FIRST, "user", where=where)
    with pytest.raises(OSError, match=r"country=FR.*events'"):
        nu.scan(folder, "user")


@pytest.mark.parametrize("settings", [None, CHANGE_FEED])
def test_extend_reads_only_what_was_appended_even_past_a_compaction(tmp_path, settings):
    write_deltalake(folder := tmp_path / "events", FIRST, configuration=settings)
    nu.scan(folder, **DAILY).to_parquet(tmp_path / "daily.parquet")
    daily = nu.SketchTable.from_parquet(tmp_path / "daily.parquet")
    assert rows_read(folder, daily) == 0
    append(folder, SECOND)
    DeltaTable(folder).optimize.compact()
    append(folder, THIRD)
    assert not is_reread(folder, daily)
    assert rows_read(DeltaTable(folder), daily) == len(SECOND) + len(THIRD)
    assert daily.extend(folder) == nu.scan(EVENTS, **DAILY)
    assert rows_read(folder, daily) == 0


def test_extend_reads_a_table_as_far_as_the_version_that_was_loaded(folder):
    daily = nu.scan(folder, **DAILY)
    append(folder, SECOND)
    loaded = DeltaTable(folder)
    write_deltalake(folder, THIRD, mode="overwrite")
    assert rows_read(loaded, daily) == len(SECOND)


def test_extend_reads_everything_once_when_the_appended_files_are_gone(folder):
    daily = nu.scan(folder, **DAILY)
    append(folder, SECOND)
    DeltaTable(folder).optimize.compact()
    vacuum(folder)
    append(folder, THIRD)
    assert is_reread(folder, daily)
    assert rows_read(folder, daily) == len(EVENTS)
    assert daily.extend(folder) == nu.scan(EVENTS, **DAILY)


def test_an_earlier_version_than_was_read_is_read_again(folder):
    append(folder, SECOND)
    files = nu.scan(folder, **DAILY)._live.recipe.files
    assert DeltaSplit(DeltaTable(folder, version=0), files).is_reread


@pytest.mark.parametrize("is_vacuumed", [False, True])
@pytest.mark.parametrize("change", ["delete", "update", "overwrite"])
def test_extend_warns_of_deleted_rows(folder, change, is_vacuumed):
    daily, table = nu.scan(folder, **DAILY), DeltaTable(folder)
    {
        "delete": lambda: table.delete("amount < 50"),
        "update": lambda: table.update({"amount": "0"}, predicate="amount < 50"),
        "overwrite": lambda: write_deltalake(folder, FIRST[:5], mode="overwrite"),
    }[change]()
    if is_vacuumed:
        vacuum(folder)
    append(folder, SECOND, THIRD)
    with pytest.warns(nu.InputWarning, match="events: rows have been deleted") as caught:
        assert daily.extend(folder) == nu.scan(EVENTS, **DAILY)
    assert len(caught) == 1


@pytest.mark.parametrize("name", ["UserId", "user id", "user-id", "user.id", 'a "b"'])
def test_extend_reads_columns_of_any_name(tmp_path, name):
    question = {"by": "Event", "where": [(name, ">", 9)]}
    rows = EVENTS.rename_columns({"user": name, "event": "Event"})
    append(tmp_path, rows[:2000])
    users = nu.scan(tmp_path, name, **question)
    append(tmp_path, rows[2000:])
    assert users.extend(tmp_path) == nu.scan(rows, name, **question)


def test_a_column_must_be_named(folder):
    with pytest.raises(ValueError, match="events: expected the name of a column"):
        nu.scan(folder)


def test_a_table_that_was_made_anew_in_the_same_place_has_lost_its_rows(folder):
    daily, spend = nu.scan(folder, **DAILY), nu.scan(folder, **QUESTIONS["tallied"])
    shutil.rmtree(folder)
    write_deltalake(folder, EVENTS[2000:])
    with pytest.warns(nu.InputWarning, match="rows have been deleted"):
        assert daily.extend(folder) == nu.scan(EVENTS, **DAILY)
    assert rows_read(folder, daily) == 0
    with pytest.raises(ValueError, match="TupleSketch would count again"):
        spend.extend(folder)


def test_a_tuplesketch_refuses_a_folder_that_was_converted(tmp_path):
    (folder := tmp_path / "my évents").mkdir()
    (link := tmp_path / "link").symlink_to(folder)
    pq.write_table(FIRST, folder / "first.parquet")
    spend = nu.scan(link, **QUESTIONS["tallied"])
    convert_to_deltalake(folder)
    for source in (folder, link, DeltaTable(link)):
        with pytest.raises(ValueError, match="TupleSketch would count again"):
            spend.extend(source)


def test_a_table_that_was_moved_goes_on_from_its_version(folder):
    daily = nu.scan(folder, **DAILY)
    append(moved := folder.rename(folder.with_name("moved")), SECOND)
    assert rows_read(moved, daily) == len(SECOND)


@pytest.mark.parametrize("parts", [[THIRD], [THIRD[:500], THIRD[500:]]])
def test_a_copy_that_went_another_way_is_read_whole(folder, parts):
    copy = shutil.copytree(folder, folder.with_name("copy"))
    append(folder, SECOND)
    daily = nu.scan(folder, **DAILY)
    append(copy, *parts)
    with pytest.warns(nu.InputWarning, match="copy: rows have been deleted"):
        assert daily.extend(copy) == nu.scan(EVENTS, **DAILY)


def test_without_the_extra_only_a_log_of_appends_is_read(folder, monkeypatch):
    append(folder, SECOND, THIRD)
    table = DeltaTable(folder)
    monkeypatch.setitem(sys.modules, "deltalake", None)
    assert nu.scan(folder, **DAILY) == nu.scan(EVENTS, **DAILY)
    table.delete("amount < 5")
    with pytest.raises(ValueError, match=r"a table of Delta.*install the extra nunique\[delta\]"):
        nu.scan(folder, "user")


@pytest.mark.parametrize("inside", ["country=DE", "*/*.parquet"])
def test_the_files_inside_a_table_warn(folder, inside):
    with pytest.warns(nu.InputWarning, match="inside the Delta table") as caught:
        nu.scan(os.path.join(folder, inside), "user")
    assert len(caught) == 1


def test_from_parquet_reads_a_table_of_sketches(tmp_path):
    users = nu.scan(EVENTS, "user", by=["event", "day"])
    write_deltalake(tmp_path, users.to_arrow())
    DeltaTable(tmp_path).delete("event = 'view'")
    assert nu.SketchTable.from_parquet(tmp_path) == users.filter(event="purchase")
    kept = users.filter(event="purchase").rollup("event")
    assert nu.SketchTable.from_parquet(tmp_path, by="event") == kept


def test_a_folder_on_s3_takes_the_options_of_s3fs(folder, bucket):
    append(folder, SECOND, THIRD)
    DeltaTable(folder).delete("amount < 5")
    url = bucket.upload(folder, "events")
    assert nu.scan(url, **DAILY, storage_options=bucket.options) == nu.scan(folder, **DAILY)
    with pytest.warns(nu.InputWarning, match=f"inside the Delta table {url[:-1]}"):
        nu.scan(f"{url}country=DE", "user", storage_options=bucket.options)
    bucket.deny("GetObject", "events/*.parquet")
    with pytest.raises(OSError, match=f"403.*{url[:-1]}'") as caught:
        nu.scan(url, "user", storage_options=bucket.options)
    assert [x for x in (KEY, SECRET, "\x1b") if x in str(caught.value)] == []


def test_a_folder_on_s3_takes_the_environment_s_endpoint(folder, bucket, monkeypatch):
    for name, value in bucket.server.environment().items():
        monkeypatch.setenv(name, value)
    assert nu.scan(bucket.upload(folder, "events"), **DAILY) == nu.scan(FIRST, **DAILY)


@pytest.mark.parametrize("settings", [None, CHANGE_FEED])
def test_a_tuplesketch_takes_appends_and_never_reads_a_table_again(tmp_path, settings):
    question = QUESTIONS["tallied"]
    write_deltalake(tmp_path, FIRST, configuration=settings)
    spend = nu.scan(tmp_path, **question)
    append(tmp_path, SECOND, THIRD)
    assert spend.extend(tmp_path).extend(tmp_path) == nu.scan(EVENTS, **question)
    with pytest.raises(ValueError, match="both tables have read"):
        spend |= nu.scan(tmp_path, **question)
    DeltaTable(tmp_path).delete("amount < 5")
    with pytest.raises(ValueError, match="TupleSketch would count again"):
        spend.extend(tmp_path)
    assert spend == nu.scan(EVENTS, **question)
