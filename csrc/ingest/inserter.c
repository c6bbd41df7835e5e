#include "ingest/inserter.h"

#include "base/memory.h"
#include "column/weights.h"
#include "sketch/entries.h"

#define ROWS_FOR_A_PLACE 8

void nu_inserter_init(nu_inserter *inserter, const nu_config *config, nu_state *state,
                      bool dropna) {
    memset(inserter, 0, offsetof(nu_inserter, block));
    inserter->config = config;
    inserter->state = state;
    inserter->dropna = dropna;
    inserter->recent_entries.use = nu_is_weighted(config) ? NU_OF_WEIGHTED_ENTRIES : NU_OF_ENTRIES;
    nu_block_init(&inserter->block);
    /* Other bounds may take a pass over the registers, and so wait until that would pay. */
    if (!config->insertions_per_bound) nu_renew_bound(inserter);
}

void nu_inserter_free(nu_inserter *inserter) {
    nu_block_free(&inserter->block);
    nu_forget_recent(&inserter->recent_entries);
    free(inserter->closed_ranks);
}

void nu_renew_bound(nu_inserter *inserter) {
    const nu_config *config = inserter->config;
    inserter->insertions = 0;
    if (!config->ops->bound) return;
    nu_bound bound = config->ops->bound(config, inserter->state);
    if (bound.on == NU_BOUND_RANKS) {
        /* The table starts with every rank open, and so needs many rows to repay it. */
        size_t places = config->register_count << config->t;
        if (!inserter->closed_ranks && inserter->stream_rows >= ROWS_FOR_A_PLACE * places)
            inserter->closed_ranks = nu_calloc(places, sizeof *inserter->closed_ranks);
        bound.closed_ranks = inserter->closed_ranks;
        if (!bound.closed_ranks) bound.on = bound.most < UINT64_MAX ? NU_BOUND_H2 : NU_BOUND_NONE;
    }
    inserter->bound = bound;
}

static nu_status insert(nu_inserter *inserter, const uint64_t *entries, const double *weights,
                        size_t n) {
    bool was_dense = inserter->state->registers != NULL;
    NU_TRY(nu_insert(inserter->config, inserter->state, entries, (const nu_amount *)weights, n));
    if (inserter->bound.on == NU_BOUND_RANKS)
        inserter->config->ops->close_ranks(inserter->config, inserter->closed_ranks, entries, n);
    inserter->insertions += n;
    bool has_turned_dense = !was_dense && inserter->state->registers;
    if (has_turned_dense || inserter->insertions >= inserter->config->insertions_per_bound)
        nu_renew_bound(inserter);
    return NU_OK;
}

/* Moves the live values to the front of `to`, unless all n are live. Returns where they are. */
static const void *keep_live(const nu_block *block, const void *from, size_t n, void *to) {
    if (!from || nu_count_bits(block->live) == n) return from;
    nu_cpu->compact(from, block->live, to);
    return to;
}

/* Returns how many are left. */
static size_t keep_live_hashes(const nu_config *config, nu_block *block, size_t n) {
    if (config->entry_form == NU_TOKENS) keep_live(block, block->hashes.h2, n, block->hashes.h2);
    keep_live(block, block->hashes.h1, n, block->hashes.h1);
    return nu_count_bits(block->live);
}

/* Sifts out the entries that came before with as large a weight. */
static void drop_recent_entries(nu_inserter *inserter, const double *weights, size_t n) {
    nu_raw_rows rows = {(const uint8_t *)inserter->entries, 8};
    if (weights) {
        /* Positive floats order as their bits do. */
        uint8_t *pairs = (uint8_t *)inserter->weighted_entries;
        for (size_t i = 0; i < n; i++) {
            nu_store_le(pairs + 16 * i, inserter->entries[i], 8);
            nu_store_le(pairs + 16 * i + 8, nu_bits_of(weights[i]), 8);
        }
        rows = (nu_raw_rows){pairs, 16};
    }
    nu_drop_recent(&inserter->recent_entries, rows, n, inserter->block.live);
}

/* Inserts the live rows of a block that has been hashed. */
static nu_status insert_live(nu_inserter *inserter, const double *weights, size_t n) {
    const nu_config *config = inserter->config;
    nu_block *block = &inserter->block;
    const nu_scheme *scheme = config->hasher.scheme;
    if (inserter->state->registers && scheme->raise_registers) {
        const uint64_t *hashes = keep_live(block, block->hashes.h1, n, block->hashes.h1);
        scheme->raise_registers(inserter->state->registers, (unsigned)config->settings.size, hashes,
                                nu_count_bits(block->live));
        return NU_OK;
    }
    /* Moving rows together pays only if it leaves the later steps much less to do. */
    if (nu_count_bits(block->live) < n / 3) {
        weights = keep_live(block, weights, n, inserter->weights);
        n = keep_live_hashes(config, block, n);
        nu_set_live(block, n, false);
    }
    nu_entries_of(config, &block->hashes, n, inserter->entries);
    if (nu_pays_to_filter(inserter) && (weights || !inserter->state->registers))
        drop_recent_entries(inserter, weights, n);
    if (!nu_any_bit(block->live)) return NU_OK;
    return insert(inserter, keep_live(block, inserter->entries, n, inserter->entries),
                  keep_live(block, weights, n, inserter->weights), nu_count_bits(block->live));
}

static bool has_live_missing(const nu_block *block) {
    uint64_t any = 0;
    for (size_t word = 0; word < NU_BLOCK_WORDS; word++)
        any |= block->live[word] & block->values.missing[word];
    return any != 0;
}

nu_status nu_insert_loaded(nu_inserter *inserter, const nu_column *items, const nu_column *weights,
                           size_t row, size_t n) {
    const nu_config *config = inserter->config;
    nu_block *block = &inserter->block;
    /* Missing values are all one item, so after the first they can be dropped. */
    if (!inserter->dropna && !weights) inserter->dropna = has_live_missing(block);
    NU_TRY(nu_hash_block(block, config->hasher, items, row, n));
    const double *row_weights = NULL;
    if (weights) {
        NU_TRY(nu_read_weights(block, weights, row, n, inserter->weights, &row_weights));
        nu_cpu->sift_draws(block->hashes.h1, row_weights, n, inserter->bound.horizon, block->live);
    } else if (inserter->bound.on) {
        nu_cpu->sift_hashes(&block->hashes, n, &inserter->bound, block->live);
    }
    return nu_any_bit(block->live) ? insert_live(inserter, row_weights, n) : NU_OK;
}

nu_status nu_insert_rows(nu_inserter *inserter, const nu_column *items, const nu_column *weights,
                         size_t row, size_t n) {
    nu_load_block(&inserter->block, items, row, n, inserter->dropna);
    return nu_insert_loaded(inserter, items, weights, row, n);
}

nu_status nu_insert_at_once(nu_inserter *inserter, const nu_column *items, size_t row,
                            size_t rows) {
    const nu_config *config = inserter->config;
    nu_block *block = &inserter->block;
    uint64_t *entries = nu_malloc(8 * nu_padded(rows + NU_STRIDE));
    nu_status status = entries ? NU_OK : NU_NO_MEMORY;
    size_t count = 0;
    for (size_t at = 0; at < rows && !status; at += NU_BLOCK) {
        size_t n = nu_min(rows - at, NU_BLOCK);
        nu_load_block(block, items, row + at, n, inserter->dropna);
        status = nu_hash_block(block, config->hasher, items, row + at, n);
        if (status) break;
        n = keep_live_hashes(config, block, n);
        nu_entries_of(config, &block->hashes, n, entries + count);
        count += n;
        status = nu_poll_at(at);
    }
    if (!status) status = insert(inserter, entries, NULL, count);
    free(entries);
    return status;
}
