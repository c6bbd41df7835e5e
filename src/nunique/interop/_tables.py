"""Whole columns of other systems' sketches."""

from collections.abc import Callable
from functools import partial
from inspect import signature
from typing import Any

from nunique._arguments import require_choice
from nunique._columns import read_together
from nunique._columns.views import take
from nunique._core._native import Conversion, State
from nunique.interop._bigquery import BIGQUERY
from nunique.interop._datasketches import DATASKETCHES
from nunique.interop._postgres import POSTGRES
from nunique.interop._redis import REDIS
from nunique.interop._trino import TRINO
from nunique.sketches._base import CLASSES
from nunique.table import SketchTable
from nunique.table._contents import Contents
from nunique.table._keys.arrow import unwrap_keys
from nunique.table._storage.arrow import binary_array, split_columns, to_arrow

_FORMATS = {
    "bigquery": BIGQUERY,
    "datasketches": DATASKETCHES,
    "postgres": POSTGRES,
    "redis": REDIS,
    "trino": TRINO,
}


def from_table(table: Any, format: str, *, column: str = "sketch", **options: Any) -> SketchTable:
    """Load a column of images, with the other columns as its keys.

    A row with no image is skipped, and rows with the same keys are merged, at the smallest size.

    Parameters
    ----------
    table
        An Arrow table or stream, a pandas or Polars frame, or a dict of columns.
    format
        "bigquery", "datasketches", "postgres", "redis" or "trino".
    column
        The images: binary, or text in hex or base64.
    **options
        Those of the format's own function, such as `scheme`, `seed` and `k`.

    Examples
    --------
    >>> from_table({"day": [1, 1, 2], "sketch": ["02 0c 0000", "AgwAAA==", None]}, "trino")
    <SketchTable of HyperLogLog(p=12, scheme='trino'): 1 group>
    day  estimate
    1           0
    """
    require_choice("format", format, _FORMATS)
    own = _FORMATS[format]
    _check_options(format, own.reading, options)
    contents = _import_images(own.reading(**options), table, column, own.usual(**options))
    return SketchTable._holding(contents)


def to_table(table: SketchTable, format: str, *, column: str = "sketch", **options: Any) -> Any:
    """Return a pyarrow Table of the keys, and a binary column of each group's image.

    `format` is as for `from_table`. The options are those of its own function, such as `type`.
    """
    if not isinstance(table, SketchTable):
        raise TypeError(f"expected a SketchTable, got {type(table).__name__}")
    require_choice("format", format, _FORMATS)
    writing = _FORMATS[format].writing
    _check_options(format, partial(writing, None), options)
    with table._lock:
        contents = table._contents
        if column in contents.names:
            raise ValueError(f"expected a name for the images that no key has, got {column!r}")
        conversion = writing(contents.template, **options)
        images = conversion.write_all(contents.groups, contents.view.order)
        return to_arrow(contents, {column: binary_array(*images)}, with_sketches=False)


def _import_images(conversion: Conversion, source: Any, column: str, usual: State) -> Contents:
    """Merge a column's images by the other columns. With no image, the template is `usual`."""
    keys, images, _ = split_columns(source, column, is_foreign=True)
    if isinstance(images, list | tuple) or str(getattr(images, "dtype", "")) == "object":
        # Some database drivers give binary values as memoryviews.
        images = [bytes(x) if isinstance(x, memoryview) else x for x in images]
    labelled = {f"key {name!r}": x for name, x in keys.items()} | {f"column {column!r}": images}
    batches = list(read_together(labelled))
    template, listed = conversion.survey([batch[-1] for batch in batches], CLASSES)
    contents = Contents(usual if template is None else template, list(keys))
    for (*columns, chunk), rows in zip(batches, listed, strict=True):
        contents.note_types(columns)
        if len(rows) < len(chunk):
            columns = [take(key, rows) for key in columns]
        groups = contents.groups.find(columns, len(rows), grow=True)
        conversion.read_into(contents.groups, groups, chunk, rows)
    if not batches:
        contents.note_empty(list(keys.values()))
    return unwrap_keys(contents)


def _check_options(format: str, function: Callable[..., Any], options: dict[str, Any]) -> None:
    try:
        signature(function).bind(**options)
    except TypeError as error:
        raise TypeError(f"the format {format!r}: {error}") from None
