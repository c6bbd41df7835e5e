/* The life of a table, and changes that can be undone. */
#include "table/table.h"

#include "base/memory.h"
#include "sketch/tallies.h"

/* A cell is visited for this many rows, if the log's limits allow. */
#define LOGGED_ROWS_FOR_A_GROUP 256
#define LEAST_LOG_LIMIT ((size_t)1 << 15)
#define MOST_LOG_BYTES ((size_t)32 << 20)

#define CELLS_AHEAD 16

nu_status nu_table_new(const nu_settings *settings, size_t key_count, nu_table **table) {
    nu_table made = {.key_count = key_count};
    NU_TRY(nu_configure(&made.config, settings));
    made.dictionaries = nu_calloc(key_count + 1, sizeof *made.dictionaries);
    nu_table *home = made.dictionaries ? nu_malloc(sizeof made) : NULL;
    if (!home) {
        free(made.dictionaries);
        return NU_NO_MEMORY;
    }
    *home = made;
    *table = home;
    return NU_OK;
}

void nu_table_free(nu_table *table) {
    if (!table) return;
    for (size_t i = 0; i <= table->key_count; i++) nu_dictionary_free(&table->dictionaries[i]);
    for (size_t i = 0; i < table->cell_count; i++) {
        /* The allocator will want the start of each set, and those lie all over. */
        if (i + CELLS_AHEAD < table->cell_count)
            NU_PREFETCH(nu_set_data(&table->cells[i + CELLS_AHEAD].entries));
        nu_state_free(&table->cells[i]);
    }
    nu_log_free(&table->log);
    free(table->dictionaries);
    free(table->cells);
    free(table);
}

const nu_settings *nu_table_settings(const nu_table *table) { return &table->config.settings; }

const nu_items *nu_table_key_values(const nu_table *table, size_t key) {
    return key <= table->key_count ? &table->dictionaries[key].values : NULL;
}

size_t nu_table_size(const nu_table *table) {
    return nu_items_count(&nu_group_dictionary(table)->values);
}

size_t nu_table_log_limit(const nu_table *table) {
    size_t most = MOST_LOG_BYTES / (2 * nu_entry_size(table->config.entry_form));
    return nu_min(nu_max(LOGGED_ROWS_FOR_A_GROUP * nu_table_size(table), LEAST_LOG_LIMIT), most);
}

nu_status nu_table_add_cells(nu_table *table) {
    size_t count = nu_table_size(table);
    if (count == table->cell_count) return NU_OK;
    if (count > table->cell_capacity) {
        size_t capacity = nu_max(count, table->cell_capacity + table->cell_capacity / 2);
        nu_state *cells = nu_realloc(table->cells, capacity * sizeof *cells);
        if (!cells) return NU_NO_MEMORY;
        table->cells = cells;
        table->cell_capacity = capacity;
    }
    NU_TRY(nu_zero_bytes(table->cells + table->cell_count,
                         (count - table->cell_count) * sizeof(nu_state)));
    table->cell_count = count;
    return NU_OK;
}

nu_status nu_table_drain_log(nu_table *table) {
    NU_TRY(nu_table_add_cells(table));
    if (!table->log.buckets) return NU_OK;
    return nu_log_drain((nu_log *[]){&table->log}, 1, &table->config, table->cells,
                        table->cell_count, 1);
}

nu_status nu_table_flush(nu_table *table) {
    NU_TRY(nu_table_drain_log(table));
    nu_log_free(&table->log);
    return NU_OK;
}

nu_status nu_table_open_cells(nu_table *table) {
    if (!nu_is_tallied(&table->config)) return nu_table_add_cells(table);
    table->are_totals_stale = true;
    return nu_table_flush(table);
}

nu_status nu_table_totals(nu_table *table, nu_totals *totals) {
    if (table->are_totals_stale) {
        NU_TRY(nu_table_flush(table));
        table->totals = (nu_totals){0};
        for (size_t i = 0; i < table->cell_count; i++) {
            NU_TRY(nu_poll_at(i));
            table->totals = nu_both_totals(table->totals, nu_totals_of(&table->cells[i]));
        }
        table->are_totals_stale = false;
    }
    *totals = table->totals;
    return NU_OK;
}

nu_status nu_begin_change(nu_table *table, nu_change *change) {
    /* Draining alters cells, so it can only come first. */
    if (nu_log_rows(&table->log, table->config.entry_form) >= nu_table_log_limit(table))
        NU_TRY(nu_table_drain_log(table));
    change->value_counts = nu_malloc((table->key_count + 1) * sizeof(size_t));
    if (!change->value_counts) return NU_NO_MEMORY;
    for (size_t i = 0; i <= table->key_count; i++)
        change->value_counts[i] = nu_items_count(&table->dictionaries[i].values);
    change->groups = nu_table_size(table);
    nu_log_set_mark(&table->log, &change->log_mark);
    return NU_OK;
}

nu_status nu_end_change(nu_table *table, nu_change *change, nu_status status) {
    if (status) {
        table->renumberings++;
        nu_log_cut_back(&table->log, &change->log_mark);
        while (table->cell_count > change->groups)
            nu_state_free(&table->cells[--table->cell_count]);
        for (size_t i = 0; i <= table->key_count; i++)
            nu_dictionary_truncate(&table->dictionaries[i], change->value_counts[i]);
    }
    free(change->value_counts);
    return status;
}

nu_status nu_table_find(nu_table *table, const nu_column *keys, size_t rows, bool grow,
                        uint32_t *groups, size_t *failed_row) {
    *failed_row = 0;
    if (!grow) return nu_group_batch(table, keys, rows, false, groups, failed_row);
    nu_change change;
    NU_TRY(nu_begin_change(table, &change));
    return nu_end_change(table, &change,
                         nu_group_batch(table, keys, rows, true, groups, failed_row));
}
