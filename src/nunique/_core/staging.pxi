# Copies of values that the core cannot read where they lie.

cimport cython
cimport numpy as cnp
from cpython.list cimport PyList_GET_ITEM
from libc.stdint cimport uint8_t

from nunique._core cimport c
from nunique._errors import restate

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

cdef extern from *:
    """
    #if defined(__GNUC__)
    #define prefetch(address) __builtin_prefetch(address)
    #else
    #define prefetch(address) ((void)(address))
    #endif
    """
    void prefetch(const void *address)

cdef enum:
    OBJECTS_AHEAD = 32
    END_OF_SHORT_STRING = 63  # in its object, which mostly spans two cache lines
    # A chunk ends with the item that takes it past this size.
    CHUNK_BYTES = 1 << 21


cdef Column column_of_items(format, owner):
    """Make a column whose own items are still to be appended, and counted."""
    cdef Column made = Column(c.NU_LAYOUT_ITEMS, 0, format, owner)
    made.column.values = <uint8_t *>&made.items
    return made


cdef inline int stage(Column staged, value) except -1:
    cdef c.nu_item item
    cdef uint8_t word[8]
    if not borrow(value, &item, word):
        item = c.nu_item(<c.nu_type>put_object(&staged.items.bytes, value), NULL, 0)
    check(c.nu_items_append(&staged.items, item.type, item.bytes, item.size))
    staged.column.length += 1
    return 0


cdef inline bint is_full(Column staged, size_t most_rows) noexcept:
    return staged.column.length == most_rows or staged.items.bytes.size > CHUNK_BYTES


cdef object refusal(error, row):
    return restate((TypeError if isinstance(error, TypeError) else ValueError)(error), row=row)


@cython.boundscheck(True)
def stage_objects(list values not None, first_row=0, Py_ssize_t start=0, size_t most_rows=0):
    """Copy a list's values from `start` on: a chunk of up to `most_rows`, or with 0 all of them."""
    cdef Column staged = column_of_items(None, (values, start))
    cdef Py_ssize_t i = start
    cdef const char *ahead
    try:
        with cython.critical_section(values):
            while i < len(values) and not (most_rows and is_full(staged, most_rows)):
                if i + OBJECTS_AHEAD < len(values):
                    ahead = <const char *>PyList_GET_ITEM(values, i + OBJECTS_AHEAD)
                    prefetch(ahead)
                    prefetch(ahead + END_OF_SHORT_STRING)
                stage(staged, values[i])
                i += 1
    except (TypeError, ValueError) as error:
        raise refusal(error, first_row + i) from None
    return staged


def stage_next(iterator, first_row, size_t most_rows):
    """Copy an iterator's next chunk. Each value is read before the iterator can change it."""
    cdef list values = []
    cdef Column staged = column_of_items(None, (values, 0))
    for value in iterator:
        try:
            stage(staged, value)
        except (TypeError, ValueError) as error:
            raise refusal(error, first_row + len(values)) from None
        values.append(value)
        if is_full(staged, most_rows):
            break
    return staged


def stage_strings(cnp.ndarray array not None, bytes null):
    """Copy a chunk from the front of a vector of NumPy's StringDType, whose layout is private.

    `null` stands for its nulls.
    """
    cdef Column staged = column_of_items("u", None)
    cdef npy_static_string text
    cdef c.nu_item item, stand_in = c.nu_item(c.NU_MISSING, NULL, 0)
    if null is not None:
        stand_in = c.nu_item(c.NU_TEXT, null, len(null))
    cdef c.nu_status status = c.NU_OK
    cdef char *packed = cnp.PyArray_BYTES(array)
    cdef size_t rows = len(array)
    cdef int is_null
    cdef npy_string_allocator *allocator = NpyString_acquire_allocator(
        <PyArray_StringDTypeObject *>cnp.PyArray_DESCR(array)
    )
    while not status and not is_full(staged, rows):
        is_null = NpyString_load(allocator, <npy_packed_static_string *>packed, &text)
        item = stand_in if is_null else c.nu_item(c.NU_TEXT, <const uint8_t *>text.buf, text.size)
        status = c.NU_MALFORMED if is_null < 0 else c.nu_items_append(
            &staged.items, item.type, item.bytes, item.size
        )
        staged.column.length += 1
        packed += cnp.PyArray_STRIDE(array, 0)
    NpyString_release_allocator(allocator)
    check(status)
    return staged
