"""What a TupleSketch should hold, by Python's own Counter."""

from collections import Counter

import numpy as np

import nunique as nu
import oracle


def tallies_of(items, summands):
    """Return the rows and the sum of each item that is not missing."""
    rows, sums = Counter(), Counter()
    for item, summand in zip(items, summands, strict=True):
        if item is not None:
            rows[item] += 1
            sums[item] += summand or 0
    return rows, sums


def assert_tallies(sketch, items, summands):
    """Check the sample and the totals. Summands are whole numbers of the last decimal place."""
    items, summands = (x.tolist() if hasattr(x, "tolist") else x for x in (items, summands))
    rows, sums = tallies_of(items, summands)
    by_hash = {oracle.hash_of(item, sketch.seed)[0] >> 1: item for item in rows}
    hashes = sorted(by_hash)[: sketch.k - 1]
    scale = 10**sketch.places
    assert type(sketch) is nu.TupleSketch
    assert sketch.registers.tolist() == hashes
    assert sketch.sample()["rows"].tolist() == [rows[by_hash[x]] for x in hashes]
    assert np.array_equal(sketch.sample()["sum"], [sums[by_hash[x]] / scale for x in hashes])
    assert sketch.rows().interval() == (rows.total(),) * 2
    assert sketch.sum().interval() == (sums.total() / scale,) * 2
