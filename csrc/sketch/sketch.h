/* What every sketch shares: a configuration, a state that starts as a set of entries and may turn
   into registers, and one table of operations for each kind. */
#ifndef NU_SKETCH_H
#define NU_SKETCH_H

#include "base/set.h"
#include "scheme/hasher.h"

typedef struct nu_ops nu_ops;

/* The settings, and all that follows from them. It is kept apart from the state, so that the cells
   of a table can share one. */
typedef struct {
    nu_settings settings;
    nu_hasher hasher;
    const nu_ops *ops;
    nu_entry_form entry_form;
    bool is_idempotent;
    size_t register_count, register_size;
    size_t dense_size;           /* bytes in memory: the registers, then any caches */
    size_t sparse_limit;         /* the most entries that the set may hold */
    size_t insertions_per_bound; /* how many it takes to make a fresh bound worth finding */

    /* The HyperLogLog family (Ertl 2025). */
    unsigned t, d, max_rank;
    unsigned token_index_bits, max_token_rank;
    bool has_plain_ranks; /* a dense update is no more than raising one byte to a token's rank */
} nu_config;

/* All zeros is an empty sketch of any kind. */
typedef struct {
    nu_set entries;     /* while sparse */
    void *registers;    /* once dense */
    uint64_t threshold; /* Of a sample: only smaller entries are kept; 0 if all are */
} nu_state;

struct nu_sketch {
    nu_config config;
    nu_state state;
    /* Counts the times that it shrank or was replaced, which voids what an ingester knew of it. */
    uint64_t generation;
};

struct nu_ops {
    void (*configure)(nu_config *config);

    /* Sets *saturated if the true count may be any larger. */
    nu_status (*estimate)(const nu_config *config, const nu_state *state, double *estimate,
                          bool *saturated);
    /* `tail` is the chance of erring on each side. */
    nu_status (*interval)(const nu_config *config, const nu_state *state, double tail,
                          nu_interval *interval);

    /* NULL if any hash may matter. A bound on RANKS comes without its table, and with the looser
       bound on H2 in `most`. The caller starts a table of zeros, and closes what it inserts. */
    nu_bound (*bound)(const nu_config *config, const nu_state *state);
    void (*close_ranks)(const nu_config *config, uint16_t *table, const uint64_t *tokens, size_t n);

    /* For a kind that stays sparse: drops entries to get under its size and the given threshold. */
    nu_status (*trim)(const nu_config *config, nu_state *state, uint64_t threshold);

    /* For a kind that turns dense. */
    nu_status (*apply)(const nu_config *config, void *registers, const uint64_t *entries,
                       const double *weights, size_t n);
    nu_status (*merge)(const nu_config *config, void *registers, const nu_config *from_config,
                       const void *from);
    bool (*is_valid)(const nu_config *config, const void *registers);

    /* These may be NULL. `clear` follows zeroing, `flush` finishes whatever `apply` put off, and
       `count_touched` gives a number that the distinct entries applied cannot be below. */
    void (*clear)(const nu_config *config, void *registers);
    nu_status (*flush)(const nu_config *config, void *registers);
    nu_status (*count_touched)(const nu_config *config, const void *registers, size_t *count);
};

nu_status nu_configure(nu_config *config, const nu_settings *settings);
bool nu_same_settings(const nu_settings *a, const nu_settings *b);

/* `amounts` is NULL unless the kind has them. Each weight is positive and finite. If it fails, only
   some of the entries are in. */
nu_status nu_insert(const nu_config *config, nu_state *state, const uint64_t *entries,
                    const nu_amount *amounts, size_t n);

/* The source must be at least as large. It may be a richer member of the HyperLogLog family. */
nu_status nu_merge(const nu_config *config, nu_state *state, const nu_config *from_config,
                   const nu_state *from);

/* Replaces `part`, as nu_sketch_fork does. */
nu_status nu_fork(const nu_config *config, nu_state *part, const nu_state *state);

/* Replaces `to`. */
nu_status nu_copy(const nu_config *config, nu_state *to, const nu_state *from);

/* Brings the state to its one canonical form. Needed before estimating or storing. */
nu_status nu_canonicalize(const nu_config *config, nu_state *state);

/* Gives the state registers, however few entries it has. */
nu_status nu_make_dense(const nu_config *config, nu_state *state);

/* Makes room in a sparse state for `count` entries in all. */
nu_status nu_reserve_entries(const nu_config *config, nu_state *state, size_t count);

/* Allocates an array of the sparse entries, in no order. */
nu_status nu_list_entries(const nu_state *state, uint64_t **entries);

void nu_state_free(nu_state *state);

/* Gives the sketch a new configuration and state, and frees its old one. */
void nu_sketch_replace(nu_sketch *sketch, const nu_config *config, nu_state state);

NU_INLINE bool nu_is_empty(const nu_state *state) {
    return !state->entries.count && !state->registers && !state->threshold;
}

NU_INLINE bool nu_is_weighted(const nu_config *config) {
    return config->entry_form == NU_WEIGHTED_HASHES;
}

NU_INLINE bool nu_is_tallied(const nu_config *config) {
    return config->entry_form == NU_TALLIED_HASHES;
}

/* Whether a column of weights or of values follows the items. */
NU_INLINE bool nu_has_amounts(const nu_config *config) {
    return nu_is_weighted(config) || nu_is_tallied(config);
}

/* Roughly what a pass over the state costs, in steps between polls. */
NU_INLINE size_t nu_state_steps(const nu_config *config, const nu_state *state) {
    return 8 + (state->registers ? config->dense_size / 8 : nu_set_slots(&state->entries));
}

#endif
