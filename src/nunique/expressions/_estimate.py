"""The face of one answer that is worked out from sketches."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple, NoReturn

from nunique._arguments import tail_of
from nunique._display import spread
from nunique._errors import warn_saturated


class Answer(NamedTuple):
    """With no tail, both ends are the estimate."""

    estimate: float
    low: float
    high: float
    is_saturated: bool


class Estimate(ABC):
    """An estimate with its interval. Later updates of its sketches do not change it."""

    _NOUN = "an answer"

    @abstractmethod
    def _answer(self, tail: float | None) -> Answer:
        """Work out the answer, with this chance of erring on each side."""

    @abstractmethod
    def _title(self) -> str:
        """Say what is estimated, in a few words."""

    @abstractmethod
    def _figure(self, value: float) -> str:
        """Spell the estimate, or a bound."""

    @cached_property
    def _point(self) -> Answer:
        return self._answer(None)

    def estimate(self) -> float:
        """Return the estimate. With ExpSketch, the size of a set is its weight."""
        if self._point.is_saturated:
            warn_saturated()
        return self._point.estimate

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return bounds that hold the true value with this probability."""
        answer = self._answer(tail_of(confidence))
        if answer.is_saturated:
            warn_saturated()
        return answer.low, answer.high

    def __bool__(self) -> bool:
        raise TypeError(f"{self._NOUN} is not true or false; compare its estimate() or interval()")

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"{self._NOUN} cannot be stored; store its sketches")

    def __repr__(self) -> str:
        value, low, high = map(self._figure, self._answer(tail_of(0.95))[:3])
        return f"<{self._title()}: {value}{spread(low, high)}>"
