/* Sketches as they are compared: copied, in canonical form, and never changed again. */
#ifndef NU_SNAPSHOT_H
#define NU_SNAPSHOT_H

#include "sketch/sketch.h"

/* MinCount's hashes lie below this, which is also its threshold while it is exact. */
#define NU_HASH_RANGE NU_ENTRY_MARK

/* Distinct values in ascending order. */
typedef struct {
    const uint64_t *values;
    size_t count;
} nu_sorted;

typedef struct nu_frozen {
    const nu_config *config;
    nu_state state;     /* MinCount needs none */
    nu_sorted hashes;   /* of a MinCount, or of a sparse ExpSketch */
    uint64_t threshold; /* a MinCount holds every hash of its set that is below this */
    nu_tally *tallies;  /* of a TupleSketch: one for each hash */
    nu_totals totals;
    /* A dense UltraLogLog or ExaLogLog as it was, with its flags, for ratios. Otherwise NULL. */
    struct nu_frozen *with_flags;
} nu_frozen;

struct nu_snapshot {
    nu_config source; /* with nu_compared_settings */
    nu_config config; /* of the copies, from nu_configure_for_comparing */
    bool is_tallied;
    unsigned places;
    nu_frozen empty;
    size_t count;
    nu_frozen groups[];
};

/* Like nu_configure, but the richer members of the HyperLogLog family become HyperLogLog, and no
   number of entries turns a state dense. */
nu_status nu_configure_for_comparing(nu_config *config, nu_settings settings);

/* Its groups are empty. */
nu_status nu_new_snapshot(const nu_config *source, size_t count, nu_snapshot **snapshot);

NU_INLINE const nu_frozen *nu_frozen_group(const nu_snapshot *snapshot, uint32_t group) {
    return group == NU_NO_GROUP ? &snapshot->empty : &snapshot->groups[group];
}

/* Finds the sketch's registers at the common settings. If it does not hold them as they are, they
   are made in `scratch`, which starts empty and is the caller's to free. */
nu_status nu_frozen_registers(const nu_frozen *sketch, const nu_config *common, nu_state *scratch,
                              const void **registers);

/* Whether two copies hold the same. Unequal sets may well have equal sketches. */
nu_status nu_frozen_equal(const nu_frozen *a, const nu_frozen *b, size_t *tally, bool *are_equal);

/* The chance that an item's hash is below a MinCount's threshold. */
NU_INLINE double nu_rate_below(uint64_t threshold) {
    return (double)threshold / (double)NU_HASH_RANGE;
}

/* The values that are less than the limit. */
NU_INLINE nu_sorted nu_sorted_below(nu_sorted list, uint64_t limit) {
    size_t first = 0;
    for (size_t left = list.count; left;) {
        size_t half = left / 2;
        bool is_below = list.values[first + half] < limit;
        first += is_below ? left - half : 0;
        left = half;
    }
    return (nu_sorted){list.values, first};
}

#endif
