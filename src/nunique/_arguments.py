"""Argument checks, whose errors say what was expected and what came."""

from collections.abc import Collection
from numbers import Integral, Real

# No sketch tells more items apart than its 64-bit hash does.
LARGEST_COUNT = 2**64


def integer(name: str, value: int, least: int, most: int) -> int:
    """Return `value`, which must be an integer from `least` to `most`, as an int."""
    if type(value) is not int and (isinstance(value, bool) or not isinstance(value, Integral)):
        raise TypeError(f"expected {name} to be an integer, got {type(value).__name__}")
    if not least <= value <= most:
        raise ValueError(f"expected {name} from {least} to {most}, got {value}")
    return int(value)


def real_number(name: str, value: float, *, least: int) -> float:
    """Return `value`, which must lie from `least` to `LARGEST_COUNT`, as a float."""
    _require_number(name, value)
    if not least <= value <= LARGEST_COUNT:
        raise ValueError(f"expected {name} from {least} to 2**64, got {value!r}")
    return float(value)


def whole_number(name: str, value: float, *, least: int) -> int:
    """Return `value` as an int. Whole floats pass, since ``1e6`` is how counts get written."""
    if not real_number(name, value, least=least).is_integer():
        raise ValueError(f"expected {name} to be a whole number, got {value!r}")
    return int(value)


def between(name: str, value: float, low: float, high: float) -> float:
    """Return `value`, which must lie strictly between `low` and `high`, as a float."""
    _require_number(name, value)
    if not low < value < high:
        raise ValueError(f"expected {low} < {name} < {high}, got {value!r}")
    return float(value)


def tail_of(confidence: float) -> float:
    """Return the chance that an interval may miss on each side."""
    return (1 - between("confidence", confidence, 0, 1)) / 2


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a `value` that is not among `choices`."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"expected {name} to be one of {listed}, got {value!r}")


def _require_number(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"expected {name} to be a number, got {type(value).__name__}")
