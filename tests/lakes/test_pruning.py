"""Folders named key=value that cannot match `where` are not listed."""

import datetime as dt
import os

import pyarrow.parquet as pq
import pytest

import nunique as nu
from nunique._filesystem.local import LocalFileSystem
from purchases import EVENTS, assert_answers_alike, rows_read, write_days


@pytest.fixture
def listed(monkeypatch):
    """The names of the folders that are listed."""
    names, children = [], LocalFileSystem.children

    def noting(system, folder):
        names.append(os.path.basename(folder))
        return children(system, folder)

    monkeypatch.setattr(LocalFileSystem, "children", noting)
    return names


@pytest.fixture
def tree(tmp_path):
    def write(files):
        for folder, text in files.items():
            (tmp_path / "data" / folder).mkdir(parents=True)
            (tmp_path / "data" / folder / "part.csv").write_text(text)
        return tmp_path / "data"

    return write


def users(*names):
    return nu.HyperLogLog().update(names)


def test_pruned_folders_answer_as_one_pass(tmp_path):
    assert_answers_alike(write_days(tmp_path))


@pytest.mark.parametrize(
    ("where", "days"),
    [
        ({"day": "2024-03-26"}, [26]),
        ({"DAY ": [dt.date(2024, 3, 26), dt.date(2024, 3, 29)], "event": "view"}, [26, 29]),
        ([("day", "<", "2024-03-28"), ("day", "!=", "2024-03-26")], [25, 27]),
    ],
)
def test_only_matching_folders_are_listed(tmp_path, listed, where, days):
    folder = write_days(tmp_path / "events")
    assert nu.scan(folder, "user", where=where) == nu.scan(EVENTS, "user", where=where)
    assert listed == ["events", *(f"day=2024-03-{day}" for day in days)]


def test_each_level_is_pruned(tmp_path, listed):
    pq.write_to_dataset(EVENTS, folder := tmp_path / "events", ["country", "event"])
    where = {"country": ["US", None], "event": "view"}
    assert nu.scan(folder, "user", where=where) == nu.scan(EVENTS, "user", where=where)
    countries = ["country=US", "country=__HIVE_DEFAULT_PARTITION__"]
    assert listed == ["events", *countries, "event=view", "event=view"]


def test_a_key_has_its_type_from_pruned_folders_too(tree):
    data = tree({"store=001": "user\nann\n", "store=A7": "user\nbo\n"})
    assert list(nu.scan(data, "user", by="store", where={"store": "001"})) == ["001"]


def test_folders_are_tested_after_types(tree, listed):
    data = tree({"dt=20240131": "user\nann\n", "dt=20240201": "user\nbo\n"})
    where = [("dt", ">", "2024-01-31")]
    assert nu.scan(data, "user", types={"dt": "date"}, where=where) == users("bo")
    assert listed == ["data", "dt=20240201"]


def test_nothing_is_pruned_by_a_column_that_the_first_file_has(tree):
    data = tree({"k=a": "user,k\nann,a\nbo,b\n", "k=b": "user,k\ncy,a\n"})
    assert nu.scan(data, "user", where={"k": "a"}) == users("ann", "cy")


def test_a_later_file_with_the_column_has_every_folder_read(tree):
    data = tree({"k=a/1": "user\nann\n", "k=a/2": "user,k\nbo,b\n", "k=b": "user,k\ncy,a\n"})
    assert nu.scan(data, "user", where={"k": "a"}) == users("ann", "cy")


def test_where_no_folder_matches_the_result_is_empty_and_mistakes_are_still_errors(
    tmp_path, listed
):
    folder, never = write_days(tmp_path / "events"), {"day": "1999-01-01"}
    assert len(nu.scan(folder, "user", by="country", where=never)) == 0
    assert len(listed) == 2
    with pytest.raises(ValueError, match="no column 'colour'"):
        nu.scan(folder, "user", where=never | {"colour": "red"})
    with pytest.raises(ValueError, match="the condition on 'day': expected dates"):
        nu.scan(folder, "user", where={"day": 7.5})


def test_extend_prunes_by_the_recipe(tmp_path, listed):
    where = [("day", ">", "2024-04-05")]
    table = nu.scan(EVENTS[:0], "user", by="day", where=where)
    assert table.extend(write_days(tmp_path / "events")) == nu.scan(
        EVENTS, "user", by="day", where=where
    )
    assert listed == ["events", "day=2024-04-06"]


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_a_file_is_read_once_by_however_many_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.symlink(write_days(tmp_path / "events"), "link")
    assert rows_read(["events", "./events/", "link", tmp_path / "events/*/*"]) == len(EVENTS)


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_a_link_that_gives_another_value_is_read_too(tree):
    os.symlink((data := tree({"k=a": "user\nann\n"})) / "k=a", data / "k=b")
    assert list(nu.scan(data, "user", by="k")) == ["a", "b"]
