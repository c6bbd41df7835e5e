"""Tables that pyiceberg writes, with a catalog in SQLite."""

import os

import pyarrow.compute as pc
import pytest

import nunique as nu
from nunique._scan.iceberg import IcebergSplit
from purchases import DAILY, EVENTS, assert_answers_alike, rows_read

FIRST, SECOND, THIRD = EVENTS[:2000], EVENTS[2000:5000], EVENTS[5000:]


@pytest.fixture
def table(iceberg_table):
    return iceberg_table(FIRST)


def compact(table):
    """pyiceberg has no call for it, so this commits what others do: a snapshot that replaces."""
    from pyiceberg.io.pyarrow import _dataframe_to_data_files
    from pyiceberg.table.snapshots import Operation
    from pyiceberg.table.update.snapshot import _OverwriteFiles

    with (
        table.transaction() as change,
        _OverwriteFiles(Operation.OVERWRITE, change, table.io) as files,
    ):
        for task in table.scan().plan_files():
            files.delete_data_file(task.file)
        for file in _dataframe_to_data_files(table.metadata, table.scan().to_arrow(), table.io):
            files.append_data_file(file)
    path = table.metadata_location.removeprefix("file://")
    with open(path, "r+") as file:
        text = file.read().replace('"operation":"overwrite"', '"operation":  "replace"')
        file.seek(0)
        file.write(text)
    assert table.refresh().current_snapshot().summary.operation == Operation.REPLACE


def is_reread(table, daily):
    return IcebergSplit(table, daily._live.recipe.files).is_reread


def test_a_table_answers_as_one_pass_after_appends_deletes_and_compaction(table):
    table.append(SECOND)
    compact(table)
    table.append(THIRD)
    table.delete("amount < 5")
    assert_answers_alike(table, left := EVENTS.filter(pc.field("amount") >= 5))
    assert rows_read(table) == len(left)


def test_an_overwrite_and_an_earlier_snapshot(table):
    earlier = table.scan(snapshot_id=table.current_snapshot().snapshot_id)
    table.overwrite(THIRD)
    assert nu.scan(table, **DAILY) == nu.scan(THIRD, **DAILY)
    assert nu.scan(earlier, **DAILY) == nu.scan(FIRST, **DAILY)


def test_a_renamed_column(table):
    table.update_schema().rename_column("user", "buyer").commit()
    table.append(EVENTS[2000:].rename_columns({"user": "buyer"}))
    assert nu.scan(table, **DAILY | {"columns": "buyer"}) == nu.scan(EVENTS, **DAILY)
    with pytest.raises(ValueError, match="events: no column 'user'"):
        nu.scan(table, "user")


def test_a_condition_on_a_snapshot_from_before_its_column_was_renamed(table):
    from pyiceberg.types import StringType

    first = table.current_snapshot().snapshot_id
    table.update_schema().rename_column("event", "old").commit()
    assert nu.scan(table.scan(snapshot_id=first), **DAILY) == nu.scan(FIRST, **DAILY)
    table.update_schema().add_column("event", StringType()).commit()
    assert nu.scan(table.scan(snapshot_id=first), **DAILY) == nu.scan(FIRST, **DAILY)


def test_a_scan_keeps_its_own_filter_columns_and_limit(table):
    cheap = FIRST.filter(pc.field("amount") < 9)
    assert nu.scan(table.scan("amount < 9"), **DAILY) == nu.scan(cheap, **DAILY)
    assert nu.scan(table.scan(limit=50), **DAILY) == nu.scan(FIRST[:50], **DAILY)
    assert nu.profile(table.scan(selected_fields=("day",))) == nu.profile(FIRST, "day")


def test_files_that_cannot_match_are_not_opened_and_a_lost_one_is_an_error(table):
    (lost,) = (task.file.file_path for task in table.scan().plan_files())
    table.append(THIRD)
    os.remove(lost.removeprefix("file://"))
    where = [("ts", ">=", "2024-04-05")]
    assert nu.scan(table, "user", where=where) == nu.scan(EVENTS, "user", where=where)
    with pytest.raises(FileNotFoundError, match=os.path.basename(lost)):
        nu.scan(table, "user")


def test_extend_reads_only_what_was_appended_even_past_a_compaction(iceberg_table):
    table = iceberg_table(EVENTS[:0])
    daily = nu.scan(table, **DAILY)
    table.append(FIRST)
    assert rows_read(table, daily.extend(table)) == 0
    table.append(SECOND)
    compact(table)
    table.append(THIRD)
    assert not is_reread(table, daily)
    assert rows_read(table, daily) == len(SECOND) + len(THIRD)
    assert daily.extend(table) == nu.scan(EVENTS, **DAILY)


def test_a_filtered_scan_does_not_stand_for_the_whole_table(table):
    daily = nu.scan(table.scan("amount < 9"), **DAILY).extend(table.scan(limit=5))
    assert daily.extend(table) == nu.scan(FIRST, **DAILY)


def test_extend_reads_everything_once_when_snapshots_have_expired(table):
    daily = nu.scan(table, **DAILY)
    table.append(SECOND)
    old = [snapshot.snapshot_id for snapshot in table.snapshots()]
    table.append(THIRD)
    table.maintenance.expire_snapshots().by_ids(old).commit()
    assert is_reread(table.refresh(), daily)
    assert rows_read(table, daily) == len(EVENTS)


@pytest.mark.parametrize("change", ["delete", "overwrite"])
def test_extend_warns_of_deleted_rows(table, change):
    daily = nu.scan(table, **DAILY)
    table.delete("amount < 50") if change == "delete" else table.overwrite(FIRST[:5])
    table.append(EVENTS[2000:])
    with pytest.warns(nu.InputWarning, match="events: rows have been deleted") as caught:
        assert daily.extend(table) == nu.scan(EVENTS, **DAILY)
    assert len(caught) == 1


def test_extend_warns_of_a_rollback(table):
    first = table.current_snapshot().snapshot_id
    table.append(SECOND)
    daily = nu.scan(table, **DAILY)
    table.manage_snapshots().rollback_to_snapshot(first).commit()
    table.append(THIRD)
    with pytest.warns(nu.InputWarning, match="events: rows have been deleted"):
        assert daily.extend(table) == nu.scan(EVENTS, **DAILY)


def test_its_folder_is_refused_and_its_files_warn(table):
    for read in (nu.scan, nu.SketchTable.from_parquet):
        with pytest.raises(
            ValueError, match=r"a table of Iceberg.*load the table from its catalog"
        ):
            read(table.location())
    with pytest.warns(nu.InputWarning, match="inside the Iceberg table"):
        nu.scan(f"{table.location()}/data", "user")
