# Descriptions of columns, which keep the memory that they describe alive.

cimport cython
cimport numpy as cnp
from cpython.list cimport PyList_GET_ITEM
from libc.stdint cimport int32_t, int64_t, uint8_t, uintptr_t
from libc.stdlib cimport free

import numpy as np

from nunique._core cimport c

cdef extern from "numpy/arrayobject.h":
    ctypedef struct npy_string_allocator
    ctypedef struct npy_packed_static_string
    ctypedef struct PyArray_StringDTypeObject

    ctypedef struct npy_static_string:
        size_t size
        const char *buf

    npy_string_allocator *NpyString_acquire_allocator(const PyArray_StringDTypeObject *)
    void NpyString_release_allocator(npy_string_allocator *)
    int NpyString_load(npy_string_allocator *, const npy_packed_static_string *,
                       npy_static_string *)

cdef enum:
    LINES_AT_ONCE = 1 << 14
    OBJECTS_AHEAD = 32


@cython.final
cdef class Column:
    """A `nu_column`. Addresses are taken on trust; `owner` keeps them valid.

    `format` is the values' type as Arrow spells it, or None if they were Python objects.
    """

    cdef c.nu_column column
    cdef c.nu_items items
    cdef c.nu_column *own_children
    cdef readonly object owner, format
    cdef readonly tuple children, names

    def __init__(
        self, c.nu_layout layout, size_t length, format, owner=None, *,
        c.nu_type type=c.NU_MISSING, size_t offset=0, uintptr_t values=0, size_t width=0,
        stride=None, bint swapped=False, int64_t scale=0, uintptr_t validity=0, uintptr_t mask=0,
        ptrdiff_t mask_stride=1, uintptr_t heap=0, size_t heap_size=0, uintptr_t heap_starts=0,
        uintptr_t heap_sizes=0, size_t heap_count=0, tuple children=(), tuple names=(),
    ):
        self.owner, self.format, self.children, self.names = owner, format, children, names
        self.own_children = list_columns(children) if children else NULL
        self.column = c.nu_column(
            layout=layout, type=type, offset=offset, length=length, values=<uint8_t *>values,
            ends=<uint8_t *>(values + width), width=width, swapped=swapped, scale=scale,
            stride=<ptrdiff_t>width if stride is None else <ptrdiff_t>stride,
            validity=<uint8_t *>validity, mask=<uint8_t *>mask, mask_stride=mask_stride,
            heap=<uint8_t *>heap, heap_size=heap_size,
            heaps=c.nu_heaps(<const uint8_t **>heap_starts, <int64_t *>heap_sizes, heap_count),
            children=self.own_children, child_count=len(children),
        )

    def __dealloc__(self):
        c.nu_items_free(&self.items)
        free(self.own_children)

    def __len__(self):
        return self.column.length

    @property
    def layout(self):
        return <int>self.column.layout

    def slice(self, size_t start, size_t stop):
        """Return some of the rows, without a copy."""
        stop = min(stop, self.column.length)
        if start == 0 and stop == self.column.length:
            return self
        cdef Column part = Column.__new__(Column)
        part.owner, part.format = self, self.format
        part.children, part.names = self.children, self.names
        part.column = self.column
        part.column.offset += min(start, stop)
        part.column.length = stop - min(start, stop)
        return part

    def objects(self):
        """Return the values, less the missing ones, of the whole column that was staged."""
        if isinstance(self.owner, Column):
            return self.owner.objects()
        if self.children:
            return self.children[1].objects()
        values, start = self.owner
        values = values[start:start + self.column.length]
        return [value for i, value in enumerate(values) if self.items.types.data[i]]


cdef c.nu_column *list_columns(columns) except NULL:
    """Copy the descriptions into an array, for the caller to free."""
    cdef list checked = [<Column?>column for column in columns]
    cdef c.nu_column *array = <c.nu_column *>c.nu_calloc(len(checked), sizeof(c.nu_column))
    if array == NULL:
        raise MemoryError
    cdef Py_ssize_t i
    for i in range(len(checked)):
        array[i] = (<Column>checked[i]).column
    return array


cdef Column column_of_items(size_t length, format, owner):
    """Make a column whose own items are still to be filled in."""
    cdef Column made = Column(c.NU_LAYOUT_ITEMS, length, format, owner)
    made.column.values = <uint8_t *>&made.items
    return made


def address(cnp.ndarray array not None):
    """Return the address of an array's first element."""
    return <uintptr_t>cnp.PyArray_DATA(array)


@cython.boundscheck(True)
def stage_objects(list values not None, first_row=0, Py_ssize_t start=0, Py_ssize_t most=1 << 62):
    """Copy up to `most` Python values, from `start` on, into a column."""
    cdef Column staged = column_of_items(0, None, (values, start))
    cdef c.nu_items *items = &staged.items
    cdef c.nu_item item
    cdef uint8_t word[8]
    cdef Py_ssize_t i = start
    try:
        with cython.critical_section(values):
            while i < len(values) and i - start < most:
                if i + OBJECTS_AHEAD < len(values):
                    c.NU_PREFETCH(PyList_GET_ITEM(values, i + OBJECTS_AHEAD))
                value = values[i]
                if borrow(value, &item, word):
                    check(c.nu_buffer_append(&items.bytes, item.bytes, item.size))
                else:
                    item.type = <c.nu_type>put_object(&items.bytes, value)
                check(c.nu_items_close(items, item.type))
                i += 1
    except (TypeError, ValueError) as error:
        plain = TypeError if isinstance(error, TypeError) else ValueError
        raise at_row(plain(error), first_row + i) from None
    staged.column.length = i - start
    return staged


def stage_strings(cnp.ndarray array not None, bytes null):
    """Copy a vector of NumPy's StringDType, whose layout is private. `null` stands for nulls."""
    cdef Column staged = column_of_items(len(array), "u", None)
    cdef c.nu_items *items = &staged.items
    cdef npy_static_string text, stand_in = npy_static_string(0, NULL)
    if null is not None:
        stand_in = npy_static_string(len(null), null)
    cdef c.nu_status status = c.NU_OK
    cdef char *packed = cnp.PyArray_BYTES(array)
    cdef int found
    cdef npy_string_allocator *allocator = NpyString_acquire_allocator(
        <PyArray_StringDTypeObject *>cnp.PyArray_DESCR(array)
    )
    while not status and c.nu_items_count(items) < staged.column.length:
        found = NpyString_load(allocator, <npy_packed_static_string *>packed, &text)
        if found == 1:
            text = stand_in
        status = c.NU_MALFORMED if found < 0 else c.nu_buffer_append(
            &items.bytes, text.buf, text.size
        )
        if not status:
            status = c.nu_items_close(items, c.NU_MISSING if found and null is None else c.NU_TEXT)
        packed += cnp.PyArray_STRIDE(array, 0)
    NpyString_release_allocator(allocator)
    check(status)
    return staged


def split_lines(const uint8_t[::1] text not None, size_t start):
    """Return a column of the next whole lines from `start` on, and where the last one ended."""
    if not start < <size_t>text.shape[0] < 2**31:
        raise ValueError("expected a start inside a text of under 2 GiB")
    cdef int32_t[:, ::1] edges = np.empty((2, LINES_AT_ONCE), np.int32)
    cdef size_t count
    with nogil:
        count = c.nu_split_lines(
            &text[0], text.shape[0], &start, &edges[0, 0], &edges[1, 0], LINES_AT_ONCE
        )
    cdef Column lines = Column(
        c.NU_LAYOUT_OFFSETS, count, "z", (text, edges), type=c.NU_BYTES, width=4,
        values=<uintptr_t>&edges[0, 0], heap=<uintptr_t>&text[0], heap_size=text.shape[0],
    )
    lines.column.ends = <uint8_t *>&edges[1, 0]
    return lines, start


def hash_column(Column items not None, seed, c.nu_scheme scheme=c.NU_NATIVE):
    """Return (h1, h2) for every row, missing ones too."""
    hashes = np.empty((len(items), 2), np.uint64)
    cdef cnp.uint64_t[:, ::1] out = hashes
    cdef c.nu_hasher hasher = c.nu_hasher(scheme, seed)
    cdef c.nu_block block
    cdef size_t row = 0, n, i
    c.nu_block_init(&block)
    try:
        while row < items.column.length:
            n = min(items.column.length - row, c.NU_BLOCK)
            c.nu_load_block(&block, &items.column, row, n, False)
            check(c.nu_hash_block(&block, hasher, &items.column, row, n))
            for i in range(n):
                out[row + i, 0], out[row + i, 1] = block.hashes.h1[i], block.hashes.h2[i]
            row += n
    finally:
        c.nu_block_free(&block)
    return hashes
