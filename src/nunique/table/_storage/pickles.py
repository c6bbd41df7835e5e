"""Tables as the state that a pickle holds."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nunique._columns.types import LARGE_BINARY, ColumnType, parse_type
from nunique._core._native import Column, address
from nunique._core.codes import Layout, Type
from nunique._errors import CorruptSketch
from nunique.sketches._base import from_bytes
from nunique.table._contents import Contents
from nunique.table._storage.arrow import load_images, restore_recipe, stored_recipe

# Version 2 added the recipe, as a last part.
_PICKLE_VERSION = 2


def to_state(contents: Contents) -> tuple[Any, ...]:
    """Give the contents in built-in types and NumPy arrays alone, which no release can move."""
    view = contents.view
    keys = [key.to_numpy()[codes] for key, codes in zip(view.keys, view.codes, strict=True)]
    types = [_type_to_tuple(x) for x in contents.types]
    return (
        _PICKLE_VERSION,
        contents.template._encode(False),
        contents.names,
        types,
        keys,
        *contents.groups.store(view.order),
        stored_recipe(contents),
    )


def from_state(state: Sequence[Any]) -> Contents:
    if state[0] not in (1, _PICKLE_VERSION):
        raise CorruptSketch(f"this table has version {state[0]}; a later nunique may read it")
    _, template, names, types, keys, images, offsets = state[:7]
    heap, offsets = np.frombuffer(images, np.uint8), np.ascontiguousarray(offsets, np.int64)
    column = Column(
        Layout.OFFSETS, len(offsets) - 1, LARGE_BINARY.format, (heap, offsets), type=Type.BYTES,
        width=8, values=address(offsets), heap=address(heap), heap_size=len(heap),
    )  # fmt: skip
    named = dict(zip(names, keys, strict=True))
    contents = load_images(from_bytes(template), named, column, list(map(_type_from_tuple, types)))
    restore_recipe(contents, state[7] if state[0] > 1 else None)
    return contents


def _type_to_tuple(key_type: ColumnType) -> tuple[Any, ...]:
    return key_type.format, [(name, _type_to_tuple(x)) for name, x in key_type.fields]


def _type_from_tuple(stored: Sequence[Any]) -> ColumnType:
    return parse_type(stored[0])._replace(
        fields=tuple((x, _type_from_tuple(y)) for x, y in stored[1])
    )
