#include "ingest/ingester.h"

/* A call this short is over before a poll could matter. */
#define UNPOLLED_ROWS NU_SLICE_ROWS

typedef struct {
    nu_ingester *ingester;
    bool polls;
    nu_slice slices[NU_SLICES_IN_A_ROUND];
    size_t failed_rows[NU_MOST_WORKERS];
} round_of_slices;

/* How far the cutting has got. */
typedef struct {
    const nu_column *batch, *end;
    size_t row;
} cursor;

static size_t cut_slices(nu_ingester *ingester, cursor *next, size_t most_rows, nu_slice *slices) {
    size_t count = 0;
    for (size_t total = 0;
         next->batch < next->end && count < NU_SLICES_IN_A_ROUND && total < most_rows;) {
        const nu_column *batch = next->batch;
        size_t longest =
            ingester->ops->slice_rows ? ingester->ops->slice_rows(ingester, batch) : NU_SLICE_ROWS;
        size_t rows = nu_min(batch->length - next->row, longest);
        if (rows)
            slices[count++] = (nu_slice){batch,
                                         ingester->batches_done + 1,
                                         ingester->rows_done - next->row,
                                         next->row,
                                         rows,
                                         .values = {.has_rounded = ingester->values.has_rounded}};
        total += rows;
        ingester->rows_done += rows;
        next->row += rows;
        if (next->row == batch->length) {
            *next = (cursor){batch + ingester->batch_width, next->end, 0};
            ingester->batches_done++;
        }
    }
    return count;
}

static nu_status run_slice(void *context, size_t worker, size_t task) {
    round_of_slices *round = context;
    nu_slice *slice = &round->slices[task];
    size_t failed_row = slice->row;
    nu_status status = round->polls ? nu_poll() : NU_OK;
    if (!status)
        status = round->ingester->ops->ingest_slice(round->ingester, worker, slice, &failed_row);
    if (status) round->failed_rows[worker] = slice->rows_before + failed_row;
    return status;
}

/* Adds up the slices' values in order, so the row that overflows is the same for any threads. */
static nu_status add_values(nu_ingester *ingester, const nu_slice *slices, size_t count,
                            size_t *failed_row) {
    nu_value_totals *values = &ingester->values;
    for (const nu_slice *slice = slices; slice < slices + count; slice++) {
        nu_totals totals = nu_both_totals(values->totals, slice->values.totals);
        if (nu_overflows(totals)) {
            nu_status status = nu_total_values(slice->batch + ingester->batch_width - 2, slice->row,
                                               slice->rows, 1, ingester->config->settings.places,
                                               ingester->options.dropna, values, failed_row);
            *failed_row += slice->rows_before;
            return status ? status : NU_OVERFLOW;
        }
        *values = (nu_value_totals){totals, values->has_rounded || slice->values.has_rounded};
    }
    return NU_OK;
}

static nu_status run_rounds(nu_ingester *ingester, cursor next, bool polls, size_t *failed_row) {
    round_of_slices round; /* too large to clear for a short call */
    round.ingester = ingester;
    round.polls = polls;
    while (next.batch < next.end) {
        size_t most_rows = SIZE_MAX, failed_worker;
        if (ingester->ops->begin_round) NU_TRY(ingester->ops->begin_round(ingester, &most_rows));
        size_t count = cut_slices(ingester, &next, most_rows, round.slices);
        nu_status status =
            nu_run_tasks(run_slice, &round, count, ingester->workers, &failed_worker);
        if (status && status != NU_INTERRUPTED) *failed_row = round.failed_rows[failed_worker];
        if (nu_is_tallied(ingester->config) && (!status || status == NU_OVERFLOW))
            NU_TRY(add_values(ingester, round.slices, count, failed_row));
        NU_TRY(status);
    }
    return NU_OK;
}

nu_status nu_ingest(nu_ingester *ingester, const nu_column *columns, size_t batch_count,
                    size_t threads, size_t *failed_row) {
    size_t width = ingester->batch_width, rows = 0;
    *failed_row = ingester->rows_done;
    for (size_t i = 0; i < batch_count * width; i++)
        if (columns[i].length != columns[i - i % width].length) return NU_MALFORMED;
    for (size_t i = 0; i < batch_count; i++) rows += columns[i * width].length;
    ingester->rows_known = ingester->rows_done + rows;

    size_t most_workers = nu_min(threads, NU_MOST_WORKERS);
    ingester->workers = nu_max(nu_min(most_workers, rows / NU_ROWS_FOR_A_WORKER), 1);
    nu_status status = ingester->ops->begin_call(ingester, rows, &ingester->workers);
    cursor first = {columns, columns + batch_count * width, 0};
    if (!status) status = run_rounds(ingester, first, rows > UNPOLLED_ROWS, failed_row);
    if (status) {
        /* The rest of the call is passed over. */
        ingester->rows_done = ingester->rows_known;
        ingester->batches_done++;
    }
    return ingester->ops->end_call(ingester, status);
}

bool nu_ingester_has_rounded(const nu_ingester *ingester) { return ingester->values.has_rounded; }

void nu_ingester_free(nu_ingester *ingester) {
    if (ingester) ingester->ops->free(ingester);
}
