"""HyperLogLog's estimators by name."""

import math

import numpy as np
import pytest

import nunique as nu
from nunique.sketches import _estimators
from support import REFERENCE, assert_mean


def level(p, rank, scheme="native"):
    sketch = nu.HyperLogLog(p, scheme=scheme)
    sketch._set_registers(bytes([rank]) * 2**p)
    return sketch


def test_sigma_and_tau():
    for name in ("sigma", "tau"):
        for x, expected in REFERENCE[f"hll_{name}"].items():
            assert getattr(_estimators, name)(float(x)) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("p", [4, 6, 10, 14])
def test_the_constants_of_raw_and_loglog(p):
    m = 2**p
    assert level(p, 9).estimate("raw") == pytest.approx(
        REFERENCE["hll_constants"][str(m)]["alpha"] * m * 512, rel=1e-12
    )
    assert level(p, 9).estimate("loglog") == pytest.approx(
        REFERENCE["loglog"][str(m)]["alpha"] * m * 512, rel=1e-9
    )


@pytest.mark.parametrize("method", ["raw", "classic", "loglog", "improved"])
def test_each_is_unbiased_well_above_m(method):
    items = np.arange(100_000)
    assert_mean(
        [nu.HyperLogLog(11, seed=seed).update(items).estimate(method) for seed in range(400)],
        len(items),
    )


def test_a_named_estimator_reads_the_registers_of_a_sparse_sketch():
    sketch = nu.HyperLogLog(10).update(range(100))
    zeros = np.count_nonzero(sketch.registers == 0)
    assert sketch.estimate("classic") == pytest.approx(1024 * math.log(1024 / zeros))
    assert sketch.estimate("raw") > 700
    assert nu.HyperLogLog().estimate("improved") == nu.HyperLogLog().estimate("classic") == 0


def test_classic_corrects_the_large_range_of_a_32_bit_hash_alone():
    raw = 0.7213 / (1 + 1.079 / 1024) * 1024 * 2**20
    assert level(10, 20).estimate("classic") == pytest.approx(raw)
    assert level(10, 20, "flajolet32").estimate("classic") == pytest.approx(
        -(2**32) * math.log(1 - raw / 2**32)
    )
    for method in ("classic", "improved", "ml"):
        with pytest.warns(nu.SaturationWarning):
            assert level(10, 23, "flajolet32").estimate(method) == math.inf


def test_unknown_names():
    with pytest.raises(ValueError, match=r"'ml', 'improved'.* got 'hip'"):
        nu.HyperLogLog().estimate("hip")
    with pytest.raises(ValueError, match=r"'native'.* got 'oracle'"):
        nu.HyperLogLog(scheme="oracle")
