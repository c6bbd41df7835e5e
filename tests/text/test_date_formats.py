"""The types date:FORMAT and timestamp:FORMAT."""

import datetime as dt

import numpy as np
import pytest

import nunique as nu
from nunique._columns.convert import checked_type
from nunique._columns.strptime import parse_time


def keys_of(values, type):
    return list(nu.scan({"t": values, "u": range(len(values))}, "u", by="t", types={"t": type}))


@pytest.mark.parametrize(
    ("values", "type", "expected"),
    [
        (["01/06/2017", " 1/6/2017 "], "date:%d/%m/%Y", dt.date(2017, 6, 1)),
        (["01/06/17"], "DATE:%m/%d/%y", dt.date(2017, 1, 6)),
        (["01/06/2017 0:10"], "date:%d/%m/%Y %H:%M", dt.date(2017, 6, 1)),
        (["01/06/2017 0:10"], "timestamp:%d/%m/%Y %H:%M", dt.datetime(2017, 6, 1, 0, 10)),
        (["2017 8h +0800"], "timestamp:%Y %Hh %z", dt.datetime(2017, 1, 1, tzinfo=dt.UTC)),
        ([20240131, "20240131", 20240131.0], "date:%Y%m%d", dt.date(2024, 1, 31)),
        (np.array([202402]), "date:%Y%m", dt.date(2024, 2, 1)),
        ([1022024, "01022024"], "date:%d%m%Y", dt.date(2024, 2, 1)),
        ([dt.date(2024, 2, 1)], "date:%d/%m/%Y", dt.date(2024, 2, 1)),
    ],
)
def test_a_format_reads_text_and_integers(values, type, expected):
    assert keys_of(values, type) == [expected]


def test_times_are_the_same_items_as_pythons_and_blanks_are_missing():
    found = nu.scan({"t": ["", "2.1.2024", None, " "]}, "t", types={"t": "date:%d.%m.%Y"})
    assert found == nu.HyperLogLog().update([dt.date(2024, 1, 2)])


def test_a_file_by_the_month(tmp_path):
    (path := tmp_path / "orders.csv").write_text("day,u\n31/01/2024,a\n01/02/2024,a\n2/2/2024,b\n")
    table = nu.scan(path, "u", by="day", types={"day": "date:%d/%m/%Y"}, every={"day": "1mo"})
    assert {x.month: round(y.estimate()) for x, y in table.items()} == {1: 1, 2: 2}


def test_the_case_of_a_format_is_kept():
    assert checked_type("Timestamp:%Y-%m-%dT%H:%M") == "timestamp:%Y-%m-%dT%H:%M"
    assert checked_type("Timestamp:MS") == "timestamp:ms"


def test_each_distinct_text_is_parsed_once():
    parse_time.cache_clear()
    assert len(keys_of(["1/2/2024", "2/2/2024"] * 20_000, "date:%d/%m/%Y")) == 2
    assert parse_time.cache_info().misses == 2
    assert parse_time.cache_info().hits < 100


@pytest.mark.parametrize("bad", ["20241301", "2024-01-31", 2020111, 0.5])
def test_a_value_that_does_not_fit_is_named(bad):
    with pytest.raises(ValueError, match=f"row 2: .*in the format '%Y%m%d', got '?{bad}"):
        keys_of(["20240131", "20240131", bad, "x"], "date:%Y%m%d")


@pytest.mark.parametrize(
    ("type", "words"),
    [
        ("date:", "date:FORMAT"),
        ("date:dd/mm/yyyy", "date:FORMAT"),
        ("int:%Y", "date:FORMAT"),
        ("date:%Y-%Q", "bad directive"),
        ("date:%Y %Y", "format for strptime"),
        ("date:%d/%m", "no year"),
        ("date:%Y-%M-%d", "no month"),
        ("timestamp:%Y %Z", "use %z"),
    ],
)
def test_a_bad_format_is_refused_before_any_file_is_read(type, words):
    with pytest.raises(ValueError, match=words):
        nu.scan("no such file", "t", types={"t": type})


@pytest.mark.parametrize(
    "options", [{"types": {"t": "date"}}, {"types": {"t": "timestamp"}}, {"every": {"t": "1d"}}]
)
def test_a_time_with_two_readings_asks_for_its_format(options):
    with pytest.raises((TypeError, ValueError), match=r"'01/06/2017 0:10'.*date:FORMAT"):
        nu.scan({"t": ["01/06/2017 0:10"], "u": [1]}, "u", by="t", **options)


@pytest.mark.parametrize(
    ("text", "day"), [("March 2, 2024", 2), ("2 Mar 2024 0:00", 1), ("20240302T00", 1)]
)
def test_a_written_date_stays_in_any_zone_but_a_midnight_moves(text, day):
    rows = {"t": [text], "u": [1]}
    (key,) = nu.scan(rows, "u", by="t", every={"t": "1d"}, tz="America/New_York")
    assert key.day == day
