"""A key's values as an Arrow array, and back.

Arrow has no type for some keys, such as an integer of 100 digits or text with a lone surrogate.
Such a column, or such a field of a tuple, is *wrapped*: it becomes a struct of one binary field,
named "nunique:" and then the key's format. The field holds the bytes of text, or else the digits of
a number or of a time's nanoseconds. Unlike metadata, a name survives pandas and Polars.
"""

from typing import Any

import numpy as np

from nunique._columns.types import ColumnType, parse_type
from nunique._columns.values import Values
from nunique._core._native import stage_objects
from nunique._core.codes import Type
from nunique._core.identity import MOST_DIGITS, NANOSECONDS, Encoded, encode_decimal, integer_bytes
from nunique._errors import CorruptSketch
from nunique.table._contents import Contents

_WRAPPED = "nunique:"

_DECIMAL128_DIGITS = 38
_DECIMAL256_DIGITS = 76


def to_arrow_array(pa: Any, values: Values) -> Any:
    """Return the values in their own Arrow type, or in a wider one, or else wrapped."""
    key_type = values.type
    if key_type.name == "struct":
        array = _struct_array(pa, values)
    elif key_type.family == "numbers":
        array = _number_array(pa, values)
    elif key_type.is_time:
        array = _time_array(pa, values)
    else:
        array = _string_array(pa, values)
    return _wrap(pa, values) if array is None else array


def _struct_array(pa: Any, values: Values) -> Any:
    if not values.type.fields:  # Parquet refuses a struct with no fields.
        return None
    return pa.StructArray.from_arrays(
        [to_arrow_array(pa, field) for field in values.fields()],
        [name for name, _ in values.type.fields],
        mask=pa.array(~values.is_present),
    )


def _string_array(pa: Any, values: Values) -> Any:
    """Convert text, bytes or UUIDs, or values that are all missing."""
    key_type = values.type
    if key_type.family == "UUIDs":
        # Older versions of pyarrow cannot convert UUID objects.
        storage = pa.array([x and x.bytes for x in values.objects], pa.binary(16))
        return pa.ExtensionArray.from_storage(pa.uuid(), storage)
    if key_type.name == "fixed binary":
        arrow_type = pa.binary(key_type.width or -1)
    elif key_type.width > 4:  # Views become large strings too, which every Parquet writer takes.
        arrow_type = pa.large_string() if key_type.name == "text" else pa.large_binary()
    else:
        arrow_type = {"text": pa.string, "binary": pa.binary, "null": pa.null}[key_type.name]()
    try:
        return pa.array(values.objects, arrow_type)
    except UnicodeError:
        return None


def _number_array(pa: Any, values: Values) -> Any:
    if (typed := values.to_typed_array()) is not None:
        return pa.array(typed, mask=~values.is_present)
    from decimal import Decimal

    decimals = [None if x is None else Decimal(x) for x in values.exact_numbers()]
    arrow_type = _decimal_type(pa, values.type, [x for x in decimals if x is not None])
    return None if arrow_type is None else pa.array(decimals, arrow_type)


def _decimal_type(pa: Any, declared: ColumnType, decimals: list[Any]) -> Any:
    """Return the declared type if it holds the values, or else the narrowest that does, or None."""
    if not all(x.is_finite() for x in decimals):
        return None
    whole_digits = max([0, *(x.adjusted() + 1 for x in decimals if x)])
    scale = max((-x.as_tuple().exponent for x in decimals), default=0)
    # DuckDB declares 38 digits for integers of 39, and Parquet refuses a negative scale.
    fits = whole_digits <= declared.precision - declared.scale and scale <= declared.scale
    if declared.precision and fits:
        # pyarrow 18 has no decimals of 32 or 64 bits.
        make = getattr(pa, f"decimal{8 * declared.width}", pa.decimal128)
        return make(declared.precision, declared.scale)
    if not decimals:
        return pa.null()
    if not all(decimals):  # Zero takes a digit, as when pyarrow infers the type.
        whole_digits = max(whole_digits, 1)
    precision = whole_digits + scale
    if precision > _DECIMAL256_DIGITS:
        return None
    return (pa.decimal128 if precision <= _DECIMAL128_DIGITS else pa.decimal256)(precision, scale)


def _time_array(pa: Any, values: Values) -> Any:
    if (typed := values.to_typed_array()) is None:
        return None
    name, unit = values.type.name, np.datetime_data(typed.dtype)[0]
    ticks = np.where(values.is_present, typed.view(np.int64), 0)
    ticks_in_a_day = NANOSECONDS["D"] // NANOSECONDS[unit]
    if name == "duration":
        arrow_type = pa.duration(unit)
    elif name == "time":
        if np.any((ticks < 0) | (ticks >= ticks_in_a_day)):  # An offset can move a time so.
            return None
        arrow_type = pa.time32(unit) if unit in ("s", "ms") else pa.time64(unit)
    elif unit == "D":
        arrow_type = pa.date32()
    elif name == "date" and values.type.unit == "ms" and not np.any(ticks % ticks_in_a_day):
        arrow_type = pa.date64()
    else:
        arrow_type = pa.timestamp(unit, values.type.zone or None)
    narrowed = ticks.astype(f"i{arrow_type.bit_width // 8}")
    if not np.array_equal(narrowed, ticks):
        return None
    return pa.array(narrowed, mask=~values.is_present).view(arrow_type)


def _wrap(pa: Any, values: Values) -> Any:
    from decimal import Decimal

    if values.type.is_quantity:
        # By way of Decimal, which is exact for a float and has no limit on an integer's digits.
        data = [b"" if x is None else str(Decimal(x)).encode() for x in values.exact_numbers()]
    else:
        data = [encoded for _, encoded in values.encoded()]
    is_missing = ~values.is_present
    field = pa.array(data, pa.large_binary(), mask=is_missing)
    return pa.StructArray.from_arrays(
        [field], [_WRAPPED + values.type.format], mask=pa.array(is_missing)
    )


def unwrap_keys(loaded: Contents) -> Contents:
    """Return the contents with the keys that wrapped ones stand for. It uses up `loaded`."""
    types = tuple(map(_unwrap_type, loaded.types))
    if types == loaded.types:
        return loaded
    codes, columns = loaded.codes(), []
    for position, (name, key_type) in enumerate(zip(loaded.names, loaded.types, strict=True)):
        try:
            values = _unwrap(Values(key_type, *loaded.groups.values(position)))
            columns.append(stage_objects([values[code] for code in codes[:, position].tolist()]))
        except (ValueError, ArithmeticError):
            raise CorruptSketch(f"the stored values of key {name!r} are damaged") from None
    contents = Contents(loaded.template, loaded.names)
    contents.groups.merge(columns, loaded.groups, types, consume=True)
    return contents


def _wrapped_type(key_type: ColumnType) -> ColumnType | None:
    """Return the type that this one wraps, if it wraps any."""
    if len(key_type.fields) != 1:
        return None
    ((name, field),) = key_type.fields
    if not name.startswith(_WRAPPED) or field.family not in ("bytes", "missing values"):
        return None
    inner = parse_type(name.removeprefix(_WRAPPED))
    is_number = inner.family == "numbers" and inner.name != "bool"
    return inner if is_number or inner.is_time or inner.name in ("text", "struct") else None


def _unwrap_type(key_type: ColumnType) -> ColumnType:
    fields = tuple((name, _unwrap_type(field)) for name, field in key_type.fields)
    return _wrapped_type(key_type) or key_type._replace(fields=fields)


def _unwrap(values: Values) -> list[Any]:
    """Return the values as objects for `stage_objects`."""
    if inner := _wrapped_type(values.type):
        return [None if x is None else _parse(x, inner) for x in values.fields()[0].objects]
    if not values.type.fields:
        return [Encoded(Type(value_type), data) for value_type, data in values.encoded()]
    rows = zip(*map(_unwrap, values.fields()), strict=True)
    return [row if present else None for row, present in zip(rows, values.is_present, strict=True)]


def _parse(data: bytes, key_type: ColumnType) -> Any:
    if key_type.name == "struct":
        return ()
    if key_type.family == "text":
        return Encoded(Type.TEXT, data)
    if key_type.family == "numbers":
        return _parse_number(data.decode())
    time_type = Type.INSTANT if key_type.family == "dates" else Type.DURATION
    return Encoded(time_type, integer_bytes(int(data)))


def _parse_number(text: str) -> Any:
    """Read any number of digits: integers and long doubles may have more than a Decimal item."""
    from decimal import Decimal

    number = Decimal(text)
    if text.removeprefix("-").isdigit():
        return int(number)
    sign, digits, exponent = number.as_tuple()
    if len(digits) > MOST_DIGITS and isinstance(exponent, int) and exponent < 0:
        return encode_decimal(int(Decimal((sign, digits, 0))), exponent)
    return number
