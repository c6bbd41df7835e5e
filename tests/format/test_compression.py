"""The entropy coder."""

import numpy as np
import pytest

import nunique as nu

FAMILY = [(nu.HyperLogLog, 0, 0), (nu.UltraLogLog, 0, 2), (nu.ExaLogLog, 2, 24)]


@pytest.mark.parametrize(
    ("cls", "p", "compress", "most"),
    [
        (nu.ExaLogLog, 10, True, 2.2),
        (nu.ExaLogLog, 10, False, 3.9),
        (nu.UltraLogLog, 10, False, 4.7),
        (nu.UltraLogLog, 13, True, 2.4),
        (nu.HyperLogLog, 14, True, 3.2),
    ],
)
def test_bits_times_variance(cls, p, compress, most):
    items = np.arange(10**6)
    for seed in range(20):
        sketch = cls(p, seed=seed).update(items)
        assert 8 * len(sketch.to_bytes(compress=compress)) * sketch.relative_error**2 <= most


@pytest.mark.parametrize("n", [2, 20, 150, 1000, 10**5])
def test_compression_never_costs_and_usually_pays(kind, n):
    sketch = kind.of(range(n))
    plain, coded = len(sketch.to_bytes()), len(sketch.to_bytes(compress=True))
    assert coded <= plain
    assert coded < plain or n < 1000 or not isinstance(sketch, nu.HyperLogLog | nu.MinCount)


@pytest.mark.parametrize("n", [20_000, 6_000_000])
def test_a_bitmap_shrinks_when_nearly_empty_or_nearly_full(n):
    counter = nu.LinearCounter().update(range(n))
    coded = counter.to_bytes(compress=True)
    assert len(coded) < len(counter.to_bytes()) / 5
    assert nu.from_bytes(coded) == counter


def unlikely_values(top, m, rng):
    yield from (np.full(m, value) for value in (0, 1, top // 2, top))
    yield rng.integers(0, top + 1, m)
    yield rng.choice([0, top], m)
    for centre in range(0, top, 7):
        values = np.clip(centre + rng.geometric(0.5, m), 0, top)
        values[:2] = 0, top
        yield values


@pytest.mark.parametrize(("cls", "t", "d"), FAMILY)
def test_any_valid_state_round_trips(cls, t, d):
    rng, sketch = np.random.default_rng(0), cls(8)
    for values in unlikely_values(63 << t, 256, rng):
        for flags in (0, 2**d - 1, rng.integers(0, 2**d, 256)):
            # Below the flag of the value 0, which is set, all are clear.
            zero = np.where(values <= d, 1 << np.maximum(d - values, 0), 0)
            valid = np.where(zero, flags & -zero | zero, flags) % 2**d
            sketch._set_registers((values << d | valid).astype(sketch.registers.dtype).tobytes())
            coded = sketch.to_bytes(compress=True)
            assert nu.from_bytes(coded) == sketch
            assert len(coded) <= len(sketch.to_bytes())
