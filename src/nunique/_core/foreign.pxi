# Other systems' images. Arrays of row and group numbers are taken on trust.

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

import numpy as np

from nunique._core cimport c
from nunique._errors import CorruptSketch, IncompatibleSketches, restate

cdef extern from "nunique.h" nogil:
    ctypedef struct nu_format

    ctypedef enum nu_summary_type:
        NU_NO_SUMMARY, NU_DOUBLE_SUMMARY, NU_INTEGER_SUMMARY

    ctypedef struct nu_conversion:
        const nu_format *format
        nu_summary_type summary
        unsigned scheme
        uint32_t seed
        uint64_t k
        int places
        unsigned regwidth
        int expthresh
        c.c_bool sparseon
        unsigned value_type
        c.c_bool omits_modes

    ctypedef struct nu_refusal:
        char message[240]
        c.c_bool has_rounded

    ctypedef struct nu_survey:
        c.nu_settings settings
        const char *item_type

    const nu_format *nu_find_format(const char *name)
    c.nu_status nu_sketch_import(c.nu_sketch *sketch, const nu_conversion *conversion,
                                 c.nu_item image, nu_refusal *refusal)
    c.nu_status nu_sketch_export(c.nu_sketch *sketch, const nu_conversion *conversion,
                                 c.nu_buffer *out)
    c.nu_status nu_survey_images(const nu_conversion *conversion, const c.nu_column *images,
                                 nu_survey *found, int64_t *rows, size_t *count,
                                 size_t *failed_row, nu_refusal *refusal)
    c.nu_status nu_table_import(c.nu_table *table, const nu_conversion *conversion,
                                const c.nu_column *images, const int64_t *rows,
                                const uint32_t *groups, size_t n)
    c.nu_status nu_table_export(c.nu_table *table, const nu_conversion *conversion,
                                const uint32_t *groups, size_t n, c.nu_buffer *images,
                                int64_t *ends)

cdef dict SUMMARIES = {
    None: NU_NO_SUMMARY, "double": NU_DOUBLE_SUMMARY, "integer": NU_INTEGER_SUMMARY
}


cdef int check_export(int status) except -1:
    if status == c.NU_OUT_OF_RANGE:
        raise ValueError(
            "expected whole sums that fit 32 bits for summary='integer'; use summary='double'"
        )
    return check(<c.nu_status>status)


cdef object error_for_image(int status, nu_refusal *refusal):
    if not refusal.message[0] or status == c.NU_NO_MEMORY:
        return error_for(status, 0)
    message = refusal.message.decode()
    if status == c.NU_CORRUPT:
        return CorruptSketch(message)
    return ValueError(message) if status == c.NU_UNSUPPORTED else IncompatibleSketches(message)


@cython.final
cdef class Conversion:
    """A `nu_conversion`: a format, and its options. The caller has checked those."""

    cdef nu_conversion own

    def __cinit__(
        self, str format not None, *, scheme="native", uint32_t seed=0, uint64_t k=0,
        unsigned regwidth=5, int expthresh=-1, bint sparseon=True, unsigned value_type=0,
        summary=None, int places=-1, bint omits_modes=False,
    ):
        self.own = nu_conversion(
            nu_find_format(format.encode()), SUMMARIES[summary], SCHEMES.index(scheme), seed, k,
            places, regwidth, expthresh, sparseon, value_type, omits_modes,
        )
        if self.own.format == NULL:
            raise ValueError(f"there is no format {format!r}")

    def read(self, image, dict classes not None):
        """Return a sketch of the bytes, or of text that spells them."""
        cdef bytes data = image.encode("utf-8", "replace") if isinstance(image, str) else image
        cdef c.nu_item item = c.nu_item(c.NU_BYTES if data is image else c.NU_TEXT, data, len(data))
        cdef State sketch = blank(State, PLACEHOLDER)
        cdef nu_refusal refusal
        refusal.message[0] = 0
        if status := finish(nu_sketch_import(sketch.sketch, &self.own, item, &refusal)):
            raise error_for_image(status, &refusal)
        sketch.note_settings()
        if refusal.has_rounded:
            warn_of_rounding(sketch.settings.places)
        return as_instance(sketch, classes)

    def write(self, State snapshot not None):
        """Return the image of a sketch that no one else holds."""
        cdef c.nu_buffer image = c.nu_buffer(NULL, 0, 0)
        try:
            check_export(finish(nu_sketch_export(snapshot.sketch, &self.own, &image)))
            return bytes_of(&image)
        finally:
            c.nu_buffer_free(&image)

    def survey(self, list chunks not None, dict classes not None):
        """Check a column. Return a template, if it has images, and each chunk's rows of them."""
        cdef nu_survey found = nu_survey(c.nu_settings(<c.nu_kind>0, 0, 0, 0, 0, 0), NULL)
        cdef size_t count = 0, failed = 0, first_row = 0
        cdef nu_refusal refusal
        cdef int64_t[::1] rows
        cdef Column images
        cdef list listed = []
        cdef bint has_rounded = False
        for images in chunks:
            rows = all_rows = np.empty(len(images), np.int64)
            if status := finish(nu_survey_images(
                &self.own, &images.column, &found, &rows[0], &count, &failed, &refusal
            )):
                raise restate(error_for_image(status, &refusal), row=first_row + failed)
            listed.append(all_rows[:count])
            first_row += len(images)
            has_rounded |= refusal.has_rounded
        if has_rounded:
            warn_of_rounding(found.settings.places)
        if not found.settings.kind:
            return None, listed
        return as_instance(blank(State, found.settings), classes), listed

    def read_into(self, Groups table not None, const uint32_t[::1] groups not None,
                  Column images not None, const int64_t[::1] rows not None):
        """Merge these rows' images into these groups, of a table with the survey's template."""
        claim(table, table)
        table.check(nu_table_import(
            table.table, &self.own, &images.column, &rows[0], &groups[0], groups.shape[0]
        ))

    def write_all(self, Groups table not None, const uint32_t[::1] groups not None):
        """Return the groups' images end to end, and the offsets between them."""
        offsets = np.zeros(groups.shape[0] + 1, np.int64)
        cdef int64_t[::1] ends = offsets[1:]
        cdef c.nu_buffer images = c.nu_buffer(NULL, 0, 0)
        claim(table, table)
        try:
            check_export(table.unclaim(nu_table_export(
                table.table, &self.own, &groups[0], groups.shape[0], &images, &ends[0]
            )))
            return bytes_of(&images), offsets
        finally:
            c.nu_buffer_free(&images)
