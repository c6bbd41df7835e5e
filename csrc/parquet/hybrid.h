/* Parquet's hybrid of run-length encoding and bit packing, for levels, codes and booleans. */
#ifndef NU_HYBRID_H
#define NU_HYBRID_H

#include "base/status.h"

NU_INLINE nu_hybrid nu_hybrid_of(const uint8_t *bytes, size_t size, unsigned width) {
    return (nu_hybrid){.at = bytes, .end = bytes + size, .width = width};
}

/* Moves on to a run that has values left, if the present one has none. */
nu_status nu_find_run(nu_hybrid *hybrid);

/* Reads n values, which must all be below the limit. */
nu_status nu_read_hybrid(nu_hybrid *hybrid, size_t n, uint32_t limit, uint32_t *out);

#endif
