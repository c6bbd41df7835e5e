# The splitters of rows of text. Any number of threads may call one at once.

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t

import numpy as np

from nunique._core cimport c

cdef extern from "nunique.h" nogil:
    enum:
        NU_NO_MARK, NU_DEEPEST_JSON, NU_MOST_JSON_NAMES, NU_LONGEST_JSON_NAME
        NU_HAS_TEXT, NU_HAS_INTEGERS, NU_HAS_FLOATS, NU_HAS_BOOLEANS

    ctypedef struct nu_field:
        c.nu_items values
        c.nu_buffer row_ends
        uint64_t lists
        unsigned types
        c.c_bool is_present

    ctypedef struct nu_records:
        c.nu_buffer fields, skipped
        c.nu_items names
        size_t end, rows, lines, detail
        c.nu_fault fault
        size_t stray_lines, first_stray
        size_t multiline_rows, swallowing_rows, first_swallowing, header_repeats
        c.c_bool has_other_header

    ctypedef struct nu_dialect:
        int delimiter, escape, comment
        c.c_bool has_quotes, is_spaced

    ctypedef struct nu_delimited:
        nu_dialect dialect
        size_t longest_row, least_fields, width, most_fields
        const uint32_t *wanted
        size_t wanted_count
        const c.nu_items *nulls
        const c.nu_items *header

    ctypedef struct nu_line_rules:
        size_t longest_row
        int comment
        const c.nu_items *nulls
        c.c_bool is_ragged

    ctypedef struct nu_access_log:
        nu_line_rules rules
        const uint32_t *wanted
        size_t wanted_count

    ctypedef struct nu_w3c_log:
        nu_line_rules rules
        size_t width
        const uint32_t *wanted
        size_t wanted_count

    void nu_records_free(nu_records *records)
    c.nu_status nu_split_delimited(const nu_delimited *format, const uint8_t *text, size_t size,
                                   nu_records *out)
    c.nu_status nu_split_one_row(const nu_dialect *dialect, const uint8_t *text, size_t size,
                                 nu_records *out)
    c.nu_status nu_split_json(const nu_line_rules *rules, const c.nu_items *names,
                              const uint8_t *text, size_t size, nu_records *out)
    c.nu_status nu_split_all_json(const nu_line_rules *rules, const uint8_t *text, size_t size,
                                  nu_records *out)
    c.nu_status nu_split_access_log(const nu_access_log *format, const uint8_t *text, size_t size,
                                    nu_records *out)
    c.nu_status nu_split_w3c_log(const nu_w3c_log *format, const uint8_t *text, size_t size,
                                 nu_records *out)

DEEPEST_JSON = NU_DEEPEST_JSON
MOST_JSON_NAMES = NU_MOST_JSON_NAMES
LONGEST_JSON_NAME = NU_LONGEST_JSON_NAME

# The format of a field of JSON that has these types. Text beside any other has none.
cdef dict JSON_FORMATS = {
    0: "n",
    NU_HAS_TEXT: "u",
    NU_HAS_BOOLEANS: "b",
    NU_HAS_INTEGERS: "l",
    NU_HAS_FLOATS: "g",
    NU_HAS_INTEGERS | NU_HAS_FLOATS: "g",
}


cdef Column take_items(c.nu_items *items, format):
    """Move a list of items into a column."""
    cdef Column made = column_of_items(format, None)
    made.items, items[0] = items[0], made.items
    made.column.length = made.items.types.size
    return made


@cython.final
cdef class Records:
    """A `nu_records`, with its fields as `columns`. For JSON, `lists` tells more of each field."""

    cdef nu_records own
    cdef readonly list columns, names, lists
    cdef readonly object skipped
    cdef readonly size_t end, rows, lines, fault, detail, stray_lines, first_stray
    cdef readonly size_t multiline_rows, swallowing_rows, first_swallowing, header_repeats
    cdef readonly bint has_other_header

    def __dealloc__(self):
        nu_records_free(&self.own)

    cdef Records finished(self, c.nu_status status, formats):
        """Follow a splitter's call. With no formats, the values' own types tell them."""
        cdef nu_records *own = &self.own
        if finish(status) != c.NU_MALFORMED:
            check(status)
        self.end, self.rows, self.lines = own.end, own.rows, own.lines
        self.fault, self.detail, self.header_repeats = own.fault, own.detail, own.header_repeats
        self.multiline_rows, self.swallowing_rows = own.multiline_rows, own.swallowing_rows
        self.first_swallowing, self.has_other_header = own.first_swallowing, own.has_other_header
        self.stray_lines, self.first_stray = own.stray_lines, own.first_stray
        self.skipped = np.frombuffer(bytes_of(&own.skipped), np.uint32)
        self.names = decode_column(take_items(&own.names, "u"))
        self.columns, self.lists = [], []
        cdef nu_field *field
        for i in range(own.fields.size // sizeof(nu_field)):
            field = <nu_field *>own.fields.data + <size_t>i
            format = JSON_FORMATS.get(field.types) if formats is None else formats[i]
            self.columns.append(take_items(&field.values, format))
            ends = np.frombuffer(bytes_of(&field.row_ends), np.int64) if field.lists else None
            self.lists.append((field.is_present, field.lists, ends))
        return self


cdef Records new_records(bytes text):
    if len(text) >= 2**31:
        raise ValueError("expected a text of under 2 GiB")
    return Records.__new__(Records)


cdef nu_dialect dialect_of(dialect) except *:
    marks = [dialect.delimiter, dialect.escape, dialect.comment]
    delimiter, escape, comment = [ord(mark) if mark else NU_NO_MARK for mark in marks]
    return nu_dialect(delimiter, escape, comment, dialect.has_quotes, dialect.is_spaced)


def split_one_row(bytes text not None, size_t start, dialect):
    cdef Records records = new_records(text)
    cdef nu_dialect own = dialect_of(dialect)
    cdef const uint8_t *data = text
    start = min(start, <size_t>len(text))
    return records.finished(
        nu_split_one_row(&own, data + start, len(text) - start, &records.own), "u"
    )


def split_delimited(
    bytes text not None, *, dialect, size_t longest_row, widths,
    const uint32_t[::1] wanted not None, list nulls not None, list header not None,
):
    cdef Records records = new_records(text)
    cdef Column own_nulls = stage_objects(nulls), own_header = stage_objects(header)
    least, width, most = widths
    cdef nu_delimited format = nu_delimited(
        dialect_of(dialect), longest_row, least, width, most, &wanted[0], wanted.shape[0],
        &own_nulls.items, &own_header.items,
    )
    cdef const uint8_t *data = text
    cdef size_t size = len(text)
    begin_private_work()
    cdef c.nu_status status = nu_split_delimited(&format, data, size, &records.own)
    end_work()
    return records.finished(status, "u" * format.wanted_count)


cdef nu_line_rules line_rules_of(rules, Column nulls) except *:
    comment = ord(rules.comment) if rules.comment else NU_NO_MARK
    return nu_line_rules(rules.longest_row, comment, &nulls.items, rules.is_ragged)


def split_json(bytes text not None, *, list names, rules):
    """With None for the names, find them all."""
    cdef Records records = new_records(text)
    cdef Column own_names = stage_objects(names or []), nulls = stage_objects(rules.nulls)
    cdef nu_line_rules own_rules = line_rules_of(rules, nulls)
    cdef const uint8_t *data = text
    cdef size_t size = len(text)
    cdef c.nu_status status
    begin_private_work()
    if own_names.column.length:
        status = nu_split_json(&own_rules, &own_names.items, data, size, &records.own)
    else:
        status = nu_split_all_json(&own_rules, data, size, &records.own)
    end_work()
    return records.finished(status, None)


def split_access_log(
    bytes text not None, *, rules, const uint32_t[::1] wanted not None, list formats not None,
):
    """The numbers of the wanted columns are taken on trust."""
    cdef Records records = new_records(text)
    cdef Column nulls = stage_objects(rules.nulls)
    cdef nu_access_log format = nu_access_log(
        line_rules_of(rules, nulls), &wanted[0], wanted.shape[0]
    )
    cdef const uint8_t *data = text
    cdef size_t size = len(text)
    begin_private_work()
    cdef c.nu_status status = nu_split_access_log(&format, data, size, &records.own)
    end_work()
    return records.finished(status, formats)


def split_w3c_log(bytes text not None, *, rules, size_t width, const uint32_t[::1] wanted not None):
    cdef Records records = new_records(text)
    cdef Column nulls = stage_objects(rules.nulls)
    cdef nu_w3c_log format = nu_w3c_log(
        line_rules_of(rules, nulls), width, &wanted[0], wanted.shape[0]
    )
    cdef const uint8_t *data = text
    cdef size_t size = len(text)
    begin_private_work()
    cdef c.nu_status status = nu_split_w3c_log(&format, data, size, &records.own)
    end_work()
    return records.finished(status, "u" * format.wanted_count)
