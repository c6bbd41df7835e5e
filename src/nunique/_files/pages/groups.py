"""Row groups: a reader's share of them, and what their statistics let it skip."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from nunique._core._native import Column, decode_column
from nunique._files.pages.columns import FlatColumn
from nunique._files.pages.steps import Steps
from nunique._files.reader import Share, Shortcuts


@dataclass
class RowGroup:
    number: int
    first_row: int  # from 1
    rows: int
    metadata: Any
    # For the columns that need not be read, the one value that stands for all their rows.
    constants: dict[str, Column] = field(default_factory=dict)
    # For the times whose statistics can be trusted, what may spare some of their pages.
    steps: dict[str, Steps] = field(default_factory=dict)


def row_groups(metadata: Any) -> list[RowGroup]:
    """Return the groups that have rows."""
    groups, row = [], 1
    for number in range(metadata.num_row_groups):
        own = metadata.row_group(number)
        groups.append(RowGroup(number, row, own.num_rows, own))
        row += own.num_rows
    return [group for group in groups if group.rows]


def share_of(groups: list[RowGroup], share: Share) -> list[RowGroup]:
    """Return the groups whose first rows lie in this share of the rows."""
    rows = sum(group.rows for group in groups)
    return [x for x in groups if (x.first_row - 1) * share.parts // rows == share.part]


def use_statistics(
    groups: list[RowGroup], columns: Mapping[str, FlatColumn | None], shortcuts: Shortcuts
) -> list[RowGroup]:
    """Return the groups that may have rows that count, and find their constants.

    The format makes a minimum and a maximum bounds of the values, though not values themselves.
    pyarrow withholds them where a writer is known to have got them wrong.
    """
    may_match = np.ones(len(groups), bool)
    for name in sorted(shortcuts.bounded):
        if (column := columns.get(name)) is None or not column.has_bounds:
            continue
        statistics = [group.metadata.column(column.leaf).statistics for group in groups]
        are_bounded = np.array(list(map(_has_bounds, statistics)), bool)
        known = list(compress(zip(groups, statistics, strict=True), are_bounded))
        if not known:
            continue
        lows = column.bounds([x.min_raw for _, x in known])
        highs = column.bounds([x.max_raw for _, x in known])
        if bounds := shortcuts.steps(name, lows, highs):
            steps = Steps(bounds, tick=decode_column(column.bounds([1]))[0])
            for at, (group, own) in enumerate(known):
                group.steps[name] = steps
                is_full = not column.is_optional or (own.has_null_count and not own.null_count)
                if is_full and steps.one_holds(own.min_raw, own.max_raw):
                    group.constants[name] = lows.slice(at, at + 1)
        may_match[are_bounded] &= shortcuts.may_match(name, lows, highs)
    return list(compress(groups, may_match))


def _has_bounds(statistics: Any) -> bool:
    if statistics is None or not statistics.has_min_max:
        return False
    ends = statistics.min_raw, statistics.max_raw
    return not any(isinstance(end, float) and math.isnan(end) for end in ends)
