"""The rules of identity for the rarer Python values; objects.pxi has the common ones."""

import datetime as dt
import sys
from typing import Any, NamedTuple

import numpy as np

from nunique._core.codes import Type

# A decimal is a few bytes long even when the integer that it stands for would fill the memory.
MOST_DIGITS = 4300

NANOSECONDS = {
    "W": 7 * 86_400 * 10**9,
    "D": 86_400 * 10**9,
    "h": 3_600 * 10**9,
    "m": 60 * 10**9,
    "s": 10**9,
    "ms": 10**6,
    "us": 10**3,
    "ns": 1,
}
_PER_NANOSECOND = {"ps": 10**3, "fs": 10**6, "as": 10**9}

# NumPy's unit for each of pandas' frequencies that are shorter than a day.
_CLOCK_PERIOD_UNITS = {
    "Hour": "h", "Minute": "m", "Second": "s", "Milli": "ms", "Micro": "us", "Nano": "ns",
}  # fmt: skip


class Encoded(NamedTuple):
    """An item that is already in its bytes."""

    type: Type
    data: bytes


def integer_bytes(x: int) -> bytes:
    """Two's complement: 8 bytes if that is enough, else the fewest that are."""
    size = (~x if x < 0 else x).bit_length() // 8 + 1
    return x.to_bytes(max(size, 8), "little", signed=True)


def simplify(value: Any) -> object:
    """Return the same item as an `Encoded`, or as a value that objects.pxi reads itself."""
    if isinstance(value, np.generic):
        return _simplify_numpy(value)
    if value is np.ma.masked or isinstance(value, np.ma.mvoid):
        return None if value is np.ma.masked else tuple(value)
    if isinstance(value, bytearray):
        return bytes(value)
    if "pandas" in sys.modules:
        if value is imported("pandas", "NA") or value is imported("pandas", "NaT"):
            return None
        if is_instance(value, "pandas", "Timestamp") or is_instance(value, "pandas", "Timedelta"):
            return _simplify_numpy_time(value.asm8)
        if is_instance(value, "pandas", "Period"):
            return _simplify_numpy_time(period_start(value))
        if is_instance(value, "pandas", "Interval"):
            return value.left, value.right
    if isinstance(value, dt.date | dt.timedelta | dt.time):
        return _simplify_time(value)
    if is_instance(value, "decimal", "Decimal"):
        return _simplify_decimal(value)
    if is_instance(value, "uuid", "UUID"):
        return Encoded(Type.UUID, value.bytes)
    raise _no_rule(type(value).__name__)


def imported(module: str, name: str) -> Any:
    """Return a module's attribute without importing it, or else None.

    While another thread imports a module, `sys.modules` has it with only some of its attributes.
    """
    return getattr(sys.modules.get(module), name, None)


def is_instance(value: object, module: str, name: str) -> bool:
    """Check a class without importing it: if nobody has, there is no instance of it."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def period_start(period: Any) -> Any:
    """Return the start of a pandas Period as a datetime64, or the starts of an array of them.

    A period of a day or longer starts at a date.
    """
    unit = _CLOCK_PERIOD_UNITS.get(type(period.freq).__name__, "D")
    # A period's ordinal counts its units from 1970, as a datetime64 does.
    start = period.asfreq("D", "start") if unit == "D" else period
    ticks = start.asi8 if hasattr(start, "asi8") else np.int64(start.ordinal)
    return ticks.view(f"M8[{unit}]")


def _no_rule(name: str) -> TypeError:
    return TypeError(f"expected a number, string, bytes, UUID, time or tuple of those, got {name}")


def _simplify_numpy(value: Any) -> object:
    kind = value.dtype.kind
    if kind in "biu":
        return int(value)
    if kind == "f":
        return float(value) if value.itemsize <= 8 else _simplify_long_double(value)
    if kind in "mM":
        return _simplify_numpy_time(value)
    if value.dtype.names is not None:
        return tuple(value)
    raise _no_rule(type(value).__name__)


def _simplify_long_double(value: Any) -> object:
    if not np.isfinite(value):
        return float(value)
    numerator, denominator = value.as_integer_ratio()
    if denominator == 1:
        return numerator
    if float(value) == value:
        return float(value)
    # Rounding would make one item of two values; a binary fraction is an exact decimal.
    digits = denominator.bit_length() - 1
    return encode_decimal(numerator * 5**digits, -digits)


def _simplify_numpy_time(value: Any) -> Encoded | None:
    if np.isnat(value):
        return None
    is_instant = value.dtype.kind == "M"
    if is_instant and np.datetime_data(value.dtype)[0] in ("Y", "M"):
        value = value.astype("M8[D]")
    unit, multiple = np.datetime_data(value.dtype)
    if unit not in NANOSECONDS and unit not in _PER_NANOSECOND:
        raise TypeError(f"expected a timedelta of a fixed length, got {value.dtype}")
    ticks = int(value.astype(np.int64)) * multiple
    nanoseconds, rest = divmod(ticks * NANOSECONDS.get(unit, 1), _PER_NANOSECOND.get(unit, 1))
    if rest:
        raise ValueError(f"expected a whole number of nanoseconds, got {value!r}")
    return Encoded(Type.INSTANT if is_instant else Type.DURATION, integer_bytes(nanoseconds))


def _simplify_time(value: dt.date | dt.timedelta | dt.time) -> Encoded:
    if isinstance(value, dt.timedelta):
        span = value
    elif isinstance(value, dt.time):
        clock = dt.datetime.combine(dt.date.min, value, tzinfo=None) - dt.datetime.min
        span = clock - (value.utcoffset() or dt.timedelta())
    elif isinstance(value, dt.datetime):
        clock = value.replace(tzinfo=None) - dt.datetime(1970, 1, 1)
        span = clock - (value.utcoffset() or dt.timedelta())
    else:
        span = value - dt.date(1970, 1, 1)
    nanoseconds = span // dt.timedelta(microseconds=1) * 1000
    is_instant = isinstance(value, dt.date)
    return Encoded(Type.INSTANT if is_instant else Type.DURATION, integer_bytes(nanoseconds))


def _simplify_decimal(value: Any) -> object:
    if not value.is_finite():
        return None if value.is_nan() else float(value)
    if not value:
        return 0
    sign, digits, exponent = value.as_tuple()
    if len(digits) + max(exponent, 0) > MOST_DIGITS:
        raise ValueError(f"expected a decimal of at most {MOST_DIGITS} digits, got {value:.3e}")
    coefficient = int(type(value)((sign, digits, 0)))
    while exponent < 0 and coefficient % 10 == 0:
        coefficient, exponent = coefficient // 10, exponent + 1
    if exponent >= 0:
        return coefficient * 10**exponent
    if coefficient % 5 == 0 and value == value.from_float(float(value)):
        return float(value)
    return encode_decimal(coefficient, exponent)


def encode_decimal(coefficient: int, exponent: int) -> Encoded:
    """Encode coefficient * 10**exponent, which must be neither an integer nor exactly a float."""
    return Encoded(Type.DECIMAL, integer_bytes(exponent) + integer_bytes(coefficient))
