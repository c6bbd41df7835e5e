/* Removing groups. Each leaves a hole, so that one costs little; a later pass closes them all. */
#include "base/memory.h"
#include "table/table.h"

size_t nu_table_holes(const nu_table *table) { return table->holes; }

nu_status nu_table_remove(nu_table *table, const uint32_t *groups, size_t n) {
    table->renumberings++;
    NU_TRY(nu_table_flush(table));
    nu_dictionary_remove(nu_group_dictionary(table), groups, n);
    for (size_t i = 0; i < n; i++) nu_state_free(&table->cells[groups[i]]);
    table->holes += n;
    table->are_totals_stale = nu_is_tallied(&table->config);
    return NU_OK;
}

static nu_status append(nu_dictionary *dictionary, nu_item value) {
    return nu_items_append(&dictionary->values, value.type, value.bytes, value.size);
}

/* Copies the values of one key that some group still has, and gives the groups their new codes. */
static nu_status keep_used_values(const nu_table *table, size_t key, nu_dictionary *kept) {
    const nu_items *values = &table->dictionaries[key].values;
    nu_items *groups = &kept[table->key_count].values;
    /* By the old code, one more than the new one. */
    uint32_t *renumbered = nu_calloc(nu_items_count(values), sizeof *renumbered);
    nu_status status = renumbered ? NU_OK : NU_NO_MEMORY;
    for (size_t i = 0; i < nu_items_count(groups) && !status; i++) {
        uint32_t *code = (uint32_t *)(void *)groups->bytes.data + i * table->key_count + key;
        if (!renumbered[*code]) {
            status = append(&kept[key], nu_items_get(values, *code));
            renumbered[*code] = (uint32_t)nu_items_count(&kept[key].values);
        }
        *code = renumbered[*code] - 1;
        if (!status) status = nu_poll_at(i);
    }
    free(renumbered);
    return status;
}

static nu_status copy_without_holes(const nu_table *table, nu_dictionary *kept) {
    const nu_dictionary *groups = nu_group_dictionary(table);
    for (size_t i = 0; i < table->cell_count; i++) {
        NU_TRY(nu_poll_at(i));
        if (!nu_is_hole(groups, i))
            NU_TRY(append(&kept[groups - table->dictionaries], nu_items_get(&groups->values, i)));
    }
    for (size_t key = 0; table->key_count > 1 && key < table->key_count; key++)
        NU_TRY(keep_used_values(table, key, kept));
    return NU_OK;
}

static void close_up_cells(nu_table *table) {
    table->renumberings++;
    size_t count = 0;
    for (size_t i = 0; i < table->cell_count; i++)
        if (!nu_is_hole(nu_group_dictionary(table), i)) table->cells[count++] = table->cells[i];
    table->cell_count = count;
    nu_state *cells = nu_realloc(table->cells, count * sizeof *cells);
    if (!cells) return; /* The larger block serves as well. */
    table->cells = cells;
    table->cell_capacity = count;
}

nu_status nu_table_compact(nu_table *table) {
    if (!table->holes) return NU_OK;
    NU_TRY(nu_table_flush(table));
    nu_dictionary *kept = nu_calloc(table->key_count + 1, sizeof *kept);
    if (!kept) return NU_NO_MEMORY;
    nu_status status = copy_without_holes(table, kept);
    if (!status) {
        close_up_cells(table);
        table->holes = 0;
    }
    for (size_t i = 0; i <= table->key_count; i++) {
        nu_dictionary_free(status ? &kept[i] : &table->dictionaries[i]);
        if (!status) table->dictionaries[i] = kept[i];
    }
    free(kept);
    return status;
}
