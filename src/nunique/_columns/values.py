"""Items as Python values and NumPy arrays, back from the bytes that stand for them."""

import datetime as dt
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nunique._columns.types import UNITS, ColumnType
from nunique._columns.zones import time_zone
from nunique._core._native import Groups, decode_item, split_row
from nunique._core.codes import Type
from nunique._core.identity import NANOSECONDS

_EPOCH = dt.datetime(1970, 1, 1)


class Values:
    """Values of one type, in the form that the C core keeps: a `Type` and some bytes for each."""

    def __init__(self, key_type: ColumnType, types: bytes, ends: bytes, data: bytes) -> None:
        self.type = key_type
        self._types = np.frombuffer(types, np.uint8)
        self._ends = np.frombuffer(ends or bytes(8), np.int64)
        self._data = data
        self.is_present: NDArray[np.bool_] = self._types != Type.MISSING

    def __len__(self) -> int:
        return len(self._types)

    def fields(self) -> list["Values"]:
        """Split tuples into the values of each field. A missing tuple's fields are all missing."""
        missing = [(Type.MISSING, b"")] * len(self.type.fields)
        rows = [split_row(data) or missing for _, data in self.encoded()]
        fields = []
        for position, (_, field_type) in enumerate(self.type.fields):
            types = bytes(row[position][0] for row in rows)
            parts = [row[position][1] for row in rows]
            ends = np.cumsum([0, *map(len, parts)], dtype=np.int64)
            fields.append(Values(field_type, types, ends.tobytes(), b"".join(parts)))
        return fields

    def encoded(self) -> Iterator[tuple[int, bytes]]:
        """Yield the `Type` and the bytes of each value."""
        ends = self._ends.tolist()
        for i, value_type in enumerate(self._types.tolist()):
            yield value_type, self._data[ends[i] : ends[i + 1]]

    def numbers(self) -> NDArray[Any] | None:
        """Return numbers, or nanoseconds, as int64, uint64 or float64 if one of those is exact.

        A missing value is 0.
        """
        if not self.type.is_quantity:
            return None
        if Type.DECIMAL.to_bytes() in self._types.tobytes():
            return None
        is_float = self._types == Type.FLOAT
        if len(self._data) == 8 * np.count_nonzero(self.is_present):
            words = np.frombuffer(self._data, "<i8").astype(np.int64, copy=False)
            if len(words) < len(self):
                present_words, words = words, np.zeros(len(self), np.int64)
                words[self.is_present] = present_words
            if not is_float.any():
                return words
            if np.all(is_float | ((words >= -(2**53)) & (words <= 2**53))):
                return np.where(is_float, words.view(np.float64), words)
        elif self.type.family == "numbers" and not is_float.any():
            return self._as_uint64()
        return None

    def _as_uint64(self) -> NDArray[np.uint64] | None:
        """Read integers of which some need a ninth byte, for the sign of 2**63 or more."""
        starts, sizes = self._ends[:-1], np.diff(self._ends)
        data = np.frombuffer(self._data + bytes(9), np.uint8)
        first_bytes = np.lib.stride_tricks.sliding_window_view(data, 9)[starts]
        fits = np.where(
            sizes == 8, first_bytes[:, 7] < 128, (sizes == 9) & (first_bytes[:, 8] == 0)
        )
        words = np.ascontiguousarray(first_bytes[:, :8]).view("<u8").ravel()
        return (
            np.where(self.is_present, words, np.uint64(0))
            if np.all(fits | ~self.is_present)
            else None
        )

    def exact_numbers(self) -> list[Any]:
        """Return the values as Python numbers, with times in nanoseconds."""
        return [decode_item(*item) for item in self.encoded()]

    @cached_property
    def objects(self) -> list[Any]:
        """The values as Python has them, with None for a missing one."""
        return [as_python(decode_item(*item), self.type) for item in self.encoded()]

    def to_typed_array(self) -> NDArray[Any] | None:
        """Return the values in the key's own dtype, or a wider one; None if none holds them.

        A missing value is NaN, NaT or 0.
        """
        if (dtype := self.type.dtype) is None:
            return self._as_times() if self.type.is_time else None
        if (numbers := self.numbers()) is None:
            # Whole floats past int64 are held as wide integers.
            is_exact = dtype.kind == "f" and all(
                x is None or type(x) is float for x in self.objects
            )
            return np.array(self.objects, dtype) if is_exact else None
        with np.errstate(all="ignore"):
            narrowed = numbers.astype(dtype)
            is_exact = np.array_equal(narrowed.astype(numbers.dtype), numbers) and np.array_equal(
                narrowed < 0, numbers < 0
            )
        if is_exact and dtype.kind == "f":
            narrowed[~self.is_present] = np.nan
        return narrowed if is_exact else numbers

    def _as_times(self) -> NDArray[Any] | None:
        nanoseconds = self.numbers()
        if nanoseconds is None:
            nanoseconds = np.array([x or 0 for x in self.exact_numbers()], object)
        for unit in UNITS[UNITS.index(self.type.unit) :]:
            if not np.any(nanoseconds % NANOSECONDS[unit]):
                break
        try:
            ticks: NDArray[Any] = (nanoseconds // NANOSECONDS[unit]).astype(np.int64)
        except OverflowError:
            return None
        ticks[~self.is_present] = np.iinfo(np.int64).min
        return ticks.view(f"{'M' if self.type.family == 'dates' else 'm'}8[{unit}]")

    def to_numpy(self) -> NDArray[Any]:
        typed = self.to_typed_array()
        if typed is not None and (typed.dtype.kind in "fmM" or self.is_present.all()):
            return typed
        return self.to_objects()

    def to_shown(self) -> NDArray[Any]:
        """Return the values as users get them. NumPy's times would lose a zone."""
        return self.to_objects() if self.type.zone else self.to_numpy()

    def to_objects(self) -> NDArray[np.object_]:
        return np.fromiter(self.objects, object, len(self))


class KeyValues(Values):
    """A snapshot of a key column's distinct values. A value's code is its index here."""

    def __init__(self, groups: Groups, key: int, key_type: ColumnType) -> None:
        super().__init__(key_type, *groups.values(key))
        is_bytewise = key_type.family in ("text", "bytes", "UUIDs")
        order = groups.sort_bytewise(key) if is_bytewise else self._sort()
        if not self.is_present.all():
            order = np.concatenate(
                [order[self.is_present[order]], np.flatnonzero(~self.is_present)]
            )
        #: The codes by ascending value, with a missing one last.
        self.order: NDArray[np.uint32] = order.astype(np.uint32, copy=False)

    def ranks(self) -> NDArray[np.uint32]:
        """Return each code's position in `order`."""
        ranks = np.empty(len(self), np.uint32)
        ranks[self.order] = np.arange(len(self))
        return ranks

    def _sort(self) -> NDArray[Any]:
        if (numbers := self.numbers()) is not None:
            return np.argsort(numbers)
        sort_keys = [missing_last(decode_item(*item)) for item in self.encoded()]
        return np.array(sorted(range(len(self)), key=sort_keys.__getitem__), np.intp)


def missing_last(value: Any) -> Any:
    """Return a sort key under which None comes last, also as a field of a tuple."""
    return (value is None, tuple(map(missing_last, value)) if isinstance(value, tuple) else value)


def as_python(value: Any, column_type: ColumnType) -> Any:
    """Give what `decode_item` returned the class that values of this type have in Python."""
    if isinstance(value, tuple):
        fields = zip(value, column_type.fields, strict=True)
        return tuple(as_python(field, field_type) for field, (_, field_type) in fields)
    if not isinstance(value, int | float):
        return value
    if column_type.is_time:
        return _python_time(int(value), column_type)
    if column_type.name == "decimal":
        from decimal import Decimal

        return Decimal(value)
    if column_type.name == "float" and abs(value) < 2**1024 - 2**970 and float(value) == value:
        return float(value)
    return bool(value) if column_type.name == "bool" else value


def _python_time(nanoseconds: int, key_type: ColumnType) -> Any:
    """Use the standard library's types where they are exact, and otherwise NumPy's."""
    try:
        if nanoseconds % 1000 == 0:
            span = dt.timedelta(microseconds=nanoseconds // 1000)
            if key_type.name == "duration" or (key_type.name == "time" and span.days):
                return span
            moment = _EPOCH + span
            if key_type.name == "time":
                return moment.time()
            if key_type.zone:
                return moment.replace(tzinfo=dt.UTC).astimezone(time_zone(key_type.zone))
            return (
                moment.date() if key_type.name == "date" and moment.time() == dt.time() else moment
            )
    except OverflowError:
        pass
    unit: Any = next(unit for unit in UNITS if nanoseconds % NANOSECONDS[unit] == 0)
    return (np.datetime64 if key_type.family == "dates" else np.timedelta64)(
        nanoseconds // NANOSECONDS[unit], unit
    )


def as_dict_key(key: Any) -> Any:
    """Give a fixed offset to a time in a repeated hour, which Python holds equal to the first."""
    if isinstance(key, tuple):
        return tuple(map(as_dict_key, key))
    if isinstance(key, dt.datetime) and key.fold and (offset := key.utcoffset()) is not None:
        return key.replace(tzinfo=dt.timezone(offset), fold=0)
    return key
