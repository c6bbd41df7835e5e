"""The named columns of whatever holds several: a data frame, a mapping or an Arrow table."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nunique._core.identity import is_instance


def frame_columns(source: Any) -> list[tuple[Any, Any]] | None:
    """Return the names and the columns of a pandas or Polars frame, or None for anything else."""
    if is_instance(source, "pandas", "DataFrame"):
        return list(source.items())
    if is_instance(source, "polars", "DataFrame"):
        return [(column.name, column) for column in source.get_columns()]
    return None


def held_columns(source: Any) -> list[tuple[Any, Any]] | None:
    """Return the names and the columns of a frame, a mapping or a structured array, or None."""
    if isinstance(source, Mapping):
        return list(source.items())
    if isinstance(source, np.ndarray) and source.dtype.names is not None:
        return [(name, source[name]) for name in source.dtype.names]
    return frame_columns(source)


def named_columns(source: Any) -> dict[str, Any]:
    """Return `held_columns`, or an Arrow table's, by their names. Those must be distinct text."""
    pairs = held_columns(source)
    if pairs is None and hasattr(source, "column_names") and hasattr(source, "columns"):
        pairs = list(zip(source.column_names, source.columns, strict=True))
    if pairs is None:
        raise TypeError(f"expected a dict of columns or a data frame, got {type(source).__name__}")
    named = {}
    for name, column in pairs:
        if not isinstance(name, str):
            raise TypeError(f"expected the name of a column to be a string, got {name!r}")
        if name in named:
            raise ValueError(f"expected each column once, got {name!r} twice")
        named[name] = column
    return named
