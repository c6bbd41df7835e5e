"""A table changes wholly or not at all, wherever a failed allocation or an interrupt lands."""

import itertools

import numpy as np
import pytest

import nunique as nu
from alarms import interrupted, needs_alarms
from nunique._core._native import fail_allocation

LONG = 2**20 + 1000  # too many rows to be added in place


def rows(count, groups, *, first=0, dtype=np.int16, two_keys=False):
    numbers = np.arange(count)
    keys = {"id": (first + numbers % groups).astype(dtype)}
    if two_keys:
        keys["name"] = np.array(["a", "b" * 40])[numbers // groups % 2]
    return keys, numbers + 1000 * first


def update(table, keys, items, threads=1):
    weights = 1.0 + items % 3 if isinstance(table.template, nu.ExpSketch) else None
    return table.update(keys, items, weights=weights, threads=threads)


def table_of(template, *shape, **options):
    return update(nu.SketchTable(template), *rows(*shape, **options))


def stored(table):
    """The settings, the keys with their types, and the cells' bytes, with no help from `==`."""
    return table.template.to_bytes(), len(table), table.to_arrow() if len(table) else None


def with_another_key(table, two_keys):
    """A new key takes the next group's number, and so shows up whatever was left half made."""
    return update(table, *rows(1, 1, first=-7, dtype=np.int8, two_keys=two_keys))


def updating(count, groups, *, threads=1, **options):
    keys, items = rows(count, groups, first=2, **options)
    return lambda table: update(table, keys, items, threads)


class Merging:
    """A change that merges in another table, which must come to no harm either."""

    def __init__(self, template, count, groups, **options):
        self.source = table_of(template, count, groups, first=2, **options)
        self.image = stored(self.source)

    def __call__(self, table):
        table |= self.source

    def check_source(self):
        assert stored(self.source) == self.image


# Each gives a change to tables of the kind's middle size, whose "id" is an int16.
UPDATES = {
    "short update": lambda kind, *shape, **keys: updating(*shape, **keys),
    "widening update": lambda kind, *shape, **keys: updating(*shape, dtype=np.int64, **keys),
}
CHANGES = UPDATES | {
    "merge": lambda kind, *shape, **keys: Merging(kind.make(), *shape, **keys),
    "widening merge": lambda kind, *shape, **keys: Merging(
        kind.make(), *shape, dtype=np.int64, **keys
    ),
    "merge of a smaller": lambda kind, *shape, **keys: Merging(
        kind.make(kind.sizes[0]), *shape, **keys
    ),
    "merge of a larger": lambda kind, *shape, **keys: Merging(
        kind.make(kind.sizes[2]), *shape, **keys
    ),
}


def check_each_failed_allocation(before, change, two_keys=False):
    whole = before.copy()
    change(whole)
    as_it_was, complete = stored(before), stored(whole)
    with_another = stored(with_another_key(before.copy(), two_keys))
    assert as_it_was != complete
    failures = 0
    for nth in itertools.count(1):
        table = before.copy()
        fail_allocation(nth)
        try:
            change(table)
            has_failed = False
        except MemoryError:
            has_failed = True
        finally:
            was_not_reached = fail_allocation(0)
        assert stored(table) == (as_it_was if has_failed else complete), f"allocation {nth}"
        if has_failed:
            failures += 1
            assert stored(with_another_key(table, two_keys)) == with_another, f"allocation {nth}"
        if was_not_reached:
            break
    assert failures


def check_interrupts(before, change, times, two_keys=False):
    whole = before.copy()
    change(whole)
    outcomes = [stored(before), stored(whole)]
    with_another = [stored(with_another_key(x.copy(), two_keys)) for x in (before, whole)]
    for table in interrupted(before.copy, change, times):
        assert (outcome := stored(table)) in outcomes
        assert stored(with_another_key(table, two_keys)) == with_another[outcomes.index(outcome)]


@pytest.mark.parametrize("name", CHANGES)
@pytest.mark.parametrize(("held", "two_keys"), [(12, True), (3000, False)], ids=["sparse", "dense"])
def test_a_failed_allocation_changes_nothing(native_kind, name, held, two_keys):
    before = table_of(native_kind.make(), held, 3, two_keys=two_keys)
    change = CHANGES[name](native_kind, 2400, 3, two_keys=two_keys)
    check_each_failed_allocation(before, change, two_keys)
    if name not in UPDATES:
        change.check_source()


@pytest.mark.parametrize("dtype", [np.int16, np.int64])
def test_a_failed_allocation_in_a_long_update_changes_nothing(dtype):
    before = table_of(nu.HyperLogLog(6), 12, 3)
    check_each_failed_allocation(before, updating(LONG, 3, dtype=dtype))


def test_a_failed_first_update_leaves_the_table_empty():
    check_each_failed_allocation(nu.SketchTable(nu.HyperLogLog(6)), updating(200, 3))


def test_a_failed_allocation_among_many_new_keys_changes_nothing():
    check_each_failed_allocation(table_of(nu.HyperLogLog(6), 1, 1), updating(150, 150))


@pytest.mark.parametrize("two_keys", [False, True])
def test_a_failed_discard_changes_nothing(two_keys):
    before = table_of(nu.HyperLogLog(6), 600, 30, two_keys=two_keys)
    check_each_failed_allocation(before, lambda table: table.discard(id=range(9)), two_keys)


@pytest.mark.parametrize("key", [(1, "new"), (99, "new")])
def test_a_failed_add_changes_nothing(key):
    def add(table):
        table._live.groups.trust((0, ""))  # as after a first add, so that this one is direct
        table.add(key, "item")

    check_each_failed_allocation(table_of(nu.MinCount(), 24, 3, two_keys=True), add, True)


@needs_alarms
@pytest.mark.parametrize("name", CHANGES)
def test_an_interrupt_leaves_all_or_nothing(native_kind, name):
    two_keys = name.startswith("widening")
    before = table_of(native_kind.make(), 600, 30, two_keys=two_keys)
    change = CHANGES[name](native_kind, 2000, 100, two_keys=two_keys)
    check_interrupts(before, change, 15, two_keys)
    if name not in UPDATES:
        change.check_source()


@needs_alarms
@pytest.mark.parametrize(("threads", "dtype"), [(1, np.int16), (4, np.int64)])
def test_an_interrupt_in_a_long_update_leaves_all_or_nothing(threads, dtype):
    before = table_of(nu.HyperLogLog(6), 600, 30)
    check_interrupts(before, updating(LONG, 500, threads=threads, dtype=dtype), 50)


@needs_alarms
def test_an_interrupt_among_many_new_keys_leaves_no_empty_groups():
    before = table_of(nu.HyperLogLog(6), 1, 1, dtype=np.int64)
    for table in interrupted(before.copy, updating(300_000, 300_000, dtype=np.int64), 20):
        assert len(with_another_key(table, False)) in (2, 300_002)
        assert table.estimates().all()


@pytest.mark.parametrize("count", [20, 20_000])
def test_tables_of_unequal_sizes_merge_as_if_built_at_the_smaller(kind, count):
    small, middle, large = (kind.make(size) for size in kind.sizes)
    a, b, c = (
        table_of(template, count, 4, first=first)
        for first, template in enumerate([middle, small, large])
    )
    expected = nu.SketchTable(small)
    for first in range(3):
        update(expected, *rows(count, 4, first=first))
    operands = [stored(table) for table in (a, b, c)]
    for x, y, z in itertools.permutations([a, b, c]):
        assert stored(x | y | z) == stored(nu.union([x, y, z])) == stored(expected)
    assert [stored(table) for table in (a, b, c)] == operands
    c |= a
    c |= b
    assert stored(c) == stored(expected)
