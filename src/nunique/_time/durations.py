"""Lengths of time, either elapsed or by the calendar, and the text that spells them."""

import datetime as dt
import re
from functools import lru_cache
from typing import NamedTuple

from nunique._core.identity import NANOSECONDS

DAY, HOUR, SECOND = (NANOSECONDS[unit] for unit in "Dhs")

_A_MONDAY = -3


class Duration(NamedTuple):
    """Calendar months, calendar days or elapsed nanoseconds. At most one of them is not zero."""

    months: int = 0
    days: int = 0
    nanoseconds: int = 0
    is_in_weeks: bool = False  # Steps of weeks start on a Monday, and those of "7d" do not.

    @property
    def longest(self) -> int:
        """The most nanoseconds that it can cover, but for a change of the clocks."""
        return abs((31 * self.months + self.days) * DAY + self.nanoseconds)

    @property
    def average(self) -> int:
        """The nanoseconds that it covers in the long run: 400 years have 146,097 days."""
        return self.months * 146_097 * DAY // 4_800 + self.days * DAY + self.nanoseconds

    @property
    def first_day(self) -> int:
        """A day on which steps of this length start, counted from 1970."""
        return _A_MONDAY if self.is_in_weeks else 0

    def spelt(self) -> str | None:
        """Return the shortest text for it, or None if it is no whole number of seconds."""
        for name, unit in reversed(_UNITS.items()):
            for own, size in zip(self[:3], unit[:3], strict=True):
                if own and size and not own % size and unit.is_in_weeks == self.is_in_weeks:
                    return f"{own // size}{name}"
        return None

    def times(self, factor: int) -> "Duration":
        months, days, nanoseconds = (factor * x for x in self[:3])
        return Duration(months, days, nanoseconds, self.is_in_weeks)

    def fixed_length(self, zone: dt.tzinfo | None) -> int | None:
        """Return the nanoseconds, or None if they depend on where the duration starts."""
        if self.months or (self.days and zone is not None):
            return None
        return self.days * DAY + self.nanoseconds


# NumPy can count the days of this many years.
_MOST_DIGITS = 15

_UNITS = {
    "s": Duration(nanoseconds=SECOND),
    "m": Duration(nanoseconds=60 * SECOND),
    "h": Duration(nanoseconds=HOUR),
    "d": Duration(days=1),
    "w": Duration(days=7, is_in_weeks=True),
    "mo": Duration(months=1),
    "y": Duration(months=12),
}


@lru_cache(maxsize=64)
def parse_duration(text: str, label: str) -> Duration:
    """Read text such as "7d" or "-3mo". `label` names it in errors."""
    match = re.fullmatch(r"(-?[0-9]+)([A-Za-z]+)", text)
    if not match or match[2].lower() not in _UNITS:
        raise ValueError(
            f"expected {label} to be a whole number and one of the units {', '.join(_UNITS)}, "
            f"as in '7d', got {text!r}"
        )
    count, unit = match.groups()
    if len(count.lstrip("-")) > _MOST_DIGITS:
        raise ValueError(f"expected {label} to have at most {_MOST_DIGITS} digits, got {text!r}")
    if unit == "M":
        raise ValueError(
            f"expected {label} to be '{count}m' for minutes or '{count}mo' for months, "
            f"got the ambiguous {text!r}"
        )
    return _UNITS[unit.lower()].times(int(count))
