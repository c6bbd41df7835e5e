"""What every comparison of tables gives: answers under keys, but no sketches."""

from abc import abstractmethod
from typing import NoReturn

import numpy as np

from nunique._columns.dictionary import Codes
from nunique._core._native import Lock
from nunique._errors import warn_saturated
from nunique.table._answers import USUAL_TAIL, Answers, Floats
from nunique.table._contents import Contents


class Comparison(Answers):
    """The result of comparing tables. Their later updates do not change it."""

    def __init__(self, keys: Contents, subject: str) -> None:
        self._keys = keys  # Its groups' own sketches stay empty.
        self._subject = subject
        self._lock = Lock()

    @abstractmethod
    def _answer(self, groups: Codes, tail: float | None) -> Floats:
        """Return an estimate, a low and a high for each group. With no tail, only the first."""

    @property
    def _contents(self) -> Contents:
        return self._keys

    def _title(self) -> str:
        return f"{self._subject} of {self._keys.template._settings()}"  # type: ignore[attr-defined]

    def _estimates(self, groups: Codes) -> Floats:
        return self._answer(groups, None)[:, 0].copy()

    def _intervals(self, groups: Codes, tail: float) -> Floats:
        return self._answer(groups, tail)[:, 1:].T.copy()

    def _figures(self, groups: Codes) -> dict[str, Floats]:
        estimate, low, high = self._answer(groups, USUAL_TAIL).T.copy()
        return {"estimate": estimate, "low": low, "high": high}

    def estimates(self) -> Floats:
        """Return each group's estimate, in the order of `key_columns`."""
        values = super().estimates()
        if np.isinf(values).any():
            warn_saturated()
        return values

    def __reduce__(self) -> NoReturn:
        raise TypeError("a comparison cannot be stored; store its tables, or its to_pandas()")
