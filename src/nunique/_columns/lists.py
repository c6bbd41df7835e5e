"""Columns of lists, and the rows that they flatten into."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nunique._columns.containers import column_of
from nunique._columns.views import take
from nunique._core._native import Column
from nunique._errors import InputError

Positions = NDArray[np.int64]

# Several lists in a row give every combination, so a short batch may give very many rows.
_ROWS_AT_ONCE = 1 << 17
MOST_COMBINATIONS = 1 << 32


@dataclass(frozen=True)
class Lists:
    """A column with any number of values in a row. A missing list has one missing value."""

    elements: Column
    ends: Positions  # where the first row's elements start, and then where each row's end
    opened: tuple[str, ...]  # the name of each list on the way to the elements

    def __len__(self) -> int:
        return len(self.ends) - 1

    def slice(self, start: int, stop: int) -> "Lists":
        return replace(self, ends=self.ends[start : stop + 1])


def flattened(columns: Sequence[Any]) -> Iterator[tuple[list[Column], Positions | None]]:
    """Yield plain columns, with the row that each of their rows came from if any was a list.

    The fields of one list's elements stay side by side. Separate lists give every combination.
    """
    ends = {x.opened: x.ends for x in columns if isinstance(x, Lists)}
    if not ends:
        yield list(columns), None
        return
    _refuse_lists_at_two_depths(list(ends))
    for lists in columns:
        if isinstance(lists, Lists) and np.any(np.diff(lists.ends) != np.diff(ends[lists.opened])):
            raise InputError(
                f"the fields of the list {lists.opened[0]!r} do not pair up; "
                "count them one at a time"
            )
    for rows, positions in _combinations(list(ends.values())):
        chosen = dict(zip(ends, positions, strict=True))
        plain = [
            _pick(x.elements, chosen[x.opened]) if isinstance(x, Lists) else take(x, rows)
            for x in columns
        ]
        yield plain, rows


def _refuse_lists_at_two_depths(paths: Sequence[tuple[str, ...]]) -> None:
    """Their combinations would pair the fields of one element with those of another."""
    outermost = [path[0] for path in paths]
    for name in outermost:
        if outermost.count(name) > 1:
            raise InputError(
                f"the columns take different inner lists from the list {name!r}; "
                "count them one at a time"
            )


def _combinations(ends: Sequence[Positions]) -> Iterator[tuple[Positions, list[Positions]]]:
    """Yield the row of each combination, and its position among the elements of each list."""
    lengths = [np.diff(x) for x in ends]
    counts = np.prod(lengths, axis=0, dtype=np.float64)
    if counts.max(initial=0) > MOST_COMBINATIONS:
        raise InputError(
            f"the lists of one row have more combinations than the limit of {MOST_COMBINATIONS:,}"
        )
    firsts = ends_of(counts.astype(np.int64))
    for start in range(0, firsts[-1], _ROWS_AT_ONCE):
        stop = min(start + _ROWS_AT_ONCE, firsts[-1])
        rows = np.repeat(np.arange(len(counts)), np.diff(firsts.clip(start, stop)))
        number = np.arange(start, stop) - firsts[rows]
        positions = []
        for own_ends, own_lengths in zip(ends[1:], lengths[1:], strict=True):
            number, within = np.divmod(number, own_lengths[rows])
            positions.append(own_ends[rows] + within)
        yield rows, [ends[0][rows] + number, *positions]


def _pick(elements: Column, positions: Positions) -> Column:
    if np.all(np.diff(positions) == 1):
        return elements.slice(positions[0], positions[-1] + 1)
    return take(elements, positions)


def ends_of(lengths: Any) -> Positions:
    """Return 0, and then the running total."""
    return np.append(0, np.cumsum(lengths, dtype=np.int64))


def is_python_list(value: object) -> bool:
    """Return whether a value holds several items. A tuple is a single item."""
    return isinstance(value, list | set | frozenset | np.ndarray)


def select_objects(values: list[Any], name: str, field: str) -> tuple[Lists, bool]:
    """Take a field, or the whole, from Python's dicts and lists. Also say whether any had it."""
    elements: list[Any] = []
    opened: dict[str, None] = {}
    is_found = not field

    def add(value: Any, path: str, rest: str) -> None:
        nonlocal is_found
        if is_python_list(value):
            opened[path] = None
            for element in value:
                add(element, path, rest)
        elif not rest:
            elements.append(value)
        elif isinstance(value, dict):
            first, _, rest = (rest, "", "") if rest in value else rest.partition(".")
            is_found |= first in value and not rest
            add(value.get(first), f"{path}.{first}", rest)
        else:
            elements.append(None)

    ends = [0]
    for value in values:
        add(value, name, field)
        ends.append(len(elements))
    lists = tuple(opened) or (f"{name}.{field}",)
    return Lists(column_of(elements), np.array(ends, np.int64), lists), is_found
