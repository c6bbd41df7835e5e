# The pages of a column of Parquet. Any number of threads may each read their own at once.

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t

from nunique._core cimport c

cdef extern from "nunique.h" nogil:
    ctypedef struct nu_page_header:
        size_t header_size
        uint32_t type, stored_size, size, rows, level_size, checksum, bound_width
        int64_t low, high
        c.c_bool has_checksum, is_compressed, is_coded

    ctypedef struct nu_stored_type:
        c.nu_stored_form form
        size_t width, read_width
        c.c_bool is_optional

    ctypedef struct nu_page:
        size_t rows_left
        uint32_t code_limit
        c.c_bool is_coded

    ctypedef struct nu_page_rows:
        size_t count
        c.nu_buffer values, ends, heap, missing
        const uint8_t *view
        size_t view_size

    enum:
        NU_DATA_PAGE, NU_DICTIONARY_PAGE, NU_DATA_PAGE_V2

    c.nu_status nu_read_page_header(const uint8_t *data, size_t size, nu_page_header *header)
    c.nu_status nu_open_page(nu_page *page, const nu_page_header *header,
                             const nu_stored_type *type, const uint8_t *levels,
                             const uint8_t *body, size_t body_size, uint32_t dictionary_size)
    void nu_page_rows_free(nu_page_rows *rows)
    c.nu_status nu_read_page(nu_page *page, size_t most, size_t most_bytes, nu_page_rows *out)
    c.nu_status nu_view_page(nu_page *page, nu_page_rows *out)
    c.nu_status nu_mark_codes(nu_page *page, uint8_t *used, size_t *first_unused)


cdef int check_page(c.nu_status status) except -1:
    if finish(status) == c.NU_CORRUPT:
        raise ValueError("its lengths, levels or codes do not fit together")
    if status == c.NU_UNSUPPORTED:
        raise NotImplementedError("this page is for a whole reader of Parquet")
    return check(status)


@cython.final
cdef class PageHeader:
    """A `nu_page_header`."""

    cdef nu_page_header own
    cdef readonly size_t header_size, stored_size, size, rows, level_size, bound_width
    cdef readonly int64_t low, high
    cdef readonly bint is_dictionary, is_data, is_compressed, is_coded
    cdef readonly object checksum


def read_page_header(const uint8_t[::1] data not None):
    """Return the header that these bytes start with, or None if it goes on past them."""
    cdef PageHeader made = PageHeader.__new__(PageHeader)
    cdef nu_page_header *own = &made.own
    cdef c.nu_status status = nu_read_page_header(&data[0], data.shape[0], own)
    if status == c.NU_OUT_OF_RANGE:
        return None
    if status:
        raise ValueError("its header cannot be read")
    made.header_size, made.stored_size, made.size = own.header_size, own.stored_size, own.size
    made.rows, made.level_size = own.rows, own.level_size
    made.is_dictionary = own.type == NU_DICTIONARY_PAGE
    made.is_data = own.type in (NU_DATA_PAGE, NU_DATA_PAGE_V2)
    made.is_compressed, made.is_coded = own.is_compressed, own.is_coded
    made.bound_width, made.low, made.high = own.bound_width, own.low, own.high
    made.checksum = own.checksum if own.has_checksum else None
    return made


@cython.final
cdef class Page:
    """A `nu_page`. Its bytes must not change while it is read."""

    cdef nu_page own
    cdef const uint8_t[::1] levels, body

    def __cinit__(
        self, PageHeader header not None, stored, const uint8_t[::1] levels not None,
        const uint8_t[::1] body not None, uint32_t dictionary_size,
    ):
        cdef nu_stored_type type = nu_stored_type(
            stored.form, stored.width, stored.read_width, stored.is_optional
        )
        if <size_t>levels.shape[0] != header.level_size:
            raise ValueError("its levels are cut short")
        self.levels, self.body = levels, body
        check_page(nu_open_page(
            &self.own, &header.own, &type, &levels[0], &body[0], body.shape[0], dictionary_size
        ))

    @property
    def rows_left(self):
        return self.own.rows_left

    @property
    def is_coded(self):
        return self.own.is_coded

    def read_into(self, PageRows rows not None, size_t most, size_t most_bytes):
        """Append up to so many rows, or until they take about so many bytes."""
        begin_private_work()
        check_page(nu_read_page(&self.own, most, most_bytes, &rows.own))

    def view(self):
        """Return all the rows, which may lie in the page's bytes and keep them alive."""
        cdef PageRows rows = PageRows.__new__(PageRows)
        rows.page = self
        begin_private_work()
        check_page(nu_view_page(&self.own, &rows.own))
        return rows

    def mark_codes(self, uint8_t[::1] used not None, size_t first_unused):
        """Set the flag of each code that a row has, and return the first code that has none."""
        if not self.own.is_coded or <size_t>used.shape[0] != self.own.code_limit:
            raise ValueError("its codes are not those of its dictionary")
        begin_private_work()
        check_page(nu_mark_codes(&self.own, &used[0], &first_unused))
        return first_unused


def plain_page(stored, size_t rows, body):
    """Return a page of these values, of which none is missing."""
    cdef PageHeader header = PageHeader.__new__(PageHeader)
    header.own.type, header.own.rows = NU_DICTIONARY_PAGE, rows
    return Page(header, stored, b"", body, 0)


@cython.final
cdef class PageRows:
    """A `nu_page_rows`. Once it has been made a column, no more may be read into it."""

    cdef nu_page_rows own
    cdef Page page  # if they are a view of it

    def __dealloc__(self):
        nu_page_rows_free(&self.own)

    def __len__(self):
        return self.own.count

    def as_column(self, Column pattern not None):
        """Fill in a column with no rows, which has the layout of the values or of the codes."""
        cdef Column made = pattern.alike(self)
        made.column.length = self.own.count
        made.column.values, made.column.ends = self.own.values.data, self.own.ends.data
        made.column.heap, made.column.heap_size = self.own.heap.data, self.own.heap.size
        if self.own.view and self.own.values.size:
            made.column.heap, made.column.heap_size = self.own.view, self.own.view_size
        elif self.own.view:
            made.column.values = self.own.view
        if self.own.missing.size:
            made.column.mask = self.own.missing.data
        return made

    def arrays(self):
        """Return copies of the values' bytes, and of the missing rows' flags, if any."""
        values = self.own.view[:self.own.view_size] if self.own.view else bytes_of(&self.own.values)
        return values, bytes_of(&self.own.missing)
