"""The command takes its recipe from a saved table."""

import csv

import pandas as pd
import pytest

import nunique as nu
import nunique.duckdb

HOURS = pd.date_range("2024-01-01", "2024-02-29 23:00", freq="h")
EVENTS = pd.DataFrame(
    {"ts": HOURS, "user": range(1440), "session": range(5000, 6440), "n": [1, 2] * 720}
)
DAILY = ["-c", "user", "--by", "ts", "--every", "ts=1d"]
NIGHTLY = ["daily.parquet", "events", "--save", "daily.parquet"]


def daily(events=EVENTS, step="1d", **options):
    return nu.scan(events, "user", by="ts", every={"ts": step}, **options)


@pytest.fixture
def stored(command):
    (command.folder / "events").mkdir()
    return command.folder / "daily.parquet"


def warning_of(command, *arguments):
    done = command.run(*arguments)
    assert done.returncode == 0
    (line,) = done.stderr.decode().splitlines()
    return line


def test_the_whole_nightly_job(command, stored):
    EVENTS[:500].to_parquet(command.folder / "events" / "first")
    command("events", *DAILY, "--where", "n=1", "--tz", "Asia/Tokyo", "--save", "daily.parquet")
    EVENTS[400:].to_csv(command.folder / "events" / "late.csv", index=False)
    rows = list(csv.DictReader(command(*NIGHTLY, "--window", "ts=7d").splitlines()))
    whole = daily(where={"n": 1}, tz="Asia/Tokyo")
    assert (nu.SketchTable.from_parquet(stored), len(rows)) == (whole, len(whole))
    assert command("daily.parquet") == "720\n"
    saved = nu.SketchTable.from_parquet(stored)
    saved.discard(ts=lambda days: days >= "2024-01-01")
    assert not len(saved.extend(command.folder / "events")), "the command records what it read"
    assert "--where cannot" in command.refusal(*NIGHTLY, "--where", "n=2")
    assert "--tz cannot" in command.refusal(*NIGHTLY, "--tz", "UTC")


def test_a_late_csv_does_not_count_twice(command, stored):
    daily().to_parquet(stored)
    EVENTS.to_csv(command.folder / "events" / "late.csv", index=False)
    command(*NIGHTLY, *DAILY)
    saved = nu.SketchTable.from_parquet(stored)
    assert (saved, saved.recipe["extendable"]) == (daily(), True)


def test_only_new_skips_what_was_read_and_a_night_may_be_empty(command, stored):
    table = daily(EVENTS[:24])
    table.to_parquet(stored)
    assert command(*NIGHTLY).count("\n") == 2
    EVENTS[24:48].to_parquet(command.folder / "events" / "second")
    table.extend(command.folder / "events").discard(ts="2024-01-02")
    table.to_parquet(stored)
    assert command(*NIGHTLY, "--only-new").count("\n") == 2
    assert command(*NIGHTLY).count("\n") == 3


def test_mistakes_warn_once(command, stored):
    daily().to_parquet(stored)
    EVENTS.to_parquet(command.folder / "events" / "part")
    assert "-c names 'session'" in warning_of(
        command, "daily.parquet", "events", "-c", "session", "--by", "ts"
    )
    assert "-c names 'typo'" in warning_of(command, "daily.parquet", "-c", "typo")
    daily(step="1w").to_parquet(stored)
    assert "whole steps" in warning_of(command, "daily.parquet", "--by", "ts", "--every", "ts=1d")


def test_a_table_from_sql_is_known_by_its_sketches(command):
    with nunique.duckdb.connect() as con:
        query = "SELECT i % 3 AS day, nu_sketch(i) AS sketch FROM range(30) AS r(i) GROUP BY day"
        con.sql(query).write_parquet(str(command.folder / "sql"))
    assert command("sql") == command("sql", "-c", "sketch") == "30\n"
    assert command("sql", "-c", "day") == "3\n"
    assert "sketch,3,3,3" in command("sql", "--profile")


def test_conditions_read_their_values_as_the_column_s_type(command):
    EVENTS.assign(ok=EVENTS["n"] == 1).to_parquet(command.folder / "typed")
    EVENTS.to_csv(command.folder / "text", index=False)
    for file in ("typed", "text"):
        assert command(file, "-c", "user", "--where", "user<100", "--where", "n=1") == "50\n"
        assert (
            command(file, "-c", "n", "--where", "n=1", "--where", "n=2", "--where", "ts>=2024-02")
            == "2\n"
        )
    assert command("typed", "-c", "user", "--where", "ok!=true", "--where", "user<=9") == "5\n"
    assert "'ten'" in command.refusal("typed", "-c", "user", "--where", "n=ten")
    assert "1,user,720" in command("typed", "--profile", "--by", "n")


def test_an_operator_is_never_taken_for_part_of_its_value(command):
    (command.folder / "a.csv").write_text("user,status,age\n1,500,>65\n2,200,<18\n3,200,>65\n")
    count = ["a.csv", "-c", "user", "--where"]
    assert command(*count, "status<>500") == command(*count, "age==>65") == "2\n"
    for slip in "<>!":
        assert f"expected {slip}= as" in command.refusal(*count, f"status={slip}500")
    assert "one way" in command.refusal(*count, "status=200", "--where", "Status=500")


def test_a_remedy_is_spelt_as_a_flag(command):
    command.write("numbers", "1,2\n3,4\n")
    assert warning_of(command, "numbers", "-c", "1").endswith("pass --no-header")
    assert command.refusal(
        "numbers", "--no-header", "-c", "1", "--by", "2", "--every", "2=5"
    ).endswith("--type 2=int")


def test_a_table_that_cannot_be_extended_names_the_options_that_are_lacking(command, stored):
    daily().filter([("ts", ">=", "2024-02-01")]).to_parquet(stored)
    EVENTS.to_csv(command.folder / "events" / "a.csv", index=False)
    assert warning_of(command, "daily.parquet", "events").endswith("give -c user")
    assert warning_of(command, *NIGHTLY[:2], *DAILY[:4]).endswith("give --every ts=1d")
    assert not command.run(*NIGHTLY[:2], *DAILY).stderr


def test_a_key_of_missing_values_takes_the_next_night_s_type(command, stored):
    nu.scan(EVENTS.assign(zip=float("nan")), "user", by="zip").to_parquet(stored)
    (command.folder / "events" / "a.csv").write_text("user,zip\n1,02134\n1,2134\n")
    command(*NIGHTLY)
    assert set(nu.SketchTable.from_parquet(stored)) == {"02134", "2134", None}
