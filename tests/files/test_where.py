"""`where`, `tz`, `missing_columns` and a profile by keys, against plain Python."""

import datetime as dt
import operator
import uuid
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nunique as nu

pytestmark = pytest.mark.filterwarnings("error::nunique.InputWarning")

EXACT = nu.MinCount()
OPERATORS = {
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt,
    ">=": operator.ge,
}  # fmt: skip
NUMBERS = st.integers(-3, 3) | st.sampled_from([0.5, -1.5, 2.0**53, 2**53 + 1, 2**70, float("inf")])
# A column's type, its values, and those of a condition.
CASES = [
    (pa.int64(), st.integers(-3, 3) | st.sampled_from([2**53, 2**53 + 1]), NUMBERS),
    (pa.uint64(), st.sampled_from([0, 2, 2**63, 2**64 - 1]), NUMBERS),
    (pa.float64(), st.sampled_from([0.5, -1.5, 2.0, float("inf")]), st.sampled_from([0.5, 2, -1])),
    (pa.decimal128(9, 2), *[st.sampled_from([Decimal("0.10"), Decimal("-2"), Decimal("0.5")])] * 2),
    (pa.string(), *[st.text("abé", max_size=2)] * 2),
    (pa.binary(), *[st.binary(max_size=1)] * 2),
    (pa.bool_(), st.booleans(), st.booleans()),
    (pa.date32(), *[st.dates(dt.date(2024, 1, 1), dt.date(2024, 1, 4)) | st.just(dt.date.max)] * 2),
    (pa.duration("s"), *[st.sampled_from([dt.timedelta(-1), dt.timedelta(0, 5)])] * 2),
]


def chosen(source, where, **options):
    return list(nu.scan(source, "row", by="row", where=where, **options))


def rows_of(values):
    return pa.table({"x": values, "row": range(len(values))})


@pytest.mark.parametrize(("type", "values", "bounds"), CASES, ids=[str(x[0]) for x in CASES])
@given(data=st.data())
def test_conditions_mean_what_they_do_in_sql(tmp_path, type, values, bounds, data):
    column = data.draw(st.lists(values | st.none(), min_size=1, max_size=9))
    symbol = data.draw(st.sampled_from([*OPERATORS, "in", "not in"]))
    if symbol in OPERATORS:
        value = data.draw(bounds)
        meets = [x is not None and OPERATORS[symbol](x, value) for x in column]
    else:
        value = data.draw(st.lists(bounds | st.none(), max_size=3))
        meets = [x in value if symbol == "in" else x not in [*value, None] for x in column]
    table = rows_of(pa.array(column, type))
    pq.write_table(table, tmp_path / "file", row_group_size=2)
    for source in (table, tmp_path / "file"):
        assert chosen(source, [("x", symbol, value)]) == np.flatnonzero(meets).tolist()


def test_the_two_forms_and_missing_values():
    rows = {"x": ["a", None, "b", "c"], "y": [1.0, 2.0, np.nan, 4.0], "row": range(4)}
    assert chosen(rows, {"x": ["a", "c"], "Y": 4}) == [3]
    assert chosen(rows, {"x": None}) == chosen(rows, [("y", "==", 2), ("y", "<", 3)]) == [1]
    assert chosen(rows, [("x", "!=", None), ("y", "!=", pd.NA)]) == [0, 3]
    assert chosen(rows, {}) == chosen(rows, []) == [0, 1, 2, 3]


def test_a_number_or_a_time_converts_text(write):
    path = write("row,n,t\n0,9,2024-01-31T23:00-05:00\n1,10.0,2024-01-31 23:00\n2,,\n")
    assert chosen(path, [("n", ">", 9)]) == chosen(path, {"n": 10}) == ["1"]
    assert chosen(path, [("n", ">", "10")]) == ["0", "1"]
    assert (
        chosen(path, [("t", ">=", "2024-02-01")])
        == chosen(path, [("t", ">", dt.date(2024, 2, 1))])
        == ["0"]
    )
    assert chosen(path, {"t": "2024-01-31T23:00"}) == []
    assert chosen(path, {"t": "2024-01-31T23:00"}, types={"t": "timestamp"}) == ["1"]


def test_short_floats_and_decimals_meet_a_float_as_it_is_written():
    for column in (pa.array([0.1, 0.2], pa.float32()), pa.array([Decimal("0.1"), Decimal("0.2")])):
        assert (
            chosen(rows_of(column), {"x": 0.1})
            == chosen(rows_of(column), [("x", "<=", 0.1)])
            == [0]
        )


@pytest.mark.parametrize(
    ("column", "where", "words"),
    [
        ([1], {"x": "1"}, "'x': expected numbers.*'1'"),
        (["a"], {"x": 1}, "row 0: .*'x'.*'a'"),
        (["a"], {"x": ["a", 1]}, "expected text"),
        ([dt.date.min], {"x": 7}, "expected dates"),
        ([dt.date.min], {"x": "soon"}, "'soon'"),
        ([uuid.UUID(int=1)], {"x": str(uuid.UUID(int=1))}, "expected UUIDs"),
        ([1], {"y": 1}, "no column 'y'"),
        ([1], [("x", "like", 1)], "'like'"),
        ([1], [("x", "in", 1)], "a list of values"),
        ([1], [("x", "<", None)], "a value after <"),
        ([1], {"x": len}, "numbers, text"),
        ([1], "x = 1", "a dict such as"),
    ],
)
def test_a_mismatch_is_an_error_and_never_a_match_of_nothing(column, where, words):
    with pytest.raises((TypeError, ValueError), match=words):
        chosen({"x": column, "row": [0]}, where)


def test_rows_that_are_left_out_need_not_convert_and_errors_name_the_right_row(write):
    path = write("kind,id,w\nb,ann,x\na,1,2\nb,bo,y\na,cy,z\n")
    with pytest.raises(ValueError, match="row 5: column 'id'"):
        nu.scan(path, "id", where={"kind": "a"}, types={"id": "int"})
    with pytest.raises(ValueError, match=r"row 5: .*'z'"):
        nu.scan(path, "id", where={"kind": "a"}, weights="w")
    assert nu.scan(path, "id", where={"id": "1"}, weights="w").estimate() == 2


NEW_YORK = ZoneInfo("America/New_York")
INSTANTS = pd.date_range("2024-03-09", periods=72, freq="h", tz="UTC")


@pytest.mark.parametrize(
    "times",
    [INSTANTS, INSTANTS.tz_localize(None), INSTANTS.tz_convert("Asia/Tokyo"), INSTANTS.astype(str)],
    ids=["UTC", "no zone", "another zone", "text"],
)
def test_tz_gives_local_days_and_local_conditions(times):
    rows = {"ts": times, "row": range(72)}
    for tz in ("America/New_York", NEW_YORK):
        days = nu.scan(rows, "row", by="ts", every={"ts": "1d"}, tz=tz, template=EXACT)
        assert list(days) == [dt.datetime(2024, 3, day, tzinfo=NEW_YORK) for day in range(8, 12)]
        assert days.estimates().tolist() == [5, 24, 23, 20]
    assert chosen(rows, [("ts", "<", "2024-03-09")], tz=NEW_YORK) == [0, 1, 2, 3, 4]
    assert chosen(rows, [("ts", "<", "2024-03-09T01:00Z")], tz=NEW_YORK) == [0]


def test_a_date_never_moves_but_a_midnight_does():
    def days(values):
        rows = {"ts": values, "row": [0]}
        where = [("ts", ">=", "2024-03-08"), ("ts", "<=", dt.date(2024, 3, 9))]
        return list(nu.scan(rows, "row", by="ts", every={"ts": "1d"}, tz=NEW_YORK, where=where))

    assert days([dt.date(2024, 3, 9)]) == days(["2024-03-09"]) == [dt.date(2024, 3, 9)]
    assert days(["2024-03-09 00:00"]) == [dt.datetime(2024, 3, 8, tzinfo=NEW_YORK)]
    with pytest.raises(ValueError, match="a time zone"):
        nu.scan({"x": [1]}, "x", tz="Europe/Atlantis")


def test_columns_that_some_files_lack(write, tmp_path):
    write("id,plan\n1,pro\n", "data/csv")
    write("id\n2\n", "data/old")
    write('{"id": "3"}\n', "data/json")
    pq.write_table(pa.table({"id": ["4"]}), tmp_path / "data" / "parquet")
    with pytest.raises(ValueError, match="no column 'plan'"):
        nu.scan(tmp_path / "data", "id", by="plan")
    table = nu.scan(tmp_path / "data", "id", by="plan", missing_columns=True, template=EXACT)
    assert dict(zip(table, table.estimates(), strict=True)) == {"pro": 1, None: 3}
    assert (
        nu.scan(
            tmp_path / "data", "plan", missing_columns=True, dropna=False, template=EXACT
        ).estimate()
        == 2
    )
    assert table.extend(write("id\n5\n", "later"))[None].estimate() == 4
    with pytest.raises(ValueError, match="no column 'typo'"):
        nu.scan(tmp_path / "data", "id", by="typo", missing_columns=True)


@pytest.mark.parametrize("columns", [None, ["user", "session"]])
@pytest.mark.parametrize("format", ["frame", "parquet", "csv", "json"])
def test_a_profile_by_keys_is_a_scan_of_each_column(tmp_path, format, columns):
    source = pd.DataFrame({"Day": [*"aabb"], "user": [*"uvvw"], "session": [*"pqrs"]})
    options = {"by": "day", "where": [("USER", "!=", "w")]}
    expected = nu.union(nu.scan(source, x, **options).assign(column=x) for x in ("user", "session"))
    if format != "frame":
        settings = {"orient": "records", "lines": True} if format == "json" else {"index": False}
        getattr(source, f"to_{format}")(source := tmp_path / "file", **settings)
    table = nu.profile(source, columns, **options)
    assert (list(table.key_columns()), table) == (["day", "column"], expected)


@pytest.mark.parametrize("texts", [["true", "False", "false", None], ["2", "0", "0", "1"]])
def test_a_boolean_converts_a_column_of_text(texts):
    rows = {"id": [1, 2, 3, 4], "bot": texts}
    assert list(nu.scan(rows, "id", by="id", where={"bot": False})) == [2, 3]
