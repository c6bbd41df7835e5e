"""Paths, folders and globs, and the key=value parts of their names."""

import datetime as dt
import os
from pathlib import Path

import pytest

from nunique._filesystem.partitions import partitions_of
from nunique._filesystem.search import find_files


@pytest.fixture
def tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = "b.csv a.csv [x].csv sub/c.csv _k=1/d.csv .a.crc _SUCCESS _temporary/e.csv .git/f.csv"
    for name in names.split():
        Path("data", name).parent.mkdir(parents=True, exist_ok=True)
        Path("data", name).touch()


def found(source):
    return [Path(file.path).as_posix().removeprefix("data/") for file in find_files(source).files]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("data", "[x].csv _k=1/d.csv a.csv b.csv sub/c.csv"),
        (Path("data/sub"), "sub/c.csv"),
        ("data/?.csv", "a.csv b.csv"),
        ("data/s*", "sub/c.csv"),
        ("data/**/[c-f].csv", "_k=1/d.csv sub/c.csv"),
        ("data/_t*/*.csv", "_temporary/e.csv"),
        ("data/_SUCCESS", "_SUCCESS"),
        ("data/[x].csv", "[x].csv"),
        ([Path("data/b.csv"), Path("data/?.csv")], "b.csv a.csv"),
    ],
)
def test_names_become_files(tree, source, expected):
    assert found(source) == expected.split()


def test_what_gives_no_file_is_refused(tree):
    os.mkdir("empty")
    with pytest.raises(FileNotFoundError, match="this folder has no files: 'empty'"):
        find_files(["data", "empty"]).require_some()
    with pytest.raises(FileNotFoundError, match="matches it"):
        find_files("data/*.parquet").require_some()
    with pytest.raises(ValueError, match="at least one path"):
        find_files([]).require_some()


@pytest.mark.skipif(os.name != "posix", reason="needs links and named pipes")
def test_a_folder_has_no_circles_or_pipes_and_refuses_a_broken_link(tree):
    os.symlink(".", "data/sub/again")
    os.mkfifo("data/sub/pipe")
    assert found("data/sub") == ["sub/c.csv"]
    os.symlink("nowhere", "data/sub/lost")
    with pytest.raises(FileNotFoundError, match="lost"):
        find_files("data/sub").require_some()


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["01", "-2", "__HIVE_DEFAULT_PARTITION__", ""], [1, -2, None, None]),
        (["2025-01-31", "2024-02-29"], [dt.date(2025, 1, 31), dt.date(2024, 2, 29)]),
        (["2025-01-31", "2025-02-30"], ["2025-01-31", "2025-02-30"]),
        (["2025-01-31", "NULL"], [dt.date(2025, 1, 31), None]),
        (["x", "NULL"], ["x", "NULL"]),
        (["1", "01"], ["1", "01"]),
        (["1", "x"], ["1", "x"]),
        (["9" * 20], ["9" * 20]),
        (["a%2Fb%20c", "x=y"], ["a/b c", "x=y"]),
    ],
)
def test_a_key_has_one_type(texts, expected):
    partitions = partitions_of([f"data/k={text}/no=part.csv" for text in texts])
    assert [{key: x.typed for key, x in found.items()} for found in partitions] == [
        {"k": value} for value in expected
    ]
