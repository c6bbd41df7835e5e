# The choice of kernels, and what the core has to offer.

import os

cimport numpy as cnp

from nunique._core cimport c


def backends():
    """Return the names of the backends that this CPU can run, slowest first."""
    names = []
    while c.nu_backend_name(len(names)):
        names.append(c.nu_backend_name(len(names)).decode())
    return tuple(names)


def backend():
    """Return the name of the backend in use: the fastest, unless NUNIQUE_BACKEND names one."""
    return c.nu_backend_in_use().decode()


def use_backend(name):
    """Switch backends. No other thread may be at work."""
    names = backends()
    if name not in names:
        raise ValueError(f"expected NUNIQUE_BACKEND to be one of {names} on this CPU, got {name!r}")
    c.nu_use_backend(names.index(name))


def fail_allocation(size_t nth):
    """For tests: refuse the C core's nth allocation from now. Returns the earlier countdown."""
    return c.nu_fail_allocation(nth)


def size_range(unsigned kind):
    """Return the least and the largest p, m or k of a kind."""
    return c.nu_describe_kind(kind).least_size, c.nu_describe_kind(kind).most_size


def is_idempotent(unsigned kind):
    return c.nu_describe_kind(kind).is_idempotent


def has_seed(unsigned scheme):
    return c.nu_describe_scheme(scheme).has_seed


cdef tuple list_schemes():
    names = []
    while c.nu_describe_scheme(len(names)):
        names.append(scheme_name(len(names)))
    return tuple(names)


SCHEMES = list_schemes()
MAGIC = <bytes>c.NU_MAGIC

cnp.import_array()
if os.environ.get("NUNIQUE_BACKEND"):
    use_backend(os.environ["NUNIQUE_BACKEND"])
