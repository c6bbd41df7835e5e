"""Following MinCount's sampled items from period to period: retention, growth and frequency."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nunique._columns.dictionary import Codes
from nunique._columns.inference import type_of
from nunique._columns.views import take
from nunique._core._native import Series, Snapshot, stage_objects
from nunique.expressions._formula import Node, require_mincount
from nunique.table._answers import USUAL_TAIL, Floats
from nunique.table._comparing.along import (
    AlongKey,
    Key,
    check_count,
    check_names,
    key_at,
    keys_along,
    series_of,
)
from nunique.table._comparing.leaves import TableLeaf
from nunique.table._contents import NO_GROUP, Contents
from nunique.table._keys.times import axis_of, read_as_times
from nunique.table._mismatches import fits_step
from nunique.table._reshaping.fill import add_steps

# In the order of the C core's answers.
GROWTH_PARTS = ("new", "retained", "resurrected", "churned")


class Periods:
    """The values of one key in ascending order, less the missing one, and a table's series.

    With a step there is a period at every step from the first value to the last.
    """

    def __init__(self, contents: Contents, name: str, step: Any = None) -> None:
        self.table, self.name, self.keys = contents, name, contents
        if step is not None:
            axis = axis_of(contents, name)
            fits_step(contents, axis, axis.length(step, "the step"), step, "stepping")
            self.keys = contents.keys_alone()
            add_steps(self.keys, name, step)
        self._values = self.keys.view.keys[contents.position(name)]
        self.codes = self._values.order[self._values.is_present[self._values.order]]
        self._series = series_of(self.keys, name)
        self.members = np.unique(self._series, return_index=True)[1].astype(np.uint32)

    def __len__(self) -> int:
        return len(self.codes)

    def grid(self) -> Codes:
        """Return the table's group for each series and period."""
        # A missing value is ranked last, and the groups that a step has added are numbered last.
        own = np.arange(len(self.table.groups))
        ranks = self._values.ranks()[self.keys.codes()[own, self.keys.position(self.name)]]
        grid = np.full((len(self.members), len(self) + 1), NO_GROUP, np.uint32)
        grid[self._series[own], ranks] = own
        return np.ascontiguousarray(grid[:, :-1])

    def key(self, places: NDArray[np.intp]) -> Key:
        """Return a key that has, in each series, the periods at these places."""
        return key_at(self.keys, self.name, np.tile(self.codes[places], len(self.members)))

    def labels(self, labels: Sequence[Any], places: NDArray[np.intp]) -> Key:
        """Return a key that has, in each series, the labels at these places."""
        column = stage_objects(list(labels))
        codes = np.tile(places.astype(np.uint32), len(self.members))
        return take(column, codes), type_of(self.name, column)


class ByPeriod(AlongKey):
    """A result with as many groups for each series. One pass gives all those of a series."""

    def __init__(
        self, periods: Periods, subject: str, keys: Mapping[str, Key], *, is_rate: bool = False
    ) -> None:
        column, _ = next(iter(keys.values()))
        self._per_series = len(column) // max(len(periods.members), 1)
        members = periods.members.repeat(self._per_series)
        super().__init__(
            keys_along(periods.keys, periods.name, members, keys), subject, is_rate=is_rate
        )
        self._name, self._grid = periods.name, periods.grid()
        self._snapshot = Snapshot(periods.table.groups)

    @abstractmethod
    def _ask(self, series: Series, tail: float | None, samples: Snapshot | None) -> Floats:
        """Return the answers of these series end to end, and fill any samples."""

    def _answer(self, groups: Codes, tail: float | None) -> Floats:
        series, places = np.divmod(groups, max(self._per_series, 1))
        wanted, rows = np.unique(series, return_inverse=True)
        answers = self._ask(Series(self._snapshot, self._grid[wanted]), tail, None)
        return answers.take(rows * self._per_series + places, axis=0)

    def _formula_of_groups(self) -> Node:
        if self._is_rate:
            raise TypeError(
                "a relative retention is a ratio already; divide one that is not relative"
            )
        samples = Snapshot(None)
        # Only with an interval can an empty set be told from an empty sample.
        self._ask(Series(self._snapshot, self._grid), USUAL_TAIL, samples)
        return TableLeaf(samples, self._keys.template._for_comparing(), self._keys)


class Retention(ByPeriod):
    """How many of the items that were first seen at one value of a key are seen at each later."""

    def __init__(self, contents: Contents, name: str, *, relative: bool, step: Any) -> None:
        _check_table(contents, name, "retention", "cohort", *["periods_since"] * relative)
        if relative:
            step = _step_of(contents, name, step, "relative retention")
        periods = Periods(read_as_times(contents, name), name, step)
        count = len(periods)
        check_count(len(periods.members) * count * (count + 1) // 2, "retention", name, "pairs")
        later, cohorts = np.tril_indices(count)
        if relative:
            ages = periods.labels(range(count + 1), later - cohorts)
            keys = {"cohort": periods.key(cohorts), "periods_since": ages}
        else:
            keys = {name: periods.key(later), "cohort": periods.key(cohorts)}
        super().__init__(periods, "retention", keys, is_rate=relative)

    def _ask(self, series: Series, tail: float | None, samples: Snapshot | None) -> Floats:
        return series.retention(tail, samples, relative=self._is_rate)


class Growth(ByPeriod):
    """Each period's new, retained, resurrected and churned items."""

    def __init__(self, contents: Contents, name: str, *, step: Any) -> None:
        _check_table(contents, name, "growth", "growth")
        step = _step_of(contents, name, step, "growth")
        periods = Periods(read_as_times(contents, name), name, step)
        shape = len(periods), len(GROWTH_PARTS)
        check_count(len(periods.members) * shape[0] * shape[1], "growth", name, "parts")
        places, parts = np.indices(shape).reshape(2, -1)
        keys = {name: periods.key(places), "growth": periods.labels(GROWTH_PARTS, parts)}
        super().__init__(periods, "growth", keys)

    def _ask(self, series: Series, tail: float | None, samples: Snapshot | None) -> Floats:
        return series.growth(tail, samples)


class Frequency(ByPeriod):
    """How many items are seen at each number of a key's values."""

    def __init__(self, contents: Contents, name: str, *, at_least: bool) -> None:
        _check_table(contents, name, "frequency", "times")
        periods = Periods(contents, name)
        check_count(len(periods.members) * len(periods), "frequency", name, "counts")
        times = periods.labels(range(len(periods) + 1), np.arange(1, len(periods) + 1))
        super().__init__(periods, "frequency", {"times": times})
        self._at_least = at_least

    def _ask(self, series: Series, tail: float | None, samples: Snapshot | None) -> Floats:
        return series.frequency(tail, samples, at_least=self._at_least)


def _check_table(contents: Contents, name: str, method: str, *added: str) -> None:
    check_names(contents, name, method, *added)
    require_mincount(contents.template, f"{method} needs a table", "SketchTable(MinCount(4096))")


def _step_of(contents: Contents, name: str, step: Any, method: str) -> Any:
    """Return the step that was given, or else the table's own. Gaps make a guess unsafe."""
    if step is None and (step := contents.recipe.step_of(name)) is None:
        example = "1" if contents.type_of(name).family == "numbers" else "'1w'"
        raise ValueError(
            f"{method} needs the length of a period, which this table does not know for key "
            f"{name!r}; pass it, as in step={example}, or call truncate({name!r}, {example}) first"
        )
    return step
