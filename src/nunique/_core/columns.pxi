# Descriptions of columns, which keep the memory that they describe alive.

cimport cython
cimport numpy as cnp
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t, uintptr_t

import numpy as np

from nunique._core cimport c


@cython.final
cdef class Column:
    """A `nu_column`. Addresses are taken on trust; `owner` keeps them valid.

    `format` is the values' type as Arrow spells it, or None if they were Python objects.
    `is_lent` says that a stream produced it, and might refill its memory for a later chunk.
    `kept_bytes` is how much memory it keeps alive, where that is more than its own values take.
    """

    cdef c.nu_column column
    cdef c.nu_items items
    cdef c.nu_column *own_children
    cdef readonly object owner
    cdef public object format
    cdef readonly tuple children, names
    cdef public bint is_lent
    cdef public size_t kept_bytes

    def __init__(
        self, c.nu_layout layout, size_t length, format, owner=None, *,
        c.nu_type type=c.NU_MISSING, uintptr_t values=0, size_t width=0,
        stride=None, bint swapped=False, bint has_nat=False, int64_t scale=0, uintptr_t mask=0,
        ptrdiff_t mask_stride=1, uintptr_t heap=0, size_t heap_size=0, tuple children=(),
        tuple names=(),
    ):
        self.owner, self.format, self.children, self.names = owner, format, children, names
        self.own_children = list_columns(list(children)) if children else NULL
        self.column = c.nu_column(
            layout=layout, type=type, offset=0, length=length, values=<uint8_t *>values,
            ends=<uint8_t *>(values + width), width=width, swapped=swapped, has_nat=has_nat,
            stride=<ptrdiff_t>width if stride is None else <ptrdiff_t>stride, scale=scale,
            validity=NULL, mask=<uint8_t *>mask, mask_stride=mask_stride,
            heap=<uint8_t *>heap, heap_size=heap_size, heaps=c.nu_heaps(NULL, NULL, 0),
            children=self.own_children, child_count=len(children),
        )

    def __dealloc__(self):
        c.nu_items_free(&self.items)
        PyMem_Free(self.own_children)

    def __len__(self):
        return self.column.length

    @property
    def layout(self):
        return <int>self.column.layout

    cdef Column alike(self, owner):
        """Return a copy of this description, whose memory `owner` keeps alive."""
        cdef Column made = Column.__new__(Column)
        made.owner, made.format = owner, self.format
        made.children, made.names = self.children, self.names
        made.column, made.is_lent = self.column, self.is_lent
        return made

    def slice(self, size_t start, size_t stop):
        """Return some of the rows, without a copy."""
        stop = min(stop, self.column.length)
        if start == 0 and stop == self.column.length:
            return self
        cdef Column part = self.alike(self)
        part.column.offset += min(start, stop)
        part.column.length = stop - min(start, stop)
        return part

    def over(self, cnp.ndarray values not None):
        """Return a column of this layout over a packed array of values of its width."""
        cdef Column made = self.alike(values)
        made.column.values, made.column.length = <uint8_t *>cnp.PyArray_DATA(values), len(values)
        return made

    def with_format(self, str format not None):
        """Return the same values under another format."""
        cdef Column made = self.alike(self)
        made.format, made.kept_bytes = format, self.kept_bytes
        return made

    def codes(self):
        """Return the codes of a dictionary column, for just its own rows."""
        return self.children[0].slice(self.column.offset, self.column.offset + self.column.length)

    def field(self, index):
        """Return one column of a record batch."""
        if self.column.validity:
            raise ValueError("expected a table, got a column of structs of which some are missing")
        return self.children[index].slice(
            self.column.offset, self.column.offset + self.column.length
        )

    def objects(self):
        """Return the values, less the missing ones, of the whole column that was staged."""
        if isinstance(self.owner, Column):
            return self.owner.objects()
        if self.children:
            return self.children[1].objects()
        if self.owner is None:
            return [value for value in decode_column(self) if value is not None]
        values, start = self.owner
        values = values[start:start + self.column.length]
        return [value for i, value in enumerate(values) if self.items.types.data[i]]


cdef c.nu_column *list_columns(list columns) except NULL:
    """Copy the descriptions into an array, for the caller to free with PyMem_Free."""
    cdef Py_ssize_t i
    for column in columns:
        if type(column) is not Column:
            raise TypeError(f"expected a Column, got {type(column).__name__}")
    cdef c.nu_column *array = <c.nu_column *>PyMem_Malloc(len(columns) * sizeof(c.nu_column))
    if array == NULL:
        raise MemoryError
    for i in range(len(columns)):
        array[i] = (<Column>columns[i]).column
    return array


def address(cnp.ndarray array not None):
    """Return the address of an array's first element."""
    return <uintptr_t>cnp.PyArray_DATA(array)


def hash_column(Column items not None, seed, unsigned scheme=0):
    """Return (h1, h2) for every row, missing ones too."""
    hashes = np.empty((len(items), 2), np.uint64)
    cdef uint64_t *pairs = <uint64_t *>cnp.PyArray_DATA(hashes)
    cdef uint32_t own_seed = seed
    check_work(c.nu_hash_column(&items.column, scheme, own_seed, pairs))
    return hashes
