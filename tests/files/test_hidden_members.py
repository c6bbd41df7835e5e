"""Damage to a zip file's directory, which has no checksum, must not hide a member."""

import io
import zipfile
from contextlib import suppress

import pytest

import nunique as nu

pytestmark = pytest.mark.filterwarnings("error::nunique.InputWarning")


def items_of(*items):
    return nu.HyperLogLog().update(items)


def test_no_flipped_bit_of_a_directory_loses_a_member(write):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("n.txt", "a\n")  # One bit turns the n into a dot.
        archive.writestr("b.txt", "b\n")
    whole, losses = content.getvalue(), []
    for bit in range(8 * whole.index(b"PK\1\2"), 8 * len(whole)):
        damaged = bytearray(whole)
        damaged[bit // 8] ^= 1 << bit % 8
        with suppress(ValueError, OSError, nu.InputWarning):
            if nu.scan(write(damaged)) != items_of("a", "b"):
                losses.append(bit)
    assert losses == []
