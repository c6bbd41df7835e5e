"""Pictures of a table's answers. Keys are users' text, so Matplotlib may not read them as TeX."""

import datetime as dt
from collections import defaultdict
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from nunique._columns import column_of
from nunique._columns.convert import to_datetime64
from nunique._columns.values import missing_last
from nunique._display import printable
from nunique._extras import require
from nunique._time.columns import as_times
from nunique.plot._axes import given_or_new, ticker
from nunique.table._answers import Answers, Floats
from nunique.table._comparing.pairs import Pairs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SERIES = 100
_MOST_SERIES_IN_LEGEND = 20
_MOST_VALUES = 2000
_MOST_TICKS = 26
_MOST_CATEGORY_LABELS = 300  # More cannot be read at any size, and take seconds to lay out.
_MOST_ROWS_WITH_FIGURES = 16
_LABEL_WIDTH = 30

# Matplotlib's colours start again after this many lines.
_COLOURS = 10
_LINE_STYLES = ("solid", "dashed", "dotted", "dashdot")
_HATCHES = (None, "//")
_BAR_WIDTH = 0.8

# The numbers of the rows that have each value of the other keys.
Series = dict[tuple[Any, ...], list[int]]


def counts(
    table: Answers, key: str, *, confidence: float = 0.95, ax: "Axes | None" = None
) -> "Axes":
    """Plot the estimates along a key: a line and its band for each series of the other keys.

    A key of categories, which are neither numbers nor times, gets bars with error bars instead.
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
    if (places := _lay_out_quantities(ax, values)) is None:
        drawn = _draw_bars(ax, series, _lay_out_categories(ax, values), figures)
    else:
        drawn = _draw_lines(ax, series, places, figures)
    if len(names) > 1 and 0 < len(drawn) <= _MOST_SERIES_IN_LEGEND:
        _add_legend(ax, drawn, ", ".join(_label(name) for name in names if name != key))
    ax.set_xlabel(_label(key), parse_math=False)
    ax.set_ylabel(f"estimate, with its {100 * confidence:g}% interval")
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
    return ax


def _draw_lines(ax: "Axes", series: Series, places: list[Any], figures: Floats) -> list[Any]:
    lines: list[Any] = []
    for others, members in series.items():
        style = _LINE_STYLES[len(lines) // _COLOURS % len(_LINE_STYLES)]
        members.sort(key=places.__getitem__)
        x, (estimates, low, high) = [places[number] for number in members], figures[:, members]
        label, marker = ", ".join(map(_label, others)), "." if len(x) <= 60 else ""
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
        label, hatch = ", ".join(map(_label, others)), _HATCHES[len(bars) // _COLOURS % 2]
        bars.append(ax.bar(x, estimates, width, label=label, hatch=hatch))
        ax.vlines(x, low, high, color="black", lw=1)
    return bars


def _lay_out_categories(ax: "Axes", values: list[Any]) -> list[Any]:
    """Give each distinct value a tick and a label, and return where each value goes."""
    distinct = sorted(set(values) - {None}, key=missing_last)
    if len(distinct) <= _MOST_TICKS:
        style: dict[str, Any] = {"rotation": 45, "ha": "right"}
    else:
        style = {"rotation": 90, "size": min(10, max(3, 380 / len(distinct)))}
    _label_ticks(ax.xaxis, distinct, most=_MOST_CATEGORY_LABELS, **style)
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


def _add_legend(ax: "Axes", lines: list[Any], title: str) -> None:
    # The labels are set afterwards, since Matplotlib drops any that starts with an underscore.
    legend = ax.legend(lines, ["series"] * len(lines), title=title)
    legend.get_title().set_parse_math(False)
    for text, line in zip(legend.get_texts(), lines, strict=True):
        text.set(text=line.get_label(), parse_math=False)


def matrix(result: Answers, *, ax: "Axes | None" = None) -> "Axes":
    """Plot an overlap or a retention, coloured by each cell's share of its row's own count.

    An overlap's cells show their estimates, and a retention's their shares of the cohort.
    """
    if not isinstance(result, Pairs):
        raise TypeError(f"expected an overlap or a retention, got {type(result).__name__}")
    key, added = result._names
    is_retention = added == "cohort"
    down, across = (added, key) if is_retention else (key, added)
    values, cells = _pivot(result, down, across)
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = np.minimum(cells / np.diagonal(cells)[:, None], 1)

    ax = given_or_new(ax)
    # The diagonal is always the whole, and would leave the other cells few colours.
    off_diagonal = np.nan_to_num(shares[~np.eye(len(values), dtype=bool)])
    top = off_diagonal.max(initial=0) or 1
    image = ax.imshow(shares, cmap="Blues", vmin=0, vmax=top, aspect="auto")
    share_of = "the cohort" if is_retention else "the row"
    percent = ticker.PercentFormatter(1)
    ax.figure.colorbar(image, ax=ax, format=percent, label=f"share of {share_of}")
    if len(values) <= _MOST_ROWS_WITH_FIGURES:
        size = min(10, 90 / len(values))
        for (row, column), share in np.ndenumerate(shares):
            if not np.isnan(share):
                is_count = row == column or not is_retention
                text = _short_count(cells.item(row, column)) if is_count else f"{share:.0%}"
                colour = "white" if share > 0.6 * top else "black"
                ax.text(column, row, text, ha="center", va="center", color=colour, size=size)
    _label_ticks(ax.xaxis, values, rotation=45, ha="right")
    _label_ticks(ax.yaxis, values)
    ax.set_xlabel(_label(across), parse_math=False)
    ax.set_ylabel(_label(down), parse_math=False)
    return ax


def _pivot(result: Answers, down: str, across: str) -> tuple[list[Any], NDArray[np.float64]]:
    """Return the key's values, and a square of estimates with NaN where there is no pair."""
    names, rows = result._key_rows()
    columns = {name: [row[at] for row in rows] for at, name in enumerate(names)}
    row_keys, column_keys = columns.pop(down), columns.pop(across)
    if varying := [name for name, column in columns.items() if len(set(column)) > 1]:
        raise ValueError(
            f"expected one matrix, got one for each value of {varying}; filter or roll up the "
            "table first"
        )
    places = {value: place for place, value in enumerate(dict.fromkeys(row_keys))}
    if not 0 < len(places) <= _MOST_VALUES:
        raise ValueError(f"expected 1 to {_MOST_VALUES:,} values to draw, got {len(places):,}")
    cells = np.full((len(places), len(places)), np.nan)
    cells[[places[x] for x in row_keys], [places[x] for x in column_keys]] = result.estimates()
    return list(places), cells


def _label_ticks(axis: Any, values: list[Any], most: int = _MOST_TICKS, **style: Any) -> None:
    step = -(-len(values) // most)
    labels = list(map(_label, values[::step]))
    axis.set_ticks(range(0, len(values), step), labels, parse_math=False, **style)


def _label(value: object) -> str:
    if isinstance(value, dt.datetime) and value.time() == dt.time():
        value = value.date()
    text = printable(str(value))
    return text if len(text) <= _LABEL_WIDTH else text[: _LABEL_WIDTH - 3] + "..."


def _short_count(count: float) -> str:
    for unit, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if count >= 0.9995 * unit:
            return f"{count / unit:.3g}{suffix}"
    return f"{count:.3g}"
