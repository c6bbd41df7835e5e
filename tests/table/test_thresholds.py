"""Groups on both sides of the point where a sketch turns dense, or a MinCount fills, meet."""

import bisect
import functools
import itertools
import operator

import numpy as np
import pyarrow as pa
import pytest

import nunique as nu


@functools.cache
def counts_around_the_threshold(kind, size):
    """Return numbers of items for which a sketch is empty, sparse, just dense, and full."""

    def is_dense(count):
        return kind.of(np.arange(count), size).to_bytes()[7] & 1  # the form: see format.md

    is_sample = kind.cls in (nu.MinCount, nu.TupleSketch)
    first = size if is_sample else bisect.bisect(range(50_000), 0, key=is_dense)
    assert 1 < first < 50_000
    return {0, 1, first - 1, first, first + 1, max(3 * first, 5000)}


def add_groups(table, groups):
    """Add each array of items under its position. An empty array still makes a group."""
    is_weighted = isinstance(table.template, nu.ExpSketch)
    group = np.arange(len(groups)).repeat([len(items) + 1 for items in groups])
    items = pa.concat_arrays([part for x in groups for part in (pa.array(x), pa.nulls(1, "int64"))])
    weights = np.ones(len(group)) if is_weighted else None
    return table.update({"group": group}, items, weights=weights)


def as_days(*tables):
    return nu.union(table.assign(day=day) for day, table in enumerate(tables))


MERGES = {
    "|": operator.or_,
    "|=": lambda a, b: operator.ior(a.copy(), b),
    "union": lambda a, b: nu.union([a, b]),
    "rollup": lambda a, b: as_days(a, b).rollup("group"),
    "truncate": lambda a, b: as_days(a, b).truncate("day", 2).rollup("group"),
    "rolling": lambda a, b: as_days(a, b).rolling("day", 2).filter(day=1).rollup("group"),
    "cumulative": lambda a, b: as_days(a, b).cumulative("day").filter(day=1).rollup("group"),
    "repeated keys": lambda a, b: nu.SketchTable.from_arrow(
        pa.table(as_days(a, b)).drop_columns("day")
    ),
}


def reloaded(table):
    """Storing settles what was put off: a MinCount drops its surplus, for one."""
    return nu.SketchTable.from_arrow(table.to_arrow())


@pytest.mark.parametrize("history", [nu.SketchTable.copy, reloaded], ids=["fresh", "reloaded"])
@pytest.mark.parametrize("size_indexes", [(1, 1), (0, 1), (1, 0)], ids=str)
def test_merged_groups_equal_sketches_built_alone(kind, size_indexes, history):
    sizes = [kind.sizes[i] for i in size_indexes]
    counts = sorted(set.union(*(counts_around_the_threshold(kind, size) for size in sizes)))
    pairs = list(itertools.product(counts, repeat=2))
    left = [np.arange(count) for count, _ in pairs]
    right = [np.arange(count) + (held + 1) // 2 for held, count in pairs]
    expected = {
        group: kind.of(np.concatenate(both), min(sizes))
        for group, both in enumerate(zip(left, right, strict=True))
    }

    a, b = (
        history(add_groups(nu.SketchTable(kind.make(size)), groups))
        for size, groups in zip(sizes, (left, right), strict=True)
    )
    results = {name: merge(a, b) for name, merge in MERGES.items()}
    results["update"] = add_groups(a.downsize(min(sizes)), right)
    for name, merged in results.items():
        assert len(merged) == len(pairs), name
        assert [pairs[x] for x, sketch in merged.items() if sketch != expected[x]] == [], name
        assert merged.total() == nu.union(expected.values()), name


def test_a_group_goes_on_counting_after_a_merge(kind):
    counts = sorted(counts_around_the_threshold(kind, kind.sizes[1]))
    triples = list(itertools.product(counts, counts, counts[1:3]))
    first, second, third = (
        [np.arange(triple[step]) + 10**6 * step for triple in triples] for step in range(3)
    )
    table = add_groups(nu.SketchTable(kind.make()), first)
    table |= reloaded(add_groups(nu.SketchTable(kind.make()), second))
    add_groups(table, third)
    for group, parts in enumerate(zip(first, second, third, strict=True)):
        assert table[group] == kind.of(np.concatenate(parts)), triples[group]


@pytest.mark.parametrize("first_size", [0, 1, 2, 3])
def test_retention_is_its_formula_for_any_order_of_exact_and_sampled_periods(first_size):
    k, random = 32, np.random.default_rng(first_size)
    # Exact, about full, a dense sample and a thin one.
    sizes = [(1, k - 1), (k - 1, k + 2), (k + 2, 2 * k), (4 * k, 40 * k)]
    for later in itertools.product(sizes, repeat=3):
        counts = [random.integers(*ends) for ends in (sizes[first_size], *later)]
        # Drawn from few more ids than it needs, a small period shares many with the others.
        users = [random.choice(2 * count + k, count, replace=False) for count in counts]
        users.append(users[random.integers(4)])  # Only a repeat has an equal threshold.
        table = add_groups(nu.SketchTable(nu.MinCount(k, seed=int(random.integers(2**32)))), users)
        weeks = [table[x] for x in range(len(users))]

        found = table.retention("group").to_pandas()
        assert len(found) == 15
        for week, cohort, *figures in found.itertuples(index=False):
            formula = functools.reduce(operator.sub, weeks[:cohort], weeks[cohort]) & weeks[week]
            expected = [formula.estimate(), *formula.interval()]
            assert figures == pytest.approx(expected, rel=1e-9), (counts, cohort, week)
