/* Questioning and storing the groups' sketches, many at a time. */
#include "codec/format.h"
#include "table/table.h"

/* Groups are read in the order of their keys, which is not that of their cells in memory. */
#define CELLS_AHEAD 16

/* Readies the ith of the listed groups to be read. */
static nu_status visit(nu_table *table, const uint32_t *groups, size_t n, size_t i, size_t *tally,
                       nu_state **cell) {
    if (i + CELLS_AHEAD < n) NU_PREFETCH(&table->cells[groups[i + CELLS_AHEAD]].entries.count);
    *cell = &table->cells[groups[i]];
    NU_TRY(nu_poll_after(tally, nu_state_steps(&table->config, *cell)));
    return nu_canonicalize(&table->config, *cell);
}

nu_status nu_table_cell(nu_table *table, uint32_t group, nu_sketch *sketch) {
    nu_state copy = {0};
    NU_TRY(nu_table_flush(table));
    NU_TRY(nu_copy(&table->config, &copy, &table->cells[group]));
    nu_sketch_replace(sketch, &table->config, copy);
    return NU_OK;
}

nu_status nu_table_merge_sketch(nu_table *table, uint32_t group, const nu_sketch *sketch) {
    if (!nu_same_settings(&table->config.settings, &sketch->config.settings)) return NU_OTHER_SIZE;
    NU_TRY(nu_table_open_cells(table));
    return nu_merge(&table->config, &table->cells[group], &sketch->config, &sketch->state);
}

nu_status nu_table_estimates(nu_table *table, const uint32_t *groups, size_t n, double *estimates,
                             bool *any_saturated) {
    NU_TRY(nu_table_flush(table));
    *any_saturated = false;
    for (size_t i = 0, tally = 0; i < n; i++) {
        nu_state *cell;
        bool saturated = false;
        NU_TRY(visit(table, groups, n, i, &tally, &cell));
        NU_TRY(table->config.ops->estimate(&table->config, cell, &estimates[i], &saturated));
        *any_saturated |= saturated;
    }
    return NU_OK;
}

nu_status nu_table_intervals(nu_table *table, const uint32_t *groups, size_t n, double tail,
                             double *lows, double *highs) {
    NU_TRY(nu_table_flush(table));
    for (size_t i = 0, tally = 0; i < n; i++) {
        nu_state *cell;
        nu_interval found;
        NU_TRY(visit(table, groups, n, i, &tally, &cell));
        NU_TRY(table->config.ops->interval(&table->config, cell, tail, &found));
        lows[i] = found.low;
        highs[i] = found.high;
    }
    return NU_OK;
}

nu_status nu_table_encode(nu_table *table, const uint32_t *groups, size_t n, nu_buffer *images,
                          int64_t *ends) {
    NU_TRY(nu_table_flush(table));
    for (size_t i = 0, tally = 0; i < n; i++) {
        nu_state *cell;
        NU_TRY(visit(table, groups, n, i, &tally, &cell));
        NU_TRY(nu_encode(&table->config, cell, false, images));
        ends[i] = (int64_t)images->size;
    }
    return NU_OK;
}

static nu_status merge_image(nu_table *table, uint32_t group, nu_item image, nu_sketch *scratch) {
    const nu_settings *own = &table->config.settings, *theirs = &scratch->config.settings;
    const char *why;
    nu_settings common;
    if (image.type != NU_BYTES) return NU_CORRUPT;
    NU_TRY(nu_sketch_decode(scratch, image.bytes, image.size, &why));
    NU_TRY(nu_common_settings(own, theirs, &common));
    if (own->size != theirs->size || !nu_same_settings(own, &common)) return NU_OTHER_SIZE;
    return nu_merge(&table->config, &table->cells[group], &scratch->config, &scratch->state);
}

nu_status nu_table_decode(nu_table *table, const uint32_t *groups, const nu_column *images,
                          size_t *failed_row) {
    nu_sketch scratch = {.config = table->config};
    nu_buffer bytes = {0};
    nu_status status = nu_table_open_cells(table);
    *failed_row = 0;
    for (size_t row = 0, tally = 0; row < images->length && !status; row++) {
        nu_item image;
        *failed_row = row;
        status = nu_read_item(images, row, &bytes, &image);
        if (!status) status = merge_image(table, groups[row], image, &scratch);
        if (!status)
            status = nu_poll_after(&tally, nu_state_steps(&scratch.config, &scratch.state));
    }
    nu_state_free(&scratch.state);
    nu_buffer_free(&bytes);
    return status;
}
