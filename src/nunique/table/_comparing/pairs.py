"""Comparisons between the values of one key: overlap and retention."""

import numpy as np
from numpy.typing import NDArray

from nunique._columns.dictionary import Codes
from nunique._columns.views import take
from nunique._core._native import Series, Snapshot
from nunique._core.kinds import traits_of
from nunique.expressions._formula import Formula, Leaf, combine, require_able
from nunique.table._answers import Floats
from nunique.table._comparing.comparison import Comparison
from nunique.table._contents import NO_GROUP, Contents
from nunique.table._keys.times import read_as_times

MOST_PAIRS = 10_000_000

Indices = NDArray[np.intp]


class Pairs(Comparison):
    """Answers for pairs of one key's values, within each series of the other keys.

    The pairs' groups are numbered in the order in which they are given.
    """

    def __init__(
        self,
        contents: Contents,
        subject: str,
        names: tuple[str, str],
        members: Codes,
        codes: tuple[Codes, Codes],
    ) -> None:
        """Take the key's name and the added one; then for each pair a group of its series, and
        its codes for the two."""
        others = [x for x in contents.names if x != names[0]]
        columns = dict(zip(others, contents.key_columns(others, members), strict=True))
        values = contents.groups.column(contents.position(names[0]))
        columns |= {name: take(values, x) for name, x in zip(names, codes, strict=True)}
        keys = Contents(contents.template, [*contents.names, names[1]])
        keys.types = [*contents.types, contents.type_of(names[0])]
        keys.groups.find([columns[x] for x in keys.names], len(members), grow=True)
        super().__init__(keys, subject)
        self._names = names


class Overlap(Pairs):
    """The intersection of each pair of a key's values."""

    def __init__(self, contents: Contents, name: str) -> None:
        _check_names(contents, name, "overlap", "other")
        require_able(contents.template, is_pair=True)
        series = _series_of(contents, name)
        sizes = np.bincount(series)
        _check_count(sum(size**2 for size in sizes.tolist()), "overlap", name)

        # With the groups sorted by series, each one's partners are a run of that list.
        members = np.argsort(series, kind="stable").astype(np.uint32)
        partners = np.repeat(sizes, sizes)
        first_partners = np.repeat(np.cumsum(sizes) - sizes, sizes)
        self._lefts = np.repeat(members, partners)
        self._rights = members[_runs(first_partners, partners)]
        codes = contents.codes()[:, contents.position(name)]
        pairs = codes[self._lefts], codes[self._rights]
        super().__init__(contents, "overlap", (name, "other"), self._lefts, pairs)

        self._table = contents.keeping(contents.names)
        snapshot = Snapshot(self._table.groups)
        left, right = (Leaf(snapshot, contents.template) for _ in range(2))
        self._formula = Formula(combine("&", left, right))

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


class Retention(Pairs):
    """How many of the items that were first seen at one value of a key are seen at each later."""

    def __init__(self, contents: Contents, name: str) -> None:
        _check_names(contents, name, "retention", "cohort")
        if not (traits := traits_of(contents.template)).keeps_smallest_hashes:
            raise TypeError(
                f"retention needs a table of MinCount, such as SketchTable(MinCount(4096)), "
                f"got {traits.name}"
            )
        contents = read_as_times(contents, name)
        position = contents.position(name)
        key = contents.view.keys[position]
        periods = key.order[key.is_present[key.order]]
        series = _series_of(contents, name)
        _, members = np.unique(series, return_index=True)
        _check_count(len(members) * len(periods) * (len(periods) + 1) // 2, "retention", name)

        # A missing value is ranked last, and has no place in time.
        grid = np.full((len(members), len(periods) + 1), NO_GROUP, np.uint32)
        grid[series, key.ranks()[contents.codes()[:, position]]] = np.arange(len(series))
        self._grid = np.ascontiguousarray(grid[:, :-1])
        self._snapshot = Snapshot(contents.groups)

        later, cohorts = (np.tile(periods[x], len(members)) for x in np.tril_indices(len(periods)))
        of_pairs = members.astype(np.uint32).repeat(len(periods) * (len(periods) + 1) // 2)
        super().__init__(contents, "retention", (name, "cohort"), of_pairs, (later, cohorts))

    def _answer(self, groups: Codes, tail: float | None) -> Floats:
        """One pass gives all the answers of a series, so those of the wanted series are made."""
        periods = self._grid.shape[1]
        pairs = max(periods * (periods + 1) // 2, 1)
        series, pair = np.divmod(groups, pairs)
        wanted, places = np.unique(series, return_inverse=True)
        answers = Series(self._snapshot, self._grid[wanted]).retention(tail, None, relative=False)
        return answers.take(places * pairs + pair, axis=0)


def _check_names(contents: Contents, name: str, method: str, added: str) -> None:
    contents.position(name)
    if added in contents.names:
        raise ValueError(f"{method} adds the key {added!r}, which this table has already")


def _check_count(pairs: int, method: str, name: str) -> None:
    if pairs > MOST_PAIRS:
        raise ValueError(
            f"expected {method} to make at most {MOST_PAIRS:,} groups, got {pairs:,} pairs of "
            f"the values of key {name!r}; filter, truncate or roll up the table first"
        )


def _series_of(contents: Contents, name: str) -> Codes:
    """Give one number to the groups that agree in the other keys."""
    return Contents(contents.template, [x for x in contents.names if x != name]).place(contents)


def _runs(starts: Indices, lengths: Indices) -> Indices:
    """Return, end to end, a run of consecutive numbers from each start."""
    offsets = np.cumsum(lengths) - lengths
    runs: Indices = np.repeat(starts - offsets, lengths) + np.arange(lengths.sum())
    return runs
