"""On a key with a zone, each value of a condition means one instant, whatever is listed with it."""

import datetime as dt
import itertools
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import nunique as nu


def at_offset(time, hours):
    return time.astimezone(dt.timezone(dt.timedelta(hours=hours)))


def local(time):
    return time.replace(tzinfo=None)


TEXT = {
    "local": lambda time: local(time).isoformat(),
    "local with a space": lambda time: local(time).isoformat(" ", "minutes"),
    "own offset": lambda time: time.isoformat(),
    "west": lambda time: at_offset(time, -3).isoformat(),
    "west with a space": lambda time: at_offset(time, -9.5).isoformat(" ", "minutes"),
    "east": lambda time: at_offset(time, 5.75).isoformat(),
    "Z": lambda time: local(at_offset(time, 0)).isoformat() + "Z",
}
OBJECTS = {
    "naive": local,
    "aware": lambda time: time,
    "west": lambda time: at_offset(time, -3),
    "naive pandas": lambda time: pd.Timestamp(local(time)),
    "aware pandas": lambda time: pd.Timestamp(time).tz_convert("Asia/Tokyo"),
    "NumPy": lambda time: np.datetime64(local(time)),
}


@pytest.mark.parametrize("spellings", [TEXT, OBJECTS], ids=["text", "objects"])
@pytest.mark.parametrize("zone", ["America/New_York", "Europe/Berlin", "Asia/Kolkata", "UTC"])
def test_any_two_spellings_of_times_choose_their_own_groups(zone, spellings):
    start = dt.datetime(2024, 1, 15, tzinfo=ZoneInfo(zone))
    times = [start + dt.timedelta(minutes=15 * step) for step in range(4 * 72)]
    table = nu.SketchTable(nu.MinCount(8)).update({"ts": times}, range(len(times)))
    wanted = [times[110], times[171]]
    for names in itertools.product(spellings, repeat=2):
        values = [spellings[name](time) for name, time in zip(names, wanted, strict=True)]
        assert list(table.filter(ts=values)) == wanted, names
        (rest := table.copy()).discard(ts=set(values))
        assert list(rest) == [time for time in times if time not in wanted], names
    for name, spell in spellings.items():
        value = spell(wanted[0])
        assert list(table.filter(ts=value)) == wanted[:1], name
        assert list(table.filter(ts=lambda ts, value=value: ts <= value)) == times[:111], name
