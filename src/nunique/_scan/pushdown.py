"""Telling an engine which rows are wanted. It may give more, since they are all tested again.

Values reach an engine as values of its own, and only where its comparison cannot be stricter.
"""

import operator
from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from nunique._columns.names import NameIndex
from nunique._columns.types import ColumnType, parse_type
from nunique._columns.values import as_python
from nunique._columns.views import retyped
from nunique._core._native import decode_column, import_schema, stage_objects
from nunique._core.identity import NANOSECONDS
from nunique._scan.conditions import ORDERINGS, Condition
from nunique._scan.filters import rows_meeting, value_as_type
from nunique._scan.projection import lacking
from nunique._scan.query import Query

_MOST_LISTED = 100


class Pushed(NamedTuple):
    """A condition in an engine's own name for the column: "in", "<=" or ">=", and plain values."""

    column: str
    type: ColumnType
    operator: str
    values: list[Any]


def types_in(schema: Any) -> dict[str, ColumnType]:
    """Return the types of the flat columns of anything with an Arrow schema."""
    fields = import_schema(schema.__arrow_c_schema__()).children
    are_plain = (
        x
        for x in fields
        if not x.children and not x.dictionary and b"ARROW:extension:name" not in x.metadata
    )
    return {field.name: parse_type(field.format) for field in are_plain}


def pushed(query: Query, names: list[str], types: Mapping[str, ColumnType]) -> Iterator[Pushed]:
    """Yield the conditions that an engine with these columns, of which some are typed, can take."""
    index, absent = NameIndex(names), lacking([x.column for x in query.where], names)
    for condition in query.where:
        if condition.column in absent:
            continue
        at, field = index.field(condition.column)
        type, target = types.get(names[at]), query.target_of(condition.column)
        is_converted = bool(target and target.kind and type and target.family != type.family)
        if type is None or field or query.type_of(condition.column) or is_converted:
            continue
        zone = query.zone_of_condition(condition.column)
        # A value of the wrong type is an error, even if the engine gives no row to show it.
        rows_meeting(condition, retyped(stage_objects([]), type), zone)
        if values := _plain_values(condition, type, zone):
            symbol = condition.operator
            yield Pushed(names[at], type, symbol if symbol == "in" else f"{symbol[0]}=", values)


def _plain_values(condition: Condition, type: ColumnType, tz: str | None) -> list[Any] | None:
    """Return the values as Python's own, if every engine is sure to compare them as we do."""
    _, symbol, given = condition
    if symbol == "not in" or None in given or len(given) > _MOST_LISTED:
        return None
    if type.name == "text":  # An engine's order of text may be a collation's.
        are_plain = all(isinstance(x, str) and x.isprintable() for x in given)
        return list(map(str, given)) if are_plain and symbol not in ORDERINGS else None
    if type.name not in ("int", "uint", "bool", "date", "timestamp"):
        return None
    numbers = decode_column(stage_objects([value_as_type(x, type, tz) for x in given]))
    if not all(isinstance(x, int) for x in numbers):
        return None
    if type.is_time:
        return _plain_times(numbers, type)
    if type.name == "bool":
        return list(map(bool, numbers)) if symbol == "in" and set(numbers) <= {0, 1} else None
    limits = np.iinfo(np.int64 if type.dtype is None else type.dtype)
    return numbers if all(limits.min <= x <= min(limits.max, 2**63 - 1) for x in numbers) else None


def _plain_times(instants: list[int], type: ColumnType) -> list[Any] | None:
    """Each must be exact as a date or a datetime, and fit in 64 bits as nanoseconds."""
    tick = NANOSECONDS["D" if type.name == "date" else "us"]
    if any(x % tick or abs(x) >= 2**63 for x in instants):
        return None
    return [as_python(x, type._replace(zone=type.zone and "UTC")) for x in instants]


def expression(
    conditions: list[Pushed],
    column: Callable[[str], Any],
    literal: Callable[[Any, str], Any] = lambda value, zone: value,
) -> Any:
    """Join conditions with an engine's overloaded operators. There must be at least one.

    `literal` is given a value and its column's zone, for an engine that compares only within one.
    """

    def one(condition: Pushed) -> Any:
        equal = _same_instant if condition.type.zone else operator.eq
        compare: Callable[[Any, Any], Any] = ORDERINGS.get(condition.operator, equal)
        values = (literal(value, condition.type.zone) for value in condition.values)
        return reduce(operator.or_, (compare(column(condition.column), x) for x in values))

    return reduce(operator.and_, map(one, conditions))


def _same_instant(column: Any, value: Any) -> Any:
    """For pandas, a time in an hour that the clocks repeat may equal none of another zone."""
    return (column >= value) & (column <= value)
