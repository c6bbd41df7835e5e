"""An overlap or a retention, as a heat map."""

from typing import TYPE_CHECKING, Any

import numpy as np

from nunique._columns.values import as_dict_key
from nunique.plot._axes import given_or_new, ticker
from nunique.plot._labels import label_of, label_ticks
from nunique.table._answers import Answers, Floats
from nunique.table._comparing.overlap import Overlap
from nunique.table._comparing.periods import Retention

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_VALUES = 2000
_MOST_ROWS_WITH_FIGURES = 16


def matrix(result: Answers, *, ax: "Axes | None" = None) -> "Axes":
    """Plot an overlap or a retention, coloured by each cell's share of its row's own count.

    An overlap's cells show their estimates, and a retention's their shares of the cohort. A
    relative retention has a column for each age.
    """
    if not isinstance(result, Overlap | Retention):
        raise TypeError(f"expected an overlap or a retention, got {type(result).__name__}")
    is_retention, is_relative = isinstance(result, Retention), result._is_rate
    if is_retention:
        down, across = "cohort", "periods_since" if is_relative else result._name
    else:
        down, across = result._name, "other"
    rows, columns, cells = _pivot(result, down, across)
    if is_relative:
        is_whole, shares = np.tile(np.equal(columns, 0), (len(rows), 1)), cells
    else:
        is_whole = np.array([[row == column for column in columns] for row in rows])
        with np.errstate(invalid="ignore", divide="ignore"):
            shares = np.minimum(cells / _own_counts(result, down, across, rows)[:, None], 1)

    ax = given_or_new(ax)
    # A row's own cell is always the whole, and would leave the other cells few colours.
    top = np.nan_to_num(shares[~is_whole]).max(initial=0) or 1
    image = ax.imshow(shares, cmap="Blues", vmin=0, vmax=top, aspect="auto")
    share_of = "the cohort" if is_retention else "the row"
    percent = ticker.PercentFormatter(1)
    ax.figure.colorbar(image, ax=ax, format=percent, label=f"share of {share_of}")
    if max(shares.shape) <= _MOST_ROWS_WITH_FIGURES:
        size = min(10, (80 if is_relative else 90) / max(shares.shape))
        for (row, column), share in np.ndenumerate(shares):
            if not np.isnan(share):
                is_count = not is_relative and (is_whole[row, column] or not is_retention)
                text = _short_count(cells.item(row, column)) if is_count else f"{share:.0%}"
                colour = "white" if share > 0.6 * top else "black"
                ax.text(column, row, text, ha="center", va="center", color=colour, size=size)
    slanted: dict[str, Any] = {} if is_relative else {"rotation": 45, "ha": "right"}
    label_ticks(ax.xaxis, columns, **slanted)
    label_ticks(ax.yaxis, rows)
    ax.set_xlabel(label_of(across), parse_math=False)
    ax.set_ylabel(label_of(down), parse_math=False)
    return ax


def _keys_of(result: Answers) -> dict[str, list[Any]]:
    names, rows = result._key_rows()
    return {name: [row[at] for row in rows] for at, name in enumerate(names)}


def _pivot(result: Answers, down: str, across: str) -> tuple[list[Any], list[Any], Floats]:
    """Return the two keys' values, and a grid of estimates with NaN where there is no pair."""
    keys = _keys_of(result)
    row_keys, column_keys = keys.pop(down), keys.pop(across)
    if varying := [name for name, column in keys.items() if len(set(column)) > 1]:
        raise ValueError(
            f"expected one matrix, got one for each value of {varying}; filter or roll up the "
            "table first"
        )
    rows, columns = (_places_of(result, name) for name in (down, across))
    if not 0 < (count := max(len(rows), len(columns))) <= _MOST_VALUES:
        raise ValueError(f"expected 1 to {_MOST_VALUES:,} values to draw, got {count:,}")
    cells = np.full((len(rows), len(columns)), np.nan)
    cells[[rows[x] for x in row_keys], [columns[x] for x in column_keys]] = result.estimates()
    return list(rows), list(columns), cells


def _places_of(result: Answers, name: str) -> dict[Any, int]:
    """Number a key's distinct values in ascending order."""
    with result._lock:
        key = result._contents.view.keys[result._contents.position(name)]
    return {as_dict_key(key.objects[code]): place for place, code in enumerate(key.order.tolist())}


def _own_counts(result: Overlap | Retention, down: str, across: str, rows: list[Any]) -> Floats:
    """Return each row's count with itself, which a filter may have left out of the result."""
    whole = result._unfiltered()
    series = {x: column[0] for x, column in _keys_of(result).items() if x not in (down, across)}
    keys = _keys_of(whole)
    is_own = [
        row == keys[across][i] and all(keys[x][i] == value for x, value in series.items())
        for i, row in enumerate(keys[down])
    ]
    own = whole.filter(is_own)
    counts = dict(zip(_keys_of(own)[down], own.estimates(), strict=True))
    return np.array([counts[row] for row in rows])


def _short_count(count: float) -> str:
    for unit, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if count >= 0.9995 * unit:
            return f"{count / unit:.3g}{suffix}"
    return f"{count:.3g}"
