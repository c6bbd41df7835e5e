/* What the questions about a series of MinCounts share. */
#ifndef NU_PERIODS_H
#define NU_PERIODS_H

#include "base/buffer.h"
#include "compare/question.h"
#include "compare/sampling.h"

/* The answers of one call, and the sample behind each if those are wanted. */
typedef struct {
    double tail;
    nu_answer *answers;
    size_t unpolled_steps;
    nu_snapshot *samples; /* or NULL */
    nu_buffer *hashes;    /* for each sample, until its answer is given */
} nu_report;

/* Refuses any kind but MinCount. Close the report even if this fails. */
nu_status nu_open_report(nu_report *report, const nu_series *series, size_t answers_per_series,
                         double tail, nu_answer *answers, bool wants_samples);

/* Returns the status. If that is NU_OK, it hands over any samples. */
nu_status nu_close_report(nu_report *report, nu_status status, nu_snapshot **samples);

/* Notes that an answer counts the item with this hash. */
NU_INLINE nu_status nu_report_hash(nu_report *report, size_t answer, uint64_t hash) {
    return report->samples ? nu_buffer_append(&report->hashes[answer], &hash, sizeof hash) : NU_OK;
}

/* Gives an answer, all of whose hashes below the threshold have been noted. */
nu_status nu_report_answer(nu_report *report, size_t number, nu_answer answer, uint64_t threshold);

/* A set of hashes, with a number for each. All zeros is empty, and has no room. */
typedef struct {
    nu_set set;
    uint32_t *numbers; /* one for each slot of the set */
} nu_hash_map;

/* Makes room for so many more. Periods share most of their hashes, so a map with room for all of
   theirs from the start would be many times too large for the cache. */
nu_status nu_hash_map_reserve(nu_hash_map *map, size_t more);
void nu_hash_map_free(nu_hash_map *map);

/* Finds a hash's number. A new hash is added, with the number `initial`. */
NU_INLINE uint32_t *nu_hash_map_at(nu_hash_map *map, uint64_t hash, uint32_t initial) {
    nu_probing probing = nu_set_probing(&map->set);
    size_t slot = nu_probe(probing, NU_HASHES, hash | NU_ENTRY_MARK);
    bool is_new = !nu_entry_at(probing.slots, NU_HASHES, slot);
    map->set.count += is_new;
    if (is_new) map->numbers[slot] = initial;
    nu_put_entry(probing.slots, NU_HASHES, slot, hash | NU_ENTRY_MARK);
    return &map->numbers[slot];
}

/* Fetches the slot of a later hash in the list, since a long series outgrows the cache. */
NU_INLINE void nu_hash_map_prefetch(const nu_hash_map *map, nu_sorted hashes, size_t i) {
    const size_t ahead = 16;
    if (i + ahead >= hashes.count) return;
    nu_probing probing = nu_set_probing(&map->set);
    size_t slot =
        (size_t)((hashes.values[i + ahead] | NU_ENTRY_MARK) * probing.multiplier >> probing.shift);
    NU_PREFETCH((const uint64_t *)probing.slots + slot);
    NU_PREFETCH(map->numbers + slot);
}

/* A sample with no hashes may be of a set that has items. */
NU_INLINE bool nu_may_have_items(const nu_frozen *sketch) {
    return sketch->hashes.count || sketch->threshold < NU_HASH_RANGE;
}

NU_INLINE double nu_size_of(const nu_frozen *sketch) {
    return (double)sketch->hashes.count / nu_rate_below(sketch->threshold);
}

#endif
