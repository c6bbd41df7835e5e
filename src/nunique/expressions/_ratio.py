"""The size of one sketch or expression over that of another."""

from nunique._core._native import Question, State
from nunique._core.kinds import traits_of
from nunique._display import percentage
from nunique.expressions._estimate import Answer, Estimate
from nunique.expressions._formula import Formula, Node


class Ratio(Estimate):
    """The result of ``/`` on sketches or expressions. It is NaN where the denominator is 0.

    Both sides share one hash, so their errors largely cancel, and the interval allows for that. It
    covers the sketches' error alone, not the chance in an experiment.
    """

    _NOUN = "a ratio"

    def __init__(self, numerator: Node, denominator: Node) -> None:
        self._template = numerator.template._common(denominator.template)
        self._numerator = Formula(numerator).question()
        self._denominator = Formula(denominator).question()
        require_divisible(self._template, self._numerator, self._denominator)

    def _answer(self, tail: float | None) -> Answer:
        rows, is_saturated = self._numerator.ratios(self._denominator, tail)
        estimate, low, high = rows[0].tolist()
        return Answer(estimate, low, high, is_saturated)

    def _title(self) -> str:
        return f"ratio of {traits_of(self._template).name}"

    def _figure(self, value: float) -> str:
        return percentage(value)


def require_divisible(template: State, numerator: Question, denominator: Question) -> None:
    """Refuse a ratio that this kind of sketch cannot answer."""
    if not numerator.can_divide(denominator):
        traits = traits_of(template)
        able = (
            "ratios that involve two different sketches, such as (a & b) / b"
            if traits.keeps_ranks
            else "unions"
        )
        raise TypeError(f"{traits.name} can answer only {able}; use MinCount for this ratio")
