# Items back as Python values: the reverse of objects.pxi.

import struct

from nunique._core cimport c


def split_row(bytes data not None):
    """Return a tuple's fields. Each is a byte for its type, 8 for its size, and then its bytes."""
    cdef list fields = []
    cdef size_t at = 0
    while at < <size_t>len(data):
        item_type, size = struct.unpack_from("<BQ", data, at)
        at += 9 + size
        fields.append((item_type, data[at - size:at]))
    return fields


cpdef object decode_item(int item_type, bytes data):
    """Return an item's value. A time is its nanoseconds, and a missing value is None."""
    if item_type == c.NU_TEXT:
        try:
            return data.decode("utf-8", "surrogatepass")
        except UnicodeDecodeError:  # Only malformed text can bring this about.
            return data.decode("utf-8", "surrogateescape")
    if item_type in (c.NU_INTEGER, c.NU_INSTANT, c.NU_DURATION):
        return int.from_bytes(data, "little", signed=True)
    if item_type == c.NU_FLOAT:
        return struct.unpack("<d", data)[0]
    if item_type == c.NU_ROW:
        return tuple([decode_item(field_type, field) for field_type, field in split_row(data)])
    if item_type == c.NU_DECIMAL:
        from decimal import Decimal

        sign, digits, _ = Decimal(decode_item(c.NU_INTEGER, data[8:])).as_tuple()
        return Decimal((sign, digits, decode_item(c.NU_INTEGER, data[:8])))
    if item_type == c.NU_UUID:
        from uuid import UUID

        return UUID(bytes=data)
    return None if item_type == c.NU_MISSING else data


def decode_column(Column column not None):
    """Return `decode_item` of each row."""
    cdef c.nu_buffer scratch = c.nu_buffer(NULL, 0, 0)
    cdef c.nu_item item
    cdef size_t row
    cdef list values = []
    try:
        for row in range(column.column.length):
            check(c.nu_read_item(&column.column, row, &scratch, &item))
            data = (<const char *>item.bytes)[:item.size] if item.size else b""
            values.append(decode_item(item.type, data))
    finally:
        c.nu_buffer_free(&scratch)
    return values


def item_types(Column column not None):
    """Return the types of a column's Python objects, less the missing one, as a set of codes."""
    if column.children and column.column.layout != c.NU_LAYOUT_ROWS:
        return item_types(column.children[1])
    if column.column.layout != c.NU_LAYOUT_ITEMS:
        return set()
    cdef const c.nu_items *items = <const c.nu_items *>column.column.values
    cdef unsigned seen = 0
    cdef size_t row
    for row in range(column.column.offset, column.column.offset + column.column.length):
        seen |= 1u << items.types.data[row]
    return {code for code in range(c.NU_MISSING + 1, c.NU_ROW + 1) if seen >> code & 1}
