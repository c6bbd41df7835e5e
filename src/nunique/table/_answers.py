"""Getting answers out of a table, or out of a comparison of tables."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nunique._arguments import tail_of
from nunique._columns.dictionary import Codes
from nunique._columns.values import as_dict_key
from nunique._core._native import Lock
from nunique._core.codes import Kind
from nunique._display import figure, html_summary, printable, tabulate
from nunique._errors import warn_saturated
from nunique._extras import require
from nunique.table._contents import Contents
from nunique.table._keys.pandas import to_pandas_array
from nunique.table._storage.arrow import to_arrow

Floats = NDArray[np.float64]

_SHOWN_ROWS = 10
_SHOWN_WIDTH = 40
USUAL_TAIL = tail_of(0.95)


class Answers(ABC):
    """An estimate and an interval for each group, in the order of the groups' keys."""

    _lock: Lock  # held for every use of the contents

    @property
    @abstractmethod
    def _contents(self) -> Contents:
        """The groups. Only their keys and their template are read here."""

    @abstractmethod
    def _title(self) -> str:
        """Say what is counted, in a few words."""

    @abstractmethod
    def _estimates(self, groups: Codes) -> Floats:
        """Return the estimates of some groups, by their numbers in the contents."""

    @abstractmethod
    def _intervals(self, groups: Codes, tail: float) -> Floats:
        """Return a row of lows and a row of highs. A saturated group's high is infinite."""

    def _warn_if_saturated(self, values: Floats) -> None:
        """Follow the call that gave these estimates or upper bounds."""
        if np.isinf(values).any():
            warn_saturated()

    def _figure(self, value: float) -> str:
        """Spell an estimate, or a bound."""
        return figure(value, is_weight=self._contents.template._kind == Kind.ExpSketch)

    def __len__(self) -> int:
        with self._lock:
            return len(self._contents.groups)

    def key_columns(self) -> dict[str, NDArray[Any]]:
        """Return each key as an array, with a row for each group.

        It holds objects where no NumPy dtype would do: for text, for times with a zone, and for
        integers of which one is missing.
        """
        with self._lock:
            view = self._contents.view
        return view.columns()

    def _key_rows(self) -> tuple[list[str], list[tuple[Any, ...]]]:
        """Return the keys' names, and their Python values for each group, in order."""
        with self._lock:
            return list(self._contents.names), list(map(as_dict_key, self._contents.view.rows()))

    def estimates(self) -> Floats:
        """Return each group's estimate, in the order of `key_columns`."""
        with self._lock:
            return self._estimates(self._contents.view.order)

    def intervals(self, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """Return each group's lower and upper bounds, in the order of `key_columns`."""
        tail = tail_of(confidence)
        with self._lock:
            low, high = self._intervals(self._contents.view.order, tail)
        self._warn_if_saturated(high)
        return low, high

    def _figures(self, groups: Codes) -> dict[str, Floats]:
        low, high = self._intervals(groups, USUAL_TAIL)
        return {"estimate": self._estimates(groups), "low": low, "high": high}

    def to_pandas(self) -> Any:
        """Return a pandas DataFrame: the keys, then estimate, and low and high (95%)."""
        pd = require("pandas", extra="pandas")
        with self._lock:
            names, view = self._contents.names, self._contents.view
            figures = self._figures(view.order)
        self._warn_if_saturated(figures["high"])
        keys = {
            name: to_pandas_array(pd, key).take(codes)
            for name, key, codes in zip(names, view.keys, view.codes, strict=True)
        }
        return pd.DataFrame(keys | figures)

    def _to_arrow(self, *, with_sketches: bool) -> Any:
        with self._lock:
            contents = self._contents
            figures = self._figures(contents.view.order)
            table = to_arrow(contents, figures, with_sketches=with_sketches)
        self._warn_if_saturated(figures["high"])
        return table

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._to_arrow(with_sketches=False).__arrow_c_stream__(requested_schema)

    def _summary(self, *, with_exact_bounds: bool) -> tuple[str, list[list[str]], int, str]:
        """Return a title, the first rows under a header, the number of keys, and a last line."""
        with self._lock:
            contents, count = self._contents, len(self)
            keys = contents.view.rows(_SHOWN_ROWS)
            figures = self._figures(contents.view.order[:_SHOWN_ROWS])
            columns = {name: list(map(self._figure, x)) for name, x in figures.items()}
        if columns["low"] == columns["high"] and not with_exact_bounds:
            del columns["low"], columns["high"]
        groups = f"{count:,} group{'s' * (count != 1)}"
        rows = [
            [*map(_shorten, key), *(column[i] for column in columns.values())]
            for i, key in enumerate(keys)
        ]
        return (
            f"{self._title()}: {groups} {contents.recipe.summary()}".strip(),
            [[*contents.names, *columns], *rows] if rows else [],
            len(contents.names),
            f"... and {count - len(rows):,} more" if count > len(rows) else "",
        )

    def __repr__(self) -> str:
        title, rows, key_count, footer = self._summary(with_exact_bounds=False)
        return "\n".join(
            filter(None, [f"<{printable(title)}>", *tabulate(rows, left=key_count), footer])
        )

    def _repr_html_(self) -> str:
        title, rows, key_count, footer = self._summary(with_exact_bounds=True)
        return html_summary(title, rows, left=key_count, footer=footer)


def _shorten(value: object) -> str:
    text = str(value)
    return text if len(text) <= _SHOWN_WIDTH else text[: _SHOWN_WIDTH - 3] + "..."
