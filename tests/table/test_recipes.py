"""A table remembers how it was made: what it keeps of that, and which mistakes it then notices."""

import datetime as dt
import json
import operator
import pickle
import uuid
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import nunique as nu

pytestmark = pytest.mark.filterwarnings("error::nunique.InputWarning")

HOURS = pd.date_range("2024-01-01", "2024-02-29 23:00", freq="h")
EVENTS = pd.DataFrame({"ts": HOURS, "user": range(1440), "country": ["DE", "FR"] * 720})
EXACT = nu.MinCount()


def by_step(step="1d", events=EVENTS, by="ts", **options):
    return nu.scan(events, "user", by=by, every={"ts": step}, template=EXACT, **options)


def warns_once(words, call):
    with pytest.warns(nu.InputWarning, match=words) as caught:
        result = call()
    assert len(caught) == 1
    return result


def through_parquet(table, tmp_path):
    table.to_parquet(tmp_path / "table")
    return nu.SketchTable.from_parquet(tmp_path / "table")


def test_it_is_plain_json_and_read_only():
    table = by_step("24h", by=["country", "ts"], where={"country": "DE"}, dropna=False)
    recipe = json.loads(json.dumps(table.recipe))
    assert recipe == table.recipe
    assert recipe["kinds"] == {"user": "numbers", "country": "text", "ts": "times"}
    assert (recipe["columns"], recipe["by"]) == (["user"], ["country", "ts"])
    assert (recipe["every"], recipe["dropna"]) == ({"ts": "1d"}, False)
    assert "groups of user by country, ts every 1d where country == DE>" in repr(table)
    with pytest.raises(TypeError, match="read-only"):
        table.recipe["by"] = []


def test_an_update_tells_only_the_kind_of_the_items_and_equality_ignores_it():
    updated = nu.SketchTable(EXACT).update({"ts": HOURS.floor("D")}, EVENTS["user"])
    assert (updated.recipe["items"], updated.recipe["extendable"]) == (["numbers"], False)
    assert updated == by_step()
    assert nu.SketchTable(EXACT).recipe is None


@pytest.mark.parametrize(
    "value",
    [
        7, 0.1, float("inf"), Decimal("0.10"), "é", b"\xff", True, uuid.UUID(int=7),
        dt.date(2024, 1, 1), dt.time(9, 30), dt.timedelta(hours=1), np.datetime64(1, "ns"),
        dt.datetime(2024, 1, 1, tzinfo=dt.UTC), pd.Timestamp(1),
    ],
    ids=repr,
)  # fmt: skip
def test_a_stored_condition_still_chooses_the_same_rows(value, tmp_path):
    def rows(first):
        return {"x": [value, None], "user": [first, first + 1], "key": ["a", "a"]}

    table = nu.scan(rows(0), "user", by="key", where={"x": value}, template=EXACT)
    for stored in (through_parquet(table, tmp_path), pickle.loads(pickle.dumps(table))):
        assert stored.recipe == table.recipe
        assert stored.extend(rows(10)).total() == EXACT.copy().update([0, 10])


def discarding(table):
    table.discard(country="FR")
    return table


def adding(table):
    table.add(("DE", dt.datetime(2024, 1, 1)), 0)
    return table


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t.copy(),
        lambda t: t.downsize(2000),
        lambda t: t.rollup("ts"),
        lambda t: t.rollup("ts", "country"),
        lambda t: t.rollup(),
        lambda t: t.truncate("ts", "1w"),
        lambda t: t.truncate("ts", "1mo").truncate("ts", "1y"),
        lambda t: t | t,
        lambda t: nu.union([t, None, t.downsize(2000)]),
        lambda t: nu.SketchTable.from_arrow(t.to_arrow()),
    ],
)
def test_extending_a_reshaped_table_equals_reshaping_a_whole_one(change):
    first, whole = (by_step(events=x, by=["country", "ts"]) for x in (EVENTS[:500], EVENTS))
    assert change(first).extend(EVENTS[500:]) == change(whole)


def test_discard_keeps_it_extendable():
    table = discarding(by_step(events=EVENTS[:500], by=["country", "ts"]))
    assert table.extend(EVENTS[500:]).total().estimate() == 1440 - 250


@pytest.mark.parametrize(
    ("reason", "change"),
    [
        ("filter", lambda t: t.filter(country="DE")),
        ("assign", lambda t: t.assign(shop=1)),
        ("shift", lambda t: t.shift("ts", "1w")),
        ("rolling", lambda t: t.rolling("ts", "7d", fill="1d")),
        ("cumulative", lambda t: t.cumulative("ts")),
        ("update", lambda t: t.update({"country": ["DE"], "ts": HOURS[:1]}, [0])),
        ("add", adding),
        ("differently", lambda t: t | by_step(by=["country", "ts"], where={"country": "DE"})),
    ],
)
def test_other_changes_keep_only_the_kinds_and_the_step(reason, change, tmp_path):
    changed = through_parquet(change(by_step(by=["country", "ts"])), tmp_path)
    assert (changed.recipe["every"], changed.recipe["items"]) == ({"ts": "1d"}, ["numbers"])
    with pytest.raises(ValueError, match=f"cannot be extended, since .*{reason}"):
        changed.extend(EVENTS)


def test_a_table_with_no_recipe_takes_that_of_a_new_one():
    old = nu.SketchTable.from_arrow(
        by_step(events=EVENTS[:500]).to_arrow().replace_schema_metadata()
    )
    with pytest.raises(ValueError, match="no recipe"):
        old.extend(EVENTS)
    new = by_step(events=EVENTS[500:900])
    new |= old
    assert new.extend(EVENTS[900:]) == by_step()


def test_a_stored_table_whose_columns_were_changed_does_not_trust_its_recipe():
    stored = by_step().to_arrow()
    moved = stored.set_column(0, "ts", pa.array(HOURS[:60]))
    renamed = stored.rename_columns(["day", *stored.column_names[1:]])
    for changed in (moved, renamed.replace_schema_metadata(stored.schema.metadata)):
        recipe = nu.SketchTable.from_arrow(changed).recipe
        assert (recipe["extendable"], recipe["every"]) == (False, {})


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[:-9], "damaged"),
        (lambda text: text.replace(b'"1d"', b'"7d"'), "damaged"),
        (lambda text: b"[" * 100_000, "damaged"),
        (lambda text: b"\xff", "damaged"),
        (lambda text: b"null", "damaged"),
        (lambda text: text.replace(b'"version": 1', b'"version": 2'), "has version 2"),
    ],
)
def test_a_bad_recipe_is_ignored_with_a_warning(damage, words, tmp_path):
    stored = by_step().to_arrow()
    text = damage(stored.schema.metadata[b"nunique.recipe"])
    pq.write_table(stored.replace_schema_metadata({b"nunique.recipe": text}), tmp_path / "table")
    opened = warns_once(words, lambda: nu.SketchTable.from_parquet(tmp_path / "table"))
    assert (opened, opened.recipe) == (by_step(), None)


AS_TEXT = EVENTS.assign(user=EVENTS["user"].astype(str))
MEETINGS = pytest.mark.parametrize("meet", [operator.or_, operator.and_, operator.sub])


@MEETINGS
def test_text_meets_numbers(meet):
    warns_once(
        "numbers on one side and text.*extend.*types=",
        lambda: meet(by_step(), by_step(events=AS_TEXT)),
    )
    meet(by_step(), by_step(events=AS_TEXT, types={"user": "int"}))


def test_text_meets_numbers_in_an_update_and_in_a_profile():
    table = nu.SketchTable(EXACT).update({"key": [1]}, ["7"])
    table.update({"key": [1]}, [b"7"]).update({"key": [1]}, [None])
    warns_once("text on one side and numbers", lambda: table.update({"key": [1]}, np.array([7])))
    warns_once("numbers on one side", lambda: nu.profile(EVENTS) | nu.profile(AS_TEXT))


@MEETINGS
def test_steps_or_zones_differ(meet):
    warns_once("steps of 1d on one side and of 1w", lambda: meet(by_step(), by_step("1w")))
    local, utc = by_step(tz="America/New_York"), by_step(tz="UTC")
    warns_once("America/New_York on one side and in UTC", lambda: meet(local, utc))
    meet(by_step("1h", tz="America/New_York"), by_step("60m", tz="UTC"))
    meet(by_step(tz="Europe/Berlin"), by_step(tz="Europe/Paris"))


@MEETINGS
def test_differently_named_columns_are_ordinary(meet):
    senders = nu.scan(
        EVENTS.rename(columns={"user": "to"}), "to", by="ts", every={"ts": "1d"}, template=EXACT
    )
    assert len(meet(by_step(), senders)) == 60


def test_an_update_off_the_step():
    table = by_step()
    warns_once("steps of 1d.*extend", lambda: table.update(EVENTS["ts"], EVENTS["user"]))
    assert table.recipe["every"] == {}


@pytest.mark.parametrize(
    ("step", "tz", "method", "length", "is_whole"),
    [
        ("1w", None, "truncate", "1mo", False),
        ("1w", None, "truncate", "1d", False),
        ("1w", None, "truncate", "14d", False),
        ("1w", None, "truncate", "2w", True),
        ("1w", None, "rolling", "30d", False),
        ("1w", None, "rolling", "1d", False),
        ("1w", None, "rolling", "28d", True),
        ("1w", None, "shift", "1mo", False),
        ("1w", None, "shift", "-7d", True),
        ("1mo", None, "truncate", "3mo", True),
        ("1mo", None, "rolling", "30d", False),
        ("1d", None, "truncate", dt.timedelta(days=2), True),
        ("1d", None, "truncate", "1y", True),
        ("1d", None, "shift", "1h", False),
        ("5h", None, "truncate", "1d", False),
        ("6h", None, "truncate", "1mo", True),
        ("6h", "Europe/Berlin", "truncate", "1d", False),
        ("1h", "Asia/Kolkata", "truncate", "1d", True),
        ("1d", "Europe/Berlin", "truncate", "24h", False),
        ("1d", "Europe/Berlin", "rolling", dt.timedelta(days=7), True),
    ],
)
def test_lengths_must_be_whole_steps(step, tz, method, length, is_whole):
    def call():
        return getattr(by_step(step, tz=tz), method)("ts", length)

    if not is_whole:
        assert not warns_once("not made of whole steps", call).recipe["extendable"]
    elif method == "truncate":
        assert call() == by_step(length, tz=tz)
    else:
        assert call().recipe["every"] == {"ts": step}


def test_steps_of_numbers():
    table = nu.scan(EVENTS, "country", by="user", every={"user": 0.1})
    table.truncate("user", 0.3)
    warns_once("whole steps", lambda: table.truncate("user", 0.25))


@pytest.mark.parametrize(
    "month",
    [
        "2024-02",
        pd.Period("2024-02"),
        np.datetime64("2024-02"),
        ["2024-02"],
        lambda x: x == "2024-02",
    ],
)
def test_a_month_on_a_finer_key(month):
    as_text = nu.SketchTable(EXACT).update({"ts": HOURS.strftime("%Y-%m-%d")}, EVENTS["user"])
    for table in (by_step(), as_text):
        words = r"\[\('ts', '>=', '2024-02-01'\), \('ts', '<', '2024-03-01'\)\]"
        warns_once(words, lambda table=table: table.filter(ts=month))
        february = table.filter([("ts", ">=", "2024-02-01"), ("ts", "<", "2024-03-01")])
        assert february.total().estimate() == 696
    assert by_step("1mo").filter(ts=month).total().estimate() == 696
    assert by_step().filter(ts=lambda days: days >= "2024-02").total().estimate() == 696
    warns_once("2025-01-01", lambda: by_step("1mo").discard(ts=pd.Period("2024")))


def test_text_finds_keys_of_bytes():
    table = nu.SketchTable(EXACT).update({"color": [b"RED", b"BLUE"]}, [1, 2])
    assert list(table.filter(color="RED")) == list(table.filter([("color", ">", "C")])) == [b"RED"]


def test_a_window_reaches_across_a_day_that_its_zone_skipped():
    days = pd.to_datetime(["2011-12-29", "2011-12-31", "2012-01-01"]).tz_localize("Pacific/Apia")
    table = nu.SketchTable(EXACT).update({"day": days}, [1, 2, 3])
    assert table.rolling("day", "2d").estimates().tolist() == [1, 1, 2]
