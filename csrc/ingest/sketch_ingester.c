/* A stream into one sketch. The calling thread works on the sketch itself, and each helper on a
   fork, which is merged in as every call ends. */
#include "base/memory.h"
#include "ingest/coded.h"
#include "ingest/sketch_worker.h"

/* A slice of a dictionary column makes a pass over its values, so it has many rows for each. */
#define ROWS_FOR_A_CODED_VALUE 256

typedef struct {
    nu_sketch_worker *worker;
    nu_state part;
} member;

typedef struct {
    nu_ingester base;
    nu_sketch *sketch;
    uint64_t generation; /* of the sketch, as the workers know it */
    size_t member_count;
    member members[NU_MOST_WORKERS];
} sketch_ingester;

static void dismiss_workers(sketch_ingester *own) {
    for (; own->member_count; own->member_count--) {
        nu_sketch_worker_free(own->members[own->member_count - 1].worker);
        nu_state_free(&own->members[own->member_count - 1].part);
    }
}

static nu_status add_worker(sketch_ingester *own) {
    const nu_config *config = &own->sketch->config;
    member *added = &own->members[own->member_count];
    bool is_helper = own->member_count > 0;
    added->part = (nu_state){0};
    if (is_helper) NU_TRY(nu_fork(config, &added->part, &own->sketch->state));
    added->worker = nu_sketch_worker_new(config, is_helper ? &added->part : &own->sketch->state,
                                         own->base.options.dropna);
    if (added->worker) own->member_count++;
    else nu_state_free(&added->part);
    return added->worker ? NU_OK : NU_NO_MEMORY;
}

static nu_status begin_call(nu_ingester *ingester, size_t rows, size_t *workers) {
    sketch_ingester *own = (sketch_ingester *)ingester;
    if (ingester->batch_width != 1u + nu_has_amounts(&own->sketch->config)) return NU_OTHER_KIND;
    if (own->generation != own->sketch->generation) dismiss_workers(own);
    own->generation = own->sketch->generation;
    /* A fork has to be made and merged, and its rows must repay that. */
    *workers = nu_min(*workers, nu_max(rows / (4 * nu_sketch_shape(own->sketch).footprint), 1));
    while (own->member_count < *workers) NU_TRY(add_worker(own));
    return NU_OK;
}

static size_t slice_rows(const nu_ingester *ingester, const nu_column *batch) {
    const sketch_ingester *own = (const sketch_ingester *)ingester;
    const nu_config *config = &own->sketch->config;
    /* The first slice must be able to fill the sparse form twice over: see `begin`. */
    size_t rows =
        config->ops->count_touched && !own->sketch->state.registers ? 2 * config->sparse_limit : 0;
    if (batch->layout == NU_LAYOUT_DICTIONARY && !nu_has_amounts(config)) {
        size_t values = batch->children[1].length, share = batch->length / ingester->workers + 1;
        rows = nu_max(rows, nu_min(ROWS_FOR_A_CODED_VALUE * values, nu_max(share, 4 * values)));
    }
    return nu_padded(nu_min(nu_max(rows, 2 * NU_SLICE_ROWS), INT32_MAX));
}

static nu_status ingest_slice(nu_ingester *ingester, size_t worker, nu_slice *slice,
                              size_t *failed_row) {
    sketch_ingester *own = (sketch_ingester *)ingester;
    return nu_sketch_worker_ingest(own->members[worker].worker, slice,
                                   ingester->rows_known / ingester->workers, failed_row);
}

static nu_status end_call(nu_ingester *ingester, nu_status status) {
    sketch_ingester *own = (sketch_ingester *)ingester;
    const nu_config *config = &own->sketch->config;
    nu_state *state = &own->sketch->state;
    for (size_t i = 1; i < ingester->workers && !status; i++) {
        nu_state *part = &own->members[i].part;
        status = nu_merge(config, state, config, part);
        if (!status && !config->is_idempotent) status = nu_fork(config, part, state);
    }
    if (status) dismiss_workers(own);
    return status;
}

static void free_ingester(nu_ingester *ingester) {
    dismiss_workers((sketch_ingester *)ingester);
    free(ingester);
}

nu_status nu_ingester_for_sketch(nu_sketch *sketch, nu_ingest_options options,
                                 nu_ingester **ingester) {
    static const nu_ingester_ops ops = {begin_call, ingest_slice, end_call, free_ingester,
                                        .slice_rows = slice_rows};
    sketch_ingester *own = nu_malloc(sizeof *own);
    if (!own) return NU_NO_MEMORY;
    own->base = (nu_ingester){&ops, options, &sketch->config,
                              .batch_width = 1u + nu_has_amounts(&sketch->config),
                              .values = {.totals = options.earlier}};
    own->sketch = sketch;
    own->generation = sketch->generation;
    own->member_count = 0;
    *ingester = &own->base;
    return NU_OK;
}
