# Columns as other types.

from libc.stdint cimport INT64_MIN, int64_t, uint64_t

import numpy as np

from nunique._core cimport c
from nunique._errors import restate

cdef extern from "nunique.h" nogil:
    ctypedef enum nu_cast_target:
        NU_TO_INTEGER, NU_TO_FLOAT, NU_TO_TEXT, NU_TO_DATE, NU_TO_TIMESTAMP

    ctypedef struct nu_cast:
        nu_cast_target target
        int64_t nanoseconds_per_tick
        bint has_offsets, has_nanoseconds
        size_t first_ambiguous

    c.nu_status nu_cast_column(const c.nu_column *column, nu_cast *cast, c.nu_items *out)

cdef dict CAST_TARGETS = {
    "int": NU_TO_INTEGER,
    "float": NU_TO_FLOAT,
    "text": NU_TO_TEXT,
    "date": NU_TO_DATE,
    "timestamp": NU_TO_TIMESTAMP,
}


def cast_column(Column column not None, str target, int64_t nanoseconds_per_tick):
    """Return the rows before the first that does not convert, and the `nu_cast` as a dict."""
    cdef nu_cast cast
    cast.target = CAST_TARGETS[target]
    cast.nanoseconds_per_tick = nanoseconds_per_tick
    cdef Column made = column_of_items(None, None)
    cdef int status = finish(nu_cast_column(&column.column, &cast, &made.items))
    made.column.length = made.items.types.size
    if status and status != c.NU_NO_RULE:
        raise restate(error_for(status, 0), row=len(made))
    return made, cast


cdef int64_t microseconds_of(c.nu_item item) except? -1:
    cdef uint64_t nanoseconds = 0
    cdef int i
    if item.type == c.NU_MISSING:
        return INT64_MIN
    if item.type != c.NU_INSTANT:
        raise TypeError("expected a column of dates or timestamps")
    if item.size > 8:
        return int.from_bytes((<char *>item.bytes)[:item.size], "little", signed=True) // 1000
    for i in range(8):
        nanoseconds |= <uint64_t>item.bytes[i] << 8 * i
    return <int64_t>nanoseconds // 1000


def instants_as_datetime64(Column column not None):
    """Return instants in microseconds, rounded down, with NaT for a missing one."""
    cdef c.nu_buffer scratch = c.nu_buffer(NULL, 0, 0)
    cdef c.nu_item item
    cdef size_t row
    times = np.empty(column.column.length, np.int64)
    cdef int64_t[::1] ticks = times
    try:
        for row in range(column.column.length):
            check(c.nu_read_item(&column.column, row, &scratch, &item))
            ticks[row] = microseconds_of(item)
    finally:
        c.nu_buffer_free(&scratch)
    return times.view("M8[us]")
