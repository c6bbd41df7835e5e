# Integer ids that have been through floats, which round them past 2^53 so that many become one.

from libc.math cimport fabs

from nunique._core cimport c
from nunique._errors import warn_input

cdef enum:
    SAMPLED_FLOATS = 16

# Larger floats are measurements, since they were no 64-bit integers.
cdef double LAST_EXACT_INTEGER = 2.0**53, LARGEST_ID = 2.0**64

cdef tuple FLOAT_FORMATS = ("f", "g")


cdef bint holds_floats(Column column, size_t row) except -1:
    """Whether this row was a float. A whole one is read as an integer, so its item cannot tell."""
    if column.format is not None:
        return column.format in FLOAT_FORMATS
    if column.column.layout != c.NU_LAYOUT_ITEMS:
        return False
    cdef Column staged = column
    while type(staged.owner) is Column:
        staged = staged.owner
    if type(staged.owner) is not tuple:
        return False
    values, start = staged.owner
    row += start + column.column.offset
    return row < <size_t>len(values) and isinstance(values[row], float)


cdef bint has_rounded_ids(Column column) except -1:
    """Tell from a few rows. Ordinary floats and other types are cleared by the first of them."""
    if column.column.layout == c.NU_LAYOUT_ROWS:
        for field in column.children:
            if has_rounded_ids(field):
                return True
        return False
    if column.format is not None and column.format not in FLOAT_FORMATS:
        return False
    cdef c.nu_buffer scratch = c.nu_buffer(NULL, 0, 0)
    cdef c.nu_item item
    cdef double value
    cdef bint is_found = False
    cdef size_t sample, row, samples = min(column.column.length, <size_t>SAMPLED_FLOATS)
    try:
        for sample in range(samples):
            row = sample * column.column.length // samples
            if c.nu_read_item(&column.column, row, &scratch, &item) or item.type == c.NU_MISSING:
                continue
            if item.type != c.NU_INTEGER or not holds_floats(column, row):
                return False
            if c.nu_item_to_double(item, &value) or fabs(value) > LARGEST_ID:
                return False
            if fabs(value) > LAST_EXACT_INTEGER:
                # A field of JSON may have exact integers among its floats.
                exact = int.from_bytes((<char *>item.bytes)[:item.size], "little", signed=True)
                if int(value) != exact:
                    return False
                is_found = True
    finally:
        c.nu_buffer_free(&scratch)
    return is_found


cpdef bint warn_of_rounded_ids(Column column) except -1:
    """Warn if these items look like ids that floats have rounded, and return whether they do."""
    if not has_rounded_ids(column):
        return False
    warn_input(
        "the items are whole floats past 2^53, where floats cannot tell neighbouring integers "
        "apart, so the count may be far too low. If they are ids, load them as integers: in "
        'pandas, a column with missing values needs dtype="Int64"'
    )
    return True
