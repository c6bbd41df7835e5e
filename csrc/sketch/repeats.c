#include "sketch/repeats.h"

#include "base/memory.h"
#include "kernels/kernels.h"

#define RECENT ((size_t)1 << NU_RECENT_BITS)
#define REST_BLOCKS 1024

/* 1 MB of keys and weights. */
#define MOST_SEEN_KEYS 49152

bool nu_word_filter_wakes(nu_word_filter *filter) {
    if (filter->offered >= RECENT) {
        if (filter->passed > filter->offered / 2) filter->blocks_to_rest = REST_BLOCKS;
        filter->offered = filter->passed = 0;
    }
    if (filter->blocks_to_rest) {
        filter->blocks_to_rest--;
        return false;
    }
    /* A zeroed slot can match only the word 0, whose slot is the first. */
    if (!filter->recent && (filter->recent = nu_calloc(RECENT, 8))) filter->recent[0] = 1;
    return filter->recent != NULL;
}

size_t nu_drop_repeated_words(nu_word_filter *filter, const uint64_t *words, size_t n,
                              uint64_t *live, uint64_t *out) {
    uint64_t *recent = filter->recent;
    nu_cpu->sift_recent(words, n, recent, live);
    size_t count = nu_cpu->compact(words, n, live, out);
    for (size_t i = 0; i < count; i++) recent[nu_recent_slot(out[i])] = out[i];
    filter->offered += n;
    filter->passed += count;
    return count;
}

size_t nu_drop_repeated_keys(nu_set *seen, uint64_t *keys, double *weights, size_t n) {
    if (seen->count + n > MOST_SEEN_KEYS) nu_set_clear(seen);
    if (n == 0 || nu_set_reserve(seen, 16, 2 * nu_min(seen->count + n, MOST_SEEN_KEYS / 2)))
        return n;
    double *heaviest = nu_set_weights(seen);
    size_t count = 0;
    for (size_t i = 0; i < n; i++) {
        size_t slot = nu_set_find(seen, 16, keys[i]);
        if (heaviest[slot] >= weights[i]) continue;
        if (heaviest[slot] == 0) nu_set_put(seen, 16, slot, keys[i], weights[i]);
        heaviest[slot] = weights[i];
        keys[count] = keys[i];
        weights[count++] = weights[i];
    }
    return count;
}
