"""Ratios, growth, frequency and relative retention are exact while the sketches are."""

import datetime as dt
import math
import operator
import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nunique as nu
from grouped_rows import sets_of, table_of
from support import ingest

ROWS = st.lists(
    st.tuples(
        st.sampled_from(["DE", "FR", None]), st.integers(0, 5) | st.none(), st.integers(0, 9)
    ),
    max_size=50,
)
FAMILY = [nu.HyperLogLog(10), nu.UltraLogLog(10), nu.ExaLogLog(8)]
ABLE = [nu.MinCount(256), nu.ExpSketch(256), *FAMILY]
able = pytest.mark.parametrize("template", ABLE, ids=lambda x: type(x).__name__)
family = pytest.mark.parametrize("template", FAMILY, ids=lambda x: type(x).__name__)

PAIR_FORMULAS = [
    lambda a, b: (a, b),
    lambda a, b: (a & b, b),
    lambda a, b: (a & b, a),
    lambda a, b: (a - b, b - a),
    lambda a, b: (b, a - b),
]


def sketch_of(template, start, stop):
    return ingest(template.copy(), np.arange(start, stop))


def over(count, whole):
    return count / len(whole) if whole else math.nan


def share(part, whole):
    return over(len(part), whole)


def assert_exactly(result, expected, tolerance=0):
    """Each group's estimate and both its bounds are the true value, also by `[key]`."""
    rows = [tuple(row.values()) for row in pa.table(result).to_pylist()]
    assert {row[:-3] for row in rows} == set(expected)
    truths = [[expected[row[:-3]]] * 3 for row in rows]
    np.testing.assert_allclose([row[-3:] for row in rows], truths, rtol=tolerance, atol=tolerance)
    np.testing.assert_array_equal(result.estimates(), [row[-3] for row in rows])
    for row in rows[::7]:
        one = result[row[0] if len(row) == 4 else row[:-3]]
        np.testing.assert_array_equal([one.estimate(), *one.interval()], row[-3:])


def periods_of(rows):
    """Return the countries, and every week from the first to the last."""
    weeks = [week for _, week, _ in rows if week is not None]
    return {row[0] for row in rows}, range(min(weeks, default=0), max(weeks, default=-1) + 1)


# Ratios


@given(ROWS, ROWS, st.sampled_from(PAIR_FORMULAS), st.sampled_from(ABLE))
def test_ratios_of_tables(left, right, formula, template):
    a, b = sets_of(left), sets_of(right)
    groups = list(b if formula is PAIR_FORMULAS[-1] else a)
    result = operator.truediv(
        *formula(table_of(left, template=template), table_of(right, template=template))
    )
    expected = {key: share(*formula(a[key], b[key])) for key in groups}
    assert_exactly(result, expected, 1e-5 if template in FAMILY else 0)


@given(ROWS, ROWS, st.sampled_from(ABLE[:2]))
def test_a_side_with_fewer_keys_stands_for_every_group(left, right, template):
    t, u, a, b = (
        table_of(left, template=template),
        table_of(right, template=template),
        sets_of(left),
        sets_of(right),
    )
    by_week, everyone = sets_of(row[1:] for row in right), {row[-1] for row in right}
    assert_exactly(t / u.rollup("week"), {k: share(x, by_week[k[1:]]) for k, x in a.items()})
    assert_exactly(u.total() / t, {k: share(everyone, x) for k, x in a.items()})
    expected = {k: share((x & everyone) - b[k], x) for k, x in a.items()}
    assert_exactly(((t & u.total()) - u) / t, expected)


@able
def test_a_ratio_of_sketches_divides_their_own_estimates(template):
    a, b, few = (sketch_of(template, *x) for x in [(0, 30_000), (5000, 25_000), (0, 10)])
    assert (a / b).estimate() == pytest.approx(a.estimate() / b.estimate(), rel=1e-12)
    assert (a / few).interval(0.8) == pytest.approx(np.divide(a.interval(0.8), 10), rel=1e-5)
    assert (b / a).interval() == pytest.approx(np.divide(1, (a / b).interval()[::-1]), rel=1e-9)


@able
def test_unequal_sizes_meet_at_the_smaller_unless_one_is_exact(template):
    size = template._size // 2 if template._size > 24 else template._size - 2
    a, b = sketch_of(template, 0, 30_300), sketch_of(template, 0, 30_000).downsize(size)
    assert (a / b).interval() == pytest.approx((a.downsize(size) / b).interval(), rel=1e-12)
    exact = sketch_of(template, 0, 90)
    assert (exact / b).estimate() == pytest.approx(90 / b.estimate(), rel=1e-5)


@able
def test_only_a_proven_part_is_capped(template):
    a, twin, larger = (sketch_of(template, 0, stop) for stop in (20_000, 20_000, 21_000))
    for part in [(a & twin) / a, (larger & a) / a, (a & larger) / twin]:
        low, high = part.interval()
        assert low < 1 == high >= part.estimate()
    # Equal sketches may be of sets that differ a little.
    low, high = (a / twin).interval()
    assert low < 1 < high
    assert (larger / a).estimate() > 1
    assert (larger / (larger & a)).estimate() > 1
    assert ((larger & a) / (larger - a)).estimate() > 1


@pytest.mark.parametrize("template", ABLE[:2], ids=repr)
def test_containment_in_longer_formulas(template):
    a, b, c, *more = (sketch_of(template, -i * 5000, 20_000) for i in range(9))
    funnel = a & b
    for sketch in more:
        funnel &= sketch
    for part in [((a & b) | (a & c)) / a, (a & b & c) / (a & b), (funnel & c) / funnel]:
        assert part.interval()[1] == 1
    for other in [(a & b) / (a & c), (a & c) / (a.copy() & c), ((a & b) | c) / a]:
        assert other.interval()[1] > 1


def test_an_item_that_is_heavier_elsewhere_undoes_containment():
    """By logic alone the denominator is `a | (c - b)`, but "x" is heaviest in b and leaves it."""
    a, b = nu.ExpSketch().update(["x", "y"], [3, 1]), nu.ExpSketch().update(["x"], [4])
    c = nu.ExpSketch().update(["z"], [1])
    assert (a / (a | (c - b))).estimate() == 2


@able
def test_a_ratio_over_nothing_is_nan(template):
    empty, large = template.copy(), sketch_of(template, 0, 20_000)
    for ratio in [large / empty, empty / empty, (large & empty) / empty, large / (empty - large)]:
        assert np.isnan([ratio.estimate(), *ratio.interval()]).all()
    for ratio in [empty / large, (empty & large) / large]:
        assert (ratio.estimate(), *ratio.interval()) == (0, 0, 0)


def test_a_part_that_the_sample_missed_has_an_upper_bound():
    a, b = sketch_of(nu.MinCount(256), 0, 20_000), sketch_of(nu.MinCount(256), 20_000, 40_000)
    ratio = (a & b) / b
    assert (ratio.estimate(), ratio.interval()[0]) == (0, 0)
    assert 3 / 256 < ratio.interval()[1] < 5 / 256


def test_a_saturated_side_warns_but_an_unbounded_ratio_does_not():
    full, small = nu.HyperLogLog(4), sketch_of(nu.HyperLogLog(4), 0, 3)
    full._set_registers(bytes([full._max_rank]) * 16)
    tables = nu.SketchTable(small).update({"key": [1]}, [1])
    for ask in [(small / full).estimate, (full / small).interval, (tables / full).estimates]:
        with pytest.warns(nu.SaturationWarning):
            ask()
    few, many = (
        table_of([(1, 1, -x) for x in range(1, 50)], template=FAMILY[0]),
        sketch_of(FAMILY[0], 0, 10**6),
    )
    assert (few / (few & many)).intervals()[1] == [math.inf]


def test_a_ratio_keeps_its_sketches_as_they_were():
    a, b = nu.MinCount().update([1]), nu.MinCount().update([1, 2])
    ratio = a / b
    b.add(3)
    assert ratio.estimate() == 0.5
    with pytest.raises(TypeError, match="cannot be stored"):
        pickle.dumps(ratio)
    with pytest.raises(TypeError, match="not true or false"):
        bool(ratio)


# Along a key


@given(ROWS)
def test_growth(rows):
    sets, expected, (countries, weeks) = sets_of(rows), {}, periods_of(rows)
    for country in countries:
        seen, before = set(), set()
        for week in weeks:
            now = sets[country, week]
            parts = {
                "new": now - seen,
                "retained": now & before,
                "resurrected": (now & seen) - before,
                "churned": before - now,
            }
            expected |= {(country, week, part): len(x) for part, x in parts.items()}
            seen, before = seen | now, now
    table = table_of(rows)
    growth = table.growth("week", step=1)
    assert_exactly(growth, expected)
    assert_exactly(growth / table, {k: over(x, sets[k[:2]]) for k, x in expected.items()})


@given(ROWS, st.booleans())
def test_frequency(rows, at_least):
    weeks = {week for _, week, _ in rows} - {None}
    visits = Counter((country, user) for country, week, user in set(rows) if week is not None)
    counts = operator.ge if at_least else operator.eq
    expected = {
        (country, times): sum(x == country and counts(n, times) for (x, _), n in visits.items())
        for country in {row[0] for row in rows}
        for times in range(1, len(weeks) + 1)
    }
    table, by_country = table_of(rows), sets_of(row[::2] for row in rows)
    frequency = table.frequency("week", at_least=at_least)
    assert_exactly(frequency, expected)
    shares = {key: over(x, by_country[key[:1]]) for key, x in expected.items()}
    assert_exactly(frequency / table.rollup("country"), shares)


@given(ROWS, st.sampled_from(ABLE))
def test_overlap_and_retention_as_shares_of_a_period(rows, template):
    sets, table = sets_of(rows), table_of(rows, template=template)
    expected = {
        (*key, other): share(sets[key] & sets[country, other], sets[key])
        for key in sets
        for country, other in sets
        if country == key[0] and other != 3
    }
    overlap = table.overlap("week").filter(other=[0, 1, 2, 4, 5, None])
    assert_exactly(overlap / table, expected, 1e-5)
    retention = table_of(rows).retention("week")
    counts = {tuple(row.values())[:3]: row["estimate"] for row in pa.table(retention).to_pylist()}
    assert_exactly(retention / table_of(rows), {k: over(x, sets[k[:2]]) for k, x in counts.items()})


@given(ROWS)
def test_relative_retention(rows):
    sets, expected, (countries, weeks) = sets_of(rows), {}, periods_of(rows)
    for country in countries:
        for cohort in weeks:
            members = sets[country, cohort].difference(*(sets[country, x] for x in range(cohort)))
            for week in range(cohort, weeks.stop):
                expected[country, cohort, week - cohort] = share(
                    members & sets[country, week], members
                )
    result = table_of(rows).retention("week", relative=True, step=1)
    assert list(result.key_columns()) == ["country", "cohort", "periods_since"]
    assert_exactly(result, expected)


@pytest.mark.parametrize("as_text", [False, True])
def test_the_step_comes_from_the_recipe(as_text):
    days = ["2024-01-31", "2024-02-01", "2024-04-30"]
    events = {"ts": days if as_text else pd.to_datetime(days).tz_localize("Europe/Berlin")}
    events["user"] = [1, 1, 1]
    scanned = nu.scan(
        pd.DataFrame(events), "user", by="ts", every={"ts": "1mo"}, template=nu.MinCount()
    )
    daily = nu.SketchTable(nu.MinCount()).update({"ts": events["ts"]}, events["user"])
    derived = (scanned - nu.MinCount()).to_table()
    for monthly in [scanned, daily.truncate("ts", "1mo"), derived]:
        parts = monthly.growth("ts").to_pandas().query("estimate > 0")
        assert list(parts["growth"]) == ["new", "retained", "churned", "resurrected"]
        shares = monthly.retention("ts", relative=True).estimates()
        assert shares[:4].tolist() == [1, 1, 0, 1]
    assert len(daily.growth("ts", step=dt.timedelta(hours=1) if as_text else "1d")) > 4 * 90


def test_a_step_adds_the_empty_periods_to_absolute_retention():
    table = table_of([("DE", 0, 1), ("DE", 2, 1)])
    assert table.retention("week", step=1).filter(cohort=0).estimates().tolist() == [1, 0, 1]


def test_small_periods_after_a_huge_one_keep_what_is_known():
    table = nu.SketchTable(nu.MinCount(64))
    for week, users in enumerate([range(-(10**6), 0), range(20), range(20, 30), range(10, 40)]):
        table.update({"week": [week] * len(users)}, users)
    last = table.growth("week", step=1).filter(week=3)
    assert last.estimates().tolist() == [0, 10, 10, 10]
    assert last[3, "retained"].interval() == (10, 10)
    assert last[3, "new"].interval()[0] == 0  # They might all be among the million.


def test_no_item_is_in_more_periods_than_its_series_has():
    table = table_of([("DE", 0, x) for x in range(999)] + [("FR", 1, 0)], template=nu.MinCount(64))
    for result in [table.frequency("week"), table.frequency("week") / table.total()]:
        assert result["DE", 2].interval() == (0, 0)


def test_a_set_within_another_is_all_of_itself():
    """The quotient of two estimates would stray below 1, where their thresholds differ a little."""
    whole = sketch_of(nu.MinCount(256), 0, 10_000)
    for stop in range(11_000, 30_000, 1000):
        assert ((sketch_of(nu.MinCount(256), 0, stop) & whole) / whole).estimate() == 1


# Results that lead on


@given(ROWS, ROWS, st.sampled_from([operator.and_, operator.sub]))
def test_to_table_and_to_sketch(left, right, apply):
    a, b, result = sets_of(left), sets_of(right), apply(table_of(left), table_of(right))
    expected = {key: nu.MinCount().update(list(apply(x, b[key]))) for key, x in a.items()}
    stored = result.to_table()
    assert type(stored) is nu.SketchTable
    assert dict(pickle.loads(pickle.dumps(stored))) == expected
    assert {key: result[key].to_sketch() for key in expected} == expected
    assert result.filter(country="DE").to_table() == stored.filter(country="DE")


@given(ROWS, ROWS)
def test_a_filtered_result_is_empty_elsewhere(left, right):
    t, u, a, b = table_of(left), table_of(right), sets_of(left), sets_of(right)
    kept = (u - t).filter(week=lambda weeks: weeks > 1).filter(country=["DE", None])
    sets = {k: x - a.get(k, set()) for k, x in b.items() if (k[1] or 0) > 1 and k[0] != "FR"}
    assert_exactly(kept, {key: len(x) for key, x in sets.items()})
    assert_exactly(t / kept, {k: share(x, sets.get(k, ())) for k, x in a.items()})
    with_sketch = (t.total() - u).filter(country="DE") | (t - t)
    everyone = {row[-1] for row in left}
    expected = {k: len(everyone - x) for k, x in b.items() if k[0] == "DE"}
    assert_exactly(with_sketch, dict.fromkeys(a, 0) | expected)


def test_filter_and_keys_of_every_result():
    table = table_of(
        [(x, week, week % 2) for x in ("DE", "FR") for week in range(3)] + [("FR", 2, 5)]
    )
    for result in [
        table / table.total(),
        table.overlap("week"),
        table.retention("week"),
        table.growth("week", step=1),
        table.frequency("week"),
    ]:
        frame = result.to_pandas()
        kept = result.filter(result.estimates() > 0).filter(country="FR")
        expected = frame[(frame["estimate"] > 0) & (frame["country"] == "FR")]
        assert kept.to_pandas().to_numpy().tolist() == expected.to_numpy().tolist()
        key = tuple(frame.iloc[0, :-3])
        assert result[key].estimate() == frame["estimate"][0]
        for missing in [key, "FR", (*key, 1)]:
            with pytest.raises(KeyError):
                kept[missing]
        with pytest.raises(TypeError, match="not iterable"):
            iter(result)


def hashes_in(sketch):
    hashes, _, threshold = sketch._entries()
    return {*hashes.tolist(), threshold}


def test_an_erased_user_leaves_no_trace():
    users = sorted(range(1000), key=lambda x: nu.MinCount().update([x]).registers[0])
    sketch = nu.MinCount(16).update(users)
    # The user at the threshold; one in the sample; one above it; and a sample that is thinner.
    for erased in [users[15:16], users[3:4], users[16:17], users[:15] + users[15:16], range(10**5)]:
        erased_hashes = set(nu.MinCount(2**17).update(erased).registers.tolist())
        left = (sketch - nu.MinCount(64).update(erased)).to_sketch()
        assert not hashes_in(left) & erased_hashes
        assert nu.from_bytes(left.to_bytes()) == left
    without = (sketch - nu.MinCount().update(users[15:16])).to_sketch()
    assert hashes_in(without) == hashes_in(nu.MinCount(15).update(users))
    assert (sketch - nu.MinCount().update(users[16:17])).to_sketch() == sketch


def test_a_stored_result_has_the_common_size_and_goes_on():
    a, b = sketch_of(nu.MinCount(64), 0, 5000), sketch_of(nu.MinCount(256), 2000, 9000)
    assert ((a - b) | b | (a & b)).to_sketch().k == 64
    assert ((a & a) | b).to_sketch() == a | b
    assert (a & b).to_sketch().update(range(10**5)) == nu.MinCount(64).update(range(10**5))
    assert (nu.MinCount(64) - b).to_sketch() == nu.MinCount(64)


def test_what_is_printed():
    table = table_of([("DE", 0, 0), *(("FR", 0, x) for x in range(4000))], template=nu.MinCount(64))
    for result in [table, table & table, table / table.total()]:
        assert repr(result).splitlines()[1].split()[-3:] == ["estimate", "low", "high"]
    exact = table.filter(country="DE")
    assert repr(exact / exact).splitlines()[1:] == [
        "country  week  estimate",
        "DE       0      100.00%",
    ]
    assert repr(exact.total() / nu.MinCount().update(range(3000))) == "<ratio of MinCount: 0.0333%>"
    assert "%, 95% between " in repr((table / table.total())["FR", 0])
    assert repr(exact.frequency("week")["DE", 1]) == "<frequency of MinCount(k=64): 1>"


# Errors


@family
def test_the_hyperloglog_family_takes_two_sketches_by_value(template):
    for stop in (20, 20_000):
        a, b, c = (sketch_of(template, start, stop) for start in (0, stop // 4, stop // 2))
        shuffled = ingest(template.copy(), np.arange(stop // 4, stop)[::-1])
        assert ((a & b) / shuffled).interval() == ((a & b) / b).interval()
        assert ((a & a) / c).estimate() == pytest.approx((a / c).estimate(), rel=0.2)
        for refused in [lambda: (a & b) / c, lambda: c / (a - b), lambda: (a & b) / (a & c)]:  # noqa: B023
            with pytest.raises(TypeError, match=r"two different sketches.*use MinCount"):
                refused()
    t, u = (
        table_of([("DE", 0, 1), ("FR", 0, 1)], template=template),
        table_of([("FR", 0, 2)], template=template),
    )
    with pytest.raises(TypeError, match="two different sketches"):
        (t & u) / table_of([("DE", 0, 1), ("FR", 0, 3)], template=template)


TABLE = table_of([("DE", 0, 1), ("DE", 3, 1)])
RANKS = table_of([("DE", 0, 1)], template=nu.HyperLogLog())
LINEAR = table_of([("DE", 0, 1)], template=nu.LinearCounter())


@pytest.mark.parametrize(
    ("error", "message", "call"),
    [
        (TypeError, "only unions; use MinCount", lambda: LINEAR / LINEAR),
        (TypeError, "only unions; use MinCount", lambda: LINEAR.total() / LINEAR.total()),
        (TypeError, "unsupported operand", lambda: TABLE / 2),
        (TypeError, "unsupported operand", lambda: TABLE.total() / 2),
        (nu.IncompatibleSketches, "one kind", lambda: TABLE / RANKS),
        (nu.IncompatibleSketches, "one seed", lambda: TABLE.total() / nu.MinCount(seed=1)),
        (nu.IncompatibleSketches, "rollup", lambda: TABLE.rollup("week") / TABLE.rollup("country")),
        (TypeError, "growth needs a table of MinCount", lambda: RANKS.growth("week", step=1)),
        (TypeError, "frequency needs a table of MinCount", lambda: RANKS.frequency("week")),
        (TypeError, "to_table needs tables of MinCount", lambda: (RANKS & RANKS).to_table()),
        (TypeError, "of MinCount", lambda: (RANKS.total() & RANKS.total()).to_sketch()),
        (ValueError, "step=1,", lambda: TABLE.growth("week")),
        (ValueError, "step=1,", lambda: TABLE.retention("week", relative=True)),
        (ValueError, "the step over key 'week' to be pos", lambda: TABLE.growth("week", step=0)),
        (ValueError, "call truncate", lambda: TABLE.growth("week", step=2)),
        (ValueError, "at most 10,000,000", lambda: TABLE.retention("week", step=0.0001)),
        (ValueError, "one of the keys", lambda: TABLE.frequency("day")),
        (ValueError, "'growth', which", lambda: TABLE.assign(growth=1).growth("week", step=1)),
        (ValueError, "'times', which", lambda: TABLE.assign(times=1).frequency("week")),
        (
            ValueError,
            "'periods_since', which",
            lambda: TABLE.assign(periods_since=1).retention("week", relative=True, step=1),
        ),
        (TypeError, "not relative", lambda: TABLE.retention("week", relative=True, step=1) / TABLE),
    ],
)
def test_errors_name_the_remedy(error, message, call):
    with pytest.raises(error, match=message):
        call()


def test_a_ratio_of_unlike_tables_warns():
    with pytest.warns(nu.InputWarning, match="text"):
        TABLE / table_of([("DE", 0, "1")])


def test_a_step_that_is_finer_than_the_table_s_own_warns():
    with pytest.warns(nu.InputWarning, match="not made of whole steps"):
        TABLE.truncate("week", 3).growth("week", step=1)
