"""What every sketch promises. A new kind joins by being listed in support.KINDS."""

import copy
import itertools
import pickle

import numpy as np
import pytest

import nunique as nu
from support import add, assert_near, ingest

COUNTS = [0, 1, 3, 50, 400, 5000, 60_000]
counts = pytest.mark.parametrize("n", COUNTS)


@counts
def test_bytes_depend_only_on_the_set(kind, n):
    items = np.arange(n)
    expected = kind.of(items).to_bytes()
    rng = np.random.default_rng(n)
    assert kind.of(rng.permutation(items)).to_bytes() == expected
    repeated = kind.of(rng.permutation(np.tile(items, 3))).to_bytes()
    assert (repeated == expected) == (kind.is_idempotent or n == 0)
    assert kind.of(items.tolist()).to_bytes() == expected
    assert kind.of(items.astype(">f8")).to_bytes() == expected
    in_chunks = kind.make()
    for chunk in np.array_split(items[::-1], 7):
        ingest(in_chunks, chunk).estimate()
    assert in_chunks.to_bytes() == expected
    singly = kind.make()
    for item in range(n):
        add(singly, item)
    assert singly.to_bytes() == expected


def test_every_count_across_the_sparse_seam_has_one_form(kind):
    size, growing = kind.sizes[0], kind.make(kind.sizes[0])
    for n in range(1, 400):
        add(growing, n)
        middle, repeats = (max(n // 2, 1), 40) if kind.is_idempotent else (n // 2 + 1, 1)
        halves = kind.of(range(1, n // 2 + 1), size) | kind.of(range(middle, n + 1), size)
        assert growing == halves == kind.of(np.arange(1, n + 1).repeat(repeats), size)


@pytest.mark.parametrize(
    ("a", "b"), list(itertools.combinations_with_replacement([0, 3, 150, 20_000], 2))
)
def test_merging_is_building_from_the_union(kind, a, b):
    first, second = np.arange(a), np.arange(b) + a // 2
    left, right, whole = kind.of(first), kind.of(second), kind.of(np.append(first, second))
    assert left | right == right | left == nu.union([left, right]) == whole
    assert left == kind.of(first)
    same = left
    left |= right
    assert same is left
    assert left == whole
    left |= left
    assert left == kind.of(np.tile(np.append(first, second), 2))


@pytest.mark.parametrize("n", [0, 2, 100, 30_000])
def test_unequal_sizes_merge_at_the_smallest_in_any_order(kind, n):
    parts = [kind.of(range(i * n, (i + 1) * n), size) for i, size in enumerate(kind.sizes)]
    whole = kind.of(range(3 * n), kind.sizes[0])
    for a, b, c in itertools.permutations(parts):
        assert a | b | c == nu.union([a, b, c]) == whole


def test_merging_a_superset_gives_the_superset(kind):
    for n in range(1, 200, 3):
        part, whole = (kind.of(range(count), kind.sizes[0]) for count in (n, 2 * n))
        assert part | whole == whole | part
        assert (part | whole == whole) == kind.is_idempotent


def test_an_empty_operand_sets_the_size_too(kind):
    small, _, large = kind.sizes
    merged = kind.of(range(9000), large)
    merged |= kind.make(small)
    assert merged == kind.of(range(9000), small)


@counts
def test_downsizing_is_building_small(kind, n):
    large = kind.of(range(n), kind.sizes[2])
    for size in kind.sizes:
        assert large.downsize(size) == kind.of(range(n), size)
    with pytest.raises(ValueError, match=f"to {kind.sizes[1]}, got"):
        kind.make().downsize(kind.sizes[2])


@counts
def test_copies_and_round_trips_go_on_taking_items(kind, n):
    options = {} if kind.scheme in ("redis", "bigquery", "trino") else {"seed": 55}
    sketch = kind.of(range(n), **options)
    twins = [
        sketch.copy(),
        copy.copy(sketch),
        copy.deepcopy(sketch),
        pickle.loads(pickle.dumps(sketch)),
        nu.union([sketch]),
        nu.from_bytes(sketch.to_bytes()),
        nu.from_bytes(bytearray(sketch.to_bytes(compress=True))),
    ]
    for twin in twins:
        assert type(twin) is kind.cls
        assert (twin.seed, twin.scheme, twin.estimate()) == (
            sketch.seed,
            kind.scheme,
            sketch.estimate(),
        )
        assert twin == sketch
        assert ingest(twin, range(n)) == kind.of([*range(n)] * 2, **options)
        more = range(n, 2 * n + 1)
        assert ingest(twin, more) == kind.of([*range(n), *range(n), *more], **options) != sketch


def test_small_sets_are_exact_and_small(kind):
    for size in kind.sizes:
        sketch = kind.of(["a"], size) | kind.of(["b", "c"], size)
        assert sketch.estimate() == pytest.approx(3, abs=kind.excess(3, size))
        assert sketch.interval() == pytest.approx((3, 3), abs=kind.excess(3, size))
        assert len(sketch.to_bytes()) < 70
    assert kind.make().estimate() == 0
    assert kind.make().interval() == (0, 0)


def test_the_estimate_follows_a_merge(kind):
    sketch = kind.of(range(2000))
    assert_near(sketch, 2000)
    sketch |= kind.of(range(1000, 3000))
    assert_near(sketch, 3000)


def test_intervals_nest_around_the_estimate(kind):
    sketch = kind.of(range(50_000))
    (a, f), (b, e), (c, d) = (sketch.interval(level) for level in (0.999999, 0.95, 0.5))
    assert 0 < a < b < c <= sketch.estimate() <= d < e < f
    for bad in (0, 1, -0.5, 95, float("nan")):
        with pytest.raises(ValueError, match="confidence"):
            sketch.interval(bad)


@pytest.mark.parametrize("error", [0.2, 0.03, 0.005])
def test_for_error_picks_the_smallest_size(native_kind, error):
    sketch = native_kind.cls.for_error(error, seed=3)
    size = getattr(sketch, sketch._SIZE_NAME)
    assert sketch.relative_error <= error
    assert sketch.seed == 3
    assert size == 4 or native_kind.make(size - 1).relative_error > error


@pytest.mark.parametrize("n", [3, 5000])
def test_registers_are_a_read_only_snapshot(kind, n):
    sketch = kind.of(range(n))
    before, registers = sketch.to_bytes(), sketch.registers
    held = registers.copy()
    with pytest.raises(ValueError, match="read-only"):
        registers[0] = 1
    assert sketch.to_bytes() == before
    assert not np.array_equal(ingest(sketch, range(50_000)).registers, held)
    assert np.array_equal(registers, held)


def test_repr_says_what_it_is_and_holds(kind):
    text = repr(kind.of(range(7)))
    assert text.startswith(f"<{kind.cls.__name__}({kind.cls._SIZE_NAME}={kind.sizes[1]}")
    assert text.endswith(": 7>")
    assert "95% between" in repr(kind.of(range(50_000)))


def test_what_cannot_merge_is_refused_and_loses_nothing(native_kind):
    sketch = native_kind.of(range(1000), seed=5)
    stranger = nu.MinCount(seed=5) if native_kind.cls is not nu.MinCount else nu.ExpSketch(seed=5)
    for other, cause in [(native_kind.make(seed=6), "seed=, got 5 and 6"), (stranger, "one kind")]:
        assert sketch != other
        for merge in (sketch.__or__, sketch.__ior__, lambda x: nu.union([sketch, x])):
            with pytest.raises(nu.IncompatibleSketches, match=cause):
                merge(other)
    with pytest.raises(TypeError):
        sketch |= {1, 2}
    assert sketch == native_kind.of(range(1000), seed=5)


@pytest.mark.parametrize("cls", [nu.LinearCounter, nu.ExpSketch])
def test_the_smallest_m_must_divide_the_others(cls):
    with pytest.raises(nu.IncompatibleSketches, match="divides the larger, got 40 and 60"):
        cls(40) | cls(60)
    with pytest.raises(nu.IncompatibleSketches, match="divide 60, got 40"):
        cls(60).downsize(40)
    assert nu.union([cls(40), cls(60), cls(20)]).m == 20


@pytest.mark.parametrize("n", [10, 20_000])
def test_an_error_names_the_row_and_loses_nothing(kind, n):
    sketch = kind.of(range(n))
    with pytest.raises(TypeError, match=f"row {n}: .* got complex"):
        ingest(sketch, [*range(n), 1j])
    assert sketch == kind.of(range(n))


def test_add_and_update_name_each_other(kind):
    for column in (np.arange(1000), [1, 2], {1}, range(3)):
        with pytest.raises(TypeError, match="update"):
            add(kind.make(), column)
    for item in ("text", b"bytes"):
        with pytest.raises(TypeError, match="add"):
            ingest(kind.make(), item)


def test_bad_parameters(native_kind):
    cls, name = native_kind.cls, native_kind.cls._SIZE_NAME
    for size in (2, -1, 2**33):
        with pytest.raises(ValueError, match=f"expected {name} from .* got {size}"):
            cls(size)
    for seed in (-1, 2**32):
        with pytest.raises(ValueError, match="seed"):
            cls(seed=seed)
    for size in (10.0, "10", True, None):
        with pytest.raises(TypeError, match=name):
            cls(size)
    with pytest.raises(TypeError):
        cls(10, 0, 0) if cls is nu.TupleSketch else cls(10, 0)
    for error in (0, 1, -0.1, 1e-9, float("nan")):
        with pytest.raises(ValueError, match="error"):
            cls.for_error(error)
    with pytest.raises(ValueError, match="threads"):
        ingest(cls(), [1], threads=0)
    assert cls(np.int64(10), seed=np.uint32(2**32 - 1)).seed == 2**32 - 1


def test_union_needs_sketches():
    with pytest.raises(ValueError, match="at least one"):
        nu.union([])
    with pytest.raises(TypeError, match="int at position 1"):
        nu.union([nu.MinCount(), 3])


def test_count():
    assert nu.count([]) == 0
    assert nu.count(range(10**6)) == round(nu.HyperLogLog(14).update(range(10**6)).estimate())
    assert nu.count(range(10**6), error=0.002) == round(
        nu.HyperLogLog(19).update(range(10**6)).estimate()
    )
    assert type(nu.count([1])) is int
