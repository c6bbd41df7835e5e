"""From the counts to what is printed: windows and overlaps."""

import re
from argparse import Namespace
from typing import Any

from nunique._columns.names import find_column, setting_for
from nunique._errors import InputError
from nunique._scan.query import PROFILE_KEY
from nunique.cli._result import Result
from nunique.sketches._base import Sketch
from nunique.table import SketchTable
from nunique.table._answers import Answers
from nunique.table._reshaping.fill import OffSteps

INPUT_KEY = "input"

# With no --every, a window's rows come at its own unit, or at the first finer one that fits.
_STEPS = {
    "y": ["1y", "1mo", "1d"],
    "mo": ["1mo", "1d"],
    "w": ["1w", "1d", "1h"],
    "d": ["1d", "1h"],
    "h": ["1h", "1m"],
    "m": ["1m", "1s"],
    "s": ["1s"],
}


def keys_of_result(options: Namespace) -> list[str]:
    """Return the keys of the table that is counted and saved. With none it is one sketch."""
    return [*options.by, *[PROFILE_KEY] * options.profile, *[INPUT_KEY] * options.overlap]


def answer_of(result: Result, options: Namespace) -> Sketch | Answers:
    counts = result.counts
    for name, length in options.window.items():
        key = result.keys[find_column(name, result.keys)]
        counts = _rolled(counts, key, length, setting_for(key, options.every))
    answer: Sketch | Answers = counts.overlap(INPUT_KEY) if options.overlap else counts
    return answer


def _rolled(table: SketchTable, key: str, length: Any, step: Any) -> SketchTable:
    unit = re.sub(r"[\d-]", "", length).lower() if isinstance(length, str) else None
    for fill in [step] if step else _STEPS[unit] if unit else [1]:
        try:
            return table.rolling(key, length, fill=fill)
        except OffSteps:
            continue
        except TypeError as error:
            raise InputError(f"--window: {error}; see --type") from None
    raise InputError(
        f"--window needs evenly spaced values of {key!r}; say how to round them, as with "
        f"--every {key}={'1h' if unit else 1}"
    )
