"""docs/identity.md and docs/format.md in plain Python, sharing no code with the library."""

import datetime as dt
import math
import struct
import uuid
from decimal import Decimal
from fractions import Fraction

import numpy as np

from nunique._columns import read
from nunique._core._native import hash_column

MASK = 2**64 - 1
C1, C2 = 0x87C37B91114253D5, 0x4CF5AD432745937F
GOLDEN = 0x9E3779B97F4A7C15


def rotate(x, by):
    x &= MASK
    return (x << by | x >> (64 - by)) & MASK


def avalanche(x):
    x &= MASK
    for factor in (0xFF51AFD7ED558CCD, 0xC4CEB9FE1A85EC53):
        x = (x ^ x >> 33) * factor & MASK
    return x ^ x >> 33


def murmur(data, start):
    a = b = start
    for at in range(0, len(data), 16):
        block = data[at : at + 16]
        k1, k2 = struct.unpack("<2Q", block.ljust(16, b"\0"))
        a ^= rotate(k1 * C1, 31) * C2 & MASK
        if len(block) == 16:
            a = ((rotate(a, 27) + b) * 5 + 0x52DCE729) & MASK
        b ^= rotate(k2 * C2, 33) * C1 & MASK
        if len(block) == 16:
            b = ((rotate(b, 31) + a) * 5 + 0x38495AB5) & MASK
    a, b = a ^ len(data), b ^ len(data)
    a, b = avalanche(a + b), avalanche(a + 2 * b)
    return (a + b) & MASK, (a + 2 * b) & MASK


def integer(x):
    size = 8
    while not -(256**size) <= 2 * x < 256**size:
        size += 1
    return x.to_bytes(size, "little", signed=True)


def nanoseconds(span):
    return integer(((span.days * 86_400 + span.seconds) * 10**6 + span.microseconds) * 1000)


def number(x):
    if x in (math.inf, -math.inf):
        return 0, struct.pack("<d", x)
    exact = Fraction(x)
    if exact.denominator == 1:
        return 0, integer(exact.numerator)
    if abs(exact) < 2**53 and Fraction(float(exact)) == exact:
        return 0, struct.pack("<d", x)
    digits = 1
    while (exact * 10**digits).denominator > 1:
        digits += 1
    return 3, integer(-digits) + integer(int(exact * 10**digits))


def identify(x, seed):
    """Return a value's kind and bytes."""
    if x is None or x != x:
        return 5, b""
    if isinstance(x, int | float | Decimal):
        return number(x)
    if isinstance(x, str | bytes | uuid.UUID):
        return 0, x.encode("utf-8", "surrogatepass") if isinstance(x, str) else getattr(
            x, "bytes", x
        )
    if isinstance(x, dt.datetime):
        return 1, nanoseconds(x - dt.datetime(1970, 1, 1, tzinfo=x.tzinfo and dt.UTC))
    if isinstance(x, dt.date):
        return 1, nanoseconds(x - dt.date(1970, 1, 1))
    if isinstance(x, dt.time):
        x = dt.timedelta(
            hours=x.hour, minutes=x.minute, seconds=x.second, microseconds=x.microsecond
        )
    if isinstance(x, dt.timedelta):
        return 2, nanoseconds(x)
    return 4, b"".join(struct.pack("<2Q", *hash_of(field, seed)) for field in x)


def hash_of(x, seed=0):
    kind, data = identify(x, seed)
    return murmur(data, 9001 + seed + kind * 2**40)


def hashes_read_from(column, seed=0):
    """Return the hash of each row, as the library's readers and kernels give it."""
    return [tuple(pair) for chunk in read(column) for pair in hash_column(chunk, seed).tolist()]


def assert_reads_as(column, values):
    """Check each row's hash, and then the sieves, which take other paths."""
    import nunique as nu

    assert hashes_read_from(column) == [hash_of(x) for x in values]
    for dropna in (True, False):
        kept = {hash_of(x)[0] >> 1 for x in values if not dropna or identify(x, 0)[0] != 5}
        assert nu.MinCount(10**5).update(column, dropna=dropna).registers.tolist() == sorted(kept)


def loglog_registers(items, p, t=0, d=0):
    seen = [{0} for _ in range(2**p)]
    for h1, h2 in map(hash_of, items):
        zeros = min(64 - h2.bit_length(), 62)
        seen[h1 % 2**p].add((zeros << t) + (h1 >> 24) % 2**t + 1)
    return [max(s) << d | sum(1 << d - g for g in range(1, d + 1) if max(s) - g in s) for s in seen]


def exp_registers(pairs, m):
    """ExpSketch with no shortcuts, and with the system's logarithm."""
    times = np.full(m, math.inf)
    for item, weight in pairs:
        draw = counter = hash_of(item)[0] & ~1
        elapsed = 0.0
        while (
            elapsed := elapsed - math.log1p(-((draw >> 12) + 0.5) / 2**52)
        ) / weight < times.max():
            register = avalanche(counter + GOLDEN) * m >> 64
            times[register] = min(times[register], elapsed / weight)
            draw = avalanche(counter := counter + 2 * GOLDEN)
    return times
