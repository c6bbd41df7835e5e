# What comes with an item: a weight for an ExpSketch, or a value for a TupleSketch.

from libc.stdint cimport uint8_t

from nunique._core cimport c
from nunique._errors import Remedy, warn_input

MOST_PLACES = c.NU_MOST_PLACES

cdef c.nu_amount NO_AMOUNT
NO_AMOUNT.summand = 0


cdef inline bint is_tallied(c.nu_settings settings) noexcept:
    return c.nu_describe_kind(settings.kind).is_tallied


cdef inline bint has_amounts(c.nu_settings settings) noexcept:
    return is_tallied(settings) or c.nu_describe_kind(settings.kind).is_weighted


cdef int warn_of_rounding(unsigned places) except -1:
    reason = f"values were rounded to {places} decimal place{'s' * (places != 1)} before summing"
    warn_input(reason, Remedy("keep more with {places}, or round them yourself"))
    return 0


cdef int read_amount(value, c.nu_settings settings, c.nu_amount *amount) except -1:
    cdef c.nu_item item
    cdef uint8_t word[8]
    cdef c.nu_buffer scratch = c.nu_buffer(NULL, 0, 0)
    cdef c.c_bool has_rounded = False
    try:
        if not borrow(value, &item, word):
            read_object(value, &scratch, &item)
        if is_tallied(settings):
            check(c.nu_summand_of(item, settings.places, &amount.summand, &has_rounded))
        else:
            check(c.nu_item_to_double(item, &amount.weight))
    finally:
        c.nu_buffer_free(&scratch)
    return warn_of_rounding(settings.places) if has_rounded else 0


cdef list with_values(batch, c.nu_settings settings, size_t key_count):
    """Return the batch, with a column of missing values if a TupleSketch was given none."""
    if is_tallied(settings) and <size_t>len(batch) == key_count + 1:
        return [*batch, Column(c.NU_LAYOUT_NULLS, len(batch[0]), "n")]
    return list(batch)


cdef bint would_round(Column items, Column values, unsigned places, bint dropna) except -1:
    cdef c.nu_column batch[2]
    cdef c.c_bool has_rounded = False
    batch[0], batch[1] = items.column, values.column
    if len(items) == len(values):
        check_work(c.nu_check_rounding(batch, places, dropna, &has_rounded))
    return has_rounded
