/* What the families of Apache DataSketches share. */
#ifndef NU_DATASKETCHES_H
#define NU_DATASKETCHES_H

#include "foreign/format.h"

/* An image opens with 8 bytes. The first three are the size of its header in words, the version and
   the family; the sixth has these flags. */
enum { NU_THETA_FAMILY = 3, NU_HLL_FAMILY = 7, NU_TUPLE_FAMILY = 9 };
enum {
    NU_FLAG_BIG_ENDIAN = 1,
    NU_FLAG_READ_ONLY = 2,
    NU_FLAG_EMPTY = 4,
    NU_FLAG_COMPACT = 8,
    NU_FLAG_ORDERED = 16
};

nu_status nu_read_hll(nu_reading *r, const uint8_t opening[8]);
nu_status nu_read_theta(nu_reading *r, const uint8_t opening[8]);
nu_status nu_read_tuple(nu_reading *r, const uint8_t opening[8]);
nu_status nu_write_tuple(nu_writing *w);
nu_status nu_write_hll(nu_writing *w);
nu_status nu_write_theta(nu_writing *w);

/* ---- What Theta and Tuple sketches share, in datasketches_theta.c. ---- */

#define NU_EXACT_THETA ((uint64_t)INT64_MAX)

typedef struct {
    uint64_t theta, count, *hashes;
} nu_theta_sample;

/* Reads the rest of a header of version 3, and then entries of this size, which start with their
   hashes. */
nu_status nu_read_theta_entries(nu_reading *r, const uint8_t opening[8], size_t entry_size,
                                nu_theta_sample *sample, const uint8_t **entries);

/* Checks the sample and the seed, and gives the k that the sketch is to have. The threshold is as
   nu_sketch_add_entries takes it. */
nu_status nu_check_theta_sample(nu_reading *r, const uint8_t opening[8],
                                const nu_theta_sample *sample, uint64_t *k, uint64_t *threshold);

/* Appends a header of version 3, and lists the hashes that must follow it. */
nu_status nu_write_theta_header(nu_writing *w, uint8_t family, uint8_t type, uint8_t flags,
                                const uint64_t **hashes, size_t *count);

#endif
