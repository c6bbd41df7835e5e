# Status codes as exceptions.

from nunique._core cimport c
from nunique._core.codes import SCHEMES, Kind
from nunique._errors import IncompatibleSketches


cdef inline int check(c.nu_status status) except -1:
    if status:
        raise error_for(status, c.NU_NATIVE)
    return 0


cdef object error_for(c.nu_status status, c.nu_scheme scheme):
    if status == c.NU_NO_MEMORY:
        return MemoryError()
    if status == c.NU_WEIGHT_TYPE:
        return TypeError("expected a number as the weight")
    if status == c.NU_WEIGHT_RANGE:
        return ValueError("expected a weight that is finite and not negative")
    if status == c.NU_TOO_MANY_GROUPS:
        return ValueError("a table holds fewer than 2**32 groups")
    name = SCHEMES[scheme]
    if status == c.NU_NO_RULE:
        numbers = "whole numbers" if name == "redis" else "integers or floats"
        return TypeError(
            f"expected strings, bytes or {numbers} for scheme {name!r}; "
            "convert this value to what the other system is given"
        )
    if status == c.NU_OUT_OF_RANGE:
        return ValueError(f"expected a number that scheme {name!r} can hold, got a wider one")
    return ValueError("the column is malformed: an offset, code or character is out of range")


cdef object at_row(error, row):
    if isinstance(error, MemoryError):
        return error
    return type(error)(f"row {row}: {error}")


cdef int reconcile(const c.nu_config *a, const c.nu_config *b, c.nu_config *common) except -1:
    cdef c.nu_mismatch mismatch = c.nu_reconcile(a, b, common)
    if mismatch == c.NU_COMPATIBLE:
        return 0
    if mismatch == c.NU_OTHER_KIND:
        rule = "of one kind"
        first, second = Kind(a.kind).name, Kind(b.kind).name
    elif mismatch == c.NU_OTHER_SCHEME:
        rule = "built with one scheme=, since each hashes items in its own way"
        first, second = repr(SCHEMES[a.hasher.scheme]), repr(SCHEMES[b.hasher.scheme])
    elif mismatch == c.NU_OTHER_SEED:
        rule = "built with one seed="
        first, second = a.hasher.seed, b.hasher.seed
    else:
        rule = "whose smaller m divides the larger"
        first, second = a.size, b.size
    raise IncompatibleSketches(f"expected sketches {rule}, got {first} and {second}")
