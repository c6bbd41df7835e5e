/* Each key column is coded by its own dictionary, and a row of those codes by the last one. */
#include "base/memory.h"
#include "table/table.h"

#define MOST_CODES_ON_STACK 8

/* A grid of this many bits takes 2 MB. */
#define MOST_GRID_BITS 19

nu_status nu_open_dictionaries(nu_table *table) {
    size_t used = table->key_count == 1 ? 1 : table->key_count + 1;
    for (size_t i = 0; i < used; i++) NU_TRY(nu_dictionary_open(&table->dictionaries[i]));
    return NU_OK;
}

void nu_grouper_free(nu_grouper *grouper) {
    nu_buffer_free(&grouper->codes);
    nu_buffer_free(&grouper->translations);
    nu_buffer_free(&grouper->grid.groups);
}

/* 0 if the column is not coded, or has too many values for a translation to pay. */
static size_t translation_size(const nu_column *key) {
    if (key->layout != NU_LAYOUT_DICTIONARY) return 0;
    /* Values that can be read in blocks are found several times as fast as they are translated. */
    size_t values = key->children[1].length;
    bool pays = (nu_can_take_rows(&key->children[1]) ? 4 * values : values / 16) <= key->length;
    return pays ? sizeof(uint32_t) * values : 0;
}

static nu_status meet_batch(nu_grouper *grouper, const nu_column *keys, size_t key_count,
                            size_t batch_number) {
    if (grouper->batch_number == batch_number) return NU_OK;
    size_t size = 0;
    for (size_t i = 0; i < key_count; i++) size += translation_size(&keys[i]);
    if (size) {
        NU_TRY(nu_buffer_reserve(&grouper->translations, size));
        _Static_assert(NU_NO_CODE == UINT32_MAX, "every byte of it is 0xff");
        memset(grouper->translations.data, 0xff, size);
    }
    grouper->batch_number = batch_number;
    return NU_OK;
}

/* Writes a padded run of codes for each key, one key after another. */
static nu_status encode_keys(nu_table *table, nu_grouper *grouper, const nu_column *keys,
                             size_t row, size_t rows, uint32_t *codes) {
    for (size_t i = 0, at = 0; i < table->key_count; at += translation_size(&keys[i++])) {
        nu_lookup lookup = {grouper->block, grouper->lock, grouper->grow, NULL};
        if (translation_size(&keys[i]))
            lookup.translation = (void *)(grouper->translations.data + at);
        NU_TRY(nu_dictionary_encode(&table->dictionaries[i], &lookup, &keys[i], row, rows,
                                    codes + i * nu_padded(rows)));
    }
    return NU_OK;
}

NU_INLINE void transpose(const uint32_t *columns, size_t k, size_t stride, size_t rows,
                         uint32_t *restrict tuples) {
    for (size_t row = 0; row < rows; row++)
        for (size_t i = 0; i < k; i++) tuples[row * k + i] = columns[i * stride + row];
}

/* Finds the groups of rows of codes, which lie side by side, in the last dictionary. */
static nu_status encode_tuples(nu_table *table, nu_grouper *grouper, const uint32_t *tuples,
                               size_t rows, uint32_t *groups) {
    size_t k = table->key_count;
    nu_column as_keys = {.layout = nu_are_codes_a_word(k) ? NU_LAYOUT_SIGNED : NU_LAYOUT_FIXED,
                         .type = NU_BYTES,
                         .length = rows,
                         .values = (const uint8_t *)tuples,
                         .width = k * sizeof(uint32_t),
                         .stride = (ptrdiff_t)(k * sizeof(uint32_t))};
    nu_lookup lookup = {grouper->block, grouper->lock, grouper->grow, NULL};
    return nu_dictionary_encode(&table->dictionaries[k], &lookup, &as_keys, 0, rows, groups);
}

/* ---- The grid: where keys have few values, a row's codes are the index of its group. ---- */

/* Gives each key enough bits for these codes. A grid that must change is emptied. False if the
   keys need too many bits, or the stream is still too short to repay them. */
static bool fit_grid(const nu_table *table, nu_grid *grid, const uint32_t *columns, size_t rows) {
    size_t k = table->key_count, total = 0;
    grid->rows_seen += rows;
    if (k > NU_MOST_GRID_KEYS || grid->is_too_large) return false;
    if (grid->renumberings != table->renumberings)
        *grid = (nu_grid){.groups = grid->groups, .renumberings = table->renumberings};
    for (size_t i = 0; i < k; i++) {
        uint32_t any = 0;
        for (size_t row = 0; row < rows; row++) any |= columns[i * nu_padded(rows) + row];
        grid->is_ready &= nu_bit_length(any) <= grid->bits[i];
        total += grid->bits[i] = (uint8_t)nu_max(grid->bits[i], nu_bit_length(any));
    }
    if (grid->is_ready) return true;
    grid->is_too_large = total > MOST_GRID_BITS;
    if (grid->is_too_large || grid->rows_seen < (size_t)1 << total) return false;
    if (nu_buffer_reserve(&grid->groups, sizeof(uint32_t) << total)) return false;
    memset(grid->groups.data, 0xff, sizeof(uint32_t) << total);
    return grid->is_ready = true;
}

/* Finds the groups of one block, whose codes for each key lie `stride` apart. */
static nu_status look_in_grid(nu_table *table, nu_grouper *grouper, const uint32_t *columns,
                              size_t stride, size_t n, uint32_t *restrict groups) {
    size_t k = table->key_count;
    uint32_t *known = (void *)grouper->grid.groups.data, places[NU_BLOCK];
    memcpy(places, columns, n * sizeof *places);
    for (size_t key = 1; key < k; key++)
        for (size_t i = 0; i < n; i++)
            places[i] = places[i] << grouper->grid.bits[key] | columns[key * stride + i];
    for (size_t i = 0; i < n; i++) groups[i] = known[places[i]];
    if (nu_are_all_known(groups, n)) return NU_OK;

    uint32_t rows[NU_BLOCK], tuples[NU_MOST_GRID_KEYS * NU_BLOCK] = {0}, found[NU_BLOCK];
    size_t count = 0;
    for (size_t i = 0; i < n; i++) {
        rows[count] = (uint32_t)i;
        count += groups[i] == NU_NO_GROUP;
    }
    for (size_t i = 0; i < count; i++) transpose(columns + rows[i], k, stride, 1, tuples + i * k);
    NU_TRY(encode_tuples(table, grouper, tuples, count, found));
    for (size_t i = 0; i < count; i++) groups[rows[i]] = known[places[rows[i]]] = found[i];
    return NU_OK;
}

nu_status nu_group_rows(nu_table *table, nu_grouper *grouper, const nu_column *keys,
                        size_t batch_number, size_t row, size_t rows, uint32_t *groups) {
    size_t k = table->key_count, stride = nu_padded(rows);
    NU_TRY(meet_batch(grouper, keys, k, batch_number));
    if (k == 1) return encode_keys(table, grouper, keys, row, rows, groups);

    NU_TRY(nu_buffer_reserve(&grouper->codes, 2 * k * stride * sizeof(uint32_t)));
    uint32_t *tuples = (void *)grouper->codes.data, *columns = tuples + k * stride;
    NU_TRY(encode_keys(table, grouper, keys, row, rows, columns));
    if (k && grouper->has_grid && fit_grid(table, &grouper->grid, columns, rows)) {
        for (size_t at = 0; at < rows; at += NU_BLOCK)
            NU_TRY(look_in_grid(table, grouper, columns + at, stride, nu_min(rows - at, NU_BLOCK),
                                groups + at));
        return NU_OK;
    }
    if (k == 2) transpose(columns, 2, stride, rows, tuples);
    else transpose(columns, k, stride, rows, tuples);
    return encode_tuples(table, grouper, tuples, rows, groups);
}

nu_status nu_group_batch(nu_table *table, const nu_column *keys, size_t rows, bool grow,
                         uint32_t *groups, size_t *failed_row) {
    nu_block block;
    nu_block_init(&block);
    nu_grouper grouper = {&block, .grow = grow};
    nu_buffer padded = {0};
    nu_status status = nu_open_dictionaries(table);
    if (!status)
        status =
            nu_buffer_reserve(&padded, nu_padded(nu_min(rows, NU_ENCODE_ROWS)) * sizeof *groups);
    for (size_t row = 0; row < rows && !status; row += NU_ENCODE_ROWS) {
        size_t n = nu_min(rows - row, NU_ENCODE_ROWS);
        status = nu_group_rows(table, &grouper, keys, 1, row, n, (void *)padded.data);
        if (!status) memcpy(groups + row, padded.data, n * sizeof *groups);
        if (!status) status = nu_poll_at(row);
    }
    nu_buffer_free(&padded);
    *failed_row = block.failed_row;
    nu_grouper_free(&grouper);
    nu_block_free(&block);
    return status;
}

static nu_status group_of_fields(nu_table *table, const nu_item *key, bool grow, uint32_t *codes,
                                 uint32_t *group) {
    size_t k = table->key_count;
    for (size_t i = 0; i < k; i++)
        NU_TRY(nu_dictionary_look_up(&table->dictionaries[i], key[i], grow, &codes[i]));
    return nu_dictionary_look_up(&table->dictionaries[k], nu_item_of_codes(codes, k), grow, group);
}

nu_status nu_group_of_key(nu_table *table, const nu_item *key, bool grow, uint32_t *group) {
    size_t k = table->key_count;
    if (k == 1) return nu_dictionary_look_up(&table->dictionaries[0], key[0], grow, group);
    uint32_t few[MOST_CODES_ON_STACK];
    uint32_t *codes = k <= MOST_CODES_ON_STACK ? few : nu_malloc(k * sizeof *codes);
    nu_status status = codes ? group_of_fields(table, key, grow, codes, group) : NU_NO_MEMORY;
    if (codes != few) free(codes);
    return status;
}
