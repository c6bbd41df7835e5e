# One row into a table, at about the cost of a dict's lookup and a sketch's `add`.

cimport cython
from cpython cimport datetime as dt
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport uint8_t, uint32_t

from nunique._core cimport c

cdef enum:
    MOST_VALUES_ON_STACK = 8
    MOST_SPARE_BYTES = 1024


cdef object no_weight = object()  # None is a missing weight, which is not the same.


# This is SketchTable.add itself, since a Python frame would cost as much as the work.
@cython.binding(True)
@cython.embedsignature(False)
def add_row(self, key, item, weight=no_weight, *, value=no_weight):
    """Add one item to the sketch of one key, which with several key columns is a tuple.

    With an ExpSketch template the item needs a weight. With a TupleSketch it may have a value,
    which can also be given in the weight's place.
    """
    cdef Lock lock = self._lock
    cdef Groups groups
    cdef c.nu_amount amount = NO_AMOUNT
    enter_both(lock, lock)
    try:
        groups = self._live.groups
        if weight is not no_weight or value is not no_weight or has_amounts(groups.settings):
            read_amount(given_amount(groups.settings, weight, value), groups.settings, &amount)
            groups = self._live.groups  # Reading it may have run any code.
        if not add_to_groups(groups, key, item, amount):
            self._add_of_new_type(key, item, spell_amount(groups.settings, amount))
        groups.has_single_rows = True
    finally:
        leave(lock)


cdef object given_amount(c.nu_settings settings, weight, value):
    if is_tallied(settings):
        if weight is not no_weight and value is not no_weight:
            raise TypeError("expected one value, got two")
        return weight if weight is not no_weight else None if value is no_weight else value
    if value is not no_weight:
        raise TypeError("expected no value: only a TupleSketch takes one")
    if not has_amounts(settings):
        raise TypeError("expected no weight: only an ExpSketch takes one")
    if weight is no_weight:
        raise TypeError(
            "expected a weight as the third argument, since the template is an ExpSketch"
        )
    return weight


cdef dict spell_amount(c.nu_settings settings, c.nu_amount amount):
    """Return the arguments of `update` that give one row this amount."""
    if is_tallied(settings):
        from decimal import Decimal

        return {"values": [Decimal(f"{amount.summand}e-{settings.places}")]}
    return {"weights": [amount.weight]} if has_amounts(settings) else {}


cdef bint add_to_groups(Groups groups, key, item, c.nu_amount amount) except -1:
    """Return False, with nothing added, if the key is new and might change the keys' types."""
    cdef size_t count = groups.key_count
    if count == 1:
        key = (key,)
    elif not count or not isinstance(key, tuple) or <size_t>len(<tuple>key) != count:
        return False
    cdef c.nu_item few[MOST_VALUES_ON_STACK]
    cdef c.nu_item *values = few
    cdef c.nu_buffer scratch
    cdef uint32_t group = c.NU_NO_GROUP
    cdef c.nu_status status
    if count >= MOST_VALUES_ON_STACK:
        values = <c.nu_item *>PyMem_Malloc((count + 1) * sizeof(c.nu_item))
        if values == NULL:
            raise MemoryError
    # It is taken away meanwhile, since reading a value may run code that adds another row.
    scratch, groups.spare_buffer = groups.spare_buffer, c.nu_buffer(NULL, 0, 0)
    try:
        read_row(<tuple>key, item, &scratch, values)
        grow = is_trusted(groups, <tuple>key)
        claim(groups, groups)
        status = c.nu_table_add(groups.table, values, &values[count], amount, grow, &group)
        end_work()
        release(groups, groups)
    finally:
        if groups.spare_buffer.data or scratch.size > MOST_SPARE_BYTES:
            c.nu_buffer_free(&scratch)
        else:
            scratch.size = 0
            groups.spare_buffer = scratch
        if values != few:
            PyMem_Free(values)
    if status and finish(status):
        raise error_for(status, groups.settings.scheme)
    return group != c.NU_NO_GROUP


cdef int read_row(tuple key, item, c.nu_buffer *scratch, c.nu_item *values) except -1:
    """Describe the key's values and then the item, whose bytes lie end to end in `scratch`."""
    cdef size_t i, start = 0, count = len(key)
    for i in range(count + 1):
        values[i].type = <c.nu_type>put_object(scratch, key[i] if i < count else item)
        values[i].size, start = scratch.size - start, scratch.size
    # Only now has the buffer stopped moving.
    cdef const uint8_t *place = scratch.data
    for i in range(count + 1):
        values[i].bytes = place
        if values[i].size:
            place += values[i].size
    return 0


cdef inline bint is_trusted(Groups groups, tuple key) except -1:
    """Whether each value is missing, or has the class and the zone of the trusted one."""
    cdef size_t i
    if groups.trusted_for is not groups.key_types:
        return False
    for i in range(groups.key_count):
        value, trusted = key[i], groups.trusted[i]
        if value is not None and (
            type(value) is not type(trusted)
            or (dt.PyDateTime_Check(value) and value.tzinfo is not trusted.tzinfo)
        ):
            return False
    return True
