"""A key of numbers or times, as exact positions on a line that can be stepped along.

A position is an integer, which for a time is its nanoseconds. Other numbers are the fractions that
they print as, so that 0.3 less 0.1 is 0.2; an infinity stays a float, and never moves.
"""

import datetime as dt
import math
from numbers import Integral, Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nunique._columns.types import BOOLEAN, FLOAT64, INT64, UNITS, ColumnType, time_type
from nunique._columns.values import Values
from nunique._columns.zones import time_zone
from nunique._core._native import Column, address, stage_objects
from nunique._core.codes import Layout, Type
from nunique._core.identity import NANOSECONDS, Encoded, integer_bytes, simplify
from nunique._errors import warn_input
from nunique._time import calendar
from nunique._time.durations import DAY, Duration, parse_duration

Positions = NDArray[Any]

# A `Duration`, or on a key of numbers an exact number.
Length = Any


class Axis:
    """Arithmetic on the values of one key, in its own zone."""

    def __init__(self, name: str, key_type: ColumnType) -> None:
        if not key_type.is_quantity:
            raise TypeError(
                f"expected key {name!r} to hold numbers or times, got {key_type.family}"
            )
        self.name, self.type = name, key_type
        self.zone = time_zone(key_type.zone) if key_type.zone not in ("", "UTC") else None
        if self.zone is dt.UTC and key_type.zone[0] not in "+-":
            warn_input(
                f"this machine does not know the zone {key_type.zone!r} of key {name!r}, so UTC "
                "stands in for it; check its spelling, or install the package tzdata"
            )

    # Lengths

    def length(self, given: Any, role: str, *, may_be_negative: bool = False) -> Length:
        """Read a window, a step or a shift, as `role` calls it in errors."""
        label = f"{role} over key {self.name!r}"
        length = self._read_length(given, label)
        size = length.average if isinstance(length, Duration) else length
        if not (-math.inf if may_be_negative else 0) < size < math.inf:
            expected = "finite" if may_be_negative else "positive"
            raise ValueError(f"expected {label} to be {expected}, got {given!r}")
        return length

    def _read_length(self, given: Any, label: str) -> Length:
        family = self.type.family
        if isinstance(given, str) and family != "numbers":
            length = parse_duration(given, label)
            if length.months and family in ("durations", "times of day"):
                raise TypeError(
                    f"expected {label} to have a fixed length on {family}, got {given!r}"
                )
            may_have_weeks = family in ("dates", "missing values")
            return length if may_have_weeks else length._replace(is_in_weeks=False)
        if isinstance(given, dt.timedelta | np.timedelta64) and family != "numbers":
            if not isinstance(encoded := simplify(given), Encoded):
                raise ValueError(f"expected {label} to be positive, got {given!r}")
            return Duration(nanoseconds=int.from_bytes(encoded.data, "little", signed=True))
        if isinstance(given, Number) and not isinstance(given, bool | complex | np.timedelta64):
            if isinstance(given, Integral) and family == "dates":
                return Duration(days=int(given))
            if family in ("numbers", "missing values"):
                return _as_position(int(given) if isinstance(given, Integral) else given)
        durations = "a timedelta or text such as '1h'"
        expected = {"numbers": "a number", "dates": f"a whole number of days, {durations}"}
        raise TypeError(f"expected {label} to be {expected.get(family, durations)}, got {given!r}")

    # Arithmetic

    def truncate(self, positions: Positions, step: Length) -> Positions:
        if isinstance(step, Duration):
            return calendar.truncate(positions, step, self.zone)
        positions = _with_room(positions, step)
        if positions.dtype == object:
            return _objects([x if isinstance(x, float) else x - x % step for x in positions])
        return np.asarray(positions - positions % step)

    def add(self, positions: Positions, length: Length) -> Positions:
        if isinstance(length, Duration):
            return calendar.add(positions, length, self.zone)
        positions = _with_room(positions, length)
        if positions.dtype == object:
            return _objects([x if isinstance(x, float) else x + length for x in positions])
        return np.asarray(positions + length)

    def window_starts(self, positions: Positions, window: Length) -> Positions:
        """Return the last position that is outside the window that ends at each."""
        if isinstance(window, Duration):
            return calendar.window_starts(positions, window, self.zone)
        return self.add(positions, -window)

    def count_steps(self, first: Any, last: Any, step: Length) -> int:
        """Return about how many positions `steps` would give: at most one too few or too many."""
        return int((last - first) // (step.average if isinstance(step, Duration) else step)) + 1

    def steps(self, first: Any, last: Any, step: Length) -> Positions:
        """Return the positions from `first` up to `last` that are whole steps from the first."""
        multiples = np.arange(self.count_steps(first, last, step) + 1)
        if not isinstance(step, Duration):
            found = _with_room(multiples, len(multiples) * step) * step
            found = self.add(found, first)
        else:
            start = _from_numbers([first])
            found = calendar.add(start, step, self.zone, multiples)
            if step.nanoseconds and self.truncate(start, step)[0] == first:
                found = self.truncate(found, step)
            found = np.unique(found)  # The clocks can skip a whole step.
        return np.asarray(found[found <= last])

    # Back to keys

    def type_after(self, length: Length) -> ColumnType:
        """Return a type that holds the key's values after arithmetic with this length."""
        if isinstance(length, Duration):
            if self.type.name != "date" or not length.nanoseconds % DAY:
                return self.type
            unit = next(x for x in UNITS if not length.nanoseconds % NANOSECONDS[x])
            return time_type("timestamp", unit)
        if (
            self.type.dtype is not None
            and not self.type.is_short_float
            and not isinstance(length, int)
        ):
            return FLOAT64
        return INT64 if self.type == BOOLEAN else self.type

    def column(self, positions: Positions, is_missing: NDArray[np.bool_] | None = None) -> Column:
        """Return positions as a column of the key's values."""
        item_type = {"numbers": Type.INTEGER, "dates": Type.INSTANT}.get(
            self.type.family, Type.DURATION
        )
        if positions.dtype == object:
            values = [self._as_item(x, item_type) for x in positions]
            for row in [] if is_missing is None else np.flatnonzero(is_missing).tolist():
                values[row] = None
            return stage_objects(values)
        positions = np.ascontiguousarray(positions, np.int64)
        return Column(
            Layout.SIGNED if item_type == Type.INTEGER else Layout.TICKS,
            len(positions),
            self.type.format,
            (positions, is_missing),
            type=item_type,
            values=address(positions),
            width=8,
            scale=int(item_type != Type.INTEGER),
            mask=0 if is_missing is None else address(is_missing),
        )

    def _as_item(self, position: Any, item_type: Type) -> Any:
        if isinstance(position, float):
            return position
        if position.denominator == 1:
            return Encoded(item_type, integer_bytes(int(position)))
        if self.type.dtype is not None:
            return _rounded(float(position), self.type)
        from decimal import Context

        digits = position.numerator.bit_length() + position.denominator.bit_length()
        return Context(prec=digits).divide(position.numerator, position.denominator)


def positions_of(values: Values) -> Positions:
    """Return each value's position. A missing one has 0."""
    numbers = values.numbers()
    if numbers is not None and numbers.dtype.kind != "f":
        return calendar.with_room(numbers, 0)
    exact = values.exact_numbers()
    if values.type.is_short_float:
        exact = [np.dtype(values.type.dtype).type(x) if type(x) is float else x for x in exact]
    return _objects([_as_position(x or 0) for x in exact])


def _rounded(number: float, key_type: ColumnType) -> float:
    """Return the nearest number of a short float's type, if it has any near."""
    if not key_type.is_short_float:
        return number
    dtype = np.dtype(key_type.dtype)
    return float(dtype.type(number)) if abs(number) <= float(np.finfo(dtype).max) else number


def _as_position(number: Any) -> Any:
    if isinstance(number, int):
        return number
    from fractions import Fraction

    if not math.isfinite(number):
        return float(number)
    exact = Fraction(str(number))
    return int(exact) if exact.denominator == 1 else exact


def _with_room(positions: Positions, length: Any) -> Positions:
    if isinstance(length, int):
        return calendar.with_room(positions, abs(length))
    return positions.astype(object)


def _objects(values: list[Any]) -> Positions:
    return np.array(values, object)


def _from_numbers(integers: list[int]) -> Positions:
    return np.array(integers, np.int64 if max(map(abs, integers)) < 2**63 else object)
