"""Tables as Arrow tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nunique._columns import read_together
from nunique._columns.arrow import is_arrow
from nunique._columns.frames import named_columns
from nunique._columns.types import ColumnType
from nunique._core._native import State, load_first
from nunique._core.identity import is_instance
from nunique._core.kinds import traits_of
from nunique._extras import require
from nunique.sketches._base import CLASSES, from_bytes
from nunique.table._contents import Contents
from nunique.table._keys.arrow import to_arrow_array, unwrap_keys
from nunique.table._mismatches import is_on_step
from nunique.table._recipe import UNKNOWN

RESERVED = ("estimate", "low", "high", "sketch")

# A table with no rows has no sketch to tell its settings, so the schema carries them too.
_TEMPLATE_KEY = b"nunique.template"
RECIPE_KEY = b"nunique.recipe"


def check_key_names(names: Sequence[str]) -> None:
    """Refuse names that a stored table could not have."""
    for name in names:
        if not isinstance(name, str):
            raise TypeError(f"expected the name of a key to be a string, got {name!r}")
        if name in RESERVED:
            raise ValueError(f"a key cannot be named {name!r}, since every result has that column")
    if len(set(names)) < len(names):
        raise ValueError(f"expected each key once, got {list(names)}")


def to_arrow(contents: Contents, figures: Mapping[str, Any], *, with_sketches: bool) -> Any:
    """Return an Arrow table of the keys, then these columns, then perhaps the sketches."""
    pa = require("pyarrow", extra="arrow")
    view = contents.view
    columns = {
        name: to_arrow_array(pa, key).take(pa.array(codes))
        for name, key, codes in zip(contents.names, view.keys, view.codes, strict=True)
    }
    columns.update(figures)
    if with_sketches:
        columns["sketch"] = binary_array(*contents.groups.store(view.order))
    table = pa.table(columns)
    metadata = sketch_metadata(contents) if with_sketches else {}
    return table.replace_schema_metadata(metadata | {b"pandas": _pandas_metadata(pa, table.schema)})


def sketch_metadata(contents: Contents) -> dict[bytes, str]:
    """Return what a table that has its sketches keeps in its schema."""
    metadata = {_TEMPLATE_KEY: contents.template._encode(False).hex()}
    return metadata | ({RECIPE_KEY: recipe} if (recipe := stored_recipe(contents)) else {})


def binary_array(data: bytes, offsets: NDArray[np.int64]) -> Any:
    pa = require("pyarrow", extra="arrow")
    binary, width = (pa.binary(), "i4") if len(data) < 2**31 else (pa.large_binary(), "i8")
    buffers = [None, pa.py_buffer(offsets.astype(width)), pa.py_buffer(data)]
    return pa.Array.from_buffers(binary, len(offsets) - 1, buffers)


def _pandas_metadata(pa: Any, schema: Any) -> str:
    """Ask for nullable integers. As floats, which one null would make them, large keys collide."""
    import json

    columns = [
        {
            "name": field.name,
            "field_name": field.name,
            "pandas_type": str(field.type),
            "numpy_type": str(field.type).replace("u", "U").replace("int", "Int"),
            "metadata": None,
        }
        for field in schema
        if pa.types.is_integer(field.type)
    ]
    return json.dumps({"index_columns": [], "column_indexes": [], "columns": columns})


def _undo_pandas(frame: Any) -> Any:
    """Take back the keys that were made an index, and the structs that became dicts."""
    indexed = [name for name in frame.index.names if name is not None and name not in frame]
    columns = named_columns(frame.reset_index(indexed) if indexed else frame)
    for name, column in columns.items():
        if column.dtype == object and isinstance(next(iter(column.dropna()), None), dict):
            columns[name] = require("pyarrow", extra="arrow").array(column)
    return columns


def split_columns(
    source: Any, column: str, *, is_foreign: bool = False
) -> tuple[dict[str, Any], Any, dict[bytes, bytes]]:
    """Return the keys of a stored table, its column of sketches, and its metadata."""
    if is_instance(source, "pandas", "DataFrame"):
        source = _undo_pandas(source)
    try:
        columns = named_columns(source)
    except TypeError:
        if not is_arrow(source):
            raise
        source = require("pyarrow", extra="arrow").table(source)
        columns = named_columns(source)
    if column not in columns:
        raise ValueError(f"expected a column named {column!r}, got {list(columns)}")
    if is_foreign and "estimate" not in columns:
        # With nothing to be the bounds of, a low and a high are keys, such as those of price bands.
        check_key_names([name for name in ("low", "high") if name in columns and name != column])
    metadata = getattr(getattr(source, "schema", None), "metadata", None) or {}
    # pandas writes an unnamed index to Parquet as a column. What `to_arrow` put first is a key.
    names = list(columns)
    first_foreign = names.index(column) if _TEMPLATE_KEY in metadata else 0
    indexes = [x for x in names[first_foreign:] if x.startswith("__index_level_")]
    keys = {name: x for name, x in columns.items() if name not in (column, *RESERVED, *indexes)}
    return keys, columns[column], metadata


def from_arrow(source: Any, template: State | None, *, with_recipe: bool = True) -> Contents:
    keys, images, metadata = split_columns(source, "sketch")
    if template is None and len(images) == 0:
        if _TEMPLATE_KEY not in metadata:
            raise ValueError("this table has no rows and has lost its settings; pass template=")
        template = from_bytes(bytes.fromhex(metadata[_TEMPLATE_KEY].decode()))
    contents = unwrap_keys(load_images(template, keys, images))
    restore_recipe(contents, metadata.get(RECIPE_KEY) if with_recipe else None)
    return contents


def stored_recipe(contents: Contents) -> str | None:
    from nunique.table._storage import recipes  # It imports much that a count does not need.

    key_types = dict(zip(contents.names, contents.types, strict=True))
    return None if contents.recipe == UNKNOWN else recipes.dumps(contents.recipe, key_types)


def restore_recipe(contents: Contents, stored: str | bytes | None) -> None:
    """Metadata outlives changes to the columns, so fit the recipe to the keys that are there."""
    from nunique.table._storage import recipes

    recipe = recipes.loads(stored)
    if not traits_of(contents.template).is_idempotent:
        recipe.refuse_merging_along(recipe.windows.difference(contents.names))
    recipe = recipe.with_keys(contents.names)
    for key, step in recipe.steps.items():
        if not is_on_step(contents, contents, key, step):
            recipe = recipe.derived("a stored table whose keys were changed").with_step(key, None)
    contents.recipe = recipe


def load_images(
    template: State | None, keys: dict[str, Any], images: Any, types: list[ColumnType] | None = None
) -> Contents:
    """Merge stored sketches by their keys. Without `types`, the columns tell the keys' types."""
    contents = None if template is None else Contents(template, list(keys))
    row = 0
    for *columns, chunk in read_together(
        {f"key {name!r}": x for name, x in keys.items()} | {"column 'sketch'": images}
    ):
        if contents is None:
            first = load_first(chunk, CLASSES)
            contents = Contents(first._common(first), list(keys))
        if types is None:
            contents.note_types(columns)
        contents.groups.load(
            contents.groups.find(columns, len(chunk), grow=True, first_row=row), chunk, row
        )
        row += len(chunk)
    assert contents is not None
    if types is not None:
        contents.types = types
    elif not row:
        contents.note_empty(list(keys.values()))
    return contents
