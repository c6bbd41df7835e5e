/* Filters for items that came before. A column of few distinct values never tightens the bound, so
   this is its fast path. Each drops only exact repeats; all zeros is a fresh filter. */
#ifndef NU_REPEATS_H
#define NU_REPEATS_H

#include "base/set.h"

typedef struct {
    uint64_t *recent; /* a direct-mapped cache of words */
    size_t offered, passed, blocks_to_rest;
} nu_word_filter;

/* Whether to filter this block. Where too few words repeat, the filter rests for a while. */
bool nu_word_filter_wakes(nu_word_filter *filter);

/* Copies the live words that are not recent to `out`. Returns how many. */
size_t nu_drop_repeated_words(nu_word_filter *filter, const uint64_t *words, size_t n,
                              uint64_t *live, uint64_t *out);

/* Keeps, in place, the keys that have not come with as large a weight. Returns how many. */
size_t nu_drop_repeated_keys(nu_set *seen, uint64_t *keys, double *weights, size_t n);

#endif
