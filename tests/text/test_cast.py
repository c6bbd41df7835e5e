"""Text as numbers and times, against Python's own parsers."""

import datetime as dt
import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import nunique as nu
from nunique._columns.containers import read
from nunique._columns.convert import cast, to_datetime64
from nunique._columns.views import take
from nunique._core._native import decode_column, stage_objects


def converted(values, type):
    return cast(stage_objects(values), type)


def assert_same_items(column, expected):
    assert len(column) == len(expected)
    for row, value in enumerate(expected):
        assert nu.MinCount().update(column.slice(row, row + 1)) == nu.MinCount().update([value])


@given(st.lists(st.integers() | st.integers(-(10**300), 10**300)))
@example([2**63 - 1, 2**63, -(2**63), -(2**63) - 1, 2**64, 10**18, 2**96 + 4])
def test_integers_of_any_size_go_to_text_and_back(numbers):
    assert decode_column(converted(numbers, "text")) == list(map(str, numbers))
    assert_same_items(converted(list(map(str, numbers)), "int"), numbers)


def test_integers_as_people_write_them():
    texts = ["007", "+7", " 7\t", "7.0", "7.", 7.0, "-0", "", " ", None, "0" * 500 + "7"]
    assert decode_column(converted(texts, "int")) == [7] * 6 + [0, None, None, None, 7]


NUMERALS = st.from_regex(
    r"[+-]?([0-9]{1,25}\.?|\.[0-9])[0-9]{0,9}([eE][+-]?[0-9]{1,3})?", fullmatch=True
)
TIE = "9007199254740993." + "0" * 900


@pytest.mark.filterwarnings("ignore:the items are whole floats")
@given(st.lists(NUMERALS | st.floats().map(repr)))
@example([TIE, TIE + "1", "0." + "0" * 900 + "1e901", "1e99999999999999999999", "-Infinity", "NaN"])
@example(["9007199254740993e-2", "123456789012345e22", "1e23", "4.9e-324", "2e-324"])
def test_floats_round_as_pythons_do(texts):
    assert_same_items(converted(texts, "float"), list(map(float, texts)))


ZONES = st.none() | st.integers(-86399, 86399).map(lambda s: dt.timezone(dt.timedelta(seconds=s)))
TIMES = st.datetimes(dt.datetime(1, 1, 2), dt.datetime(9999, 12, 30), timezones=ZONES)


@given(st.lists(TIMES, min_size=1), st.sampled_from("T "))
def test_times_are_read_as_python_writes_them(times, separator):
    texts = [time.isoformat(separator) for time in times]
    in_utc = [x.astimezone(dt.UTC).replace(tzinfo=None) if x.tzinfo else x for x in times]
    column = converted(texts, "timestamp")
    assert_same_items(column, times)
    assert column.format == ("tsu:UTC" if any(time.tzinfo for time in times) else "tsu:")
    assert to_datetime64(column).tolist() == in_utc
    for source in (texts, times):
        assert to_datetime64(converted(source, "date")).tolist() == [x.date() for x in in_utc]
    assert_same_items(converted(times, "timestamp"), times)


@pytest.mark.parametrize(
    ("text", "type", "expected"),
    [
        ("2024-02", "timestamp", "2024-02-01"),
        ("20240229T0130", "timestamp", "2024-02-29T01:30"),
        ("2024/02/29 01:30:00 +0100", "timestamp", "2024-02-29T00:30"),
        ("2024-02-29 01:30:00-05", "timestamp", "2024-02-29T06:30"),
        ("2024-02-29 01:30:00,5 UTC", "timestamp", "2024-02-29T01:30:00.5"),
        ("2024-02-29T24:00Z", "timestamp", "2024-03-01"),
        ("2016-12-31T23:59:60Z", "timestamp", "2017-01-01"),
        ("1969-12-31T23:59:59.123456789000", "timestamp", "1969-12-31T23:59:59.123456789"),
        ("1700000000", "timestamp:s", "2023-11-14T22:13:20"),
        ("1.7e9", "timestamp:s", "2023-11-14T22:13:20"),
        ("1700000000.000000001", "timestamp:s", "2023-11-14T22:13:20.000000001"),
        (1700000000.123, "timestamp:s", "2023-11-14T22:13:20.123"),
        (Decimal("1700000000.1"), "timestamp:s", "2023-11-14T22:13:20.1"),
        ("-1.5", "timestamp:ms", "1969-12-31T23:59:59.9985"),
        (-1, "timestamp:us", "1969-12-31T23:59:59.999999"),
        ("1700000000000000001", "timestamp:ns", "2023-11-14T22:13:20.000000001"),
        ("2024-02-29", "timestamp:s", "2024-02-29"),
        ("2024/03/01 10:00", "timestamp", "2024-03-01T10:00"),
        ("2024/3/1 9:05", "timestamp", "2024-03-01T09:05"),
        ("2024.03.01", "timestamp", "2024-03-01"),
        ("1 Mar 2024", "timestamp", "2024-03-01"),
        ("01-MAR-2024", "timestamp", "2024-03-01"),
        ("01MAR2024:10:00:00", "timestamp", "2024-03-01T10:00"),
        ("March 1, 2024, 12:30 am", "timestamp", "2024-03-01T00:30"),
        ("2024-03-01 12:30:01 PM", "timestamp", "2024-03-01T12:30:01"),
        ("2024-03-01 1:30PM", "timestamp", "2024-03-01T13:30"),
        ("Fri, 01 Mar 2024 10:00:00 GMT", "timestamp", "2024-03-01T10:00"),
        ("03/Mar/2024:10:00:00 +0800", "timestamp", "2024-03-03T02:00"),
    ],
)
def test_other_ways_to_write_a_time(text, type, expected):
    column = converted([text, ""], type)
    assert_same_items(column, [np.datetime64(expected), None])
    assert column.format[2] == ("n" if np.datetime64(expected).dtype == "M8[ns]" else "u")
    assert np.isnat(to_datetime64(column)[1])


def test_eight_digits_are_a_date():
    assert_same_items(converted(["20240131", 20240131], "date"), [dt.date(2024, 1, 31)] * 2)
    with pytest.raises(ValueError, match="if this is a day, its type is date"):
        converted([20240131], "timestamp")


def test_the_last_tick_of_sql_server_keeps_its_nanoseconds():
    ends = ["9999-12-31 23:59:59.9999999", "9999-12-31 23:59:59.9999998"]
    assert nu.count(column := converted(ends, "timestamp")) == 2
    assert to_datetime64(column).tolist() == [dt.datetime.max] * 2


@pytest.mark.parametrize(
    ("type", "values"),
    [
        ("int", ["x", "7.5", 7.5, "1e3", "1,000", "-", ".", "7 7", "9" * 400, math.inf, "٣"]),
        ("float", ["x", "1e", "1.2.3", "1,5", "0x10", "infinit", "--1", dt.date(2024, 1, 1)]),
        ("text", [0.5]),
        ("date", ["2023-02-29", "1900-02-29", "2024-13-01", "2024-04-31", "0000-01-01", "2024"]),
        ("timestamp", ["01/02/2024", "2024-01-01T", "2024-01-01T24:01", "2024-01-01T10:60", 17]),
        ("timestamp", ["2024-01-01T10:00+24", "2024-01-01 13:00 PM", "2024-01/01", "1700000000"]),
        ("timestamp", ["2024-01-01T10:00:00.0000000001", "2024-01-01T10:00:00."]),
        ("date", ["1 Mar 24", "01-02-2024", "30 Feb 2024", "Mar 2024", "1 Marc 2024", "2024.03"]),
        ("date", [20240132, 240131, 1700000000, "1 Mar 2024 10:00 EST", "1 Mar 2024 10"]),
        ("timestamp:s", ["1700000000000", 10**50, "9" * 19, 2**64]),
    ],
)
def test_a_value_that_does_not_convert_is_named_with_its_row(type, values):
    for value in values:
        with pytest.raises(ValueError, match=r"^row 700: expected") as caught:
            converted([None] * 700 + [value, value], type)
        assert caught.value.row == 700
        assert str(value)[:60] in caught.value.reason


def test_any_layout_is_cast():
    pa = pytest.importorskip("pyarrow")
    texts = [None if i % 7 == 0 else str(i * 10**9) for i in range(1500)]
    expected = [text and int(text) for text in texts]
    plain = pa.array(texts)
    for array in (plain, plain.cast(pa.string_view()), plain.dictionary_encode()):
        (column,) = read(array[3:])
        assert decode_column(cast(column, "int")) == expected[3:]
    assert decode_column(cast(take(column, np.array([0, 0, 4, 2])), "int")) == [
        expected[row] for row in (3, 3, 7, 5)
    ]
