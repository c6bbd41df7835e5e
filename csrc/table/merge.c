/* One table into another, wholly or not at all. */
#include "base/memory.h"
#include "sketch/entries.h"
#include "table/table.h"

/* An old group's cell as it was, while the table holds a copy that may yet be thrown away. */
typedef struct {
    size_t group;
    nu_state cell;
} saved_cell;

typedef struct {
    nu_table *table, *from;
    const uint32_t *sources; /* which of its groups; NULL for all */
    size_t count, old_groups;
    bool may_move_cells;
    nu_buffer saved; /* of saved_cell */
} merger;

static nu_status log_entries(const merger *m, uint32_t group, const nu_set *set) {
    nu_table *table = m->table;
    uint32_t groups[NU_BLOCK];
    uint64_t entries[NU_BLOCK + 1];
    double weights[NU_BLOCK + 1];
    for (size_t slot = 0, slots = nu_set_slots(set); slot < slots; slot += NU_BLOCK) {
        NU_TRY(nu_poll_at(slot));
        size_t n = nu_set_export(set, slot, nu_min(slot + NU_BLOCK, slots), entries, weights);
        nu_coarsen(&table->config, entries, n, m->from->config.token_index_bits);
        for (size_t i = 0; i < n; i++) groups[i] = group;
        NU_TRY(nu_log_append(&table->log, table->config.entry_form, groups, entries,
                             (const nu_amount *)weights, n));
    }
    return NU_OK;
}

static nu_status save_cell(merger *m, size_t group) {
    nu_state *cell = &m->table->cells[group], copy = {0};
    NU_TRY(nu_buffer_reserve(&m->saved, sizeof(saved_cell)));
    NU_TRY(nu_copy(&m->table->config, &copy, cell));
    *(saved_cell *)(void *)(m->saved.data + m->saved.size) = (saved_cell){group, *cell};
    m->saved.size += sizeof(saved_cell);
    *cell = copy;
    return NU_OK;
}

static nu_status merge_cell(merger *m, uint32_t group, nu_state *source) {
    if (group < m->old_groups) {
        /* A few entries do not justify copying a large cell, and the log can be undone too. But it
           holds only rows, which a tally is not. */
        if (!source->registers && !source->threshold && !nu_is_tallied(&m->table->config))
            return log_entries(m, group, &source->entries);
        NU_TRY(save_cell(m, group));
    }
    nu_state *cell = &m->table->cells[group], held = *cell;
    if (!m->may_move_cells || !nu_is_empty(cell))
        return nu_merge(&m->table->config, cell, &m->from->config, source);
    *cell = *source;
    *source = held;
    return NU_OK;
}

/* Puts the saved cells back, or frees them. */
static void end_merger(merger *m, bool has_failed) {
    saved_cell *saved = (void *)m->saved.data;
    for (size_t i = m->saved.size / sizeof *saved; i--;) {
        nu_state *cell = &m->table->cells[saved[i].group];
        nu_state_free(has_failed ? cell : &saved[i].cell);
        if (has_failed) *cell = saved[i].cell;
    }
    nu_buffer_free(&m->saved);
}

static nu_status merge_groups(merger *m, const nu_column *keys, uint32_t *groups) {
    size_t failed_row, tally = 0;
    NU_TRY(nu_group_batch(m->table, keys, m->count, true, groups, &failed_row));
    NU_TRY(nu_table_add_cells(m->table));
    for (size_t i = 0; i < m->count; i++) {
        nu_state *source = &m->from->cells[m->sources ? m->sources[i] : i];
        NU_TRY(nu_poll_after(&tally, nu_state_steps(&m->from->config, source)));
        NU_TRY(merge_cell(m, groups[i], source));
    }
    return NU_OK;
}

static nu_status merge(merger m, const nu_column *keys) {
    const nu_settings *own = &m.table->config.settings, *theirs = &m.from->config.settings;
    nu_settings common;
    NU_TRY(nu_common_settings(own, theirs, &common));
    if (!nu_same_settings(&common, own)) return NU_OTHER_SIZE;
    if (m.table == m.from) return m.table->config.is_idempotent ? NU_OK : NU_BAD_SETTINGS;
    NU_TRY(nu_table_flush(m.from));
    NU_TRY(nu_table_open_cells(m.table));

    nu_change change;
    NU_TRY(nu_begin_change(m.table, &change));
    m.old_groups = change.groups;
    m.may_move_cells &= nu_same_settings(own, theirs);
    uint32_t *groups = nu_malloc(m.count * sizeof *groups);
    nu_status status = groups ? merge_groups(&m, keys, groups) : NU_NO_MEMORY;
    free(groups);
    end_merger(&m, status != NU_OK);
    return nu_end_change(m.table, &change, status);
}

nu_status nu_table_merge(nu_table *table, const nu_column *keys, nu_table *from, bool consume) {
    return merge((merger){table, from, NULL, nu_table_size(from), .may_move_cells = consume}, keys);
}

nu_status nu_table_merge_some(nu_table *table, const nu_column *keys, nu_table *from,
                              const uint32_t *groups, size_t n) {
    return merge((merger){table, from, groups, n, .may_move_cells = false}, keys);
}
