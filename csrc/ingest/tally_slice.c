#include "ingest/tally_slice.h"

#include "ingest/sieve.h"
#include "sketch/entries.h"

typedef struct {
    nu_inserter *inserter;
    const nu_slice *slice;
    nu_value_totals values;
    nu_amount summands[NU_BLOCK];

    /* The rows that have passed the sieve, from the start of the slice, and their summands. */
    size_t survivor_count;
    uint32_t survivors[2 * NU_BLOCK + NU_LIST_SLACK];
    nu_amount surviving_summands[2 * NU_BLOCK];
    nu_raw taken[NU_BLOCK];
} tallier;

static nu_status read_summands(tallier *t, size_t row, size_t n) {
    nu_inserter *inserter = t->inserter;
    nu_totals before = t->values.totals;
    NU_TRY(nu_read_summands(&inserter->block, t->slice->batch + 1, row, n,
                            inserter->config->settings.places, t->summands, &t->values));
    nu_totals after = t->values.totals;
    return nu_add_totals(inserter->state,
                         (nu_totals){after.rows - before.rows, after.sum - before.sum,
                                     after.magnitude - before.magnitude, false});
}

/* Samples the live rows of a block that has been hashed. */
static nu_status sample_live(nu_inserter *inserter, const nu_amount *summands, size_t n) {
    nu_block *block = &inserter->block;
    nu_amount kept[NU_BLOCK];
    if (inserter->bound.on) nu_cpu->sift_hashes(&block->hashes, n, &inserter->bound, block->live);
    nu_cpu->compact(summands, block->live, kept);
    n = nu_cpu->compact(block->hashes.h1, block->live, block->hashes.h1);
    nu_entries_of(inserter->config, &block->hashes, n, inserter->entries);
    NU_TRY(nu_sample_rows(inserter->config, inserter->state, inserter->entries, kept, n,
                          &(size_t){0}));
    nu_renew_bound(inserter);
    return NU_OK;
}

static nu_status sample_survivors(tallier *t) {
    nu_inserter *inserter = t->inserter;
    for (size_t at = 0; at < t->survivor_count; at += NU_BLOCK) {
        size_t n = nu_min(t->survivor_count - at, NU_BLOCK);
        nu_column items =
            nu_take_rows(t->slice->batch, t->slice->row, t->survivors + at, n, t->taken);
        nu_load_block(&inserter->block, &items, 0, n, true);
        NU_TRY(nu_hash_block(&inserter->block, inserter->config->hasher, &items, 0, n));
        NU_TRY(sample_live(inserter, t->surviving_summands + at, n));
    }
    t->survivor_count = 0;
    return NU_OK;
}

static bool suits_the_sieve(const nu_inserter *inserter, const nu_column *items) {
    const nu_values *values = &inserter->block.values;
    return inserter->bound.on && inserter->bound.most <= NU_TIGHT_BOUND &&
           nu_can_take_rows(items) && !nu_any_bit(values->slow) &&
           (inserter->dropna || !nu_any_bit(values->missing));
}

static nu_status sift_block(tallier *t, size_t at, size_t n) {
    nu_inserter *inserter = t->inserter;
    nu_block *block = &inserter->block;
    uint64_t passed[NU_BLOCK_WORDS];
    size_t row = t->slice->row + at;
    memcpy(passed, block->live, sizeof passed);
    NU_TRY(nu_poll_if_long(&block->values, n));
    nu_sift_values(t->slice->batch, row, n, &block->values, inserter->config->hasher.seed,
                   &inserter->bound, passed);
    NU_TRY(read_summands(t, row, n));
    size_t next = t->survivor_count;
    t->survivor_count += nu_cpu->list_rows(passed, (uint32_t)at, t->survivors + next);
    for (; next < t->survivor_count; next++)
        t->surviving_summands[next] = t->summands[t->survivors[next] - at];
    return t->survivor_count >= NU_BLOCK - NU_STRIDE ? sample_survivors(t) : NU_OK;
}

static nu_status tally_blocks(tallier *t) {
    nu_inserter *inserter = t->inserter;
    const nu_column *items = t->slice->batch;
    nu_renew_bound(inserter);
    for (size_t at = 0; at < t->slice->rows; at += NU_BLOCK) {
        size_t row = t->slice->row + at, n = nu_min(t->slice->rows - at, NU_BLOCK);
        NU_TRY(nu_poll_at(at));
        nu_load_block(&inserter->block, items, row, n, inserter->dropna);
        if (suits_the_sieve(inserter, items)) {
            NU_TRY(sift_block(t, at, n));
        } else {
            NU_TRY(nu_hash_block(&inserter->block, inserter->config->hasher, items, row, n));
            NU_TRY(read_summands(t, row, n));
            NU_TRY(sample_live(inserter, t->summands, n));
        }
    }
    return sample_survivors(t);
}

nu_status nu_tally_slice(nu_inserter *inserter, nu_slice *slice) {
    tallier t; /* too large to clear */
    t.inserter = inserter;
    t.slice = slice;
    t.values = slice->values;
    t.survivor_count = 0;
    nu_status status = tally_blocks(&t);
    slice->values = t.values;
    return status;
}
