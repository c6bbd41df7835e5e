"""The C core's enumerations, in its order."""

from enum import IntEnum

SCHEMES = ("native", "flajolet32", "redis", "postgres", "postgres-int4")


class Kind(IntEnum):
    """`nu_kind`, under the names of the classes."""

    HyperLogLog = 1
    UltraLogLog = 2
    ExaLogLog = 3
    LinearCounter = 4
    MinCount = 5
    ExpSketch = 6


class Type(IntEnum):
    """`nu_type`."""

    MISSING = 0
    INTEGER = 1
    FLOAT = 2
    DECIMAL = 3
    TEXT = 4
    BYTES = 5
    UUID = 6
    INSTANT = 7
    DURATION = 8
    ROW = 9


class Layout(IntEnum):
    """`nu_layout`."""

    SIGNED = 0
    UNSIGNED = 1
    BOOLEANS = 2
    BITS = 3
    FLOATS = 4
    TICKS = 5
    DECIMALS = 6
    UINT128 = 7
    FIXED = 8
    PADDED = 9
    UCS4 = 10
    OFFSETS = 11
    VIEWS = 12
    ITEMS = 13
    DICTIONARY = 14
    RUNS = 15
    ROWS = 16
    NULLS = 17
