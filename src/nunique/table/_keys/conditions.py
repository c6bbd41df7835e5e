"""Choosing groups, for `filter` and `discard`."""

import datetime as dt
import operator
import re
from collections.abc import Callable, Iterable, Mapping, Set
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nunique._columns import read
from nunique._columns.dictionary import Codes, Dictionary
from nunique._columns.inference import declared_type
from nunique._columns.types import FLOAT64, ColumnType
from nunique._columns.values import KeyValues
from nunique._columns.views import retyped
from nunique._core._native import Column
from nunique._core.identity import is_instance, period_start
from nunique._errors import warn_input
from nunique._scan.conditions import Condition, conditions_of, is_triple
from nunique._time.axis import Axis, positions_of
from nunique._time.calendar import from_local
from nunique._time.columns import as_times
from nunique._time.durations import parse_duration
from nunique.table._contents import Contents
from nunique.table._keys.times import is_text_beside_times

Mask = NDArray[np.bool_]
Compare = Callable[[Any, Any], Any]

_OFFSET_AFTER_A_TIME = re.compile(r"\d[Tt ].*[-+ZzU]")


def matching(contents: Contents, mask: Any, conditions: Mapping[str, Any]) -> Codes:
    """Return the groups that meet the mask and every condition."""
    chosen = np.ones(len(contents.groups), bool)
    codes = contents.codes()
    if isinstance(mask, list | tuple) and mask and all(map(is_triple, mask)):
        chosen = meeting(contents, conditions_of(mask))
    elif mask is not None:
        chosen[contents.view.order] = _as_mask(mask, len(chosen), "a mask", "group")
    for name, condition in conditions.items():
        test = _by_function if callable(condition) else _by_values
        chosen &= test(contents, name, condition)[codes[:, contents.position(name)]]
    return np.flatnonzero(chosen).astype(np.uint32)


def meeting(contents: Contents, conditions: Iterable[Condition]) -> Mask:
    """Return whether each group, by its number, meets all these conditions on its keys."""
    from nunique._scan.filters import rows_meeting

    chosen, codes = np.ones(len(contents.groups), bool), contents.codes()
    for condition in conditions:
        at = contents.position(condition.column)
        values = retyped(contents.groups.column(at), contents.types[at])
        chosen &= rows_meeting(condition, values, None)[codes[:, at]]
    return chosen


def check_positional(given: Any, label: str) -> None:
    """Refuse values that would be paired by position although their order says nothing."""
    if isinstance(given, Mapping | Set):
        raise TypeError(f"expected {label} to be an array, got {type(given).__name__}")
    if is_instance(given, "pandas", "Series") and list(given.index) != list(range(len(given))):
        raise ValueError(
            f"expected {label} in the table's own order, got a series whose index is not 0, 1, 2 "
            "and so on; call sort_index() on it, or to_numpy() if it is in that order already"
        )


def _as_mask(given: Any, length: int, label: str, each: str) -> Mask:
    mask = np.asarray(given)
    if mask.ndim != 1 or (mask.dtype != bool and len(mask)):
        found = f"an array of {mask.dtype}" if mask.ndim == 1 else type(given).__name__
        raise TypeError(f"expected {label} to be a boolean for each {each}, got {found}")
    if len(mask) != length:
        raise ValueError(
            f"expected {label} to be {length:,} booleans, one for each {each}, got {len(mask):,}"
        )
    check_positional(given, label)
    return mask.astype(bool, copy=False)


# By a function


def _comparing(compare: Compare) -> Any:
    def method(self: "_KeyArray", other: Any) -> Any:
        result = self.compare_times(compare, other) if self.compare_times else None
        return compare(self.view(np.ndarray), other) if result is None else result

    return method


class _KeyArray(np.ndarray[Any, Any]):
    """A key's values. NumPy would find a date unequal to its own midnight, and to its own text."""

    # A derived array has None here, so NumPy compares it as usual.
    compare_times: Callable[[Compare, Any], Mask | None] | None = None

    __lt__, __le__ = _comparing(operator.lt), _comparing(operator.le)
    __gt__, __ge__ = _comparing(operator.gt), _comparing(operator.ge)
    __eq__, __ne__ = _comparing(operator.eq), _comparing(operator.ne)


def _by_function(contents: Contents, name: str, function: Callable[[Any], Any]) -> Mask:
    """Test each of a key's values, by its code."""
    key = KeyValues(contents.groups, contents.position(name), contents.type_of(name))
    codes, chosen = key.order[key.is_present[key.order]], np.zeros(len(key), bool)

    def compare_times(compare: Compare, value: Any) -> Mask | None:
        value = value[()] if isinstance(value, np.ndarray) and not value.ndim else value
        if compare not in (operator.lt, operator.ge):  # Those mean a month's start.
            _warn_of_periods(contents, name, [value])
        if not _is_time(value, key.type):
            return None
        ours, wanted = _in_one_type(contents, name, [value])
        if key.type.family == "text":
            distinct = Dictionary(name, [ours])
            positions = positions_of(distinct.values())[distinct.codes[codes]]
        else:
            positions = positions_of(key)[codes]
        return np.asarray(compare(positions, int(positions_of(wanted.values())[0])))

    if len(codes):
        typed = None if key.type.zone else key.to_typed_array()
        values = (key.to_objects() if typed is None else typed)[codes]
        if key.type.is_time or key.type.family == "text":
            values = values.view(_KeyArray)
            values.compare_times = compare_times
        with contents.unchanged():
            result = function(values)
        chosen[codes] = _as_mask(result, len(codes), f"the result for key {name!r}", "value")
    return chosen


def _is_time(value: Any, key_type: ColumnType) -> bool:
    """Whether it is one time, and not a missing one, to which this key's values can be compared."""
    if isinstance(value, str):
        return key_type.family == "dates"
    if isinstance(value, dt.time):
        return key_type.family == "times of day"
    is_date = isinstance(value, dt.date | np.datetime64) or is_instance(value, "pandas", "Period")
    return is_date and bool(value == value)


# By values


def _by_values(contents: Contents, name: str, condition: Any) -> Mask:
    """Look for each of a key's values, by its code, among those of the condition."""
    key_type = contents.type_of(name)
    if isinstance(condition, slice):
        raise TypeError(
            f"expected values or a function as the condition on key {name!r}, got a slice; for a "
            "range, pass lambda x: (start <= x) & (x < end)"
        )
    is_row = isinstance(condition, tuple) and key_type.name == "struct"
    parts = [[condition] if is_row or is_one_value(condition) else condition]
    if isinstance(parts[0], list | tuple | Set):
        _warn_of_periods(contents, name, parts[0])
        if key_type.family == "bytes":  # Parquet's ENUM is read as bytes, but is meant as text.
            parts = [[x.encode() if isinstance(x, str) else x for x in parts[0]]]
    if key_type.zone and isinstance(parts[0], list | tuple | Set):
        # In one column with those that have a zone, the others would be taken for UTC.
        parts = [[x for x in parts[0] if _has_zone(x) == has] for has in (False, True)]
    found = []
    for values in parts:
        ours, wanted = _in_one_type(contents, name, values)
        found.append(wanted.contains(ours))
    return np.asarray(np.any(found, axis=0))


def _warn_of_periods(contents: Contents, name: str, values: Iterable[Any]) -> None:
    """Warn if a value names a month or a longer period, which matches only the period's start."""
    for value in values:
        if (span := _span_of(value)) and _is_finer(contents, name, *span):
            return warn_input(
                f"{str(value)!r} is the one instant {span[0]}, but key {name!r} is finer than that "
                f"period; for all of it pass [({name!r}, '>=', '{span[0]}'), ({name!r}, '<', "
                f"'{span[1]}')]"
            )
    return None


def _span_of(value: Any) -> tuple[Any, Any] | None:
    """Return the first day of a month, a year or another period of days, and that of the next."""
    if is_instance(value, "pandas", "Period"):
        start, end = period_start(value), period_start(value + 1)
        return (start, end) if end - start > np.timedelta64(1, "D") else None
    if isinstance(value, str) and re.fullmatch(r"\d{4}-(0[1-9]|1[0-2])", value, re.ASCII):
        value = np.datetime64(value)
    if isinstance(value, np.datetime64) and np.datetime_data(value.dtype)[0] in ("M", "Y"):
        return value.astype("M8[D]"), (value + 1).astype("M8[D]")
    return None


def _is_finer(contents: Contents, name: str, start: Any, end: Any) -> bool:
    """Whether the key has a value inside the period, or a step that is shorter than it."""
    from nunique._scan.filters import rows_meeting

    key_type, step = contents.type_of(name), contents.recipe.step_of(name)
    if key_type.family not in ("dates", "text"):
        return False
    if isinstance(step, str):
        return bool(parse_duration(step, "").longest < (end - start) // np.timedelta64(1, "ns"))
    values = retyped(contents.groups.column(contents.position(name)), key_type)
    with suppress(TypeError):  # The key is text, but not of times.
        after, before = conditions_of([(name, ">", start), (name, "<", end)])
        return bool(np.any(rows_meeting(after, values, None) & rows_meeting(before, values, None)))
    return False


def _has_zone(value: Any) -> bool:
    if isinstance(value, str):
        return bool(_OFFSET_AFTER_A_TIME.search(value))
    return getattr(value, "tzinfo", None) is not None


def _in_one_type(contents: Contents, name: str, values: Any) -> tuple[Column, Dictionary]:
    """Return the key's values by their codes, and a condition's, converted to a type they share."""
    key_type, ours = contents.type_of(name), contents.groups.column(contents.position(name))
    wanted = Dictionary(name, read(values))
    if is_text_beside_times(key_type, wanted.type):
        ours = as_times(name, ours)
        key_type = declared_type(ours)
    elif is_text_beside_times(wanted.type, key_type):
        wanted = Dictionary(name, [as_times(name, wanted.column())])

    families = [key_type.family, wanted.type.family]
    if families[0] != families[1] and len(ours) and "missing values" not in families:
        raise TypeError(
            f"expected the condition on key {name!r} to hold {families[0]}, got {families[1]}"
        )
    if key_type.zone and not wanted.type.zone:
        # A date, or a time with no zone, means what the key's own clocks show.
        axis, local = Axis(name, key_type), wanted.values()
        instants = from_local(positions_of(local), axis.zone)
        wanted = Dictionary(name, [axis.column(instants, ~local.is_present)])
    elif key_type.is_short_float and wanted.type == FLOAT64:
        axis, exact = Axis(name, key_type), wanted.values()
        wanted = Dictionary(name, [axis.column(positions_of(exact), ~exact.is_present)])
    return ours, wanted


def is_one_value(given: Any) -> bool:
    return isinstance(given, str | bytes | bytearray) or not isinstance(given, Iterable)
