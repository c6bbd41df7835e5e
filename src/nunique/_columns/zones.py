"""Time zones, to and from the names that Arrow gives them."""

import datetime as dt
from typing import Any


def zone_name(zone: Any) -> str:
    """Name a time zone as Arrow does."""
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    if not (offset := zone.utcoffset(None)):
        return "UTC"
    hours, minutes = divmod(abs(int(offset.total_seconds())) // 60, 60)
    return f"{'-' if offset.days < 0 else '+'}{hours:02}:{minutes:02}"


def checked_zone(zone: Any) -> str:
    """Return the name of a zone that a user gave, as text or as a tzinfo, or raise ValueError."""
    name = zone_name(zone) if isinstance(zone, dt.tzinfo) else zone
    is_utc = name in ("UTC", "+00:00", "-00:00")
    if not isinstance(name, str) or not name or (time_zone(name) is dt.UTC and not is_utc):
        raise ValueError(
            f"expected a time zone such as 'Europe/Berlin' or '+05:30', got {zone!r}; if it is "
            "spelt rightly, install the package tzdata"
        )
    return name


def time_zone(name: str) -> dt.tzinfo:
    """Find a zone by Arrow's name for it. One that this machine does not know gives UTC."""
    from zoneinfo import ZoneInfo

    try:
        if name[0] in "+-":
            return dt.datetime.strptime(name, "%z").tzinfo or dt.UTC
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return dt.UTC
