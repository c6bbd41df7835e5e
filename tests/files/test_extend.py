"""The nightly job: a stored table reads only the new files, in the same way as before."""

import datetime as dt
import io
import os
import pickle
import uuid
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import nunique as nu
from nunique._files.source import Source

pytestmark = pytest.mark.filterwarnings("error::nunique.InputWarning")

EXACT = nu.MinCount()
DAILY = {"by": ["country", "ts"], "every": {"ts": "1d"}, "tz": "Europe/Berlin", "template": EXACT}


def events_of(day, rows=50):
    random = np.random.default_rng([day, rows])
    seconds = 86_400 * day + random.integers(86_400, size=rows)
    return pd.DataFrame(
        {
            "ts": pd.Timestamp("2024-03-15") + pd.to_timedelta(seconds, "s"),
            "user": random.integers(500, size=rows),
            "country": random.choice(["DE", "FR"], rows),
        }
    )


@pytest.fixture
def opened(monkeypatch):
    """The names of the files that are opened."""
    names, start = [], Source.__init__

    def noting(self, file, **options):
        names.append(os.path.basename(file.path))
        start(self, file, **options)

    monkeypatch.setattr(Source, "__init__", noting)
    return names


def test_thirty_nights_equal_one_scan(tmp_path, opened, monkeypatch):
    folder, stored = tmp_path / "events", tmp_path / "daily.parquet"
    folder.mkdir()
    written = []

    def land(name, events):
        written.append(events)
        if name.endswith(".csv"):
            events.to_csv(folder / name, index=False, mode="a", header=not (folder / name).exists())
        else:
            events.to_parquet(folder / name)
        return [name]

    land("0.parquet", events_of(0))
    nu.scan(folder, "user", **DAILY).to_parquet(stored)
    unread = []
    for night in range(1, 31):
        if night != 12:  # Nothing comes on that one.
            unread += land(f"{night}.parquet", events_of(night))
        if night in (5, 20):
            unread += land(f"late-{night}.parquet", events_of(night - 4, 7))
        if night in (8, 9, 25):
            unread += land("growing.csv", events_of(night, 9))
        if night == 15:
            (folder / "1.parquet").unlink()
        daily = nu.SketchTable.from_parquet(stored)
        if night == 17:
            before = pickle.dumps(daily)
            with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
                patch.setattr("nunique._scan.counter.Counter.take", interrupt)
                daily.extend(folder)
            assert pickle.dumps(daily) == before
        else:
            opened.clear()
            assert daily.extend(folder) is daily
            assert set(opened) == set(unread)
            unread = []
        daily.to_parquet(stored)
    assert nu.SketchTable.from_parquet(stored) == nu.scan(pd.concat(written), "user", **DAILY)


def interrupt(*_):
    raise KeyboardInterrupt


def test_a_failure_changes_neither_the_table_nor_its_record(write):
    folder = write("user,key\n1,a\n", "events/1").parent
    table = nu.scan(folder, "user", by="key", types={"user": "int"}, template=EXACT)
    before = pickle.dumps(table)
    write("user,key\n2,a\n", "events/2")
    write("user,key\n3,a\nann,b\n", "events/3")
    with pytest.raises(ValueError, match=r"3: row 3: column 'user': .*'ann'"):
        table.extend(folder)
    assert pickle.dumps(table) == before
    (folder / "3").unlink()
    assert table.extend(folder).total().estimate() == 2


def test_files_are_known_by_their_place_size_and_time(write, opened, monkeypatch, tmp_path):
    path = write("user,key\n1,a\n", "events/file")
    table = nu.scan(path, "user", by="key")
    monkeypatch.chdir(tmp_path)
    opened.clear()
    table.extend("events").extend("./events/../events/*").copy().extend([path])
    assert not opened
    os.utime(path, (1, 1))
    table.extend("events").extend("events")
    path.rename(path.with_name("moved"))
    (table | table).rollup("key").extend("events")
    assert opened == ["file", "moved"]


def test_nothing_new_is_no_error_but_a_wrong_path_is(write, tmp_path):
    table = nu.scan(write("user,key\n1,a\n"), "user", by="key")
    (tmp_path / "empty").mkdir()
    for source in (tmp_path / "empty", tmp_path / "*.none", [], tmp_path.glob("*.none")):
        assert table.copy().extend(source) == table
    with pytest.raises(FileNotFoundError):
        table.extend(tmp_path / "typo")


def test_the_record_is_small_and_names_no_file(write):
    def stored(count):
        paths = [write("user,key\n1,a\n", f"secret-{number}") for number in range(count)]
        nu.scan(paths, "user", by="key").to_parquet(file := io.BytesIO())
        return file.getvalue()

    assert len(many := stored(301)) - len(stored(1)) < 64 * 300
    assert b"secret" not in many


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        (pa.array([7, 2**62 + 1]), ["007", str(2**62 + 1)]),
        (pa.array([7.0, 0.1]), ["7", "0.1"]),
        (pa.array([7, 0.1], pa.float32()), ["7", "0.1"]),
        (pa.array([Decimal("7.00"), Decimal("0.10")]), ["7", "0.1"]),
        (pa.array([True, False]), ["True", "0"]),
        (
            pa.array([uuid.UUID(int=x).bytes for x in (1, 171)], pa.uuid()),
            [uuid.UUID(int=x) for x in (1, 171)],
        ),
        (pa.array([dt.date(2024, 1, 1), dt.date(2024, 1, 2)]), ["2024-01-01", "20240102"]),
        (
            pa.array([0, 10**6], pa.timestamp("us", "Europe/Berlin")),
            ["1970-01-01T01:00+01", "1970-01-01 00:00:01"],
        ),
        (pa.array([dt.time(9), dt.time(9, 30)]), ["09:00", "09:30:00"]),
        (pa.array([b"a", b"b"]), ["a", "b"]),
    ],
    ids=lambda x: str(getattr(x, "type", "")),
)
@pytest.mark.parametrize("role", ["item", "key", "condition"])
def test_text_is_converted_to_the_table_s_kind(write, values, texts, role):
    options = {
        "item": {"columns": "x", "by": "n"},
        "key": {"columns": "n", "by": "x"},
        "condition": {"columns": "n", "by": "n", "where": {"x": values[1].as_py()}},
    }[role]
    table = nu.scan(pa.table({"x": values, "n": [0, 1]}), **options, template=EXACT)
    assert len(table) == (1 if role == "condition" else 2)
    text = write("x,n\n" + "".join(f"{x},{n}\n" for n, x in enumerate(texts)))
    assert table.copy().extend(text) == table


def test_numbers_become_text_and_json_may_mix_them(write):
    mixed = write('{"user": 7, "key": 1}\n{"user": "8", "key": "1"}\n')
    for users, keys in ((["7", "8"], ["1", "1"]), ([7, 8], [1, 1])):
        table = nu.scan({"user": users, "key": keys}, "user", by="key")
        assert table.copy().extend(mixed).extend({"user": np.array([7]), "key": [1]}) == table


def test_options_hold_for_one_call_and_those_of_the_recipe_for_all(write):
    table = nu.scan(
        write("user|day\nNA|2024-01-01\n"), "user", by="day", null="NA", types={"day": "date"}
    )
    recipe = table.recipe
    table.extend(
        write("title\nuser;day\nNA;1704067200\n", "other"),
        header_row=2,
        types={"day": "timestamp:s"},
    )
    assert (table.estimates().tolist(), table.recipe["types"]) == ([0], recipe["types"])
    assert table.extend({"user": ["NA"], "day": ["2024-01-01"]}).estimates().round() == 1
    with pytest.raises(TypeError, match="where"):
        table.extend([], where={"user": "ann"})


def test_a_profile_is_extended(write):
    table = nu.profile({"id": [1, 2]}, template=EXACT).extend(write("id,name\n2,ann\n3,bo\n"))
    assert table == nu.profile({"id": [1, 2, 3], "name": ["ann", "bo", None]}, template=EXACT)


def test_new_files_are_rounded_in_the_table_s_zone():
    events = events_of(0).assign(ts=lambda x: x["ts"].dt.tz_localize("UTC"))
    local = events.assign(ts=events["ts"].dt.tz_convert("Asia/Tokyo"))
    table = nu.scan(local, "user", by="ts", every={"ts": "1d"})
    assert table.copy().extend(events) == table


@pytest.mark.parametrize("threads", [1, 2])
def test_files_in_several_zones_are_rounded_as_their_merged_table_would_be(tmp_path, threads):
    for number, zone in enumerate(["Europe/Berlin", "UTC"]):
        times = pa.array([0, 84_000], pa.timestamp("s", zone))
        pq.write_table(pa.table({"ts": times, "user": [1, 2]}), tmp_path / str(number))
    with pytest.warns(nu.InputWarning, match="several time zones.*rounded in UTC.*tz="):
        days = nu.scan(tmp_path, "user", by="ts", every={"ts": "1d"}, threads=threads)
    assert (len(days), days) == (1, nu.scan(tmp_path, "user", by="ts").truncate("ts", "1d"))
    with open(tmp_path / "0", "rb") as once, pytest.raises(ValueError, match=r"zones.*tz="):
        nu.scan([once, tmp_path / "1"], "user", by="ts", every={"ts": "1d"})


@pytest.mark.parametrize("tz", ["America/New_York", "Europe/Berlin"])
@pytest.mark.parametrize("operator", ["==", "!=", "<", ">="])
def test_no_zone_moves_the_date_of_a_new_folder(tmp_path, tz, operator):
    question = {"by": "user", "tz": tz, "where": [("day", operator, "2024-01-02")]}

    def write(first_user):
        days = [dt.date(2024, 1, day) for day in (1, 2, 3)]
        rows = pa.table({"day": days, "user": range(first_user, first_user + 3)})
        pq.write_to_dataset(rows, tmp_path, ["day"])

    write(0)
    users = nu.scan(tmp_path, "user", **question)
    for night in (3, 6):
        write(night)
        assert users.extend(tmp_path) == nu.scan(tmp_path, "user", **question)


@pytest.mark.parametrize("tz", [None, "Europe/Berlin"])
@pytest.mark.parametrize("step", ["1w", "2w", "7d", "24h"])
def test_a_night_with_no_rows_leaves_the_step_as_it_is(tmp_path, step, tz):
    question = {"by": "ts", "every": {"ts": step}, "tz": tz, "where": [("user", "<", 500)]}
    events_of(0).assign(user=500).to_parquet(tmp_path / "quiet")
    users = nu.scan(tmp_path, "user", **question)
    for day in (1, 9):
        events_of(day).to_parquet(tmp_path / str(day))
        whole = nu.scan(tmp_path, "user", **question)
        assert users.extend(tmp_path).extend(tmp_path) == whole
        assert users.recipe == whole.recipe


def test_a_column_of_missing_values_does_not_settle_its_kind(tmp_path):
    pd.DataFrame({"user": [np.nan] * 100, "zip": np.nan}).to_parquet(tmp_path / "first")
    users = nu.scan(tmp_path, "user", by="zip", template=EXACT)
    users.extend({"user": ["007", "7", "7"], "zip": ["02134", "02134", "2134"]})
    assert {key: x.estimate() for key, x in users.items()} == {"02134": 2, "2134": 1, None: 0}


def test_one_value_after_many_missing_ones_settles_its_kind():
    first = pd.DataFrame({"user": [np.nan] * 100 + [7], "zip": "a"})
    users = nu.scan(first, "user", by="zip").extend({"user": ["007"], "zip": ["a"]})
    assert round(users.total().estimate()) == 1


def test_one_scan_of_dates_and_local_times_warns(tmp_path):
    events_of(0).to_parquet(tmp_path / "times")
    events_of(0).assign(ts=dt.date(2024, 3, 15)).to_parquet(tmp_path / "dates")
    nu.scan(tmp_path, "user", **DAILY | {"tz": "UTC"})
    with pytest.warns(nu.InputWarning, match="both dates and times in Europe/Berlin"):
        nu.scan(tmp_path, "user", **DAILY)
