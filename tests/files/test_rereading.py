"""A table of TupleSketch refuses every file whose rows it may have counted already."""

import os
import pickle
import shutil

import pyarrow.parquet as pq
import pytest

import nunique as nu


class Lake:
    def __init__(self, folder):
        self.folder, self._written = folder, 0

    def write(self, name, rows=1):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("user,shop,price\n" + "ann,a,5\n" * rows)
        self._written += 1
        os.utime(path, (self._written,) * 2)
        return path

    def scan(self, source=None, template=None):
        template = template or nu.TupleSketch()
        values = "price" if isinstance(template, nu.TupleSketch) else None
        return nu.scan(source or self.folder, "user", by="shop", values=values, template=template)


@pytest.fixture
def lake(tmp_path):
    lake = Lake(tmp_path / "lake")
    for name in ("1/a.csv", "1/b.csv", "2/x/a.csv"):
        lake.write(name)
    return lake


@pytest.fixture(params=["fresh", "stored", "pickled"])
def table(request, lake, tmp_path):
    table = lake.scan()
    if request.param == "stored":
        table.to_parquet(tmp_path / "table")
        return nu.SketchTable.from_parquet(tmp_path / "table")
    return pickle.loads(pickle.dumps(table)) if request.param == "pickled" else table


def rows_of(table):
    return table.total().rows().estimate()


def assert_refused(table, source, message):
    with pytest.raises(ValueError, match=f"{message}.*name the new files themselves"):
        table.extend(source)
    assert rows_of(table) == 3


def test_only_new_files_are_added(lake, table):
    assert rows_of(table.extend(lake.folder)) == 3
    lake.write("1/c.csv")
    assert rows_of(table.extend(lake.folder).extend(lake.folder / "1")) == 4
    assert table == lake.scan()
    assert table.recipe["values"] == "price"


def test_a_changed_file(lake, table):
    path = lake.write("1/a.csv", rows=2)
    for source in (lake.folder, path):
        assert_refused(table, source, "a.csv: this file has changed")


@pytest.mark.parametrize("move", [shutil.move, shutil.copy2])
def test_a_known_version_at_a_new_location(lake, table, move):
    move(lake.folder / "1/a.csv", lake.folder / "moved.csv")
    for source in (lake.folder, lake.folder / "moved.csv"):
        assert_refused(table, source, "moved.csv: this has the size and the version")


@pytest.mark.parametrize(
    ("lost", "gained"), [("1/a.csv", "1"), ("2/x/a.csv", "2"), ("1/a.csv", "1/deeper")]
)
def test_a_compaction(lake, table, lost, gained):
    (lake.folder / lost).unlink()
    assert rows_of(table.extend(lake.folder)) == 3
    lake.write(f"{gained}/compacted.csv")
    for source in (lake.folder, f"{lake.folder}/**/comp*", sorted(lake.folder.rglob("*.csv"))):
        assert_refused(table, source, f"{gained[0]}: this folder has both lost and gained")
    assert rows_of(table.extend(lake.write(f"{gained}/tonight.csv"))) == 4
    with pytest.raises(ValueError, match="lost and gained"):
        table.extend(lake.folder)


def test_naming_all_of_a_compacted_folder_warns(lake, table):
    for path in list((lake.folder / "1").iterdir()):
        path.unlink()
    lake.write("1/compacted.csv", rows=2)
    with pytest.warns(nu.InputWarning, match="all that it has now is named"):
        table.extend(list((lake.folder / "1").iterdir()))


def test_files_with_no_rows_may_be_alike_and_others_can_be_merged(lake, table):
    table.extend(lake.write("quiet.csv", rows=0))
    shutil.copy2(lake.folder / "quiet.csv", lake.folder / "quiet again.csv")
    assert rows_of(table.extend(lake.folder)) == 3
    table |= lake.scan(shutil.copy2(lake.folder / "1/a.csv", lake.folder / "alike.csv"))
    assert rows_of(table.extend(lake.folder)) == 4


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_a_link_to_another_file_is_not_read(lake):
    (lake.folder / "0-latest.csv").symlink_to("1/a.csv")
    table = lake.scan()
    assert rows_of(table) == nu.scan(lake.folder, "user", values="price").rows().estimate() == 3
    (lake.folder / "0-latest.csv").unlink()
    (lake.folder / "0-latest.csv").symlink_to(lake.write("1/c.csv"))
    assert rows_of(table.extend(lake.folder)) == 4


def test_stored_copies_do_not_merge_but_parts_of_one_table_do(lake, tmp_path):
    (lake.folder / "b.csv").write_text("user,shop,price\nbo,b,1\n")
    table, paths = lake.scan(), [tmp_path / "a", tmp_path / "b"]
    for path in paths:
        table.to_parquet(path)
    for where in (None, {"shop": "a"}):
        with pytest.raises(ValueError, match="both tables have read"):
            nu.SketchTable.from_parquet(paths, where=where)
    pq.write_to_dataset(table.to_arrow(), tmp_path / "parts", partition_cols=["shop"])
    assert nu.SketchTable.from_parquet(tmp_path / "parts").extend(lake.folder) == table


def test_old_folders_may_go_while_new_ones_come(lake, table):
    shutil.rmtree(lake.folder / "1")
    lake.write("3/a.csv")
    assert rows_of(table.extend(lake.folder)) == 4


def test_files_that_a_glob_passes_over_are_not_lost(lake, table):
    lake.write("1/new.csv")
    assert rows_of(table.extend(f"{lake.folder}/1/n*.csv")) == 4


def test_tables_that_share_a_file_do_not_merge(lake, table, tmp_path):
    for other in (table, table.copy(), lake.scan(lake.folder / "1/b.csv")):
        with pytest.raises(ValueError, match="both tables have read some of the same files"):
            table |= other
    assert rows_of(table) == 3
    assert rows_of(table | lake.scan(lake.write("1/c.csv"))) == 4


def test_other_kinds_just_read_again(lake):
    table = lake.scan(template=nu.MinCount())
    lake.write("1/a.csv", rows=2)
    (lake.folder / "1/b.csv").rename(lake.folder / "1/c.csv")
    assert table.extend(lake.folder) | table == lake.scan(template=nu.MinCount())
