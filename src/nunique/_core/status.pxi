# Status codes as exceptions, and the core's buffers as bytes.

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.string cimport memcpy

from nunique._core cimport c
from nunique._errors import CorruptSketch, IncompatibleSketches, Remedy, restate

cdef enum:
    BYTES_BETWEEN_POLLS = 1 << 22


cdef inline int check(c.nu_status status) except -1:
    """Raise for a call that cannot poll."""
    if status:
        raise error_for(status, 0)
    return 0


cdef inline int finish(c.nu_status status) except -1:
    """Follow a call that may poll (see long_work.h). Return its status, or raise a signal's."""
    end_work()
    return -1 if status == c.NU_INTERRUPTED else status


cdef inline int check_work(c.nu_status status) except -1:
    """Raise for a call that may poll."""
    return check(<c.nu_status>finish(status))


cdef object error_for(int status, unsigned scheme):
    if status == c.NU_NO_MEMORY:
        return MemoryError()
    if status == c.NU_BAD_SETTINGS:
        return ValueError("no sketch has these settings")
    if status == c.NU_CORRUPT:
        return CorruptSketch("a register or an entry holds an impossible value")
    if status == c.NU_WEIGHT_TYPE:
        return TypeError("expected a number as the weight")
    if status == c.NU_WEIGHT_RANGE:
        return ValueError("expected a weight that is finite and not negative")
    if status == c.NU_VALUE_TYPE:
        return TypeError("expected a number as the value")
    if status == c.NU_VALUE_RANGE:
        return ValueError("expected a finite number as the value")
    if status == c.NU_OVERFLOW:
        return restate(ValueError(
            "the rows or the absolute values total more than a TupleSketch can hold, which is "
            "2**63 - 1 of its last decimal place"
        ), remedy=Remedy("use a larger unit, or fewer {places}"))
    if status == c.NU_NO_ROW_COUNTS:
        return ValueError("this TupleSketch came from DataSketches, which keeps no row counts")
    if status == c.NU_TOO_MANY_GROUPS:
        return ValueError("a table holds fewer than 2**32 groups")
    if status == c.NU_MALFORMED:
        return ValueError("the column is malformed: an offset, code or character is out of range")
    if status == c.NU_NO_RULE:
        return TypeError(
            f"expected {c.nu_describe_scheme(scheme).accepts.decode()} for scheme "
            f"{scheme_name(scheme)!r}; convert this value to what the other system is given"
        )
    if status == c.NU_OUT_OF_RANGE:
        return ValueError(
            f"expected a number that scheme {scheme_name(scheme)!r} can hold, got a wider one"
        )
    return IncompatibleSketches("expected sketches with the same settings")


cdef str scheme_name(unsigned scheme):
    return c.nu_describe_scheme(scheme).name.decode()


cdef c.nu_settings common_settings(c.nu_settings a, c.nu_settings b) except *:
    """Return the settings of a union, or raise with the reason that there is none."""
    cdef c.nu_settings common
    cdef c.nu_status status = c.nu_common_settings(&a, &b, &common)
    if status == c.NU_OK:
        return common
    if status == c.NU_OTHER_KIND:
        rule = "of one kind"
        first = c.nu_describe_kind(a.kind).name.decode()
        second = c.nu_describe_kind(b.kind).name.decode()
    elif status == c.NU_OTHER_SCHEME:
        rule = "built with one scheme=, since each hashes items in its own way"
        first, second = repr(scheme_name(a.scheme)), repr(scheme_name(b.scheme))
    elif status == c.NU_OTHER_SEED:
        rule = "built with one seed="
        first, second = a.seed, b.seed
    elif status == c.NU_OTHER_PLACES:
        rule = "built with one places="
        first, second = a.places, b.places
    else:
        rule = "whose smaller m divides the larger"
        first, second = a.size, b.size
    raise IncompatibleSketches(f"expected sketches {rule}, got {first} and {second}")


cdef c.nu_status copy_buffer(char *to, const c.nu_buffer *buffer) noexcept nogil:
    cdef size_t at = 0
    while at < buffer.size:
        if at and c.nu_poll():
            return c.NU_INTERRUPTED
        memcpy(to + at, buffer.data + at, min(buffer.size - at, <size_t>BYTES_BETWEEN_POLLS))
        at += BYTES_BETWEEN_POLLS
    return c.NU_OK


cdef bytes bytes_of(const c.nu_buffer *buffer):
    cdef bytes copy = PyBytes_FromStringAndSize(NULL, buffer.size)
    check_work(copy_buffer(PyBytes_AS_STRING(copy), buffer))
    return copy
