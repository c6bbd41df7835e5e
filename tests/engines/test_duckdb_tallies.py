"""TupleSketch in SQL, against its Python twin."""

import numpy as np
import pytest

import nunique as nu

duckdb = pytest.importorskip("duckdb")

USERS, CENTS = np.arange(9000) % 700, np.arange(9000) % 1001
ROWS = "(SELECT i % 700 AS u, i % 1001 AS cents, i % 5 AS day FROM range(9000) AS r(i))"


def one(con, query, *sketches):
    return con.execute(query, [x.to_bytes() for x in sketches]).fetchone()[0]


@pytest.mark.parametrize(
    "price", ["cents / 100", "(cents * 0.01)::DECIMAL(9, 2)", "(cents / 100)::REAL"]
)
def test_the_aggregate(con, price):
    image = one(con, f"SELECT nu_sum_sketch(u, {price}, nu_tuplesketch(64, 2)) FROM {ROWS}")
    assert image == nu.TupleSketch(64, 2).update(USERS, CENTS / 100).to_bytes()


def test_the_default_template_and_no_values(con):
    summed = one(con, f"SELECT nu_sum_sketch(u, cents) FROM {ROWS}")
    assert summed == nu.TupleSketch().update(USERS, CENTS).to_bytes()
    counted = one(
        con, f"SELECT nu_sketch(u, nu_tuplesketch(64)) FROM {ROWS} GROUP BY day ORDER BY day"
    )
    assert counted == nu.TupleSketch(64).update(USERS[::5]).to_bytes()


def test_a_window_counts_each_row_once(con):
    days = f"SELECT day, nu_sum_sketch(u, cents) AS s FROM {ROWS} GROUP BY day"
    window = "nu_merge(s) OVER (ORDER BY day ROWS 2 PRECEDING)"
    query = f"SELECT nu_sum({window}) FROM ({days}) ORDER BY day"
    by_day = [CENTS[day::5].sum() for day in range(5)]
    expected = [(sum(by_day[max(day - 2, 0) : day + 1]),) for day in range(5)]
    assert con.execute(query).fetchall() == expected


def test_questions(con):
    spend, some = nu.TupleSketch(64, 2).update(USERS, CENTS / 100), nu.MinCount().update(range(300))
    assert one(con, "SELECT nu_sum($1)", spend) == spend.sum().estimate()
    assert one(con, "SELECT nu_estimate($1)", spend) == spend.estimate()
    assert one(con, "SELECT nu_union($1, $1)", spend) == (spend | spend).to_bytes()
    assert (
        one(con, "SELECT nu_having($1, 13)", spend)
        == spend.having(min_rows=13).to_sketch().to_bytes()
    )
    both = one(con, "SELECT nu_intersection($1, $2)", spend, some)
    assert both == (spend & some).to_sketch().to_bytes()
    assert one(con, "SELECT nu_ratio($2, $1).estimate", spend, some) == (some / spend).estimate()


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("nu_sum_sketch(1, 2.5)", "expected whole values.*nu_tuplesketch"),
        ("nu_sum_sketch(1, 'x')", "expected a number as the value"),
        ("nu_sum_sketch(1, 2 ** 62) FROM range(2)", "total more than"),
        ("nu_merge(s) FROM (SELECT nu_sum_sketch(1, 2 ** 62) AS s), range(2)", "total more than"),
        ("nu_sum_sketch(1, 2, nu_mincount(9))", "of MinCount; use nu_sketch"),
        ("nu_weighted_sketch(1, 2, nu_tuplesketch(9))", "of TupleSketch; use nu_sum_sketch"),
        ("nu_tuplesketch(9, 19)", "places from 0 to 18"),
        ("nu_union(nu_tuplesketch(9, 1), nu_tuplesketch(9, 2))", "same places, got 1 and 2"),
        ("nu_sum(nu_mincount(9))", "expected a TupleSketch"),
        ("nu_having(nu_tuplesketch(9), -1)", "min_rows of at least 0"),
    ],
)
def test_errors(con, expression, message):
    with pytest.raises(duckdb.InvalidInputException, match=message):
        con.execute(f"SELECT {expression}").fetchall()
