"""Comparisons of tables are exact while the sketches are, and otherwise those of their cells."""

import datetime as dt
import operator
import pickle
from functools import reduce

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nunique as nu
from grouped_rows import NAMES, sets_of, table_of
from support import assert_coverage

ROWS = st.lists(
    st.tuples(
        st.sampled_from(["DE", "a country with a long name", None]),
        st.integers(0, 4) | st.none(),
        st.integers(0, 12),
    ),
    max_size=60,
)
OPERATORS = st.sampled_from([operator.and_, operator.sub])


def answers(result):
    rows = pa.table(result).to_pylist()
    assert [row["estimate"] for row in rows] == result.estimates().tolist()
    assert len(rows) == len(result)
    return {tuple(row.values())[:-3]: pytest.approx(row["estimate"], abs=1e-3) for row in rows}


@given(ROWS, ROWS, OPERATORS, st.sampled_from([nu.MinCount(), nu.HyperLogLog(), nu.ExpSketch()]))
def test_group_by_group(left, right, apply, template):
    swapped = [(week, country, user) for country, week, user in right]
    result = apply(table_of(left, NAMES, template), table_of(swapped, NAMES[::-1], template))
    theirs = sets_of(right)
    assert answers(result) == {k: len(apply(x, theirs[k])) for k, x in sets_of(left).items()}


@given(ROWS, ROWS, OPERATORS)
def test_fewer_keys_stand_for_every_group_that_they_match(rows, others, apply):
    table, weekly = table_of(rows), table_of(others).rollup("week")
    own, by_week = sets_of(rows), sets_of(row[1:] for row in others)
    everyone = {row[2] for row in others}
    for narrow, set_for in [
        (weekly, lambda key: by_week[key[1:]]),
        (weekly.total(), lambda key: everyone),
        (weekly.total() & weekly.total(), lambda key: everyone),
    ]:
        assert answers(apply(table, narrow)) == {k: len(apply(own[k], set_for(k))) for k in own}
        assert answers(apply(narrow, table)) == {k: len(apply(set_for(k), own[k])) for k in own}


@given(ROWS, ROWS, ROWS)
def test_nesting(first, second, third):
    (t, u, v), (a, b, c) = (map(f, (first, second, third)) for f in (table_of, sets_of))
    own, with_third = list(a), list(a | c)
    assert answers(t - (u & v) - (t & u)) == {k: len(a[k] - b[k]) for k in own}
    assert answers((t - u) | v) == {k: len(a[k] - b[k] | c[k]) for k in with_third}
    assert answers(v | (t - u)) == answers((t - u) | v)


@given(ROWS, st.sampled_from([nu.MinCount(), nu.UltraLogLog()]))
def test_overlap(rows, template):
    sets = sets_of(rows)
    assert answers(table_of(rows, NAMES, template).overlap("country")) == {
        (country, week, other): len(sets[country, week] & sets[other, week])
        for country, week in sets
        for other, its_week in sets
        if its_week == week
    }


@given(ROWS)
def test_retention(rows):
    result, sets = table_of(rows).retention("week"), sets_of(rows)
    weeks = sorted({week for _, week in sets} - {None})
    expected = {}
    for country in {country for country, _ in sets}:
        seen = set()
        for cohort in weeks:
            new, seen = sets[country, cohort] - seen, seen | sets[country, cohort]
            expected |= {
                (country, week, cohort): len(new & sets[country, week])
                for week in weeks
                if week >= cohort
            }
    assert answers(result) == expected


def weekly_table(template, weeks=6):
    """Weeks of unlike sizes, so that some sketches are exact and others sampled."""
    sizes = [3000, 40, 9000, 700, 5000, 20_000][:weeks]
    users = [np.arange(size) * 2 + 1000 * week for week, size in enumerate(sizes)]
    keys = {"week": np.arange(weeks).repeat(sizes)}
    return nu.SketchTable(template).update(keys, np.concatenate(users)), list(map(set, users))


def figures(thing):
    return pytest.approx([thing.estimate(), *thing.interval()], rel=1e-9)


@pytest.mark.parametrize("template", [nu.MinCount(256), nu.HyperLogLog(9), nu.ExaLogLog(8)])
def test_large_groups_get_the_answers_of_their_sketches(template):
    table, _ = weekly_table(template)
    for week, other, *found in table.overlap("week").to_pandas().itertuples(index=False):
        first, second = sorted([week, other])
        assert found == figures(table[week] if week == other else table[first] & table[second])
    result = table - table.shift("week", 1).downsize(8)
    for week, *found in result.to_pandas().iloc[1:].itertuples(index=False):
        assert found == figures(table[week] - table[week - 1].downsize(8))
    assert np.all(np.diff(result.intervals(0.5), axis=0) <= np.diff(result.intervals(), axis=0))


def test_retention_subtracts_the_earlier_periods_one_by_one():
    table, _ = weekly_table(nu.MinCount(256))
    for week, cohort, *found in table.retention("week").to_pandas().itertuples(index=False):
        new = reduce(operator.sub, [table[x] for x in range(cohort)], table[cohort])
        assert found == figures(new & table[week])


def test_intervals_cover():
    trials = [weekly_table(nu.MinCount(256, seed=seed), weeks=5) for seed in range(300)]
    sets = trials[0][1]
    for method, row, truth in [
        ("retention", -3, len(sets[2] - sets[1] - sets[0] & sets[4])),
        ("overlap", 4, len(sets[0] & sets[4])),
    ]:
        results = [getattr(table, method)("week") for table, _ in trials]
        assert_coverage([np.array(x.intervals())[:, row] for x in results], truth, tight=False)


def test_what_is_new():
    days = ["2024-02-28", "2024-02-28", "2024-03-01", "2024-03-01"]
    table = nu.SketchTable(nu.HyperLogLog()).update({"day": days}, [1, 2, 2, 3])
    new = table - table.cumulative("day", fill="1d").shift("day", "1d")
    assert answers(new) == {(dt.date(2024, 2, 28),): 2, (dt.date(2024, 3, 1),): 1}


def test_text_meets_times_late():
    text = table_of([("2024-01-01", 1), ("2024-01-01", 2), ("2024-01-02", 3)], ["day"])
    dates = table_of([(dt.date(2024, 1, 1), 2)], ["day"])
    assert list(answers((text & text) - dates).values()) == [1, 1]
    assert list(text.retention("day").key_columns()["cohort"].astype(str)) == [
        "2024-01-01", "2024-01-01", "2024-01-02",
    ]  # fmt: skip
    text.add("2024-01-01T00:00", 9)
    assert list(answers(text - dates).values()) == [2, 1]
    with pytest.raises(nu.IncompatibleSketches, match="one spelling"):
        ((text & text) - dates).estimates()


def test_a_result_does_not_follow_its_tables():
    table = table_of([(week, user) for week in range(9) for user in range(week + 1)], ["week"])
    make = [lambda: table & table, lambda: table.overlap("week"), lambda: table.retention("week")]
    expected, results = [answers(f()) for f in make], [f() for f in make]
    del table[0]
    table.add(3, 99)
    assert [answers(x) for x in results] == expected
    assert answers(table & table)[3,] == 5


def test_a_new_table_is_empty():
    table, new = table_of([("DE", 1, 7)]), nu.SketchTable(nu.MinCount())
    assert answers(table - new) == {("DE", 1): 1}
    assert answers(new - table) == {}


def test_results_go_where_tables_do():
    result = table_of([("<b>", 1, 7), ("FR", 1, 7)]).overlap("country")
    columns = ["country", "week", "other", "estimate", "low", "high"]
    assert list(result.to_pandas()) == pl.DataFrame(result).columns == columns
    matrix = result.to_pandas().pivot(index="country", columns="other", values="estimate")
    assert matrix.to_numpy().tolist() == [[1, 1], [1, 1]]
    assert "&lt;b&gt;" in result._repr_html_()
    assert not hasattr(result, "update")
    with pytest.raises(TypeError, match="cannot be stored"):
        pickle.dumps(result)


def test_a_sketch_in_a_notebook():
    assert ">1,000</td>" in nu.MinCount().update(range(1000))._repr_html_()


def test_refusals():
    rows = [("DE", 1, 7)]
    table, loglogs = table_of(rows), table_of(rows, template=nu.HyperLogLog())
    linear = table_of(rows, template=nu.LinearCounter(999))
    wide = nu.SketchTable(nu.MinCount()).update({"id": np.arange(10**5)}, np.arange(10**5))
    for call, error, message in [
        (lambda: table & table_of(rows, ["country", "day"]), ValueError, "all the keys"),
        (lambda: table & table_of([(1, 1, 7)]), TypeError, "'country' to hold one type"),
        (lambda: table & loglogs, nu.IncompatibleSketches, "HyperLogLog"),
        (lambda: table - nu.MinCount(seed=1), nu.IncompatibleSketches, "seed"),
        (lambda: table & {7}, TypeError, "unsupported operand"),
        (lambda: loglogs & loglogs & loglogs, TypeError, "use MinCount"),
        (lambda: linear.overlap("week"), TypeError, "only unions"),
        (lambda: loglogs.retention("week"), TypeError, "needs a table of MinCount"),
        (lambda: table.retention("country"), TypeError, "not ISO 8601"),
        (lambda: table.overlap("day"), ValueError, "one of the keys"),
        (lambda: table.assign(other=1).overlap("week"), ValueError, "'other'"),
        (lambda: table.assign(cohort=1).retention("week"), ValueError, "'cohort'"),
        (lambda: wide.overlap("id"), ValueError, "at most 10,000,000"),
        (lambda: wide.retention("id"), ValueError, "at most 10,000,000"),
    ]:
        with pytest.raises(error, match=message):
            call()
    assert table == table_of(rows)
    assert isinstance(table.assign(other=1).retention("week").to_pandas(), pd.DataFrame)
