"""Calendar arithmetic on arrays of instants, which are nanoseconds since 1970 UTC.

An array is int64, or else holds Python's integers: see `with_room`. A *local* time is what a zone's
clocks show, counted as if that were UTC. A zone of None has no offset.
"""

import datetime as dt
from bisect import bisect_left
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nunique._time.durations import DAY, HOUR, SECOND, Duration

Instants = NDArray[Any]
Zone = dt.tzinfo | None

_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_SECONDS_IN_A_DAY = DAY // SECOND

# The seconds that `datetime` can show in every zone, with a day to spare.
_EARLIEST = (dt.date(1, 1, 3) - _EPOCH.date()).days * _SECONDS_IN_A_DAY
_LATEST = (dt.date(9999, 12, 28) - _EPOCH.date()).days * _SECONDS_IN_A_DAY

# The calendar repeats every 400 years, which lets NumPy's serve for any year at all.
_DAYS_IN_400_YEARS = 146_097
_MONTHS_IN_400_YEARS = 4_800


def with_room(values: NDArray[Any], reach: int) -> NDArray[Any]:
    """Return integers in an array that cannot overflow if they move this far either way."""
    if values.dtype == object:
        return values
    farthest = max(-int(values.min(initial=0)), int(values.max(initial=0)))
    return values.astype(np.int64 if farthest + reach < 2**63 else object, copy=False)


def _with_room_for(instants: Instants, duration: Duration) -> Instants:
    return with_room(instants, duration.longest + 64 * DAY)


def truncate(instants: Instants, step: Duration, zone: Zone) -> Instants:
    """Return the start of the step that each instant is in."""
    instants = _with_room_for(instants, step)
    if step.nanoseconds:
        if zone is None or HOUR % step.nanoseconds:
            return np.asarray(instants - instants % step.nanoseconds)
        # The hours of some zones start on UTC's half hours. The second pass is for a step in
        # which the clocks moved by less than its length.
        for _ in range(2):
            instants = instants - to_local(instants, zone) % step.nanoseconds
        return instants
    days = to_local(instants, zone) // DAY
    if step.months:
        months = month_of(days)
        days = _first_day_of(months - months % step.months)
    else:
        days = days - (days - step.first_day) % step.days
    return from_local(days * DAY, zone)


def step_bounds(first: int, last: int, step: Duration, zone: Zone) -> Instants:
    """Return instants from `first` to `last`, between any two of which `truncate` is constant.

    Its result changes only where a zone's offset does, or at a whole day or step of some offset.
    """
    offsets, changes = {0}, []
    for day in range(first // DAY - 1, last // DAY + 2) if zone else ():
        before, second, after = _offsets_of_day(day, zone)
        offsets |= {before, after}
        changes += [second * SECOND] * (before != after)
    unit = step.nanoseconds or DAY
    multiples = np.arange(first // unit, last // unit + 2) * unit
    found = np.concatenate([[first, last, *changes], *(multiples - x % unit for x in offsets)])
    return np.unique(found[(first <= found) & (found <= last)])


def add(instants: Instants, duration: Duration, zone: Zone, times: Any = 1) -> Instants:
    """Move by a duration, or by an array of its multiples, keeping the local time of day.

    A day that the new month lacks becomes its last day.
    """
    instants = _with_room_for(instants, duration.times(int(np.max(times))))
    times = np.asarray(times, instants.dtype)
    if (length := duration.fixed_length(zone)) is not None:
        return np.asarray(instants + times * length)
    days, time_of_day = _day_and_time(instants, zone)
    if duration.months:
        days, last_days = _add_months(days, times * duration.months)
        days = np.minimum(days, last_days)
    return from_local((days + times * duration.days) * DAY + time_of_day, zone)


def window_starts(instants: Instants, window: Duration, zone: Zone) -> Instants:
    """Go back as `add` would, but to the last instant of a month that lacks the day.

    The results then stay in the order of the instants.
    """
    if window.fixed_length(zone) is not None:
        return add(instants, window.times(-1), zone)
    days, time_of_day = _day_and_time(_with_room_for(instants, window), zone)
    days, last_days = _add_months(days - window.days, -window.months)
    starts = from_local(days * DAY + time_of_day, zone)
    # A zone can skip a whole day, as Samoa did. The window then starts before the next one.
    return np.asarray(
        np.minimum(starts, from_local((np.minimum(days, last_days) + 1) * DAY, zone) - 1)
    )


def _day_and_time(instants: Instants, zone: Zone) -> tuple[Instants, Instants]:
    """Split local times. A day's first instant counts as midnight, even if the clocks skip that."""
    local = to_local(instants, zone)
    days = local // DAY
    return days, np.where(from_local(days * DAY, zone) == instants, 0, local % DAY)


def _add_months(days: NDArray[Any], count: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the same days of later months, which may run past their ends, and those ends."""
    months = month_of(days)
    moved = _first_day_of(months + count) + (days - _first_day_of(months))
    return moved, _first_day_of(months + count + 1) - 1


def month_of(days: NDArray[Any]) -> NDArray[Any]:
    """Return the month of each day. Both count from the start of 1970."""
    within = (days % _DAYS_IN_400_YEARS).astype(np.int64).view("M8[D]").astype("M8[M]")
    return np.asarray(days // _DAYS_IN_400_YEARS * _MONTHS_IN_400_YEARS + within.view(np.int64))


def are_month_ends(instants: Instants, zone: Zone) -> bool:
    """Whether each is in the last day of a month."""
    days = to_local(instants, zone) // DAY
    return bool(np.all(month_of(days) != month_of(days + 1)))


def _first_day_of(months: NDArray[Any]) -> NDArray[Any]:
    within = (months % _MONTHS_IN_400_YEARS).astype(np.int64).view("M8[M]").astype("M8[D]")
    return np.asarray(months // _MONTHS_IN_400_YEARS * _DAYS_IN_400_YEARS + within.view(np.int64))


def to_local(instants: Instants, zone: Zone) -> Instants:
    return instants if zone is None else with_room(instants, DAY) + _offsets(instants, zone)


def from_local(local: Instants, zone: Zone) -> Instants:
    """Undo `to_local`. A time that the clocks repeat or skip has the offset from before that."""
    if zone is None:
        return local
    local = with_room(local, 2 * DAY)
    offsets, later = _offsets(local - DAY, zone), _offsets(local + DAY, zone)
    near = np.flatnonzero(offsets != later)
    times, before, after = local[near], offsets[near], later[near]
    is_past = (_offsets(times - before, zone) != before) & (_offsets(times - after, zone) == after)
    offsets[near] = np.where(is_past, after, before)
    return local - offsets


def _offsets(instants: Instants, zone: dt.tzinfo) -> NDArray[np.int64]:
    """Return the zone's offset at each instant. It is asked about each day only once."""
    if not len(instants):
        return np.zeros(0, np.int64)
    seconds = np.clip(instants // SECOND, _EARLIEST, _LATEST).astype(np.int64, copy=False)
    days = seconds // _SECONDS_IN_A_DAY
    first, last = int(days.min()), int(days.max())
    if last - first < len(days) // 16:
        asked, places = np.arange(first, last + 1), days - first
    else:
        asked, places = np.unique(days, return_inverse=True)
    before, change, after = np.array([_offsets_of_day(x, zone) for x in asked.tolist()], np.int64).T
    return np.asarray(np.where(seconds < change[places], before[places], after[places]))


@lru_cache(maxsize=4096)
def _offsets_of_day(day: int, zone: dt.tzinfo) -> tuple[int, int, int]:
    """Return the offset at the start of a day of UTC, the second that it changes, and the next."""

    def offset_at(second: int) -> int:
        offset = (_EPOCH + dt.timedelta(seconds=second)).astimezone(zone).utcoffset()
        return (offset or dt.timedelta()) // dt.timedelta(microseconds=1) * 1000

    seconds = range(day * _SECONDS_IN_A_DAY, (day + 1) * _SECONDS_IN_A_DAY)
    before, after = offset_at(seconds[0]), offset_at(seconds[-1])
    passed = (
        0 if before == after else bisect_left(seconds, True, key=lambda x: offset_at(x) == after)
    )
    return before, seconds[passed], after
