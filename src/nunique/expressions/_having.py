"""The items of a TupleSketch that have so many rows, or so large a sum."""

import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import cast

from nunique._arguments import whole_number
from nunique.expressions._formula import Leaf, Operation, combine

_MOST = 2**63 - 1
# A bound this near a whole number of the last place is that number, as a value would be.
_FLOAT_ERROR = 1e-12

Bound = float | Decimal | None


def having(
    leaf: Leaf, min_rows: int | None, max_rows: int | None, min_sum: Bound, max_sum: Bound
) -> Operation:
    """Return the leaf's items within these bounds, which keep their tallies."""
    assert leaf.places is not None
    least_rows = 0 if min_rows is None else whole_number("min_rows", min_rows, least=0)
    most_rows = 2**64 if max_rows is None else whole_number("max_rows", max_rows, least=0)
    least = -_MOST if min_sum is None else math.ceil(_summands("min_sum", min_sum, leaf.places))
    most = _MOST if max_sum is None else math.floor(_summands("max_sum", max_sum, leaf.places))
    if least > _MOST or most < -_MOST:
        least, most = 1, 0
    kept = leaf.snapshot.having(
        min(least_rows, 2**64 - 1), min(most_rows, 2**64 - 1), max(least, -_MOST), min(most, _MOST)
    )
    # As an intersection it is plainly a part of the whole, which a ratio of the two makes use of.
    return combine("&", leaf, replace(leaf, snapshot=kept, template=leaf.template._for_comparing()))


def _summands(name: str, bound: object, places: int) -> Fraction:
    """Return a bound as a number of the last decimal place."""
    if isinstance(bound, bool) or not isinstance(bound, Real | Decimal):
        raise TypeError(f"expected {name} to be a number, got {type(bound).__name__}")
    if bound != bound:
        raise ValueError(f"expected {name} to be a number, got NaN")
    if not -_MOST <= cast(float, bound) <= _MOST:
        return Fraction(-2 * _MOST if bound < 0 else 2 * _MOST)
    scale: int = 10**places
    if isinstance(bound, Rational | Decimal):
        return Fraction(bound) * scale
    scaled = Fraction(float(bound)) * scale
    is_whole = abs(scaled - round(scaled)) <= _FLOAT_ERROR * abs(scaled)
    return Fraction(round(scaled)) if is_whole else scaled
