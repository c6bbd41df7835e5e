"""What every comparison of tables gives: answers under keys, but no sketches."""

import math
from abc import abstractmethod
from typing import Any, NoReturn, Self

import numpy as np

from nunique._columns.dictionary import Codes
from nunique._core._native import Lock
from nunique._display import percentage
from nunique.expressions._estimate import Answer, Estimate
from nunique.table._answers import USUAL_TAIL, Answers, Floats
from nunique.table._contents import Contents
from nunique.table._keys.conditions import matching


class Comparison(Answers):
    """The result of comparing tables. Their later updates do not change it."""

    # Otherwise Python would iterate by asking for the keys 0, 1, 2 and so on.
    __iter__ = None

    def __init__(self, keys: Contents, subject: str, *, is_rate: bool = False) -> None:
        self._keys = keys  # Its groups' own sketches stay empty.
        self._subject, self._is_rate = subject, is_rate
        self._lock = Lock()
        # The groups that `filter` has kept, and their numbers in the keys.
        self._kept, self._numbers = keys, np.arange(len(keys.groups), dtype=np.uint32)

    @abstractmethod
    def _answer(self, groups: Codes, tail: float | None) -> Floats:
        """Return an estimate, a low and a high for these groups of the keys.

        With no tail, only the first counts. The caller holds the lock.
        """

    @property
    def _contents(self) -> Contents:
        return self._kept

    def _title(self) -> str:
        return f"{self._subject} of {self._keys.template._settings()}"  # type: ignore[attr-defined]

    def _figure(self, value: float) -> str:
        return percentage(value) if self._is_rate else super()._figure(value)

    def _estimates(self, groups: Codes) -> Floats:
        return self._answer(self._numbers[groups], None)[:, 0].copy()

    def _intervals(self, groups: Codes, tail: float) -> Floats:
        return self._answer(self._numbers[groups], tail)[:, 1:].T.copy()

    def _figures(self, groups: Codes) -> dict[str, Floats]:
        estimate, low, high = self._answer(self._numbers[groups], USUAL_TAIL).T.copy()
        return {"estimate": estimate, "low": low, "high": high}

    def estimates(self) -> Floats:
        """Return each group's estimate, in the order of `key_columns`."""
        values = super().estimates()
        self._warn_if_saturated(values)
        return values

    def filter(self, mask: Any = None, /, **conditions: Any) -> Self:
        """Return the groups that meet every condition, as `SketchTable.filter` does."""
        with self._lock:
            groups = matching(self._kept, mask, conditions)
            return self._keeping(self._kept.only(groups), self._numbers[groups])

    def _unfiltered(self) -> Self:
        return self._keeping(self._keys, np.arange(len(self._keys.groups), dtype=np.uint32))

    def _keeping(self, kept: Contents, numbers: Codes) -> Self:
        """Return a view of some groups. It shares the keys, and so the lock too."""
        made = object.__new__(type(self))
        vars(made).update(vars(self), _kept=kept, _numbers=numbers)
        return made

    def __getitem__(self, key: Any) -> Any:
        """Return one group's answer, with ``estimate()`` and ``interval()``.

        With one key column, the key is a bare value.
        """
        width = len(self._kept.names)
        row = (key,) if width == 1 else key
        with self._lock:
            is_row = isinstance(row, tuple) and len(row) == width
            if not is_row or (group := self._kept.find(row)) is None:
                raise KeyError(key)
            return self._one(self._numbers[[group]])

    def _one(self, group: Codes) -> Estimate:
        """Return the answer for one group of the keys. The caller holds the lock."""
        return _GroupAnswer(self, group)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a comparison cannot be stored; store its tables, or its to_pandas()")


class _GroupAnswer(Estimate):
    """The answer for one group of a comparison."""

    def __init__(self, comparison: Comparison, group: Codes) -> None:
        self._comparison, self._group = comparison, group

    def _answer(self, tail: float | None) -> Answer:
        with self._comparison._lock:
            estimate, low, high = self._comparison._answer(self._group, tail)[0].tolist()
        if tail is None:
            low = high = estimate
        return Answer(estimate, low, high, high == math.inf)

    def _title(self) -> str:
        return self._comparison._title()

    def _figure(self, value: float) -> str:
        return self._comparison._figure(value)
