/* Groups whose rows lie together. One sketch serves them all in turn, and so stays in cache. */
#include "codec/format.h"
#include "ingest/row_entries.h"

typedef struct {
    nu_config config;
    nu_state state;
    const nu_column *batch;
    nu_block block;
    nu_row_entries read; /* of the block that the next row is in */
    size_t row, unpolled_steps;
} run_reader;

/* Adds the rows up to `end`, or up to the end of their block. */
static nu_status add_some(run_reader *r, size_t end) {
    size_t first = r->row % NU_BLOCK, n = nu_min(end - r->row, NU_BLOCK - first), count = 0;
    if (!first) {
        size_t rows = nu_min(r->batch->length - r->row, NU_BLOCK);
        NU_TRY(
            nu_read_entries(&r->config, &r->block, r->batch, r->row, rows, true, &r->read, NULL));
    }
    uint64_t *entries = r->read.entries + first;
    nu_amount *amounts = r->read.amounts ? r->read.amount_store + first : NULL;
    for (size_t i = 0; i < n; i++) {
        entries[count] = entries[i];
        if (amounts) amounts[count] = r->read.amounts[first + i];
        count += nu_test_bit(r->block.live, first + i);
    }
    r->row += n;
    NU_TRY(nu_insert(&r->config, &r->state, entries, amounts, count));
    return nu_poll_after(&r->unpolled_steps, n);
}

static nu_status sketch_run(run_reader *r, size_t end, size_t run, nu_run_results *out) {
    const nu_config *config = &r->config;
    nu_state_free(&r->state);
    if (end > r->row)
        NU_TRY(nu_reserve_entries(config, &r->state, nu_min(end - r->row, config->sparse_limit)));
    while (r->row < end) NU_TRY(add_some(r, end));
    if (out->estimates) {
        bool is_saturated;
        NU_TRY(nu_canonicalize(config, &r->state));
        NU_TRY(config->ops->estimate(config, &r->state, &out->estimates[run], &is_saturated));
    } else {
        NU_TRY(nu_encode(config, &r->state, false, &out->images));
        out->image_ends[run] = (int64_t)out->images.size;
    }
    return nu_poll_after(&r->unpolled_steps, nu_state_steps(config, &r->state));
}

nu_status nu_sketch_runs(const nu_settings *settings, const nu_column *batch, const int64_t *ends,
                         size_t n, nu_run_results *out) {
    run_reader r = {.batch = batch};
    NU_TRY(nu_configure(&r.config, settings));
    nu_block_init(&r.block);
    nu_status status = NU_OK;
    for (size_t run = 0; run < n && !status; run++)
        status = sketch_run(&r, (size_t)ends[run], run, out);
    nu_block_free(&r.block);
    nu_state_free(&r.state);
    return status;
}
