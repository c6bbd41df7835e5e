/* The sieve, for a block in any of the forms that a column is read in. */
#ifndef NU_SIEVE_H
#define NU_SIEVE_H

#include "scheme/scheme.h"

/* A bound that passes fewer hashes than this is worth a sieve. */
#define NU_TIGHT_BOUND (UINT64_MAX / 8)

/* A conversion fetches ahead itself, but is too quick to hide the wait. So the sieve goes further.
 */
NU_INLINE nu_raw_rows nu_origin_of(const nu_column *items, size_t row, const nu_values *values) {
    uintptr_t first = (uintptr_t)nu_value_at(items, items->offset + row);
    if (values->words == values->word_store) first += NU_BLOCK * items->width;
    return (nu_raw_rows){(const uint8_t *)first, items->width};
}

/* Clears the bits of rows that hash outside the bound, in a block that was read from `row`. It
   cannot judge a row that is slow or missing. */
NU_INLINE void nu_sift_values(const nu_column *items, size_t row, size_t n, const nu_values *values,
                              uint32_t seed, const nu_bound *bound, uint64_t *passed) {
    uint64_t murmur_seed = nu_murmur_seed(seed, values->type);
    if (values->words)
        nu_cpu->sift_words(values->words, nu_origin_of(items, row, values), n, values->is_unsigned,
                           murmur_seed, bound, passed);
    else if (values->short_views)
        nu_cpu->sift_short_views(values->short_views, n, murmur_seed, bound, passed);
    else nu_cpu->sift_spans(&values->spans, n, murmur_seed, bound, passed);
}

#endif
