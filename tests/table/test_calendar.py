"""Steps of time, across clock changes, month ends and leap days."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import nunique as nu
from nunique._columns import read
from nunique._time.columns import truncate_column

ZONES = [None, "UTC", "Europe/Berlin", "America/New_York", "Asia/Kolkata", "Australia/Sydney"]


def table_of(times, items=None):
    items = np.arange(len(times)) if items is None else items
    return nu.SketchTable(nu.MinCount()).update({"time": times}, items)


def moments(zone):
    """Times on both sides of 1970, and thickly over a leap year."""
    random = np.random.default_rng(1)
    seconds = np.append(
        random.integers(-(10**8), 10**8, 300), 1_704_000_000 + 9973 * np.arange(3300)
    )
    times = pl.Series("time", seconds * 10**6).cast(pl.Datetime("us"))
    return times if zone is None else times.dt.replace_time_zone("UTC").dt.convert_time_zone(zone)


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("every", ["15m", "1h", "1d", "5d", "1w", "1mo", "3mo", "1y"])
def test_truncate_agrees_with_polars(every, zone):
    times = moments(zone)
    expected = table_of(times.dt.truncate(every))
    assert table_of(times).truncate("time", every=every) == expected
    assert table_of(truncate_column("time", next(read(times)), every)) == expected


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("every", ["1h", "1d", "1mo"])
def test_a_coded_key_is_rounded_by_its_values(every, zone):
    times = moments(zone).gather([None, *range(0, 3600, 100)] * 50)[7:]
    coded = next(read(times.to_arrow().dictionary_encode()))
    rounded = truncate_column("time", coded, every)
    assert len(rounded.children[1]) == 36
    assert table_of(rounded) == table_of(times.dt.truncate(every))


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("by", ["5h", "1d", "-1w", "1mo", "-1mo", "1y"])
def test_shift_agrees_with_polars(by, zone):
    times = moments(zone)
    times = times.filter(times.dt.hour() > 3)  # Polars refuses times that are skipped or repeated.
    assert table_of(times).shift("time", by) == table_of(times.dt.offset_by(by))


def test_a_shift_stops_at_a_months_end_and_merges_there():
    days = [dt.date(2024, 1, day) for day in (28, 29, 30, 31)]
    shifted = table_of(days).shift("time", "1mo")
    assert list(shifted) == [dt.date(2024, 2, 28), dt.date(2024, 2, 29)]
    assert shifted.estimates().tolist() == [1, 3]
    assert list(shifted.shift("time", "1y")) == [dt.date(2025, 2, 28)]


def test_a_timedelta_stays_elapsed_time():
    noon = pd.Timestamp("2024-03-30 12:00", tz="Europe/Berlin")
    table = table_of([noon])
    assert [x.hour for x in table.shift("time", "1d")] == [12]
    assert [x.hour for x in table.shift("time", 1)] == [12]
    assert [x.hour for x in table.shift("time", dt.timedelta(days=1))] == [13]
    assert [x.hour for x in table.truncate("time", dt.timedelta(days=1))] == [1]


def test_weeks_start_on_a_monday_and_days_count_from_1970():
    table = table_of([dt.date(2024, 4, 7)])
    assert list(table.truncate("time", "1W")) == [dt.date(2024, 4, 1)]
    assert list(table.truncate("time", "7d")) == list(table.truncate("time", 7))
    assert list(table.truncate("time", "7d")) == [dt.date(2024, 4, 4)]


def test_dates_become_timestamps_only_if_they_must():
    table = table_of([dt.date(2024, 4, 7)])
    assert table.shift("time", "24h").to_arrow()["time"].type == pa.date32()
    assert list(table.shift("time", "1h")) == [dt.datetime(2024, 4, 7, 1)]


def test_times_beyond_the_range_of_nanoseconds():
    days = [dt.date(1, 2, 3), dt.date(2024, 2, 29), dt.date(9999, 12, 31), None]
    months = [day and day.replace(day=1) for day in days]
    assert list(table_of(days).truncate("time", "1mo")) == months
    for column in (days, pa.array(days), pa.array(days).dictionary_encode()):
        assert list(table_of(truncate_column("time", next(read(column)), "1mo"))) == months
    last = np.array(["2262-04-11"], "M8[ns]")
    assert list(table_of(last).shift("time", "1y")) == [dt.datetime(2263, 4, 11)]


@pytest.mark.parametrize(
    ("zone", "start", "step", "count"),
    [
        ("Europe/Berlin", "2024-03-29", "1d", 5),
        ("Europe/Berlin", "2024-10-26", "1h", 97),
        ("America/Sao_Paulo", "2018-11-02", "1d", 5),  # November 4 had no midnight.
        ("America/Sao_Paulo", "2018-11-04", "1d", 5),
        ("America/Havana", "2024-11-01", "1d", 5),  # November 3 had two.
        ("Pacific/Apia", "2011-12-28", "1d", 5),  # There was no December 30.
        ("Australia/Lord_Howe", "2024-10-05", "1h", 96),  # The clocks move by half an hour.
        ("Asia/Kathmandu", "2024-01-01", "1h", 97),
    ],
)
def test_fill_and_shift_keep_to_the_steps_of_truncate(zone, start, step, count):
    first = dt.datetime.fromisoformat(start).replace(hour=12, tzinfo=ZoneInfo(zone))
    times = pd.date_range(first.astimezone(dt.UTC), periods=4 * 96 + 1, freq="15min").tz_convert(
        zone
    )
    every_step = table_of(times).truncate("time", step)
    ends = table_of(times[[0, -1]]).truncate("time", step)
    assert len(every_step) == count
    assert list(ends.cumulative("time", fill=step).keys()) == list(every_step.keys())
    if step == "1d":
        assert list(every_step.shift("time", step))[: count - 1] == list(every_step)[1:]


def test_fill_steps_from_the_first_value():
    sundays = table_of([dt.date(2024, 4, 7), dt.date(2024, 4, 28)])
    assert sundays.rolling("time", "2w", fill="1w").estimates().tolist() == [1, 1, 0, 1]
    month_ends = table_of([dt.date(2024, 1, 31), dt.date(2024, 4, 30)])
    assert [x.day for x in month_ends.cumulative("time", fill="1mo")] == [31, 29, 31, 30]


DAYS = [dt.date(2024, 2, 28), dt.date(2024, 3, 1), None]
TEXTS = ["2024-02-28", "2024-03-01", None]


@pytest.mark.parametrize(
    "action",
    [
        lambda t: t.truncate("time", "1mo"),
        lambda t: t.shift("time", "1d"),
        lambda t: t.rolling("time", "3d", fill="1d"),
        lambda t: t.cumulative("time"),
        lambda t: t | table_of(DAYS[:1], [9]),
        lambda t: table_of(DAYS[:1], [9]) | t,
        lambda t: t.update({"time": DAYS[:1]}, [9]),
    ],
)
def test_iso_text_is_read_as_times(action):
    assert action(table_of(TEXTS)).to_arrow() == action(table_of(DAYS)).to_arrow()


def test_text_with_offsets_becomes_utc():
    table = table_of(["2024-03-01T00:30:00+02:00", "2024-02-29 12:00:00Z"]).truncate("time", "1d")
    assert list(table) == [dt.datetime(2024, 2, 29, tzinfo=dt.UTC)]


def test_other_text_does_not_merge_with_times():
    table = table_of(["2024-02-28", "yesterday"])
    with pytest.raises(TypeError, match="text and dates"):
        table |= table_of(DAYS)
    assert list(table) == ["2024-02-28", "yesterday"]


@pytest.mark.parametrize("time", ["00:00:01", "00:00:00.000000001"])
def test_text_keeps_its_time_of_day(time):
    assert len(table_of(["2024-03-01", f"2024-03-01 {time}"]).shift("time", "1d")) == 2
