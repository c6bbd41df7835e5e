"""What the tests share: reference values, the kinds of sketch, and statistical limits."""

import base64
import functools
import importlib.util
import json
import math
import os
import zlib
from collections.abc import Sized
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import nunique as nu

TESTS = Path(__file__).parent
REFERENCE = json.loads((TESTS / "data" / "reference.json").read_text())

# How many standard errors a statistic may stray: by chance, about one check in 150,000 would.
SIGMAS = 4.5


class Kind(NamedTuple):
    """A class and a scheme, with three sizes that can merge."""

    cls: type
    sizes: tuple[int, int, int]
    scheme: str = "native"

    def __str__(self):
        return self.cls.__name__ + ("" if self.scheme == "native" else f"-{self.scheme}")

    @property
    def is_idempotent(self):
        return self.cls is not nu.TupleSketch

    def excess(self, count, size):
        """The most that the estimate of a few items is raised for tokens that may have collided."""
        index_bits = size + 5 if self.scheme == "bigquery" else 26
        return max(count**2 / 2 / 2**index_bits, 1e-6)

    def make(self, size=None, **options):
        if self.scheme != "native":
            options["scheme"] = self.scheme
        return self.cls(size or self.sizes[1], **options)

    def of(self, items, size=None, **options):
        return ingest(self.make(size, **options), items)


NATIVE_KINDS = [
    Kind(nu.HyperLogLog, (6, 10, 12)),
    Kind(nu.UltraLogLog, (6, 9, 11)),
    Kind(nu.ExaLogLog, (4, 7, 9)),
    Kind(nu.LinearCounter, (30_001, 90_003, 270_009)),
    Kind(nu.MinCount, (20, 300, 1000)),
    Kind(nu.ExpSketch, (25, 100, 300)),
    Kind(nu.TupleSketch, (20, 300, 1000)),
]
KINDS = NATIVE_KINDS + [
    Kind(nu.HyperLogLog, (6, 10, 12), scheme)
    for scheme in ("flajolet32", "redis", "postgres", "postgres-int4", "bigquery", "trino")
]


def ingest(sketch, items, **options):
    """Update any kind of sketch; an ExpSketch gets weights of 1."""
    if isinstance(sketch, nu.ExpSketch):
        return sketch.update(
            items,
            np.ones(np.size(items) if isinstance(items, np.ndarray) else len(items)),
            **options,
        )
    return sketch.update(items, **options)


def add(sketch, item):
    sketch.add(item, 1) if isinstance(sketch, nu.ExpSketch) else sketch.add(item)


def one_by_one(sketch, values, *, dropna=True):
    """Return a copy of the sketch with the values added singly, past every bulk shortcut."""
    sketch = sketch.copy()
    for value in values:
        if value is not None:
            add(sketch, value)
        elif not dropna:
            ingest(sketch, [None], dropna=False)  # `add` always skips it.
    return sketch


@functools.cache
def roomy_sketches():
    """Return sketches so empty that one lost or invented item is likely to change their bytes.

    Some are sparse and some barely dense, since the two forms take different paths.
    """
    sparse = [
        nu.HyperLogLog(14),
        nu.UltraLogLog(14),
        nu.ExaLogLog(12),
        nu.LinearCounter(2**18),
    ]
    filler = [f"filler {i}" for i in range(3200)]  # Each of them is dense past 3,072 items.
    dense = [one_by_one(sketch, filler) for sketch in sparse]
    return [*sparse, *dense, nu.MinCount(2**14), nu.ExpSketch(2**14), nu.TupleSketch(2**14)]


def idempotent_sketches():
    """Return those that filter repeats. test_tallies.py has the other."""
    return [x for x in roomy_sketches() if not isinstance(x, nu.TupleSketch)]


def assert_ingests_as(column, values):
    """Check that a column gives the same sketches as its values do when they are added singly.

    The values may leave out its repeats, which only a TupleSketch would miss.
    """
    has_every_row = isinstance(column, Sized) and len(column) == len(values)
    for sketch in roomy_sketches() if has_every_row else idempotent_sketches():
        for dropna in (True, False):
            got = ingest(sketch.copy(), column, dropna=dropna)
            assert got == one_by_one(sketch, values, dropna=dropna), f"{dropna=}"


def from_registers(template, registers, *, rank_cap=0):
    sketch = template.copy()
    sketch._configure(sketch._kind, sketch._size, sketch.seed, sketch._scheme, rank_cap)
    if registers.any():
        sketch._set_registers(registers.tobytes())
    return sketch


def from_sample(template, hashes, threshold=2**63):
    """Return a MinCount of a set whose hashes below the threshold are just these."""
    sketch = template.copy()
    sketch._add_entries(np.ascontiguousarray(hashes, np.uint64), threshold)
    return sketch


def vectors_of(format):
    """Return the images that real systems wrote. NUNIQUE_VECTORS names a folder with more."""
    folder = Path(os.environ.get("NUNIQUE_VECTORS", TESTS / "data" / "vectors"))
    files = [
        {"format": path.stem} | json.loads(path.read_text("utf-8"))
        for path in sorted(folder.glob("*.json"))
    ]
    return [vector for file in files if file["format"] == format for vector in file["vectors"]]


def image_of(vector):
    return bytes.fromhex(vector["hex"]) if "hex" in vector else base64.b64decode(vector["base64"])


def reseal(image):
    """Give an image the checksum that its other bytes call for."""
    return bytes(image[:-4]) + zlib.crc32(image[:-4]).to_bytes(4, "little")


def needs(module=None, *, present=True, what=None):
    """Skip for want of an outside system, except in CI, where that is a failure."""
    if not (present and (module is None or importlib.util.find_spec(module))):
        message = f"{what or module} is not installed"
        if os.environ.get("NUNIQUE_REQUIRE_SYSTEMS"):
            pytest.fail(message)
        pytest.skip(message, allow_module_level=True)


def assert_near(sketch, truth):
    assert abs(sketch.estimate() / truth - 1) < 4 * sketch.relative_error


def assert_mean(samples, expected):
    limit = SIGMAS * np.std(samples, ddof=1) / math.sqrt(len(samples))
    assert abs(np.mean(samples) - expected) <= limit + 1e-9 * abs(expected)


def rms_discrepancy(errors, expected):
    """How many of its own standard errors the root mean square lies from what was expected."""
    squares = np.square(errors)
    return (squares.mean() - expected**2) / (squares.std(ddof=1) / math.sqrt(len(squares)))


def assert_coverage(intervals, truth, confidence=0.95, *, tight=True):
    """Intervals must cover as they claim; and, if `tight`, no more often than that."""
    low, high = np.transpose(intervals)
    covered = np.mean((low <= truth) & (truth <= high))
    limit = SIGMAS * math.sqrt(confidence * (1 - confidence) / len(low))
    assert covered >= confidence - limit
    assert not tight or covered <= confidence + limit
