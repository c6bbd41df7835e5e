"""Rows of keys and then an item, as a table and as the exact sets that it should agree with."""

from collections import defaultdict

import nunique as nu

NAMES = ("country", "week")


def table_of(rows, names=NAMES, template=None):
    table = nu.SketchTable(nu.MinCount() if template is None else template, keys=names)
    *keys, items = map(list, zip(*rows, strict=True)) if rows else [[]] * (len(names) + 1)
    weights = [1] * len(items) if isinstance(template, nu.ExpSketch) else None
    return table.update(dict(zip(names, keys, strict=True)), items, weights=weights)


def sets_of(rows):
    sets = defaultdict(set)
    for *key, item in rows:
        sets[tuple(key)].add(item)
    return sets
