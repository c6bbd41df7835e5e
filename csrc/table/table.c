#include "table/table.h"

#include "base/memory.h"
#include "column/weights.h"
#include "sketch/keys.h"

/* With more cells than this they do not stay in cache, and are fetched ahead. */
#define CACHED_CELLS 512

nu_status nu_table_init(nu_table *table, const nu_config *config, size_t key_count) {
    *table = (nu_table){.config = *config, .key_count = key_count};
    table->dictionaries = nu_calloc(key_count + 1, sizeof *table->dictionaries);
    return table->dictionaries ? NU_OK : NU_NO_MEMORY;
}

void nu_table_free(nu_table *table) {
    for (size_t i = 0; table->dictionaries && i <= table->key_count; i++)
        nu_dictionary_free(&table->dictionaries[i]);
    for (size_t i = 0; i < table->count; i++) nu_state_free(&table->cells[i]);
    free(table->dictionaries);
    free(table->cells);
    *table = (nu_table){0};
}

static nu_status add_cells(nu_table *table, size_t count) {
    if (count > table->capacity) {
        size_t capacity = nu_max(count, table->capacity + table->capacity / 2);
        nu_state *cells = nu_realloc(table->cells, capacity * sizeof *cells);
        if (!cells) return NU_NO_MEMORY;
        table->cells = cells;
        table->capacity = capacity;
    }
    while (table->count < count) table->cells[table->count++] = (nu_state){0};
    return NU_OK;
}

static nu_status group_by_codes(nu_table *table, nu_block *block, const nu_column *keys,
                                size_t rows, bool grow, uint32_t *groups) {
    size_t k = table->key_count;
    uint32_t *codes = nu_malloc(4 * k * rows);
    nu_status status = codes ? NU_OK : NU_NO_MEMORY;
    for (size_t i = 0; i < k && !status; i++)
        status = nu_dictionary_encode(&table->dictionaries[i], block, &keys[i], grow, codes + i, k);
    /* Two codes make a word, which is quicker to look up than a string. */
    nu_column tuples = {.layout = k == 2 && !NU_BIG_ENDIAN ? NU_LAYOUT_SIGNED : NU_LAYOUT_FIXED,
                        .type = NU_BYTES,
                        .length = rows,
                        .values = (const uint8_t *)codes,
                        .width = 4 * k,
                        .stride = (ptrdiff_t)(4 * k)};
    if (!status)
        status = nu_dictionary_encode(&table->dictionaries[k], block, &tuples, grow, groups, 1);
    free(codes);
    return status;
}

nu_status nu_table_group(nu_table *table, const nu_column *keys, size_t rows, bool grow,
                         uint32_t *groups, size_t *failed_row) {
    nu_block block;
    nu_block_init(&block);
    nu_dictionary *numbering = &table->dictionaries[table->key_count == 1 ? 0 : table->key_count];
    nu_status status = table->key_count == 1
                           ? nu_dictionary_encode(numbering, &block, keys, grow, groups, 1)
                           : group_by_codes(table, &block, keys, rows, grow, groups);
    *failed_row = block.failed_row;
    nu_block_free(&block);
    return status || !grow ? status : add_cells(table, nu_items_count(&numbering->values));
}

/* Each row waits on its cell and then on what that points to; asked for a block at a time, the
   waits overlap. */
static void fetch_cells(const nu_table *table, const uint32_t *groups, const uint64_t *keys,
                        size_t n) {
    const nu_config *config = &table->config;
    size_t entry_size = nu_min(config->entry_size, 8);
    for (size_t i = 0; i < n; i++) {
        const nu_state *cell = &table->cells[groups[i]];
        if (cell->keys.slots)
            NU_PREFETCH((char *)cell->keys.slots + entry_size * nu_set_home(&cell->keys, keys[i]));
        else if (cell->registers && config->max_rank)
            NU_PREFETCH((char *)cell->registers +
                        config->register_size * (keys[i] & (config->register_count - 1)));
    }
}

static nu_status scatter(nu_table *table, const uint32_t *groups, const uint64_t *live,
                         const uint64_t *keys, const double *weights, size_t n) {
    const nu_config *config = &table->config;
    nu_state *cells = table->cells;
    /* The commonest update is too small to be worth a call. */
    bool plain_registers = config->kind == NU_HYPERLOGLOG && config->hasher.scheme == NU_NATIVE;
    uint64_t mask = config->register_count - 1;
    for (size_t word = 0; word < nu_bitmap_words(n); word++)
        for (uint64_t rest = live[word]; rest; rest &= rest - 1) {
            size_t i = 64 * word + nu_ctz(rest);
            uint8_t *registers = cells[groups[i]].registers;
            if (plain_registers && registers)
                registers[keys[i] & mask] =
                    (uint8_t)nu_max(registers[keys[i] & mask], keys[i] >> NU_TOKEN_INDEX_BITS);
            else
                NU_TRY(nu_insert(config, &cells[groups[i]], &keys[i], weights ? &weights[i] : NULL,
                                 1));
        }
    return NU_OK;
}

static nu_status ingest(nu_table *table, nu_block *block, const uint32_t *groups,
                        const nu_column *items, const nu_column *weight_column, bool dropna) {
    uint64_t keys[NU_BLOCK];
    double store[NU_BLOCK];
    const double *weights = NULL;
    bool cached = table->count <= CACHED_CELLS;
    for (size_t row = 0; row < items->length; row += NU_BLOCK) {
        size_t n = nu_min(items->length - row, NU_BLOCK);
        for (size_t i = 0; !cached && i < n; i++) NU_PREFETCH(&table->cells[groups[row + i]]);
        nu_load_block(block, items, row, n, dropna);
        NU_TRY(nu_hash_block(block, table->config.hasher, items, row, n));
        if (weight_column) {
            NU_TRY(nu_read_weights(block, weight_column, row, n, store, &weights));
            nu_cpu->sift_draws(block->hashes.h1, weights, n, INFINITY, block->live);
        }
        nu_keys(&table->config, &block->hashes, n, keys);
        if (!cached) fetch_cells(table, groups + row, keys, n);
        NU_TRY(scatter(table, groups + row, block->live, keys, weights, n));
    }
    return NU_OK;
}

nu_status nu_table_ingest(nu_table *table, const uint32_t *groups, const nu_column *items,
                          const nu_column *weights, bool dropna, size_t *failed_row) {
    nu_block block;
    nu_block_init(&block);
    nu_status status = ingest(table, &block, groups, items, weights, dropna);
    *failed_row = block.failed_row;
    nu_block_free(&block);
    return status;
}

nu_status nu_table_merge(nu_table *table, const uint32_t *groups, nu_table *from, bool consume) {
    consume = consume && nu_same_config(&table->config, &from->config);
    for (size_t i = 0; i < from->count; i++) {
        nu_state *cell = &table->cells[groups[i]], held = *cell;
        if (consume && nu_is_empty(cell)) {
            *cell = from->cells[i];
            from->cells[i] = held;
        } else {
            NU_TRY(nu_merge(&table->config, cell, &from->config, &from->cells[i]));
        }
    }
    return NU_OK;
}

/* Union has no inverse, so the window is two stacks: before `pivot`, the union of each row up to
   the pivot; from it on, one running union. Every row is merged a fixed number of times. */
typedef struct {
    nu_state *suffixes, running;
    size_t oldest, pivot;
} window;

static nu_status slide(window *w, nu_table *table, const uint32_t *groups, const nu_table *from,
                       const uint32_t *order, const uint32_t *firsts, size_t n) {
    const nu_config *config = &table->config;
    for (size_t i = 0; i < n; i++) {
        for (; w->oldest < firsts[i]; w->oldest++) nu_state_free(&w->suffixes[w->oldest]);
        if (w->oldest >= w->pivot) {
            w->pivot = i + 1;
            nu_state_free(&w->running);
            for (size_t j = w->pivot; j-- > w->oldest;) {
                if (j < i) NU_TRY(nu_copy(config, &w->suffixes[j], &w->suffixes[j + 1]));
                NU_TRY(nu_merge(config, &w->suffixes[j], config, &from->cells[order[j]]));
            }
        } else {
            NU_TRY(nu_merge(config, &w->running, config, &from->cells[order[i]]));
        }
        nu_state *cell = &table->cells[groups[order[i]]];
        bool running_is_larger =
            w->running.registers || w->running.keys.count > w->suffixes[w->oldest].keys.count;
        NU_TRY(nu_merge(config, cell, config,
                        running_is_larger ? &w->running : &w->suffixes[w->oldest]));
        NU_TRY(nu_merge(config, cell, config,
                        running_is_larger ? &w->suffixes[w->oldest] : &w->running));
    }
    return NU_OK;
}

nu_status nu_table_slide(nu_table *table, const uint32_t *groups, const nu_table *from,
                         const uint32_t *order, const uint32_t *firsts, size_t n) {
    window w = {.suffixes = nu_calloc(n, sizeof(nu_state))};
    if (!w.suffixes) return NU_NO_MEMORY;
    nu_status status = slide(&w, table, groups, from, order, firsts, n);
    for (size_t i = w.oldest; i < n; i++) nu_state_free(&w.suffixes[i]);
    nu_state_free(&w.running);
    free(w.suffixes);
    return status;
}
