"""The conditions of `where`, as data."""

import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from nunique._columns.names import normal_name
from nunique._core._native import stage_objects

ORDERINGS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
_MEMBERSHIPS = {"==": "in", "=": "in", "in": "in", "!=": "not in", "not in": "not in"}


class Untyped(str):
    """A value from the command line, which is read as whatever type its column has."""


class Condition(NamedTuple):
    """What a row must meet. An equality is held as a membership, and None is the missing value."""

    column: str
    operator: str  # "in", "not in", or one of `ORDERINGS`, which take one value
    values: tuple[Any, ...]

    def __str__(self) -> str:
        if len(self.values) != 1:
            return f"{self.column} {self.operator} ({', '.join(map(str, self.values))})"
        symbol = {"in": "==", "not in": "!="}.get(self.operator, self.operator)
        return f"{self.column} {symbol} {self.values[0]}"


def conditions_of(where: Any) -> tuple[Condition, ...]:
    """Read a dict of values by column, or a list of (column, operator, value)."""
    if isinstance(where, Mapping):
        where = [(name, "in" if _is_several(x) else "==", x) for name, x in where.items()]
    if where is not None and not (isinstance(where, list | tuple) and all(map(is_triple, where))):
        raise TypeError(
            "expected where to be a dict such as {'event': 'purchase'}, or a list such as "
            f"[('status', '>=', 500)], got {where!r:.60}"
        )
    return tuple(_condition(*triple) for triple in where or ())


def meaning_of(where: Iterable[Condition]) -> set[object]:
    """Return something that is equal for the same conditions, from Python or the command."""
    return {(normal_name(x.column), x.operator, frozenset(map(_spelt, x.values))) for x in where}


def _spelt(value: Any) -> str | None:
    return None if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def is_triple(given: object) -> bool:
    is_three = isinstance(given, list | tuple) and len(given) == 3
    return is_three and all(isinstance(part, str) for part in given[:2])  # type: ignore[index]


def _is_several(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | bytearray | Mapping)


def _condition(column: str, symbol: str, given: Any) -> Condition:
    label = f"the condition on {column!r}"
    if symbol not in ORDERINGS and symbol not in _MEMBERSHIPS:
        raise ValueError(
            f"expected {label} to use one of ==, !=, <, <=, >, >=, in and not in, got {symbol!r}"
        )
    if (takes_several := symbol.endswith("in")) != _is_several(given):
        expected = "a list of values" if takes_several else "one value"
        raise TypeError(f"expected {label} to have {expected} after {symbol}, got {given!r:.60}")
    values = tuple(_plain(value, label) for value in (given if takes_several else [given]))
    if symbol in ORDERINGS and values[0] is None:
        raise ValueError(f"expected {label} to have a value after {symbol}, got {given!r}")
    return Condition(column, _MEMBERSHIPS.get(symbol, symbol), values)


def _plain(value: Any, label: str) -> Any:
    """Return a value as Python or NumPy's times hold it, with None for any that is missing."""
    try:
        is_present = not isinstance(value, tuple) and bool(stage_objects([value]).objects())
    except (TypeError, ValueError):
        is_present = None
    if is_present is None or isinstance(value, tuple) or hasattr(value, "freqstr"):
        raise TypeError(
            f"expected {label} to hold numbers, text, times or UUIDs, got {type(value).__name__}"
        )
    if isinstance(value, np.generic) and value.dtype.kind not in "mM":
        value = value.item()
    return value if is_present else None
