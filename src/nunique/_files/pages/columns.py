"""How a flat column of Parquet is stored, and what its values mean."""

import json
import sys
from typing import Any, NamedTuple

import numpy as np

from nunique._columns.arrow import layout_of, pattern_of
from nunique._columns.containers import column_of
from nunique._columns.types import ColumnType, parse_type
from nunique._columns.views import retyped, take
from nunique._core._native import Column, PageRows, import_schema, stage_objects
from nunique._core.codes import Layout, StoredForm, Type
from nunique._core.identity import NANOSECONDS, Encoded, integer_bytes

_WIDTHS = {"INT32": 4, "INT64": 8, "INT96": 12, "FLOAT": 4, "DOUBLE": 8}
_UNITS = {"milliseconds": "ms", "microseconds": "us", "nanoseconds": "ns"}
_PLAIN_EXTENSIONS = (None, "arrow.json", "arrow.uuid")
_IS_SWAPPED = sys.byteorder == "big"

_CODES = Column(Layout.UNSIGNED, 0, parse_type("I").format, width=4)
_INT96 = np.dtype([("nanoseconds", "<i8"), ("julian_day", "<u4")])
_JULIAN_DAY_OF_1970 = 2_440_588
_FARTHEST_DAY_IN_NANOSECONDS = (2**63 - 1) // NANOSECONDS["D"] - 1


class FlatColumn(NamedTuple):
    """A column that the page reader can read. The first four fields are a `nu_stored_type`."""

    form: StoredForm
    width: int
    read_width: int
    is_optional: bool
    leaf: int  # its number among the file's stored columns
    physical_type: str
    type: ColumnType
    pattern: Column  # with no rows, and the layout of the values as they are read

    def values(self, rows: PageRows) -> Column:
        """Return rows of plain values as a column."""
        return (
            _int96_times(rows, self.type)
            if self.physical_type == "INT96"
            else rows.as_column(self.pattern)
        )

    def coded(self, rows: PageRows, dictionary: Column) -> Column:
        children = rows.as_column(_CODES), dictionary
        return Column(Layout.DICTIONARY, len(rows), self.type.format, children=children)

    def bounds(self, raw: list[Any]) -> Column:
        """Return the raw values of statistics as a column. It needs `has_bounds`."""
        if self.form == StoredForm.STRINGS:
            item_type = Type.TEXT if self.type.name == "text" else Type.BYTES
            return retyped(stage_objects([Encoded(item_type, x) for x in raw]), self.type)
        kind = "f" if self.type.name == "float" else "i"
        return self.pattern.over(np.array(raw, f"<{kind}{self.width}"))

    @property
    def has_bounds(self) -> bool:
        """Whether its statistics are in the order of its values, in a form that is read here."""
        return self.physical_type in ("INT32", "INT64", "FLOAT", "DOUBLE", "BYTE_ARRAY")


def flat_column(field: Any, stored: Any, leaf: int) -> FlatColumn | None:
    """Describe a column by its Arrow field and its Parquet schema; None if it needs pyarrow."""
    extension = (field.metadata or {}).get(b"ARROW:extension:name", b"").decode() or None
    is_plain = getattr(field.type, "extension_name", extension) in _PLAIN_EXTENSIONS
    if not is_plain or field.type.num_fields or stored.max_repetition_level:
        return None
    try:
        type = parse_type(pattern_of(import_schema(field.__arrow_c_schema__())).format or "")
    except TypeError:
        return None
    physical, described = stored.physical_type, layout_of(type)
    if described is None or type.name == "null":
        return None
    layout, options = described
    form, width = StoredForm.FIXED, _WIDTHS.get(physical, stored.length or 0)
    read_width = width
    if physical == "BOOLEAN":
        form, width = StoredForm.BOOLEANS, 0
    elif physical == "BYTE_ARRAY":
        if type.name not in ("text", "binary"):
            return None
        form, layout, width, read_width = StoredForm.STRINGS, Layout.OFFSETS, 0, 4
    elif physical == "FIXED_LEN_BYTE_ARRAY" and type.name == "decimal":
        form, read_width = StoredForm.BIG_ENDIAN, 8 if width <= 8 else 16 if width <= 16 else 32
    elif type.is_time and physical != "INT96":
        # Arrow's type may have a unit that Parquet lacks, and is stored in another.
        logical = json.loads(stored.logical_type.to_json())
        unit = "D" if logical["Type"] == "Date" else _UNITS.get(logical.get("timeUnit"), type.unit)
        options |= {"scale": NANOSECONDS[unit]}
    if form in (StoredForm.FIXED, StoredForm.BIG_ENDIAN) and not 0 < width <= read_width:
        return None
    is_swapped = _IS_SWAPPED and form == StoredForm.FIXED and type.is_quantity
    options |= {"width": read_width, "swapped": is_swapped}
    pattern = Column(layout, 0, type.format, **options)
    is_optional = stored.max_definition_level > 0
    return FlatColumn(form, width, read_width, is_optional, leaf, physical, type, pattern)


def booleans() -> Column:
    """Return the dictionary that a page of booleans has codes into."""
    return column_of(np.array([False, True]))


def _int96_times(rows: PageRows, type: ColumnType) -> Column:
    """They reach the year 9999 to the nanosecond, and so do not always fit 64 bits of any unit."""
    data, flags = rows.arrays()
    stored = np.frombuffer(data, _INT96, len(rows))
    is_missing = np.frombuffer(flags or bytes(len(rows)), bool)
    days = np.where(is_missing, 0, stored["julian_day"].astype(np.int64) - _JULIAN_DAY_OF_1970)
    nanoseconds, farthest = stored["nanoseconds"], int(np.abs(days).max(initial=0))
    if farthest <= _FARTHEST_DAY_IN_NANOSECONDS:
        times = (days * NANOSECONDS["D"] + nanoseconds).view("M8[ns]")
    elif farthest <= 1000 * _FARTHEST_DAY_IN_NANOSECONDS and not np.any(nanoseconds % 1000):
        times = (days * (NANOSECONDS["D"] // 1000) + nanoseconds // 1000).view("M8[us]")
    else:
        exact = days.astype(object) * NANOSECONDS["D"] + nanoseconds.astype(object)
        items = stage_objects([Encoded(Type.INSTANT, integer_bytes(x)) for x in exact])
        return retyped(take(items, np.where(is_missing, -1, np.arange(len(rows)))), type)
    times[is_missing] = np.datetime64("NaT")
    return column_of(times)
