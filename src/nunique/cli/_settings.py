"""The sketch that the options ask for."""

from argparse import Namespace

from nunique._errors import InputError
from nunique._functions import exact_counter
from nunique.cli._options import KINDS
from nunique.cli._result import Result
from nunique.sketches import ExpSketch, HyperLogLog, LinearCounter, MinCount, TupleSketch
from nunique.sketches._base import Sketch


def new_template(options: Namespace) -> Sketch:
    """Return an empty sketch, for a run in which no saved input gives the settings."""
    kind = _kind_asked_for(options) or HyperLogLog
    if kind is TupleSketch:
        sample = MinCount() if options.error is None else _sample_for(options.error)
        return TupleSketch(sample.k, options.places or 0)
    if options.error == 0:
        return exact_counter()
    if options.error is None:
        return kind()
    if kind is LinearCounter:  # A smaller one would meet the error, but fill too soon.
        candidates = LinearCounter.for_error(options.error), LinearCounter()
        return max(candidates, key=lambda counter: counter.m)
    return kind.for_error(options.error)


def _sample_for(error: float) -> MinCount:
    return MinCount.for_error(error) if error else exact_counter()


def check_settings(result: Result, options: Namespace, *, has_data: bool) -> None:
    """Refuse options that do not fit each other or the saved inputs."""
    template, kind = result.template, _kind_asked_for(options)
    if kind and not isinstance(template, kind):
        raise InputError(
            f"the options ask for {kind.__name__}, but the saved sketch is {template._settings()}"
        )
    if options.places not in (None, template._places):
        raise InputError(f"--places differs from that of the saved {template._settings()}")
    is_exact = isinstance(template, MinCount | TupleSketch) and template.k == exact_counter().k
    if options.error == 0 and not is_exact:
        raise InputError(
            f"--error 0 needs an exact count, but the saved sketch is {template._settings()}"
        )
    if options.error and template.relative_error > options.error:
        raise InputError(
            f"the saved {template._settings()} has an error of "
            f"{template.relative_error:.2g}, more than --error"
        )
    if not has_data and result.saved_keys.intersection(options.column):
        raise InputError("-c names a key of a saved table, which only --by can use")
    if has_data and isinstance(template, ExpSketch) and not options.weight:
        raise InputError("ExpSketch needs -c and --weight to take new data")
    if has_data and options.by and not (options.column or options.profile):
        raise InputError("--by needs -c, the column to count")


def _kind_asked_for(options: Namespace) -> type[Sketch] | None:
    if options.value or options.places is not None:
        return TupleSketch
    return ExpSketch if options.weight else KINDS.get(options.sketch)
