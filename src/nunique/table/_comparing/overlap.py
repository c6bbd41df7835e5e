"""The intersection of each pair of one key's values."""

import numpy as np
from numpy.typing import NDArray

from nunique._columns.dictionary import Codes
from nunique._core._native import Snapshot
from nunique.expressions._formula import Formula, Node, combine, require_able
from nunique.table._answers import Floats
from nunique.table._comparing.along import (
    AlongKey,
    check_count,
    check_names,
    key_at,
    keys_along,
    series_of,
)
from nunique.table._comparing.leaves import MappedLeaf
from nunique.table._contents import Contents

Indices = NDArray[np.intp]


class Overlap(AlongKey):
    """The intersection of each pair of a key's values, within each series of the other keys."""

    def __init__(self, contents: Contents, name: str) -> None:
        check_names(contents, name, "overlap", "other")
        require_able(contents.template, is_pair=True)
        series = series_of(contents, name)
        sizes = np.bincount(series)
        check_count(sum(size**2 for size in sizes.tolist()), "overlap", name, "pairs")

        # With the groups sorted by series, each one's partners are a run of that list.
        members = np.argsort(series, kind="stable").astype(np.uint32)
        partners = np.repeat(sizes, sizes)
        first_partners = np.repeat(np.cumsum(sizes) - sizes, sizes)
        self._lefts = np.repeat(members, partners)
        self._rights = members[_runs(first_partners, partners)]
        codes = contents.codes()[:, contents.position(name)]
        pairs = {
            name: key_at(contents, name, codes[self._lefts]),
            "other": key_at(contents, name, codes[self._rights]),
        }
        super().__init__(keys_along(contents, name, self._lefts, pairs), "overlap")
        self._name = name

        self._table = contents.keeping(contents.names)
        snapshot = Snapshot(self._table.groups)
        left, right = (
            MappedLeaf(snapshot, contents.template, self._keys, x)
            for x in (self._lefts, self._rights)
        )
        self._operation = combine("&", left, right)
        self._formula = Formula(self._operation)

    def _formula_of_groups(self) -> Node:
        return self._operation

    def _answer(self, groups: Codes, tail: float | None) -> Floats:
        lefts, rights = self._lefts[groups], self._rights[groups]
        answers = np.empty((len(groups), 3))

        # The diagonal is the table's own count, for which it may know more than a pair can use.
        is_own = lefts == rights
        answers[is_own, 0] = self._table.groups.estimates(lefts[is_own])[0]
        if tail is not None:
            answers[is_own, 1:] = self._table.groups.intervals(lefts[is_own], tail).T

        # Both orders of a pair get the one answer.
        ends = np.stack([np.minimum(lefts, rights), np.maximum(lefts, rights)])[:, ~is_own]
        packed = ends[0].astype(np.uint64) << np.uint64(32) | ends[1]
        _, firsts, repeats = np.unique(packed, return_index=True, return_inverse=True)
        answers[~is_own] = self._formula.question(ends[:, firsts]).answers(tail)[repeats]
        return answers


def _runs(starts: Indices, lengths: Indices) -> Indices:
    """Return, end to end, a run of consecutive numbers from each start."""
    offsets = np.cumsum(lengths) - lengths
    runs: Indices = np.repeat(starts - offsets, lengths) + np.arange(lengths.sum())
    return runs
