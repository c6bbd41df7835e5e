"""Against the real `datasketches` package."""

import numpy as np
import pytest

import nunique as nu
from nunique.interop import from_datasketches, to_datasketches
from support import needs

needs("datasketches")
import datasketches as ds  # noqa: E402

COUNTS = [0, 1, 7, 8, 96, 97, 300, 30_000]


def fill(sketch, items):
    for item in items:
        sketch.update(item)
    return sketch


def mixed(start, stop):
    return [i - 50 if i % 2 else f"é{i}" * (1 + i % 9) for i in range(start, stop)]


@pytest.mark.parametrize("n", COUNTS)
@pytest.mark.parametrize("p", [4, 10, 14])
@pytest.mark.parametrize("width", [ds.HLL_4, ds.HLL_6, ds.HLL_8], ids=str)
def test_their_hll_has_our_registers_and_goes_on_here(width, p, n):
    theirs = fill(ds.hll_sketch(p, width), mixed(0, n))
    for image in (theirs.serialize_compact(), theirs.serialize_updatable()):
        loaded = from_datasketches(image)
        assert np.array_equal(loaded.registers, nu.HyperLogLog(p).update(mixed(0, n)).registers)
    loaded.update(mixed(n // 2, n + 50))
    assert np.array_equal(loaded.registers, nu.HyperLogLog(p).update(mixed(0, n + 50)).registers)


@pytest.mark.parametrize("n", COUNTS)
@pytest.mark.parametrize("p", [4, 10, 14])
def test_they_count_merge_and_extend_our_hll(p, n):
    ours = nu.HyperLogLog(p).update(mixed(0, n))
    loaded = ds.hll_sketch.deserialize(to_datasketches(ours))
    assert loaded.is_empty() == (n == 0)
    # Where their format has no room for our sparse form, only the registers travel.
    sent = from_datasketches(to_datasketches(ours))
    assert loaded.get_estimate() == pytest.approx(sent.estimate(), rel=ours.relative_error / 2)

    union = ds.hll_union(p)
    union.update(fill(loaded, mixed(n // 2, n + 20)))
    union.update(fill(ds.hll_sketch(p), mixed(n, n + 200)))
    merged = from_datasketches(union.get_result(ds.HLL_4).serialize_compact())
    assert np.array_equal(merged.registers, ours.update(mixed(n, n + 200)).registers)


@pytest.mark.parametrize("kind", [nu.UltraLogLog, nu.ExaLogLog])
def test_the_successors_go_by_way_of_hyperloglog(kind):
    image = to_datasketches(kind(10).update(range(30_000)).to_hyperloglog())
    assert image[40:] == fill(ds.hll_sketch(10, ds.HLL_8), range(30_000)).serialize_compact()[40:]


@pytest.mark.parametrize("n", COUNTS)
@pytest.mark.parametrize("seed", [0, 5])
def test_theta_in_both_directions(seed, n):
    def theirs(items):
        return fill(ds.update_theta_sketch(8, seed=9001 + seed), items)

    untrimmed = theirs(mixed(0, n)).compact()
    for compress in (False, True):
        loaded = from_datasketches(untrimmed.serialize(compress=compress), seed=seed)
        assert loaded.estimate() == pytest.approx(untrimmed.get_estimate(), rel=1e-12)

    # A MinCount of k + 1 retains what a Theta sketch of k does.
    ours = nu.MinCount(257, seed=seed).update(mixed(0, n))
    assert from_datasketches(untrimmed.serialize(), k=257, seed=seed) == ours
    accepted = ds.compact_theta_sketch.deserialize(to_datasketches(ours), 9001 + seed)
    assert accepted.get_estimate() == pytest.approx(ours.estimate(), rel=1e-12)
    union = ds.theta_union(8, seed=9001 + seed)
    union.update(accepted)
    union.update(theirs(mixed(n // 2, n + 99)))
    assert union.get_result().serialize() == to_datasketches(ours.update(mixed(n, n + 99)))
