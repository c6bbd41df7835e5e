"""What `interop` may ask of the core: other systems' images, singly or as a column of a table."""

from collections.abc import Callable
from typing import Any

from nunique._columns import read_together
from nunique._columns.convert import take
from nunique._core._native import Conversion
from nunique.sketches._base import CLASSES, Sketch
from nunique.table import SketchTable
from nunique.table._contents import Contents
from nunique.table._keys.arrow import unwrap_keys
from nunique.table._storage import arrow as _storage

__all__ = ["Conversion", "export_table", "import_image", "import_table"]


def import_image(conversion: Conversion, image: bytes | str) -> Any:
    """Return the sketch of one image."""
    return conversion.read(image, CLASSES)


def import_table(conversion: Conversion, source: Any, column: str, usual: Sketch) -> SketchTable:
    """Merge a column's images by the other columns. With no image, the template is `usual`."""
    keys, images, _ = _storage.split_columns(source, column, is_foreign=True)
    if isinstance(images, list | tuple) or str(getattr(images, "dtype", "")) == "object":
        # Some drivers of databases give these.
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
    return SketchTable._holding(unwrap_keys(contents))


def export_table(table: SketchTable, column: str, writing: Callable[[Any], Conversion]) -> Any:
    """Return an Arrow table of the keys and the images. `writing` is given the template."""
    with table._lock:
        contents = table._contents
        if column in contents.names:
            raise ValueError(f"expected a name for the images that no key has, got {column!r}")
        images = writing(contents.template).write_all(contents.groups, contents.view.order)
        columns = {column: _storage.binary_array(*images)}
        return _storage.to_arrow(contents, columns, with_sketches=False)
