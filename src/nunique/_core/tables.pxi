# The groups of a SketchTable. A shared one is used under its table's Lock, so here the claim only
# keeps a signal handler out of work that is half done. Arrays of group numbers are taken on trust.

cimport cython
from cpython.mem cimport PyMem_Free
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

import numpy as np

from nunique._core cimport c
from nunique._errors import CorruptSketch, IncompatibleSketches, restate


cdef State decode_row(Column images, size_t row):
    cdef c.nu_buffer scratch = c.nu_buffer(NULL, 0, 0)
    cdef c.nu_item image
    try:
        check(c.nu_read_item(&images.column, row, &scratch, &image))
        if image.type != c.NU_BYTES:
            is_missing = image.type == c.NU_MISSING
            found = "a missing value; leave out such rows" if is_missing else "another type"
            raise CorruptSketch(f"expected the bytes of a sketch, got {found}")
        return decode(image.bytes, image.size)
    finally:
        c.nu_buffer_free(&scratch)


def load_first(Column images not None, dict classes not None):
    """Decode the first sketch of a column."""
    try:
        return as_instance(decode_row(images, 0), classes)
    except CorruptSketch as error:
        raise restate(error, row=0) from None


cdef int refuse_image(Column images, size_t row, c.nu_settings settings) except -1:
    """Raise with the reason that a table with these settings cannot take this row."""
    cdef c.nu_settings found = decode_row(images, row).settings
    common_settings(settings, found)
    if settings.size != found.size:
        raise IncompatibleSketches(
            f"expected sketches of one size, got {settings.size} and {found.size}"
        )
    raise IncompatibleSketches(
        "this sketch's registers are stuck at the limit of PostgreSQL's regwidth, "
        "and the table's are not: pass it as template="
    )


def read_integers(Column column not None):
    """Return a column's integers or nanoseconds, and which are missing; None if some do not fit."""
    values, is_missing = np.empty(len(column), np.int64), np.empty(len(column), bool)
    cdef int64_t[::1] out = values
    cdef uint8_t[::1] flags = is_missing.view(np.uint8)
    return (values, is_missing) if c.nu_read_integers(&column.column, &out[0], &flags[0]) else None


cdef extern from "nunique.h" nogil:
    ctypedef struct nu_steps:
        const int64_t *bounds
        size_t count

    bint nu_find_steps(const c.nu_column *column, const nu_steps *steps, int32_t *codes)


def find_steps(Column column not None, const int64_t[::1] bounds not None):
    """Return the index of each row's step, or -1 if it is missing; None if some row is in none."""
    codes = np.empty(len(column), np.int32)
    cdef int32_t[::1] out = codes
    cdef nu_steps steps = nu_steps(&bounds[0], bounds.shape[0] - 1)
    cdef bint fits
    with nogil:
        fits = nu_find_steps(&column.column, &steps, &out[0])
    return codes if fits else None


@cython.final
cdef class Groups(Claimable):
    """A `nu_table`.

    `key_types` and `recipe` are the caller's. They are kept here so that `merge` can change them in
    the same step as the groups, where no interrupt can come between. `has_single_rows` is set once
    `add_row` has been used.

    `len` counts the groups' numbers, of which `holes` were removed. `removals` counts the times
    that any were.
    """

    cdef c.nu_table *table
    cdef c.nu_settings settings
    cdef size_t key_count
    cdef public tuple key_types
    cdef public object recipe
    cdef public bint has_single_rows
    cdef readonly size_t removals
    # For `add_row`: a value for each key, whose like is known to fit the types in `trusted_for`.
    cdef tuple trusted, trusted_for
    cdef c.nu_buffer spare_buffer

    def __cinit__(self, State template, tuple key_types not None):
        """With no template, the groups serve only as a dictionary of their keys."""
        self.settings = PLACEHOLDER if template is None else template.read_settings()
        self.key_types, self.key_count = key_types, len(key_types)
        check(c.nu_table_new(&self.settings, self.key_count, &self.table))

    def __dealloc__(self):
        c.nu_table_free(self.table)
        c.nu_buffer_free(&self.spare_buffer)

    cdef int unclaim(self, c.nu_status status) except -1:
        """Follow a call that was made under the claim, and return its status."""
        end_work()
        release(self, self)
        return finish(status)

    cdef int check(self, c.nu_status status) except -1:
        """Release the claim after a call, and raise if the call failed."""
        return check(<c.nu_status>self.unclaim(status))

    def __len__(self):
        claim(self, self)
        cdef size_t count = c.nu_table_size(self.table)
        release(self, self)
        return count

    cdef c.nu_column *list_keys(self, keys, size_t rows) except NULL:
        if <size_t>len(keys) != self.key_count or any([len(key) != rows for key in keys]):
            raise ValueError("expected a column of this many rows for each key")
        return list_columns(list(keys))

    def find(self, keys, size_t rows, *, bint grow, first_row=0):
        """Return the group of each row. Unless `grow`, a new key gets a number past the end."""
        groups = np.empty(rows, np.uint32)
        cdef uint32_t[::1] out = groups
        cdef c.nu_column *columns = self.list_keys(keys, rows)
        cdef size_t failed = 0
        cdef int status
        try:
            claim(self, self)
            status = self.unclaim(
                c.nu_table_find(self.table, columns, rows, grow, &out[0], &failed)
            )
        finally:
            PyMem_Free(columns)
        if status:
            raise restate(error_for(status, 0), row=first_row + failed)
        return groups

    cdef Ingester ingester(self, c.nu_ingest_options options, threads):
        cdef Ingester made = new_ingester(self, self.settings, self.key_count, threads)
        check(c.nu_ingester_for_table(self.table, options, &made.own))
        return made

    def private_ingester(self, *, bint dropna, threads):
        """Return an ingester of keys, items and any amounts. No one else may hold the groups."""
        cdef Ingester made = self.ingester(ingest_options(dropna, False), threads)
        made.is_private = True
        return made

    def ingest_atomically(self, batches, *, bint dropna):
        """Add a few batches, wholly or not at all."""
        cdef Ingester ingester = self.ingester(ingest_options(dropna, True), 1)
        for batch in batches:
            ingester.hold(batch)
        # A warning may be an error, so it comes before the rows go in.
        for batch in ingester.waiting if is_tallied(self.settings) else ():
            if would_round(batch[self.key_count], batch[self.key_count + 1], self.settings.places,
                           dropna):
                ingester.has_warned_of_rounding = True
                warn_of_rounding(self.settings.places)
                break
        ingester.flush()

    def merge(self, keys, Groups source not None, tuple key_types not None, *, bint consume,
              recipe=None):
        """Merge each group of `source` under its row of `keys`, wholly or not at all."""
        cdef c.nu_column *columns = self.list_keys(keys, len(source))
        try:
            claim(self, source)
            try:
                check_work(c.nu_table_merge(self.table, columns, source.table, consume))
                self.key_types = key_types
                if recipe is not None:
                    self.recipe = recipe
            finally:
                release(self, source)
        finally:
            PyMem_Free(columns)

    def merge_some(self, keys, Groups source not None, const uint32_t[::1] groups not None):
        """Merge some groups of `source`, each under its row of `keys`, wholly or not at all."""
        cdef c.nu_column *columns = self.list_keys(keys, groups.shape[0])
        try:
            claim(self, source)
            try:
                check_work(c.nu_table_merge_some(
                    self.table, columns, source.table, &groups[0], groups.shape[0]
                ))
            finally:
                release(self, source)
        finally:
            PyMem_Free(columns)

    def slide(self, const uint32_t[::1] groups not None, Groups source not None,
              const uint32_t[::1] sources not None, const uint32_t[::1] firsts not None):
        claim(self, source)
        try:
            check_work(c.nu_table_slide(
                self.table, &groups[0], source.table, &sources[0], &firsts[0], groups.shape[0]
            ))
        finally:
            release(self, source)

    def trust(self, tuple key not None):
        """Let `add_row` make groups of keys like this one, until the keys' types change."""
        self.trusted, self.trusted_for = key, self.key_types

    @property
    def holes(self):
        claim(self, self)
        cdef size_t count = c.nu_table_holes(self.table)
        release(self, self)
        return count

    def remove(self, const uint32_t[::1] groups not None):
        claim(self, self)
        self.removals += 1
        self.check(c.nu_table_remove(self.table, &groups[0], groups.shape[0]))

    def compact(self):
        claim(self, self)
        self.check(c.nu_table_compact(self.table))

    def load(self, const uint32_t[::1] groups not None, Column images not None, first_row):
        """Merge a column of stored sketches, which must all have the table's settings."""
        cdef size_t failed = 0
        claim(self, self)
        cdef int status = self.unclaim(
            c.nu_table_decode(self.table, &groups[0], &images.column, &failed)
        )
        if status == c.NU_NO_MEMORY or status == c.NU_OVERFLOW:
            raise restate(error_for(status, 0), row=first_row + failed)
        try:
            if status:
                refuse_image(images, failed, self.settings)
        except ValueError as error:
            raise restate(error, row=first_row + failed) from None

    def store(self, const uint32_t[::1] groups not None):
        """Return the cells' images end to end, and the offsets between them."""
        offsets = np.zeros(groups.shape[0] + 1, np.int64)
        cdef int64_t[::1] ends = offsets[1:]
        cdef c.nu_buffer images = c.nu_buffer(NULL, 0, 0)
        claim(self, self)
        try:
            self.check(c.nu_table_encode(self.table, &groups[0], ends.shape[0], &images, &ends[0]))
            return bytes_of(&images), offsets
        finally:
            c.nu_buffer_free(&images)

    def cell(self, uint32_t group, cls):
        cdef State sketch = blank(cls, self.settings)
        claim(self, self)
        self.check(c.nu_table_cell(self.table, group, sketch.sketch))
        return sketch

    def put(self, uint32_t group, State sketch not None):
        """Merge a sketch of the table's settings into one group."""
        claim(self, sketch)
        try:
            check_work(c.nu_table_merge_sketch(self.table, group, sketch.sketch))
        finally:
            release(self, sketch)

    def estimates(self, const uint32_t[::1] groups not None):
        """Return the estimates, and whether any cell is saturated."""
        values = np.empty(groups.shape[0])
        cdef double[::1] out = values
        cdef c.c_bool saturated = False
        claim(self, self)
        self.check(c.nu_table_estimates(self.table, &groups[0], out.shape[0], &out[0], &saturated))
        return values, bool(saturated)

    def intervals(self, const uint32_t[::1] groups not None, double tail):
        """Return a row of lows and a row of highs."""
        bounds = np.empty((2, groups.shape[0]))
        cdef double[:, ::1] out = bounds
        claim(self, self)
        self.check(c.nu_table_intervals(
            self.table, &groups[0], groups.shape[0], tail, &out[0, 0], &out[1, 0]
        ))
        return bounds

    cdef const c.nu_items *values_of(self, size_t key) except NULL:
        cdef const c.nu_items *items = c.nu_table_key_values(self.table, key)
        if items == NULL:
            raise IndexError(key)
        return items

    def values(self, size_t key):
        """Return a dictionary's types, offsets and bytes. The one past the keys holds codes."""
        cdef const c.nu_items *items = self.values_of(key)
        claim(self, self)
        try:
            return bytes_of(&items.types), bytes_of(&items.ends), bytes_of(&items.bytes)
        finally:
            release(self, self)

    def column(self, size_t key):
        """Return the values that a dictionary has now, as a column."""
        cdef const c.nu_items *items = self.values_of(key)
        cdef Column column = Column(c.NU_LAYOUT_ITEMS, items.types.size, None, self)
        column.column.values = <const uint8_t *>items
        return column

    def sort_bytewise(self, size_t key):
        """Return a dictionary's codes in the order of their values' bytes."""
        codes = np.empty(self.values_of(key).types.size, np.uint32)
        cdef uint32_t[::1] out = codes
        claim(self, self)
        self.check(c.nu_table_sort_key(self.table, key, &out[0]))
        return codes
