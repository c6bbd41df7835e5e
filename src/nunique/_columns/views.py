"""Columns that are made of other columns, without a copy of their values."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nunique._columns.types import INT64, STRUCT, ColumnType
from nunique._core._native import Column, address, stage_objects
from nunique._core.codes import Layout


def take(column: Column, rows: NDArray[Any]) -> Column:
    """Return these rows of a column. A negative row gives a missing value."""
    children = _integers(rows), column
    if column.layout == Layout.DICTIONARY:  # Its own values are then still looked up only once.
        children = take(column.codes(), rows), column.children[1]
    return Column(Layout.DICTIONARY, len(rows), column.format, children=children)


def with_values(coded: Column, values: Column) -> Column:
    """Return a dictionary column whose codes name these values in place of its own."""
    return Column(Layout.DICTIONARY, len(coded), values.format, children=(coded.codes(), values))


def retyped(column: Column, type: ColumnType) -> Column:
    """Return the same values under another type, such as instants in another zone."""
    return column if column.format == type.format else column.with_format(type.format)


def repeat(value: object, length: int) -> Column:
    """Return a column that has one value, or that of a column of one row, in every row."""
    one = value if isinstance(value, Column) else stage_objects([value])
    return Column(Layout.RUNS, length, one.format, children=(_integers(np.array([length])), one))


def is_constant(column: Column) -> bool:
    """Return whether this is a column such as `repeat` gives."""
    return column.layout == Layout.RUNS and len(column.children[1]) == 1


def rows_of(fields: Sequence[Column], names: Sequence[object] | None = None) -> Column:
    """Return a column whose items are the rows of these. By default the fields are numbered."""
    length = len(fields[0]) if fields else 0
    spelt = tuple(map(str, range(len(fields)) if names is None else names))
    return Column(Layout.ROWS, length, STRUCT.format, children=tuple(fields), names=spelt)


def _integers(vector: NDArray[Any]) -> Column:
    layout = Layout.UNSIGNED if vector.dtype.kind == "u" else Layout.SIGNED
    place: dict[str, Any] = {"values": address(vector), "stride": vector.strides[0]}
    return Column(layout, len(vector), INT64.format, vector, width=vector.itemsize, **place)
