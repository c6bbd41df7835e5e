"""The size of one sketch or expression over that of another."""

from nunique._core._native import Question, State
from nunique._core.kinds import traits_of
from nunique._display import percentage, quantity
from nunique.expressions._estimate import Answer, Estimate
from nunique.expressions._formula import Formula, Root, Tally, common_template, name_of_kind


class Ratio(Estimate):
    """The result of ``/`` on sketches or expressions. It is NaN where the denominator is 0.

    Both sides share one hash, so their errors largely cancel, and the interval allows for that. It
    covers the sketches' error alone, not the chance in an experiment.
    """

    _NOUN = "a ratio"

    def __init__(self, numerator: Root, denominator: Root) -> None:
        self._template = common_template(numerator, denominator)
        self._name = name_of_kind(numerator, denominator)
        self._is_share = is_share(numerator, denominator)
        self._numerator = Formula(numerator).question()
        self._denominator = Formula(denominator).question()
        require_divisible(self._template, self._numerator, self._denominator)

    def _answer(self, tail: float | None) -> Answer:
        rows, is_saturated = self._numerator.ratios(self._denominator, tail)
        estimate, low, high = rows[0].tolist()
        return Answer(estimate, low, high, is_saturated)

    def _title(self) -> str:
        return f"ratio of {self._name}"

    def _figure(self, value: float) -> str:
        return spell_ratio(value, self._is_share)


def is_share(numerator: Root, denominator: Root) -> bool:
    """Whether a ratio is of like over like, and not an average such as a sum over its items."""
    measures = [x.measure if isinstance(x, Tally) else "items" for x in (numerator, denominator)]
    return measures[0] == measures[1]


def spell_ratio(value: float, is_share: bool) -> str:
    return percentage(value) if is_share else quantity(value, places=2)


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
