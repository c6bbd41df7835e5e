"""NumPy arrays of any dtype, byte order, stride and rank."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nunique._columns.align import read_rows
from nunique._columns.objects import CHUNK, read_objects
from nunique._columns.types import BINARY, TEXT, ColumnType, number_type, numpy_time_type
from nunique._core._native import Column, address, stage_strings
from nunique._core.codes import Layout, Type
from nunique._core.identity import NANOSECONDS

Array = NDArray[Any]
Description = tuple[Layout, ColumnType, dict[str, Any]]

_SLAB_BYTES = 1 << 19

_NUMBER_LAYOUTS = {
    "b": Layout.BOOLEANS,
    "i": Layout.SIGNED,
    "u": Layout.UNSIGNED,
    "f": Layout.FLOATS,
}


def read_array(array: Array, *, ordered: bool = True) -> Iterator[Column]:
    """Read the elements in C order; or, if not `ordered`, as they lie in memory."""
    mask = None
    if type(array) is not np.ndarray:
        if isinstance(array, np.ma.MaskedArray) and np.ma.getmask(array) is not np.ma.nomask:
            mask = np.ma.getmaskarray(array)
        array = np.asarray(array)
    if array.ndim == 1:
        return read_vector(array, mask)
    return _read_flattened(array, mask, ordered)


def _read_flattened(array: Array, mask: Array | None, ordered: bool) -> Iterator[Column]:
    if not ordered and not array.dtype.hasobject:
        axes = sorted(range(array.ndim), key=lambda axis: -abs(array.strides[axis]))
        array, mask = array.transpose(axes), None if mask is None else mask.transpose(axes)
    row = 0
    is_contiguous = array.flags.c_contiguous and (mask is None or mask.flags.c_contiguous)
    most = max(_SLAB_BYTES // max(array.itemsize, 8), 1)
    for index in [(...,)] if is_contiguous else _slabs(array.shape, most):
        vector = array[index].reshape(-1)
        yield from read_vector(vector, None if mask is None else mask[index].reshape(-1), row)
        row += len(vector)


def _slabs(shape: tuple[int, ...], most: int) -> Iterator[Any]:
    """Index the parts of an array that are vectors already, or have few enough elements to copy."""
    if len(shape) == 1 or 0 in shape:
        yield (...,)
    elif 8 * (inner := int(np.prod(shape[1:]))) >= most:
        yield from ((i, *rest) for i in range(shape[0]) for rest in _slabs(shape[1:], most))
    else:
        step = most // inner
        yield from ((slice(i, i + step),) for i in range(0, shape[0], step))


def read_vector(
    vector: Array, mask: Array | None = None, first_row: int = 0, zone: str = ""
) -> Iterator[Column]:
    """Read one dimension. `zone` is the time zone that the values are shown in."""
    dtype = vector.dtype
    if described := _describe(dtype, zone):
        layout, type, options = described
        if mask is not None:
            options = options | {"mask": address(mask), "mask_stride": mask.strides[0]}
        yield Column(
            layout,
            len(vector),
            type.format,
            (vector, mask),
            values=address(vector),
            stride=vector.strides[0],
            **options,
        )
    elif dtype.names is not None:
        fields = [_read_field(vector, mask, name, first_row) for name in dtype.names]
        yield from read_rows(dtype.names, fields, len(vector))
    else:
        for start in range(0, len(vector), CHUNK):
            part = slice(start, start + CHUNK)
            yield from _read_copy(
                vector[part], None if mask is None else mask[part], first_row + start
            )


def _read_field(vector: Array, mask: Array | None, name: str, first_row: int) -> Iterator[Column]:
    if vector[name].ndim > 1:
        raise TypeError(f"expected one value a row, got an array of shape {vector[name].shape[1:]}")
    yield from read_vector(vector[name], None if mask is None else mask[name], first_row)


def _read_copy(vector: Array, mask: Array | None, first_row: int) -> Iterator[Column]:
    dtype = vector.dtype
    if dtype.kind == "M" and np.datetime_data(dtype)[0] in ("Y", "M"):
        return read_vector(vector.astype("M8[D]"), mask, first_row)
    if dtype.kind == "T" and mask is None:
        null = getattr(dtype, "na_object", None)
        return _read_strings(vector, null.encode() if isinstance(null, str) else None)
    if mask is None:
        return read_objects(vector.tolist() if dtype.kind == "O" else vector, first_row)
    return read_objects(
        (None if hidden else x for x, hidden in zip(vector, mask, strict=True)), first_row
    )


def _read_strings(vector: Array, null: bytes | None) -> Iterator[Column]:
    while chunk := stage_strings(vector, null):
        yield chunk
        vector = vector[len(chunk) :]


def _describe(dtype: np.dtype[Any], zone: str) -> Description | None:
    """Give the layout, the type and the options of a dtype, if C reads it in place."""
    if dtype.kind in "mM":
        return _describe_times(dtype.str, zone)
    return _describe_plain(dtype) if dtype.kind in "biufSU" else None


@lru_cache(maxsize=256)
def _describe_plain(dtype: np.dtype[Any]) -> Description | None:
    options: dict[str, Any] = {"width": dtype.itemsize, "swapped": not dtype.isnative}
    if dtype.kind == "S":
        return Layout.PADDED, BINARY, options | {"type": Type.BYTES}
    if dtype.kind == "U":
        return Layout.UCS4, TEXT, options
    type = number_type(dtype)
    return (_NUMBER_LAYOUTS[dtype.kind], type, options) if type else None


@lru_cache(maxsize=256)
def _describe_times(code: str, zone: str) -> Description | None:
    dtype = np.dtype(code)
    unit, multiple = np.datetime_data(dtype)
    scale = NANOSECONDS.get(unit, 0) * multiple
    if not 0 < scale < 2**63:
        return None
    options = {"width": 8, "swapped": not dtype.isnative, "scale": scale, "has_nat": True}
    item_type = Type.DURATION if dtype.kind == "m" else Type.INSTANT
    return Layout.TICKS, numpy_time_type(dtype, zone), options | {"type": item_type}


def read_range(values: range) -> Iterator[Column]:
    if not values or max(abs(values.start), abs(values.stop), abs(values.step)) >= 2**62:
        yield from read_objects(values)
        return
    for start in range(0, len(values), 16 * CHUNK):
        part = values[start : start + 16 * CHUNK]
        yield from read_vector(np.arange(len(part), dtype=np.int64) * part.step + part.start)
