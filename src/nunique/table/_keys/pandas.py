"""A key's values as a pandas array."""

from typing import Any

from nunique._columns.values import Values
from nunique._columns.zones import time_zone


def to_pandas_array(pd: Any, values: Values) -> Any:
    """Return the values in the dtype that pandas would give them, if that is exact."""
    typed = values.to_typed_array()
    if typed is None:
        # Left to itself, pandas would make floats of wide integers, or an index of tuples.
        is_text = values.type.family == "text" and _are_valid_text(values)
        return pd.Index(values.to_objects(), None if is_text else object, tupleize_cols=False)
    if values.type.zone:
        zone = time_zone(values.type.zone)
        # By its name, so that each version of pandas takes it from its own library of zones.
        return pd.DatetimeIndex(typed, tz="UTC").tz_convert(getattr(zone, "key", zone))
    if values.type.family == "times of day":
        return pd.Index(values.to_objects(), object)
    if typed.dtype.kind in "fmM" or values.is_present.all():
        return typed
    nullable = pd.arrays.BooleanArray if typed.dtype.kind == "b" else pd.arrays.IntegerArray
    return nullable(typed, ~values.is_present)


def _are_valid_text(values: Values) -> bool:
    try:
        "".join(filter(None, values.objects)).encode()
    except UnicodeError:
        return False
    return True
