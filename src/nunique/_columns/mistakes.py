"""Warnings about inputs that are valid, but are probably not what was meant."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from nunique._core.identity import is_instance
from nunique._errors import warn_input

_ONE_COLUMN_IS_ALLOWED = ContextVar("one_column_is_allowed", default=False)


@contextmanager
def allow_one_column() -> Iterator[None]:
    """Turn `warn_of_one_column` off. Unlike a warning filter, this holds for one thread alone."""
    token = _ONE_COLUMN_IS_ALLOWED.set(True)
    try:
        yield
    finally:
        _ONE_COLUMN_IS_ALLOWED.reset(token)


def warn_of_one_column(name: object) -> None:
    """Warn that a frame or a stream with only this column is read as rows."""
    if not _ONE_COLUMN_IS_ALLOWED.get():
        warn_input(
            f"this input has the one column {name!r}, so its rows are 1-tuples: they never match "
            "the column's own values, and a missing value counts. Pass the column itself, as "
            f"frame[{name!r}], or call nunique.scan(source, {name!r}), which also reads streams"
        )


def warn_of_cursor() -> None:
    """Warn that a database's cursor of one column is read as rows. A bare count is off too."""
    warn_input(
        "this cursor has one column, so its rows are 1-tuples: they never match the column's own "
        "values, and NULL counts as a value. Pass (row[0] for row in cursor)"
    )


def warn_of_unequal_indexes(sources: Mapping[str, Any]) -> None:
    """Warn if pandas would pair these columns' rows otherwise than by position."""
    indexes = [
        (label, source.index)
        for label, source in sources.items()
        if is_instance(source, "pandas", "Series") or is_instance(source, "pandas", "DataFrame")
    ]
    for label, index in indexes[1:]:
        first_label, first_index = indexes[0]
        if not index.equals(first_index):
            warn_input(
                f"the pandas indexes of {first_label} and {label} differ, but rows are paired by "
                "position. To pair them by label, use reindex or take both from one frame; if "
                "position is meant, call reset_index(drop=True) on both"
            )
            return
