"""What a query lets a reader skip: repeats, rows that cannot match, and keys that are constant."""

import numpy as np

from nunique._columns.inference import declared_type
from nunique._core._native import Column, decode_column
from nunique._errors import restate
from nunique._files.reader import Shortcuts
from nunique._scan.conditions import ORDERINGS, Condition
from nunique._scan.filters import Mask, rows_meeting
from nunique._scan.query import Query
from nunique._time.axis import Axis
from nunique._time.columns import in_zone
from nunique._time.rounding import bounds_of_steps

# Each listed value costs two comparisons of the bounds.
_MOST_LISTED = 32


class QueryShortcuts(Shortcuts):
    def __init__(self, query: Query, *, has_own_columns: bool) -> None:
        """`has_own_columns` is whether no column must be added to each row, as from a folder."""
        self._query = query
        is_plain = query.dropna and not query.needs_rows and not query.types
        self.values_suffice = is_plain and has_own_columns and query.is_idempotent
        tested = {condition.column for condition in query.where}
        others = {*(query.columns or ()), query.amounts, *tested}
        self._stepped = {key for key in query.by if query.step_of(key) and key not in others}
        self.bounded = {name for name in tested | self._stepped if not query.type_of(name)}

    def may_match(self, name: str, lows: Column, highs: Column) -> Mask:
        meets = np.ones(len(lows), bool)
        for condition in self._query.where if self._is_as_stored(name, lows) else ():
            if condition.column == name:
                try:
                    meets &= _may_meet(condition, lows, highs, self._query.zone_of_condition(name))
                except (TypeError, ValueError) as error:
                    raise restate(error, row=None) from None
        return meets

    def steps(self, name: str, lows: Column, highs: Column) -> list[int]:
        is_time = declared_type(lows).family == "dates" and self._is_as_stored(name, lows)
        if name not in self._stepped or not is_time:
            return []
        if (zone := self._query.zone_of(name)) is not None:
            lows = in_zone(name, lows, zone, reads_text=False)
        axis = Axis(name, declared_type(lows))
        return bounds_of_steps(
            axis, lows, highs, axis.length(self._query.step_of(name), "the step")
        )

    def _is_as_stored(self, name: str, column: Column) -> bool:
        target = self._query.target_of(name)
        return target is None or not target.kind or target.family == declared_type(column).family


def _may_meet(condition: Condition, lows: Column, highs: Column, tz: str | None) -> Mask:
    """Statistics bound only the values that are there, and do not count NaN as missing."""
    _, operator, values = condition
    anything = np.ones(len(lows), bool)
    if declared_type(lows).name == "text":
        # Text may be compared as numbers or times, whose order is not that of its bytes.
        if operator != "in" or not all(isinstance(value, str) for value in values):
            return anything
        bounds = zip(decode_column(lows), decode_column(highs), strict=True)
        encoded = [_stored(value) for value in values]
        return np.array(
            [any(_stored(a) <= x <= _stored(b) for x in encoded) for a, b in bounds], bool
        )
    if operator in ORDERINGS:
        return rows_meeting(condition, lows if "<" in operator else highs, tz)
    # A value of the wrong type is an error, even if no row is read.
    rows_meeting(condition, lows, tz)
    if operator != "in" or None in values or len(values) > _MOST_LISTED:
        return anything
    meets = ~anything
    for value in values:
        below, above = (condition._replace(operator=x, values=(value,)) for x in ("<=", ">="))
        meets |= rows_meeting(below, lows, tz) & rows_meeting(above, highs, tz)
    return meets


def _stored(text: str) -> bytes:
    try:
        return text.encode("utf-8", "surrogateescape")  # A bound may be cut within a character.
    except UnicodeError:
        return text.encode("utf-8", "surrogatepass")
