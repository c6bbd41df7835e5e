"""Telling a saved sketch or table from data, and loading it."""

from collections.abc import Sequence

from nunique._errors import InputError
from nunique._files.formats.unsupported import is_saved_sketch
from nunique._files.source import Source
from nunique.sketches import Sketch, from_bytes
from nunique.table import SketchTable
from nunique.table._storage import parquet
from nunique.table._storage.loading import Reading, load
from nunique.table._storage.parquet import StoredTable

# The largest MinCount, with room to spare.
_LARGEST_SKETCH = (1 << 30) + (1 << 20)


def peek_saved(source: Source, wanted: Sequence[str] | None = ()) -> StoredTable | None:
    """Describe a saved table, or a sketch as one with no keys. Return None for data."""
    return StoredTable([], None) if is_saved_sketch(source.head) else parquet.peek(source, wanted)


def load_saved(source: Source) -> Sketch | SketchTable:
    if not is_saved_sketch(source.head):
        return SketchTable._holding(load(source, Reading(), {}))
    image = bytearray()
    for chunk in source.chunks():
        image += chunk
        if len(image) > _LARGEST_SKETCH:
            raise InputError("this starts like a sketch, but is larger than any can be")
    sketch: Sketch = from_bytes(image)
    return sketch
