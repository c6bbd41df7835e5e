"""Keys as labels. They are users' text, so Matplotlib may not read them as TeX."""

import datetime as dt
from typing import Any

from nunique._display import printable

MOST_TICKS = 26
_LABEL_WIDTH = 30


def label_ticks(axis: Any, values: list[Any], most: int = MOST_TICKS, **style: Any) -> None:
    step = -(-len(values) // most)
    labels = list(map(label_of, values[::step]))
    axis.set_ticks(range(0, len(values), step), labels, parse_math=False, **style)


def label_of(value: object) -> str:
    if isinstance(value, dt.datetime) and value.time() == dt.time():
        value = value.date()
    text = printable(str(value))
    return text if len(text) <= _LABEL_WIDTH else text[: _LABEL_WIDTH - 3] + "..."
