/* Rows into sketches that the caller has already found for them, as a query engine's GROUP BY does.

   A row waits on memory twice: for its sketch, and then for its register or its slot in a set. So
   each step is taken for a whole block before the next, and the waits overlap. */
#include "ingest/row_entries.h"

/* Asks for the place where an entry will go, if that is simple to tell. */
NU_INLINE void fetch_place(const nu_config *config, const nu_state *state, uint64_t entry) {
    if (state->registers) {
        size_t index = entry & (config->register_count - 1);
        if (config->max_rank) NU_PREFETCH((char *)state->registers + index * config->register_size);
    } else if (state->entries.count) {
        nu_probing probing = nu_set_probing(&state->entries);
        size_t slot = (size_t)(entry * probing.multiplier >> probing.shift);
        size_t slot_size = config->entry_form == NU_TOKENS ? 4 : 8;
        NU_PREFETCH((char *)probing.slots + slot * slot_size);
    }
}

/* Takes the rows that only raise a byte of a dense HyperLogLog out of the list, and does them.
   Returns how many rows are left. */
static size_t raise_dense_rows(const nu_config *config, nu_sketch *const *sketches,
                               const uint64_t *tokens, uint32_t *rows, size_t count) {
    const uint64_t index_mask = config->register_count - 1;
    uint8_t *places[NU_BLOCK], ranks[NU_BLOCK];
    size_t dense = 0, left = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t row = rows[i];
        uint8_t *registers = sketches[row]->state.registers;
        if (registers) {
            places[dense] = registers + (tokens[row] & index_mask);
            NU_PREFETCH(places[dense]);
            ranks[dense++] = (uint8_t)nu_token_rank(tokens[row]);
        } else {
            rows[left++] = row;
        }
    }
    for (size_t i = 0; i < dense; i++) *places[i] = *places[i] > ranks[i] ? *places[i] : ranks[i];
    return left;
}

static nu_status scatter_block(nu_block *block, const nu_column *items, size_t row, size_t n,
                               nu_sketch *const *sketches) {
    const nu_config *config = &sketches[0]->config;
    nu_row_entries read;
    NU_TRY(nu_read_entries(config, block, items, row, n, true, &read, NULL));
    const uint64_t *entries = read.entries;

    uint32_t rows[NU_BLOCK + NU_LIST_SLACK];
    size_t count = nu_cpu->list_rows(block->live, 0, rows);
    if (config->has_plain_ranks) count = raise_dense_rows(config, sketches, entries, rows, count);
    for (size_t i = 0; i < count; i++)
        fetch_place(config, &sketches[rows[i]]->state, entries[rows[i]]);
    for (size_t i = 0; i < count; i++)
        NU_TRY(nu_insert(config, &sketches[rows[i]]->state, &entries[rows[i]],
                         read.amounts ? &read.amounts[rows[i]] : NULL, 1));
    return NU_OK;
}

nu_status nu_scatter(const nu_column *batch, size_t row, size_t n, nu_sketch *const *sketches) {
    nu_block block;
    nu_block_init(&block);
    nu_status status = NU_OK;
    for (size_t at = 0; at < n && !status; at += NU_BLOCK) {
        status = nu_poll_at(at);
        if (!status)
            status =
                scatter_block(&block, batch, row + at, nu_min(n - at, NU_BLOCK), sketches + at);
    }
    nu_block_free(&block);
    return status;
}
