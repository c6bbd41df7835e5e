"""Python values and containers, and the rules of identity."""

import array
import collections
import datetime as dt
import enum
import fractions
import struct
import sys
import uuid
from decimal import Decimal

import numpy as np
import pytest

import nunique as nu
from oracle import assert_reads_as
from support import assert_near

OTHER_NAN = struct.unpack("<d", bytes.fromhex("010000000000f8ff"))[0]
MIDNIGHT = [
    *(np.datetime64("2024-02-29", unit) for unit in ("D", "s", "ms", "ns")),
    dt.date(2024, 2, 29),
]
PLUS_TWO = dt.timezone(dt.timedelta(hours=2))


class Day(dt.date):
    pass


class Moment(dt.datetime):
    pass


@pytest.mark.parametrize(
    "same",
    [
        [0.0, -0.0, 0, False, Decimal("-0E+99999"), np.float16(0), np.False_],
        [1, 1.0, True, Decimal("1.00"), np.uint8(1), np.longdouble(1), enum.IntEnum("E", "a").a],
        [2**100, 2.0**100, Decimal(2**100), np.float32(2**100)],
        [0.375, Decimal("0.3750"), np.float32(0.375)],
        [Decimal("1.10"), Decimal("1.1"), Decimal("11E-1")],
        [float("inf"), Decimal("Infinity"), np.longdouble("inf")],
        ["é", "é".encode(), bytearray("é".encode()), np.str_("é"), enum.StrEnum("E", {"a": "é"}).a],
        [uuid.UUID(int=7), (7).to_bytes(16)],
        [
            *MIDNIGHT,
            Day(2024, 2, 29),
            dt.datetime(2024, 2, 29, 2, tzinfo=PLUS_TWO),
            Moment(2024, 2, 29, 2, tzinfo=PLUS_TWO),
        ],
        [np.datetime64("2024"), np.datetime64("2024-01"), dt.date(2024, 1, 1)],
        [
            dt.timedelta(hours=1),
            dt.time(1),
            dt.time(3, tzinfo=PLUS_TWO),
            np.timedelta64(60, "m"),
            np.timedelta64(36 * 10**14, "ps"),
        ],
        [
            (1, None),
            (1.0, np.nan),
            collections.namedtuple("Row", "a b")(True, np.datetime64("NaT", "s")),
        ],
    ],
    ids=lambda same: repr(same[0]),
)
def test_equal_values_are_one_item(same):
    assert nu.count(same) == 1


def test_unequal_values_are_distinct_items():
    values = [
        *(-1, 2**64 - 1, 0, "", "0", 0.1, Decimal("0.1"), np.float32(0.1), 2**53 + 1, 2.0**53),
        *(dt.date(1970, 1, 1), dt.timedelta(0), (), ((),), (0,), (None,), (None, None), ("",)),
        *(("ab", "c"), ("a", "bc"), ("c", "ab"), "é", "e\u0301", "\ud800", "a", "a\0"),
        *(MIDNIGHT[0], MIDNIGHT[3] + np.timedelta64(1, "ns")),
    ]
    assert nu.count(values) == len(values)


def test_long_doubles_are_not_rounded_together():
    values = np.longdouble(0.5) + np.finfo(np.longdouble).eps * np.arange(100)
    assert nu.count(values) == 100


def test_missing_values():
    missing = [
        None,
        np.nan,
        OTHER_NAN,
        np.datetime64("NaT", "s"),
        np.timedelta64("NaT", "s"),
        Decimal("sNaN"),
        np.ma.masked,
    ]
    assert (nu.count(missing), nu.count(missing, dropna=False)) == (0, 1)
    assert (nu.count(["x", None, "y", "x"]), nu.count([""])) == (2, 1)
    sketch = nu.HyperLogLog()
    sketch.add(None)
    assert sketch == nu.HyperLogLog()


def test_wide_values_are_not_truncated():
    assert nu.count(np.linspace(0, 0.999, 1000, dtype=np.float32)) == 1000
    assert nu.count(range(2**63, 2**63 + 1000)) == nu.count(range(2**100, 2**100 + 1000)) == 1000
    assert_near(nu.HyperLogLog().update(np.arange(10_000) << 32), 10_000)


@pytest.mark.parametrize("seed", range(17))
def test_no_seed_is_bad_for_any_length_of_key(seed):
    for size in range(1, 17):
        n = min(256**size, 20_000)
        assert_near(
            nu.HyperLogLog(10, seed=seed).update(i.to_bytes(size, "little") for i in range(n)), n
        )


@pytest.mark.parametrize(
    "container",
    [
        list,
        tuple,
        set,
        frozenset,
        iter,
        collections.deque,
        dict.fromkeys,
        lambda x: array.array("i", x),
        lambda x: memoryview(array.array("q", x)),
    ],
)
def test_containers(container):
    assert nu.MinCount().update(container(range(20_000))) == nu.MinCount().update(np.arange(20_000))


@pytest.mark.parametrize(
    "values",
    [range(0), range(5, -900, -7), range(-(2**63), 2**63, 2**58), range(2**61, -(2**61), -(2**55))],
)
def test_ranges(values):
    assert_reads_as(values, list(values))


def test_ranges_longer_than_a_chunk():
    assert nu.MinCount().update(range(3, 10**6, 3)) == nu.MinCount().update(np.arange(3, 10**6, 3))


def test_strings_are_left_as_they_were():
    text = "é" * 1000 + str(1)
    size = sys.getsizeof(text)
    nu.count([text])
    assert sys.getsizeof(text) == size


@pytest.mark.parametrize(
    "value",
    [
        object(),
        1j,
        [1],
        {1},
        frozenset(),
        {1: 2},
        fractions.Fraction(1, 3),
        np.arange(2),
        np.void(b"ab"),
        np.timedelta64(1, "M"),
        (1, [2]),
        len,
    ],
    ids=lambda x: type(x).__name__,
)
def test_a_value_with_no_rule(value):
    with pytest.raises(TypeError, match="row 9001: expected"):
        nu.count([0] * 9001 + [value])
    with pytest.raises(TypeError):
        nu.HyperLogLog().add(value)


@pytest.mark.parametrize("source", [5, None, 1.5, np.int64(5), np.str_("ab"), dt.date.min])
def test_update_needs_a_column(source):
    with pytest.raises(TypeError, match="use add"):
        nu.count(source)


def nest(depth, copies=1):
    value = 0
    for _ in range(depth):
        value = (value,) * copies
    return value


def test_stated_limits():
    assert nu.count([nest(32), Decimal("1e4299"), Decimal("1e-999999999"), 7**100_000]) == 4
    for value, limit in [
        (nest(33), "32 deep"),
        (nest(100_000), "32 deep"),
        (nest(30, copies=3), "1048576 fields"),
        (Decimal("1e999999999"), "4300 digits"),
        (np.datetime64(1, "ps"), "whole number of nanoseconds"),
    ]:
        with pytest.raises(ValueError, match=f"row 0: .*{limit}"):
            nu.count([value])


def test_a_list_that_shrinks_while_it_is_read():
    class Trap(Decimal):
        def is_finite(self):
            values.clear()
            return True

    values = [1, Trap(2), *range(20_000)]
    assert nu.count(values) == 2


def test_an_iterable_that_fails_keeps_its_own_error():
    def rows():
        yield from range(10)
        raise KeyError("lost")

    with pytest.raises(KeyError, match="lost"):
        nu.count(rows())
