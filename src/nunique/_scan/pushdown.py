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
from nunique._core._native import decode_column, import_schema, stage_objects
from nunique._core.identity import NANOSECONDS
from nunique._errors import restate
from nunique._scan.conditions import ORDERINGS, Condition
from nunique._scan.filters import value_as_type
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
    index = NameIndex(names)
    for condition in query.where:
        at, field = index.field(condition.column)
        type, target = types.get(names[at]), query.target_of(condition.column)
        if type is None or field or query.type_of(condition.column):
            continue
        if target and target.kind and target.family != type.family:
            continue
        if values := _plain_values(condition, type, query.tz):
            symbol = condition.operator
            yield Pushed(names[at], type, symbol if symbol == "in" else symbol[0] + "=", values)


def _plain_values(condition: Condition, type: ColumnType, tz: str | None) -> list[Any] | None:
    _, symbol, given = condition
    if symbol == "not in" or None in given or len(given) > _MOST_LISTED:
        return None
    if type.name == "text":  # An engine's order of text may be a collation's.
        are_plain = all(isinstance(x, str) and x.isprintable() for x in given)
        return list(map(str, given)) if are_plain and symbol not in ORDERINGS else None
    if type.name not in ("int", "uint", "bool", "date", "timestamp"):
        return None
    try:
        numbers = decode_column(stage_objects([value_as_type(x, type, tz) for x in given]))
    except (TypeError, ValueError) as error:  # An engine would give no row to find this out by.
        raise restate(error, reason=f"the condition on {condition.column!r}: {error}") from None
    if not all(isinstance(x, int) for x in numbers):
        return None
    if type.is_time:
        tick = NANOSECONDS["D" if type.name == "date" else "us"]
        in_utc = type._replace(zone=type.zone and "UTC")
        times = [as_python(x, in_utc) for x in numbers if not x % tick]
        are_plain = len(times) == len(numbers) and all(
            1678 < getattr(x, "year", 0) < 2262 for x in times
        )
        return times if are_plain else None
    if type.name == "bool":
        return list(map(bool, numbers)) if symbol == "in" and set(numbers) <= {0, 1} else None
    limits = np.iinfo(np.int64 if type.dtype is None else type.dtype)
    return numbers if all(limits.min <= x <= min(limits.max, 2**63 - 1) for x in numbers) else None


def expression(
    conditions: list[Pushed],
    column: Callable[[str], Any],
    literal: Callable[[Any, ColumnType], Any],
) -> Any:
    """Join conditions with an engine's overloaded operators. There must be at least one."""

    def one(condition: Pushed) -> Any:
        compare: Callable[[Any, Any], Any] = ORDERINGS.get(condition.operator, operator.eq)
        tests = (
            compare(column(condition.column), literal(x, condition.type)) for x in condition.values
        )
        return reduce(operator.or_, tests)

    return reduce(operator.and_, map(one, conditions))
