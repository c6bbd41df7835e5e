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


def time_zone(name: str) -> dt.tzinfo:
    """Find a zone by Arrow's name for it. One that this machine does not know gives UTC."""
    from zoneinfo import ZoneInfo

    try:
        if name[0] in "+-":
            return dt.datetime.strptime(name, "%z").tzinfo or dt.UTC
        return ZoneInfo(name)
    except (KeyError, ValueError):
        return dt.UTC
