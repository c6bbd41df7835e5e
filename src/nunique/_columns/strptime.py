"""Dates and times in a format that the user gives, as `datetime.strptime` reads them."""

import datetime as dt
import re
from functools import lru_cache

# Each part differs from the default that strptime gives a part which the format lacks.
_SAMPLE = dt.datetime(2001, 11, 23, 14, 45, 56, tzinfo=dt.UTC)

_YEAR_DIRECTIVES = {"Y", "y", "G", "c", "x"}


@lru_cache(maxsize=256)
def check_format(format: str) -> None:
    """Refuse a format that strptime cannot use, or with which it would make up part of a date."""
    directives = set(re.findall("%(.)", format))
    if "Z" in directives:
        raise _bad_format(format, "%Z ignores the zone; use %z, or spell out the zone's name")
    if not directives & _YEAR_DIRECTIVES:
        raise _bad_format(format, "it has no year, %Y or %y")
    try:
        parsed = dt.datetime.strptime(_SAMPLE.strftime(format), format)
    except (ValueError, re.error) as error:
        raise _bad_format(format, str(error)) from None
    if "d" in directives and parsed.month != _SAMPLE.month:
        raise _bad_format(format, "it has a day but no month, which is %m")


def _bad_format(format: str, reason: str) -> ValueError:
    return ValueError(f"expected a format for strptime, such as %d/%m/%Y, got {format!r}: {reason}")


@lru_cache(maxsize=1 << 14)  # Most texts come again in the next batch.
def parse_time(text: str, format: str) -> dt.datetime | None:
    """Return the time, or None for blank text. Raise ValueError if the text does not fit."""
    if not (text := text.strip()):
        return None
    width = _width_in_digits(format)
    if not text.isdecimal() or len(text) >= width:
        return dt.datetime.strptime(text, format)
    # An integer has lost its leading zero, and strptime would read 1022024 as the 10th.
    time = dt.datetime.strptime(text.zfill(width), format)
    if time.year < 1000:
        raise ValueError(f"expected {width} digits")
    return time


@lru_cache(maxsize=256)
def _width_in_digits(format: str) -> int:
    """Return the length of a time that is written as a fixed number of digits, or else 0."""
    sample = _SAMPLE.strftime(format)
    return len(sample) if sample.isdecimal() and "%f" not in format else 0
