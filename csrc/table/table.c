#include "table/table.h"

#include "base/memory.h"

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
