/* A block of rows as entries, for rows that go to many sketches and so can share no bound. */
#ifndef NU_ROW_ENTRIES_H
#define NU_ROW_ENTRIES_H

#include "column/summands.h"
#include "column/weights.h"
#include "sketch/entries.h"

/* Each row's is at its own place, and means nothing unless the row is live. */
typedef struct {
    uint64_t entries[NU_BLOCK];
    const nu_amount *amounts; /* NULL unless the kind has them */
    nu_amount amount_store[NU_BLOCK];
} nu_row_entries;

/* Reads n <= NU_BLOCK rows of the items, and of any weights or values that follow them. Leaves live
   in the block only those that count. Values are added to the totals so far, which may be NULL. */
NU_INLINE nu_status nu_read_entries(const nu_config *config, nu_block *block,
                                    const nu_column *items, size_t row, size_t n, bool dropna,
                                    nu_row_entries *out, nu_value_totals *so_far) {
    out->amounts = NULL;
    nu_load_block(block, items, row, n, dropna);
    NU_TRY(nu_hash_block(block, config->hasher, items, row, n));
    if (nu_is_weighted(config)) {
        const double *weights;
        NU_TRY(nu_read_weights(block, items + 1, row, n, (double *)out->amount_store, &weights));
        /* With no horizon, this drops just the zero and missing weights. */
        nu_cpu->sift_draws(block->hashes.h1, weights, n, INFINITY, block->live);
        out->amounts = (const nu_amount *)weights;
    } else if (nu_is_tallied(config)) {
        nu_value_totals unwanted = {.has_rounded = true};
        NU_TRY(nu_read_summands(block, items + 1, row, n, config->settings.places,
                                out->amount_store, so_far ? so_far : &unwanted));
        out->amounts = out->amount_store;
    }
    nu_entries_of(config, &block->hashes, n, out->entries);
    return NU_OK;
}

#endif
