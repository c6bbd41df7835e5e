"""Every backend against mmh3, and against each other."""

import os
import subprocess
import sys

import mmh3
import numpy as np
import pytest

import nunique as nu
import oracle
from nunique._core._native import use_backend
from support import KINDS

RANDOM = np.random.default_rng(0).bytes(1000)


def expected(data, seed=0):
    return mmh3.hash64(data, 9001 + seed, signed=False)


def test_the_oracle_is_murmur():
    for size in range(301):
        assert oracle.murmur(RANDOM[:size], 9001 + size) == expected(RANDOM[:size], size)


@pytest.mark.parametrize("seed", [0, 1, 2**32 - 9002])
def test_every_length_in_step_and_mixed(backend, seed):
    in_step = [RANDOM[i : i + size] for size in range(301) for i in range(32)]
    mixed = [
        RANDOM[:size]
        for size in np.random.default_rng(1).integers(0, 301, 3000)
        % np.repeat([16, 256, 301], 1000)
    ]
    assert oracle.hashes_read_from(in_step + mixed, seed) == [
        expected(x, seed) for x in in_step + mixed
    ]


def test_add_hashes_every_length_as_update_does():
    singly = nu.MinCount()
    for size in range(301):
        singly.add(RANDOM[:size])
    assert singly.registers.tolist() == sorted(
        expected(RANDOM[:size])[0] >> 1 for size in range(301)
    )


@pytest.mark.parametrize("dtype", ["i8", "u8", "f8"])
def test_words_at_every_tail_length_and_alignment(backend, dtype):
    for size in [*range(70), 511, 512, 513]:
        words = (
            np.frombuffer((RANDOM * 5)[size % 8 :], dtype, size)
            if size % 2
            else np.frombuffer(RANDOM * 5, dtype, size)
        )
        assert oracle.hashes_read_from(words) == [oracle.hash_of(x) for x in words.tolist()]


def test_the_largest_seed_passes_32_bits(backend):
    items = [1, "a", (1, None)]
    assert oracle.hashes_read_from(items, 2**32 - 1) == [
        oracle.hash_of(x, 2**32 - 1) for x in items
    ]


def columns():
    rng = np.random.default_rng(2)
    small = rng.integers(0, 2**31, 300_001)
    yield small
    yield small % 700
    yield np.ma.array(small, mask=small % 3 == 0)
    yield small.astype("S12")
    yield np.where(small % 5, small, np.nan)


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_backends_agree_with_one_item_at_a_time(kind):
    usual = nu.backend()
    for column in columns():
        weights = [np.arange(len(column)) % 7] if kind.cls is nu.ExpSketch else []
        singly = kind.make()
        for row in zip(column.tolist(), *(w.tolist() for w in weights), strict=True):
            singly.add(*row)
        try:
            for name in nu.backends():
                use_backend(name)
                bulk = kind.make().update(column, *weights)
                assert (bulk.to_bytes(), bulk._estimate()) == (
                    singly.to_bytes(),
                    singly._estimate(),
                )
        finally:
            use_backend(usual)


def run(code, **environment):
    command = [sys.executable, "-c", f"import nunique as nu; print({code})"]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def test_the_environment_forces_a_backend():
    assert run("nu.backend()", NUNIQUE_BACKEND="").stdout.strip() == nu.backends()[-1]
    for name in nu.backends():
        assert run("nu.backend()", NUNIQUE_BACKEND=name).stdout.strip() == name
    assert "one of ('scalar'" in run("1", NUNIQUE_BACKEND="mmx").stderr


def test_hash_randomisation_changes_nothing():
    code = "nu.HyperLogLog().update({'k', ('k', 1)}).to_bytes().hex()"
    here = nu.HyperLogLog().update(["k", ("k", 1)]).to_bytes().hex()
    assert {run(code, PYTHONHASHSEED=seed).stdout.strip() for seed in "12"} == {here}
