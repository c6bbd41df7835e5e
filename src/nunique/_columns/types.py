"""The type of a column, and how two types widen. No other module reads Arrow's format strings."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

# NumPy's units of time, coarsest first. Arrow's letter for each is its first.
UNITS = ("D", "s", "ms", "us", "ns")

_FAMILIES = {
    **dict.fromkeys(["bool", "int", "uint", "float", "decimal"], "numbers"),
    **dict.fromkeys(["binary", "fixed binary"], "bytes"),
    **dict.fromkeys(["date", "timestamp"], "dates"),
    "time": "times of day",
    "duration": "durations",
    "uuid": "UUIDs",
    "null": "missing values",
}
_KINDS = {
    **{family: family for family in ("numbers", "text", "UUIDs", "durations")},
    **{"bytes": "text", "dates": "times", "times of day": "durations"},
}


class ColumnType(NamedTuple):
    """A parsed Arrow type."""

    format: str  # Arrow's format string, as a `Column` and a pickle hold it
    name: str  # "text", "struct", a key of `_FAMILIES`, or a type that cannot be counted
    width: int = 0  # the bytes of a value; for strings, of an offset or a view
    unit: str = ""
    zone: str = ""
    precision: int = 0  # 0 for a decimal that is as wide as its values need
    scale: int = 0
    fields: tuple[tuple[str, "ColumnType"], ...] = ()

    @property
    def family(self) -> str:
        """What messages call the values. Types widen within a family, and never across."""
        if self.name == "struct":
            return f"rows of {len(self.fields)}"
        return _FAMILIES.get(self.name, self.name)

    @property
    def kind(self) -> str | None:
        """The kind of value. Items of two kinds are never equal. None where that is not known."""
        return _KINDS.get(self.family)

    @property
    def dtype(self) -> np.dtype[Any] | None:
        """NumPy's dtype, for the numbers that have one."""
        is_plain = self.name in ("bool", "int", "uint", "float") and self.width <= 8
        return np.dtype(f"{self.name[0]}{self.width}") if is_plain else None

    @property
    def is_short_float(self) -> bool:
        """Whether this is a float whose 0.1 differs from Python's."""
        return self.name == "float" and self.width < 8

    @property
    def is_time(self) -> bool:
        return bool(self.unit)

    @property
    def is_quantity(self) -> bool:
        """Whether the values, if there are any, are held as numbers or as nanoseconds."""
        return self.is_time or self.family in ("numbers", "missing values")


_SIMPLE_FORMATS = {
    **{letter: ("int", 1 << i) for i, letter in enumerate("csil")},
    **{letter: ("uint", 1 << i) for i, letter in enumerate("CSIL")},
    **{letter: ("float", 2 << i) for i, letter in enumerate("efg")},
    "n": ("null", 0), "b": ("bool", 1), "+s": ("struct", 0), "+r": ("run-end encoded", 0),
    "u": ("text", 4), "U": ("text", 8), "vu": ("text", 16),
    "z": ("binary", 4), "Z": ("binary", 8), "vz": ("binary", 16),
    # Arrow has no format for these. The first two are ours, and the others are Polars'.
    "uuid": ("uuid", 16), "d:": ("decimal", 0), "_pli128": ("int", 16), "_plu128": ("uint", 16),
}  # fmt: skip
_TIME_PREFIXES = {"date": "td", "timestamp": "ts", "time": "tt", "duration": "tD"}
_UNCOUNTABLE_PREFIXES = {
    **dict.fromkeys(["+l", "+L", "+w", "+v"], "list"),
    **{"+m": "map", "+u": "union", "ti": "interval"},
}


@lru_cache(maxsize=1024)
def parse_type(format: str) -> ColumnType:
    """Parse one of Arrow's format strings. A struct comes back with no fields."""
    if format in _SIMPLE_FORMATS:
        return ColumnType(format, *_SIMPLE_FORMATS[format])
    if match := re.fullmatch(r"w:(\d+)", format):
        return ColumnType(format, "fixed binary", int(match[1]))
    if match := re.fullmatch(r"d:(\d+),(-?\d+)(?:,(\d+))?", format):
        precision, scale, bits = map(int, match.groups("128"))
        return ColumnType(format, "decimal", bits // 8, precision=precision, scale=scale)
    if re.fullmatch(r"td[Dm]|t[tD][smun]|ts[smun]:.*", format, re.DOTALL):
        name = next(x for x, prefix in _TIME_PREFIXES.items() if format.startswith(prefix))
        unit = next(x for x in UNITS if x[0] == format[2])
        width = 4 if format in ("tdD", "tts", "ttm") else 8
        return ColumnType(format, name, width, unit, zone=format[4:])
    return ColumnType(format, _UNCOUNTABLE_PREFIXES.get(format[:2], "type"))


NULL, BOOLEAN, INT64, FLOAT64, TEXT, BINARY, UUID, DATE, ANY_DECIMAL, STRUCT = map(
    parse_type, ["n", "b", "l", "g", "u", "z", "uuid", "tdD", "d:", "+s"]
)
LARGE_TEXT, LARGE_BINARY = map(parse_type, "UZ")

_NUMBER_TYPES = {x.dtype.str[1:]: x for x in map(parse_type, "bcsilCSILefg") if x.dtype}


def number_type(dtype: np.dtype[Any]) -> ColumnType | None:
    """Return the type of one of NumPy's numbers, if Arrow has it."""
    return _NUMBER_TYPES.get(dtype.str[1:])


def time_type(name: str, unit: str, zone: str = "") -> ColumnType:
    """Return a date, timestamp, time or duration."""
    suffix = f":{zone}" if name == "timestamp" else ""
    return parse_type(_TIME_PREFIXES[name] + unit[0] + suffix)


def numpy_time_type(dtype: np.dtype[Any], zone: str = "") -> ColumnType:
    """Return the type of a datetime64 or a timedelta64."""
    unit = np.datetime_data(dtype)[0]
    if dtype.kind == "M" and unit in ("Y", "M", "W", "D"):
        return DATE
    name = "timestamp" if dtype.kind == "M" else "duration"
    return time_type(name, unit if unit in ("ms", "us", "ns") else "s", zone)


def struct_type(fields: Iterable[tuple[str, ColumnType]]) -> ColumnType:
    return STRUCT._replace(fields=tuple(fields))


def widen(name: str, a: ColumnType, b: ColumnType) -> ColumnType:
    """Return the type that holds the values of both. `name` is the key's, for the error."""
    if a == b or NULL in (a, b):
        return b if a == NULL else a
    if a.family != b.family:
        raise TypeError(f"expected key {name!r} to hold one type, got {a.family} and {b.family}")
    if a.name == "struct":
        pairs = zip(a.fields, b.fields, strict=True)
        return struct_type((field, widen(name, x, y)) for (field, x), (_, y) in pairs)
    if a.family == "numbers":
        return _widen_numbers(a.dtype, b.dtype)
    if a.family in ("text", "bytes"):
        return LARGE_TEXT if a.family == "text" else LARGE_BINARY
    unit = max(a.unit, b.unit, key=UNITS.index)
    zone = a.zone if a.zone == b.zone else "UTC"
    return time_type(a.name if a.name == b.name else "timestamp", unit, zone)


def loosely_widen(a: ColumnType, b: ColumnType) -> ColumnType:
    """Return a type of both's kind of value: NULL if they differ in that, or neither has one."""
    if not (a.kind and b.kind):
        return a if a.kind else b if b.kind else NULL
    if a.family == b.family:
        return widen("", a, b)
    return a if a.kind == b.kind else NULL


def _widen_numbers(a: np.dtype[Any] | None, b: np.dtype[Any] | None) -> ColumnType:
    if a is None or b is None:
        return ANY_DECIMAL
    wider = np.promote_types(a, b)
    # NumPy makes floats of uint64 with a signed type; here the values decide when they are read.
    is_whole = "f" not in (a.kind, b.kind)
    return INT64 if is_whole and wider.kind == "f" else _NUMBER_TYPES[wider.str[1:]]
