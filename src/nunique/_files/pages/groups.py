"""Row groups: a reader's share of them, and what their statistics let it skip."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from nunique._core._native import Column
from nunique._files.pages.columns import FlatColumn
from nunique._files.reader import Share, Shortcuts


@dataclass
class RowGroup:
    number: int
    first_row: int  # from 1
    metadata: Any
    # For the columns that need not be read, the one value that stands for all their rows.
    constants: dict[str, Column] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        return int(self.metadata.num_rows)


def row_groups(metadata: Any, share: Share) -> list[RowGroup]:
    """Return the groups whose first rows lie in this share of the rows."""
    groups, row = [], 0
    for number in range(metadata.num_row_groups):
        groups.append(RowGroup(number, row + 1, metadata.row_group(number)))
        row += groups[-1].rows
    own = (x for x in groups if x.rows)
    return [x for x in own if (x.first_row - 1) * share.parts // row == share.part]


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
        for at in np.flatnonzero(shortcuts.are_alike(name, lows, highs)).tolist():
            group, own = known[at]
            if not column.is_optional or (own.has_null_count and not own.null_count):
                group.constants[name] = lows.slice(at, at + 1)
        may_match[are_bounded] &= shortcuts.may_match(name, lows, highs)
    return list(compress(groups, may_match))


def _has_bounds(statistics: Any) -> bool:
    if statistics is None or not statistics.has_min_max:
        return False
    ends = statistics.min_raw, statistics.max_raw
    return not any(isinstance(end, float) and math.isnan(end) for end in ends)
