"""A table's answers along one key, as lines or bars."""

import datetime as dt
from collections import defaultdict
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from nunique._columns import column_of
from nunique._columns.convert import to_datetime64
from nunique._columns.values import missing_last
from nunique._extras import require
from nunique._time.columns import as_times
from nunique.plot._axes import given_or_new, ticker
from nunique.plot._labels import MOST_TICKS, label_of, label_ticks
from nunique.table._answers import Answers, Floats
from nunique.table._comparing.comparison import Comparison
from nunique.table._comparing.periods import Frequency, Growth

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SERIES = 100
_MOST_SERIES_IN_LEGEND = 20
_MOST_CATEGORY_LABELS = 300  # More cannot be read at any size, and take seconds to lay out.

# Matplotlib's colours start again after this many lines.
_COLOURS = 10
_LINE_STYLES = ("solid", "dashed", "dotted", "dashdot")
_HATCHES = (None, "//")
_BAR_WIDTH = 0.8

# From the axis outwards.
_GROWTH_COLOURS = {"retained": "C0", "resurrected": "C1", "new": "C2", "churned": "C3"}

# The numbers of the rows that have each value of the other keys.
Series = dict[tuple[Any, ...], list[int]]


def counts(
    table: Answers, key: str, *, confidence: float = 0.95, ax: "Axes | None" = None
) -> "Axes":
    """Plot the estimates along a key: a line and its band for each series of the other keys.

    A key of categories, which are neither numbers nor times, gets bars with error bars instead,
    and so does a frequency. One series of growth gets stacked bars, with churn below the axis.
    Rates are drawn as percentages.

    `table` is a SketchTable or a comparison of tables. A missing value of the key is left out.
    """
    if not isinstance(table, Answers):
        raise TypeError(f"expected a SketchTable or a comparison, got {type(table).__name__}")
    names, rows = table._key_rows()
    if key not in names:
        raise ValueError(f"expected one of the keys {names}, got {key!r}")
    at = names.index(key)
    series: Series = defaultdict(list)
    for number, row in enumerate(rows):
        if row[at] is not None:
            series[row[:at] + row[at + 1 :]].append(number)
    if len(series) > _MOST_SERIES:
        raise ValueError(
            f"expected at most {_MOST_SERIES} series to draw, got {len(series):,}; "
            "filter or roll up the table first"
        )
    figures, ax = np.array([table.estimates(), *table.intervals(confidence)]), given_or_new(ax)
    values = [row[at] for row in rows]
    others = [name for name in names if name != key]
    is_rate = isinstance(table, Comparison) and table._is_rate
    is_stacked = (
        isinstance(table, Growth) and key == table._name and len({x[:-1] for x in series}) == 1
    )
    if (places := _lay_out_quantities(ax, values)) is None:
        drawn = _draw_bars(ax, series, _lay_out_categories(ax, values), figures)
    elif isinstance(table, Frequency) and key == "times":
        drawn = _draw_bars(ax, series, places, figures)
    elif is_stacked:
        drawn, others = _draw_growth(ax, series, places, figures), ["growth"]
    else:
        drawn = _draw_lines(ax, series, places, figures)
    if others and 0 < len(drawn) <= _MOST_SERIES_IN_LEGEND:
        _add_legend(ax, drawn, ", ".join(map(label_of, others)), is_outside=is_stacked)
    ax.set_xlabel(label_of(key), parse_math=False)
    ax.set_ylabel(f"{'rate' if is_rate else 'estimate'}, with its {100 * confidence:g}% interval")
    if not is_stacked and not np.any(figures[0] < 0):  # A sum may be negative.
        # A change of a few percent would vanish on an axis from 0.
        ax.set_ylim(bottom=max(ax.get_ylim()[0], 0) if is_rate else 0)
    ax.yaxis.set_major_formatter(
        ticker.PercentFormatter(1) if is_rate else ticker.StrMethodFormatter("{x:,.10g}")
    )
    return ax


def _draw_lines(ax: "Axes", series: Series, places: list[Any], figures: Floats) -> list[Any]:
    lines: list[Any] = []
    for others, members in series.items():
        style = _LINE_STYLES[len(lines) // _COLOURS % len(_LINE_STYLES)]
        members.sort(key=places.__getitem__)
        x, (estimates, low, high) = [places[number] for number in members], figures[:, members]
        label, marker = ", ".join(map(label_of, others)), "." if len(x) <= 60 else ""
        (line,) = ax.plot(x, estimates, marker=marker, linestyle=style, label=label)
        ax.fill_between(x, low, high, color=line.get_color(), alpha=0.25, lw=0)
        lines.append(line)
    return lines


def _draw_bars(ax: "Axes", series: Series, places: list[Any], figures: Floats) -> list[Any]:
    """Draw the series side by side, at places that are 1 apart."""
    bars: list[Any] = []
    for others, members in series.items():
        width = _BAR_WIDTH / len(series)
        x = np.array([places[i] for i in members]) + (len(bars) + 0.5) * width - _BAR_WIDTH / 2
        estimates, low, high = figures[:, members]
        label, hatch = ", ".join(map(label_of, others)), _HATCHES[len(bars) // _COLOURS % 2]
        bars.append(ax.bar(x, estimates, width, label=label, hatch=hatch))
        ax.vlines(x, low, high, color="black", lw=1)
    return bars


def _draw_growth(ax: "Axes", series: Series, places: list[Any], figures: Floats) -> list[Any]:
    """Stack the parts of one series. Each has its own error bar, at its outer end."""
    axis: Any = ax.xaxis
    axis.update_units(places)
    ticks, periods = np.unique(np.asarray(axis.convert_units(places), float), return_inverse=True)
    width = _BAR_WIDTH * (np.diff(ticks).min() if len(ticks) > 1 else 1)
    parts, tops, bars = {x[-1]: rows for x, rows in series.items()}, np.zeros(len(ticks)), {}
    for number, (part, colour) in enumerate(_GROWTH_COLOURS.items()):
        if part not in parts:
            continue
        at, (estimates, low, high) = periods[parts[part]], figures[:, parts[part]]
        base, sign = (np.zeros(len(at)), -1) if part == "churned" else (tops[at], 1)
        bars[part] = ax.bar(ticks[at], sign * estimates, width, base, color=colour, label=part)
        beside = ticks[at] + width * (number % 3 - 1) / 4 * (sign > 0)
        ax.vlines(beside, base + sign * low, base + sign * high, color="black", lw=0.8)
        tops[at] += estimates
    ax.axhline(0, color="black", lw=0.8)
    ax.use_sticky_edges = False  # Otherwise the base of a short upper bar can end the axis.
    return [bars[part] for part in ("new", "resurrected", "retained", "churned") if part in bars]


def _lay_out_categories(ax: "Axes", values: list[Any]) -> list[Any]:
    """Give each distinct value a tick and a label, and return where each value goes."""
    distinct = sorted(set(values) - {None}, key=missing_last)
    if len(distinct) <= MOST_TICKS:
        style: dict[str, Any] = {"rotation": 45, "ha": "right"}
    else:
        style = {"rotation": 90, "size": min(10, max(3, 380 / len(distinct)))}
    label_ticks(ax.xaxis, distinct, most=_MOST_CATEGORY_LABELS, **style)
    places = {value: place for place, value in enumerate(distinct)}
    return [places.get(value) for value in values]


def _lay_out_quantities(ax: "Axes", values: list[Any]) -> list[Any] | None:
    """Return where each value goes, or None if they are neither numbers nor times."""
    if all(isinstance(value, str | None) for value in values):
        with suppress(TypeError):  # ISO 8601 text is read as times, as a table's methods do.
            values = list(to_datetime64(as_times("", column_of(values))))
    example = next((x for x in values if x is not None), 0)
    if isinstance(example, dt.date | np.datetime64):
        dates = require("matplotlib.dates", extra="plot")
        zone = getattr(example, "tzinfo", None)
        locator = dates.AutoDateLocator(tz=zone)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=zone))
        return values
    if hasattr(example, "as_integer_ratio") and not isinstance(example, bool):
        if isinstance(example, int):
            ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
        return [x and float(x) for x in values]
    if isinstance(example, dt.timedelta):
        day = dt.timedelta(days=1)
        ax.xaxis.set_major_formatter(lambda x, _: str(x * day).removesuffix(", 0:00:00"))
        return [None if x is None else x / day for x in values]
    return None


def _add_legend(ax: "Axes", lines: list[Any], title: str, *, is_outside: bool) -> None:
    # The labels are set afterwards, since Matplotlib drops any that starts with an underscore.
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if is_outside else {}
    legend = ax.legend(lines, ["series"] * len(lines), title=title, **place)
    legend.get_title().set_parse_math(False)
    for text, line in zip(legend.get_texts(), lines, strict=True):
        text.set(text=line.get_label(), parse_math=False)
