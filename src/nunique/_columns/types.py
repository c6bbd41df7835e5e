"""The type of a key column, and how it widens. Types are written as Arrow's format strings."""

import datetime as dt
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from nunique._columns.arrow import UUID_FORMAT
from nunique._columns.ndarrays import NUMBER_FORMATS, UNIT_LETTERS
from nunique._columns.series import INTERVAL_FIELDS, zone_name
from nunique._core._native import Column, stage_objects
from nunique._core.codes import Layout
from nunique._core.identity import is_instance, period_start
from nunique._errors import warn_input

DTYPES = {format: np.dtype(code) for code, format in NUMBER_FORMATS.items()}

# Their 0.1 is not Python's.
SHORT_FLOATS = ("e", "f")

# Coarsest first; a date's unit is D.
UNIT_ORDER = "Dsmun"

# A decimal whose precision and scale are whatever its values need.
ANY_DECIMAL = "d:"


class KeyType(NamedTuple):
    format: str = "n"
    fields: tuple[tuple[str, "KeyType"], ...] = ()

    @property
    def family(self) -> str:
        """Types widen within a family, and never across."""
        format = self.format
        if format in DTYPES or format.startswith(("d:", "_pl")):
            return "numbers"
        if format in ("u", "U", "vu"):
            return "text"
        if format in ("z", "Z", "vz") or format.startswith("w:"):
            return "bytes"
        if format == "+s":
            return f"rows of {len(self.fields)}"
        names = {"td": "dates", "ts": "dates", "tt": "times of day", "tD": "durations"}
        return {"n": "missing values", UUID_FORMAT: "UUIDs"}.get(format) or names[format[:2]]

    @property
    def is_time(self) -> bool:
        return self.family in ("dates", "durations", "times of day")

    @property
    def is_quantity(self) -> bool:
        """Whether the values, if there are any, are held as numbers or as nanoseconds."""
        return self.is_time or self.family in ("numbers", "missing values")

    @property
    def zone(self) -> str:
        return self.format[4:] if self.format.startswith("ts") else ""


def widen(name: str, a: KeyType, b: KeyType) -> KeyType:
    """Return the type that holds the values of both."""
    if a == b or "n" in (a.format, b.format):
        return b if a.format == "n" else a
    if a.family != b.family:
        raise TypeError(f"expected key {name!r} to hold one type, got {a.family} and {b.family}")
    if a.format == "+s":
        pairs = zip(a.fields, b.fields, strict=True)
        return KeyType("+s", tuple((field, widen(name, x, y)) for (field, x), (_, y) in pairs))
    if a.family == "numbers":
        return KeyType(_widen_numbers(a.format, b.format))
    if a.family in ("text", "bytes"):
        return KeyType("U" if a.family == "text" else "Z")
    unit = max(a.format[2], b.format[2], key=UNIT_ORDER.index)
    if a.format[:2] == b.format[:2] != "ts":
        return KeyType(a.format[:2] + unit)
    return KeyType(f"ts{unit}:{a.zone if a.zone == b.zone else 'UTC'}")


def warn_of_a_lone_zone(name: str, a: KeyType, b: KeyType) -> None:
    """Warn if one table's local midnights are about to meet another's dates, and miss them."""
    zone = a.zone or b.zone
    if a.family == b.family and not (a.zone and b.zone) and zone not in ("", "UTC", "+00:00"):
        warn_input(
            f"key {name!r} is in the zone {zone} on one side and has none on the other, where it "
            "is taken to be UTC: so the same day is two groups. Give both a zone, or neither, as "
            f"with assign({name}=lambda keys: [x.replace(tzinfo=None) for x in keys[{name!r}]])"
        )


def _widen_numbers(a: str, b: str) -> str:
    if a not in DTYPES or b not in DTYPES:
        return ANY_DECIMAL
    wider = np.promote_types(DTYPES[a], DTYPES[b])
    # NumPy makes floats of uint64 with a signed type; here the values decide when they are read.
    is_whole = "f" not in (DTYPES[a].kind, DTYPES[b].kind)
    return "l" if is_whole and wider.kind == "f" else NUMBER_FORMATS[wider.str[1:]]


def type_of(name: str, column: Column) -> KeyType:
    if column.format is None:
        return _type_of_objects(name, column.objects())
    if column.format != "+s":
        return KeyType(column.format)
    if column.layout != Layout.ROWS:
        return type_of(name, column.children[1])
    fields = (type_of(name, child) for child in column.children)
    return KeyType("+s", tuple(zip(column.names, fields, strict=True)))


def _type_of_objects(name: str, values: list[Any]) -> KeyType:
    examples = list({type(value): value for value in values}.values())
    if any(map(_has_zone_or_unit, examples)):
        examples = list({(type(x), _zone_or_unit(x)): x for x in values}.values())
    types = [KeyType(_format_of(x)) for x in examples if not _is_row(x)]
    if len(types) < len(examples):
        types.append(_type_of_rows(name, list(filter(_is_row, values))))
    return reduce(lambda a, b: widen(name, a, b), types, KeyType())


def as_example(value: object, key_type: KeyType) -> object:
    """Return a value that the key has taken, if any of its class and zone would fit; else None."""
    has_own_type = _is_row(value) or (
        _has_zone_or_unit(value) and not isinstance(value, dt.datetime)
    )
    is_missing = not stage_objects([value]).objects()
    if has_own_type or is_missing or KeyType(_format_of(value)).family != key_type.family:
        return None
    return value


def _has_zone_or_unit(value: object) -> bool:
    return isinstance(value, dt.datetime | np.datetime64 | np.timedelta64) or _is_period(value)


def _zone_or_unit(value: Any) -> object:
    if _is_period(value):
        return type(value.freq)
    if isinstance(value, dt.datetime):
        return value.tzinfo and zone_name(value.tzinfo)
    return getattr(value, "dtype", None)


def _is_row(value: object) -> bool:
    return isinstance(value, tuple | np.void | np.ma.mvoid) or _is_interval(value)


def _is_period(value: object) -> bool:
    return is_instance(value, "pandas", "Period")


def _is_interval(value: object) -> bool:
    return is_instance(value, "pandas", "Interval")


def _type_of_rows(name: str, rows: list[Any]) -> KeyType:
    are_intervals = all(map(_is_interval, rows))
    rows = [(x.left, x.right) if _is_interval(x) else x for x in rows]
    if len(set(map(len, rows))) > 1:
        raise TypeError(f"expected key {name!r} to hold tuples of one length")
    columns = (stage_objects(list(field)) for field in zip(*rows, strict=True))
    types = [type_of(name, column) for column in columns]
    names = INTERVAL_FIELDS if are_intervals else [f"f{i}" for i in range(len(types))]
    return KeyType("+s", tuple(zip(names, types, strict=True)))


def _format_of(value: Any) -> str:
    if _is_period(value):
        value = period_start(value)
    if isinstance(value, np.datetime64 | np.timedelta64):
        unit = np.datetime_data(value.dtype)[0]
        letter = UNIT_LETTERS.get(unit, "s")
        if isinstance(value, np.timedelta64):
            return f"tD{letter}"
        return "tdD" if unit in ("Y", "M", "W", "D") else f"ts{letter}:"
    if isinstance(value, np.number | np.bool_):
        return NUMBER_FORMATS.get(value.dtype.str[1:], "g")
    if isinstance(value, dt.datetime):
        return f"tsu:{zone_name(value.tzinfo) if value.tzinfo else ''}"
    formats = {
        bool: "b", int: "l", float: "g", str: "u", bytes: "z", bytearray: "z", dt.date: "tdD",
        dt.time: "ttu", dt.timedelta: "tDu",
    }  # fmt: skip
    other = ANY_DECIMAL if hasattr(value, "as_tuple") else UUID_FORMAT
    return next((format for cls, format in formats.items() if isinstance(value, cls)), other)
