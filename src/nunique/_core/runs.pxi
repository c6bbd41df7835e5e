# A sketch of each run of a column's rows. The ends of the runs are taken on trust.

from cpython.mem cimport PyMem_Free
from libc.stdint cimport int64_t

import numpy as np

from nunique._core cimport c

cdef extern from "nunique.h" nogil:
    ctypedef struct nu_run_results:
        double *estimates
        c.nu_buffer images
        int64_t *image_ends

    c.nu_status nu_sketch_runs(const c.nu_settings *settings, const c.nu_column *batch,
                               const int64_t *ends, size_t n, nu_run_results *out)


cdef int sketch_runs(State template, batch, const int64_t[::1] ends, nu_run_results *out) except -1:
    cdef c.nu_settings settings = template.read_settings()
    cdef list listed = with_values(batch, settings, 0)
    if len(listed) != 1 + has_amounts(settings):
        raise ValueError("expected a column of amounts with just the kinds that take them")
    if is_tallied(settings) and would_round(listed[0], listed[1], settings.places, True):
        warn_of_rounding(settings.places)
    cdef c.nu_column *columns = list_columns(listed)
    try:
        if status := finish(nu_sketch_runs(&settings, columns, &ends[0], ends.shape[0], out)):
            raise error_for(status, settings.scheme)
    finally:
        PyMem_Free(columns)
    return 0


def estimates_of_runs(State template not None, Column items not None, ends not None):
    estimates = np.empty(len(ends) + 1)  # One more, so that there is an address.
    cdef double[::1] values = estimates
    cdef nu_run_results out = nu_run_results(&values[0], c.nu_buffer(NULL, 0, 0), NULL)
    sketch_runs(template, [items], ends, &out)
    return estimates[:len(ends)]


def images_of_runs(State template not None, batch not None, ends not None):
    """Return the images end to end, and the offsets between them."""
    offsets = np.zeros(len(ends) + 1, np.int64)
    cdef int64_t[::1] image_ends = offsets[1:]
    cdef nu_run_results out = nu_run_results(NULL, c.nu_buffer(NULL, 0, 0), &image_ends[0])
    try:
        sketch_runs(template, batch, ends, &out)
        return bytes_of(&out.images), offsets
    finally:
        c.nu_buffer_free(&out.images)
