# Start-up, and the choice of kernels.

import os

cimport numpy as cnp

from nunique._core cimport c


def backends():
    """Return the names of the backends that this CPU can run, slowest first."""
    names = []
    while c.nu_backend(len(names)):
        names.append(c.nu_backend(len(names)).name.decode())
    return tuple(names)


def backend():
    """Return the name of the backend in use: the fastest, unless NUNIQUE_BACKEND names one."""
    return c.nu_cpu.name.decode()


def use_backend(name):
    """Switch backends. No other thread may be at work."""
    names = backends()
    if name not in names:
        raise ValueError(f"expected NUNIQUE_BACKEND to be one of {names} on this CPU, got {name!r}")
    c.nu_cpu = c.nu_backend(names.index(name))


def fail_allocation(size_t nth):
    """For tests: refuse the C core's nth allocation from now. Returns the earlier countdown."""
    return c.nu_fail_allocation(nth)


cnp.import_array()
c.nu_crc32_init()
c.nu_salt = int.from_bytes(os.urandom(8), "little")
use_backend(os.environ.get("NUNIQUE_BACKEND") or max(enumerate(backends()))[1])
