# cython: language_level=3, freethreading_compatible=True
"""The C core's enumerations. They are apart from _native so that identity.py can import them."""

from enum import IntEnum

from nunique._core cimport c


class Kind(IntEnum):
    """`nu_kind`, under the names of the classes."""

    HyperLogLog = c.NU_HYPERLOGLOG
    UltraLogLog = c.NU_ULTRALOGLOG
    ExaLogLog = c.NU_EXALOGLOG
    LinearCounter = c.NU_LINEAR_COUNTER
    MinCount = c.NU_MINCOUNT
    ExpSketch = c.NU_EXPSKETCH
    TupleSketch = c.NU_TUPLESKETCH


class Type(IntEnum):
    """`nu_type`."""

    MISSING = c.NU_MISSING
    INTEGER = c.NU_INTEGER
    FLOAT = c.NU_FLOAT
    DECIMAL = c.NU_DECIMAL
    TEXT = c.NU_TEXT
    BYTES = c.NU_BYTES
    UUID = c.NU_UUID
    INSTANT = c.NU_INSTANT
    DURATION = c.NU_DURATION
    ROW = c.NU_ROW


class Layout(IntEnum):
    """`nu_layout`."""

    SIGNED = c.NU_LAYOUT_SIGNED
    UNSIGNED = c.NU_LAYOUT_UNSIGNED
    BOOLEANS = c.NU_LAYOUT_BOOLEANS
    BITS = c.NU_LAYOUT_BITS
    FLOATS = c.NU_LAYOUT_FLOATS
    TICKS = c.NU_LAYOUT_TICKS
    DECIMALS = c.NU_LAYOUT_DECIMALS
    UINT128 = c.NU_LAYOUT_UINT128
    FIXED = c.NU_LAYOUT_FIXED
    PADDED = c.NU_LAYOUT_PADDED
    UCS4 = c.NU_LAYOUT_UCS4
    OFFSETS = c.NU_LAYOUT_OFFSETS
    VIEWS = c.NU_LAYOUT_VIEWS
    ITEMS = c.NU_LAYOUT_ITEMS
    DICTIONARY = c.NU_LAYOUT_DICTIONARY
    RUNS = c.NU_LAYOUT_RUNS
    ROWS = c.NU_LAYOUT_ROWS
    NULLS = c.NU_LAYOUT_NULLS


class Fault(IntEnum):
    """`nu_fault`."""

    ROW_TOO_LONG = c.NU_ROW_TOO_LONG
    STRAY_QUOTE = c.NU_STRAY_QUOTE
    WRONG_WIDTH = c.NU_WRONG_WIDTH
    NOT_JSON = c.NU_NOT_JSON
    NOT_AN_OBJECT = c.NU_NOT_AN_OBJECT
    OBJECT_AS_VALUE = c.NU_OBJECT_AS_VALUE
    TOO_DEEP = c.NU_TOO_DEEP
    TOO_MANY_NAMES = c.NU_TOO_MANY_NAMES
    NOT_A_LOG_LINE = c.NU_NOT_A_LOG_LINE


class StoredForm(IntEnum):
    """`nu_stored_form`."""

    FIXED = c.NU_STORED_FIXED
    BIG_ENDIAN = c.NU_STORED_BIG_ENDIAN
    STRINGS = c.NU_STORED_STRINGS
    BOOLEANS = c.NU_STORED_BOOLEANS
