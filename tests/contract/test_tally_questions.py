"""having, rows and sum, on sketches and on tables, against Python's dicts."""

import math
import operator
import pickle
from decimal import Decimal
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nunique as nu


def exact(answer):
    low, high = answer.interval()
    assert low == answer.estimate() == high
    return low


@pytest.fixture
def spend():
    users = ["ann", "bo", "ann", "cy", "ann", "cy", "di"]
    return nu.TupleSketch(places=2).update(users, [10, 0.3, 20, 5, 0.5, -1, None])


@pytest.mark.parametrize(
    ("bounds", "users"),
    [
        ({}, "ann bo cy di"),
        ({"min_rows": 2}, "ann cy"),
        ({"max_rows": 1}, "bo di"),
        ({"min_rows": 2, "max_rows": 2}, "cy"),
        ({"min_sum": 0.1 * 3}, "ann bo cy"),
        ({"min_sum": 0.301}, "ann cy"),
        ({"max_sum": Decimal("0.3")}, "bo di"),
        ({"max_sum": 0.299}, "di"),
        ({"min_rows": 2, "max_sum": np.float32(4)}, "cy"),
        ({"min_sum": -math.inf, "max_sum": math.inf}, "ann bo cy di"),
        ({"min_sum": 1e30}, ""),
        ({"min_rows": 3, "max_rows": 2}, ""),
    ],
    ids=str,
)
def test_having_includes_both_ends(spend, bounds, users):
    assert spend.having(**bounds).to_sketch() == nu.MinCount().update(users.split())


def test_totals_of_parts_and_their_ratios(spend):
    mobile = nu.MinCount().update(["ann", "bo", "eve"])
    assert (exact(spend.sum()), exact(spend.rows())) == (34.8, 7)
    assert exact((spend & mobile).sum()) == exact((mobile & spend).sum()) == 30.8
    assert exact((spend - mobile).rows()) == 3
    assert exact((spend & mobile).sum() / (spend & mobile)) == 15.4
    assert exact(spend.rows() / spend) == 1.75
    assert exact(spend / spend.rows()) == 4 / 7
    assert exact(spend.having(min_rows=2) / spend) == 0.5
    assert math.isnan((spend.sum() / spend.having(min_rows=9)).estimate())
    assert nu.jaccard(spend, mobile) == 0.4


def test_what_is_printed(spend):
    assert repr(spend) == "<TupleSketch(k=4096, places=2): 4>"
    assert repr(spend.sum()) == "<sum of TupleSketch: 34.80>"
    assert repr(spend.rows() / spend) == "<ratio of TupleSketch: 1.75>"
    assert repr(spend.having(min_rows=3).rows() / spend.rows()) == "<ratio of TupleSketch: 42.86%>"


def test_answers_do_not_follow_later_updates(spend):
    total, regulars = spend.sum(), spend.having(min_rows=2)
    spend.add("bo", 100)
    assert (total.estimate(), regulars.estimate()) == (34.8, 2)
    with pytest.raises(TypeError, match="cannot be stored"):
        pickle.dumps(total)


def test_it_is_the_mincount_of_its_items():
    items = np.arange(50_000) % 20_000
    sketch, plain = (
        nu.TupleSketch(300, seed=4).update(items),
        nu.MinCount(300, seed=4).update(items),
    )
    assert sketch.to_sketch() == plain
    assert (sketch.estimate(), sketch.interval()) == (plain.estimate(), plain.interval())


def test_questions_that_have_no_answer(spend):
    plain = nu.MinCount().update(["a", "b"])
    for expression in (plain & plain, plain - spend):
        with pytest.raises(TypeError, match="sum needs a TupleSketch that is not subtracted"):
            expression.sum()
    with pytest.raises(nu.IncompatibleSketches, match="one kind"):
        spend & nu.HyperLogLog()
    with pytest.raises(nu.IncompatibleSketches, match="one kind"):
        spend | plain
    with pytest.raises(nu.IncompatibleSketches, match="places=, got 2 and 0"):
        spend | nu.TupleSketch()
    for bounds in ({"min_rows": -1}, {"max_rows": 1.5}, {"min_sum": math.nan}):
        with pytest.raises(ValueError, match=next(iter(bounds))):
            spend.having(**bounds)
    with pytest.raises(TypeError, match="max_sum"):
        spend.having(max_sum="3")
    with pytest.raises(TypeError, match="having needs a table of TupleSketch"):
        nu.SketchTable(nu.MinCount()).having(min_rows=2)


# A set is a dict of its items' sums, with None where it has no tallies.
def either(a, b, items):
    return {x: b.get(x) if a.get(x) is None else a[x] for x in items}


ON_DICTS = {
    operator.and_: lambda a, b: either(a, b, a.keys() & b.keys()),
    operator.or_: lambda a, b: either(a, b, a.keys() | b.keys()),
    operator.sub: lambda a, b: {x: a[x] for x in a.keys() - b.keys()},
}


def operand_of(sums, is_tallied):
    if is_tallied:
        return nu.TupleSketch().update(list(sums), list(sums.values())).having(), sums
    plain = nu.MinCount().update(list(sums))
    return plain & plain, dict.fromkeys(sums)


def combined(operation, left, right):
    return operation(left[0], right[0]), ON_DICTS[operation](left[1], right[1])


sums = st.dictionaries(st.integers(0, 150), st.integers(-50, 1000), min_size=20, max_size=150)
formulas = st.recursive(
    st.builds(operand_of, sums, st.booleans()),
    lambda inner: st.builds(combined, st.sampled_from(list(ON_DICTS)), inner, inner),
    max_leaves=6,
)


@given(st.builds(operand_of, sums, st.just(True)), formulas, st.data())
def test_an_item_has_the_values_of_the_leftmost_operand(tallied, other, data):
    sides = data.draw(st.permutations([tallied, other]))
    operation = data.draw(st.sampled_from([operator.and_, operator.or_]))
    expression, expected = combined(operation, *sides)
    assert exact(expression) == len(expected)
    assert exact(expression.sum()) == sum(filter(None, expected.values()))
    assert exact(expression.rows()) == sum(x is not None for x in expected.values())


def test_operands_may_differ_in_places():
    cents, whole = nu.TupleSketch(places=2).update([1], [0.25]), nu.TupleSketch().update([2], [7])
    assert exact((cents.having() | whole).sum()) == 7.25


def test_a_long_union_counts_each_item_once():
    days = [nu.TupleSketch().update(range(day, day + 100), [day] * 100) for day in range(300)]
    union = reduce(operator.or_, days[1:], days[0].having())
    assert exact(union.sum()) == sum(range(300))


def test_an_exact_side_of_a_union_keeps_all_its_items():
    small = nu.TupleSketch(64).update(range(10), [10**9] * 10)
    large = nu.TupleSketch(64).update(range(10, 100_010), np.ones(100_000))
    assert (small.having() | large).sum().estimate() == 10**10 + 100_000


def test_a_part_is_bounded_by_what_the_sample_shows():
    ids = np.arange(100_000)
    spend = nu.TupleSketch(256).update(ids, ids % 7)
    everyone, nobody = spend.having(min_rows=1).sum(), spend.having(min_rows=2).sum()
    assert everyone.estimate() == everyone.interval()[1] == spend.sum().estimate()
    assert nobody.estimate() == nobody.interval()[0] == 0
    assert 0 < nobody.interval()[1] < 0.05 * spend.sum().estimate()


def test_a_sample_with_no_amounts_is_unbounded_but_not_saturated():
    spend = nu.TupleSketch(64).update(range(3000), [-10] + [0] * 2999)
    assert spend.having(max_sum=0).sum().interval() == (-math.inf, math.inf)


@pytest.fixture
def shops():
    rows = {"shop": list("aaabbc"), "day": [1, 1, 2, 1, 2, 2]}
    return nu.SketchTable(nu.TupleSketch(places=1)).update(
        rows, [1, 2, 1, 1, 3, None], values=[1.5, 2, 4, 8, 16, 32]
    )


def test_tables_answer_group_by_group(shops):
    by_shop, first = shops.rollup("shop"), nu.MinCount().update([1])
    assert by_shop.sum().estimates().tolist() == [7.5, 24, 0]
    assert by_shop.rows().estimates().tolist() == [3, 2, 0]
    assert shops.having(min_rows=2).estimates().sum() == 0
    assert by_shop.having(min_rows=2).estimates().tolist() == [1, 0, 0]
    assert (by_shop & first).sum().estimates().tolist() == [5.5, 8, 0]
    assert (first & by_shop).filter(shop="b").sum().estimates().tolist() == [8]
    assert exact((by_shop - first).sum()["b"]) == 16
    assert (by_shop.sum() / by_shop).estimates()[:2].tolist() == [3.75, 12]
    assert (by_shop.sum() / shops.total().sum()).estimates()[1] == 24 / 31.5
    assert (shops.sum() / by_shop.sum()).filter(shop="b").estimates().tolist() == [1 / 3, 2 / 3]
    assert by_shop.having(min_sum=8).to_table()["b"] == nu.MinCount().update([1, 3])
    assert repr(by_shop.sum()).splitlines()[2].split() == ["a", "7.5"]


def test_tables_answer_all_that_those_of_mincount_do():
    rng = np.random.default_rng(0)
    keys, users = {"day": rng.integers(5, size=30_000)}, rng.integers(9000, size=30_000)
    tallied, plain = (
        nu.SketchTable(x(200)).update(keys, users) for x in (nu.TupleSketch, nu.MinCount)
    )
    for ask in (
        lambda t: t.growth("day", step=1) / t,
        lambda t: t.retention("day"),
        lambda t: t.frequency("day"),
        lambda t: t.overlap("day"),
        lambda t: (t - plain.shift("day", 1)).to_table(),
        lambda t: t / t.cumulative("day"),
    ):
        assert np.array_equal(ask(tallied).intervals(), ask(plain).intervals())
