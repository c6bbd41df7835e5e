#include "ingest/sketch_worker.h"

#include "base/memory.h"
#include "ingest/coded.h"
#include "ingest/sieve.h"
#include "ingest/tally_slice.h"

/* Marks for this many integers take 2 MB. */
#define WIDEST_WINDOW ((uint64_t)1 << 24)

/* Nearly a block, so that the few more that come with the last of them still fit one. */
#define ENOUGH_SURVIVORS (NU_BLOCK - NU_STRIDE)

#define LONG_RUN 8

/* For the runs, and for strings too long to pack: a look at either costs little. */
static const nu_trial_rules quick_rules = {
    .sample = NU_BLOCK / 2, .least_factor = 3, .first_rest = 16};
static const nu_trial_rules sieve_rules = {.sample = NU_BLOCK, .least_factor = 4, .first_rest = 4};

nu_sketch_worker *nu_sketch_worker_new(const nu_config *config, nu_state *state, bool dropna) {
    nu_sketch_worker *worker = nu_malloc(sizeof *worker);
    if (!worker) return NULL;
    memset(worker, 0, offsetof(nu_sketch_worker, inserter));
    nu_inserter_init(&worker->inserter, config, state, dropna);
    return worker;
}

void nu_sketch_worker_free(nu_sketch_worker *worker) {
    if (!worker) return;
    nu_forget_marked(&worker->marked);
    nu_forget_recent(&worker->recent);
    nu_inserter_free(&worker->inserter);
    free(worker);
}

static bool mean_the_same(const nu_column *a, const nu_column *b) {
    return a->layout == b->layout && a->type == b->type && a->width == b->width &&
           a->swapped == b->swapped && a->has_nat == b->has_nat && a->scale == b->scale;
}

/* Makes the filters forget bits whose meaning has changed. */
static void meet_batch(nu_sketch_worker *worker, const nu_slice *slice) {
    if (worker->batch_number == slice->batch_number) return;
    /* A long string's view means something only beside its own heaps. */
    if (!mean_the_same(&worker->filtered, slice->batch) || worker->filtered.heaps.count) {
        nu_forget_marked(&worker->marked);
        nu_forget_recent(&worker->recent);
    }
    worker->filtered = *slice->batch;
    worker->batch_number = slice->batch_number;
    worker->had_short_views = slice->batch->layout == NU_LAYOUT_VIEWS;
}

static bool has_fractions(const nu_column *items) {
    return items->layout == NU_LAYOUT_DECIMALS && items->scale != 0;
}

/* Each value in the window passes once, and that must cost little beside what the marks save. */
static uint64_t widest_window(const nu_column *items, size_t stream_rows) {
    return nu_min(has_fractions(items) ? 64 * nu_min(stream_rows, WIDEST_WINDOW) : stream_rows / 32,
                  WIDEST_WINDOW);
}

static bool has_integer_bits(const nu_column *items) {
    return items->layout == NU_LAYOUT_SIGNED || items->layout == NU_LAYOUT_UNSIGNED ||
           items->layout == NU_LAYOUT_BOOLEANS || items->layout == NU_LAYOUT_TICKS ||
           items->layout == NU_LAYOUT_DECIMALS;
}

/* Whether its blocks reach the sieve as they lie, or after no more than a product. */
static bool is_cheap_to_sift(const nu_sketch_worker *worker, const nu_column *items) {
    if (items->layout == NU_LAYOUT_VIEWS) return worker->had_short_views;
    return items->layout == NU_LAYOUT_FLOATS || (has_integer_bits(items) && !has_fractions(items));
}

/* Returns whether so few rows are left that another filter would not pay. */
static bool sift_runs(nu_sketch_worker *worker, nu_raw_rows rows, size_t n) {
    nu_block *block = &worker->inserter.block;
    /* The bits under a null could pass for the start of a run. */
    if (!nu_is_awake(&worker->run_trial) || nu_any_bit(block->values.missing)) return false;
    nu_cpu->sift_runs(rows, n, block->live);
    size_t left = nu_count_bits(block->live);
    worker->run_trial.offered += n;
    nu_judge(&worker->run_trial, quick_rules, left);
    return left <= n / LONG_RUN;
}

/* Short views go to the sieve unread, for as long as they stay short. */
static bool sift_short_views(nu_sketch_worker *worker, const nu_column *items, size_t row,
                             size_t n) {
    nu_inserter *inserter = &worker->inserter;
    uint64_t passed[NU_BLOCK_WORDS],
        seed = nu_murmur_seed(inserter->config->hasher.seed, items->type);
    memcpy(passed, inserter->block.live, sizeof passed);
    worker->had_short_views = nu_cpu->sift_short_views(nu_value_at(items, items->offset + row), n,
                                                       seed, &inserter->bound, passed);
    if (worker->had_short_views) memcpy(inserter->block.live, passed, sizeof passed);
    return worker->had_short_views;
}

static nu_status sift_values(nu_sketch_worker *worker, const nu_column *items, size_t row,
                             size_t n) {
    nu_inserter *inserter = &worker->inserter;
    nu_block *block = &inserter->block;
    const nu_values *values = &block->values;
    nu_read_block_to_hash(items, row, n, &block->values);
    worker->had_short_views = values->short_views != NULL;
    NU_TRY(nu_poll_if_long(values, n));

    uint64_t passed[NU_BLOCK_WORDS];
    memset(passed, 0xff, sizeof passed);
    nu_sift_values(items, row, n, values, inserter->config->hasher.seed, &inserter->bound, passed);
    for (size_t word = 0; word < NU_BLOCK_WORDS; word++) {
        uint64_t missing = values->missing[word];
        block->live[word] &=
            ((passed[word] | values->slow[word]) & ~missing) | (inserter->dropna ? 0 : missing);
    }
    return NU_OK;
}

/* Registers that keep ranks soon close most of them, however few values there are. */
static bool has_good_sieve(const nu_inserter *inserter) {
    const nu_bound *bound = &inserter->bound;
    return bound->on == NU_BOUND_RANKS || (bound->on && bound->most <= NU_TIGHT_BOUND);
}

/* Strings in a heap have no raw bits of their own, but short ones can be given some. */
static nu_filter sift_packed(nu_sketch_worker *worker, const nu_column *items, size_t row,
                             size_t n) {
    nu_block *block = &worker->inserter.block;
    const nu_values *values = &block->values;
    if (!nu_is_awake(&worker->recent.trial)) return NU_NO_FILTER;
    nu_read_block(items, row, n, &block->values);
    if (nu_any_bit(values->slow)) return NU_NO_FILTER;
    if (!nu_cpu->pack_spans(&values->spans, n, worker->raw_values)) {
        nu_rest(&worker->recent.trial, quick_rules);
        return NU_NO_FILTER;
    }
    nu_raw_rows rows = {(const uint8_t *)worker->raw_values, sizeof(nu_raw)};
    return nu_drop_recent(&worker->recent, rows, n, block->live) ? NU_PACKED : NU_NO_FILTER;
}

/* Tries the filters on raw bits that would beat the sieve. */
static nu_filter sift_raw(nu_sketch_worker *worker, const nu_column *items, size_t row, size_t n) {
    nu_inserter *inserter = &worker->inserter;
    uint64_t *live = inserter->block.live;
    nu_raw_rows rows = nu_read_raw_rows(items, row, n, worker->raw_values);
    if (sift_runs(worker, rows, n)) return NU_RUNS;
    if (has_integer_bits(items) &&
        nu_sift_marked(&worker->marked, rows, n, widest_window(items, inserter->stream_rows), live))
        return NU_MARKS;
    if (has_good_sieve(inserter) && is_cheap_to_sift(worker, items)) return NU_NO_FILTER;
    return nu_sift_recent(&worker->recent, rows, n, live) ? NU_RECENT : NU_NO_FILTER;
}

/* Leaves live only the rows that may matter, and sets the filter that did so. */
static nu_status thin_block(nu_sketch_worker *worker, const nu_column *items, size_t row, size_t n,
                            nu_filter *filter) {
    nu_inserter *inserter = &worker->inserter;
    nu_block *block = &inserter->block;
    /* The bits under a null mean nothing, so only the inserter can count one. */
    nu_read_missing(items, row, n, block->values.missing);
    if (!inserter->dropna && nu_any_bit(block->values.missing)) return NU_OK;
    nu_set_live(block, n, true);

    if (nu_has_raw_rows(items)) *filter = sift_raw(worker, items, row, n);
    else if (!has_good_sieve(inserter)) *filter = sift_packed(worker, items, row, n);
    bool can_sift = inserter->bound.on && inserter->config->hasher.scheme->hashes_natively;
    if (*filter || !can_sift || !nu_is_awake(&worker->sieve_trial)) return NU_OK;
    *filter = NU_SIEVE;
    worker->sieve_trial.offered += n;
    if (worker->had_short_views && sift_short_views(worker, items, row, n)) return NU_OK;
    return sift_values(worker, items, row, n);
}

/* Inserts the survivors of the slice that starts at `row`. */
static nu_status insert_survivors(nu_sketch_worker *worker, const nu_column *items, size_t row) {
    if (!worker->survivor_count) return NU_OK;
    nu_raw_list list = {nu_value_at(items, items->offset + row), items->stride, items->width,
                        worker->survivors, worker->survivor_count};
    worker->survivor_count = 0;
    if (worker->filter == NU_MARKS) nu_admit_marked(&worker->marked, &list);
    else if (worker->filter == NU_RECENT) nu_admit_recent(&worker->recent, &list);
    else if (worker->filter == NU_SIEVE) nu_judge(&worker->sieve_trial, sieve_rules, list.count);

    size_t *failed_row = &worker->inserter.block.failed_row;
    for (size_t at = 0; at < list.count; at += NU_BLOCK) {
        size_t n = nu_min(list.count - at, NU_BLOCK);
        nu_column taken = nu_take_rows(items, row, list.rows + at, n, worker->raw_values);
        *failed_row = 0;
        nu_status status = nu_insert_rows(&worker->inserter, &taken, NULL, 0, n);
        if (status) *failed_row = row + list.rows[at + *failed_row];
        NU_TRY(status);
    }
    return NU_OK;
}

static nu_status ingest_blocks(nu_sketch_worker *worker, const nu_column *items,
                               const nu_column *weights, size_t row, size_t rows) {
    bool filters = nu_pays_to_filter(&worker->inserter) && !weights && nu_can_take_rows(items);
    for (size_t at = 0, n; at < rows; at += n) {
        NU_TRY(nu_poll_at(at));
        /* Filters take whole strides, so a ragged end is a block of its own. */
        n = nu_min(rows - at, NU_BLOCK);
        if (filters && n > NU_STRIDE) n -= n % NU_STRIDE;
        nu_filter filter = NU_NO_FILTER;
        if (filters && n >= NU_STRIDE) NU_TRY(thin_block(worker, items, row + at, n, &filter));
        uint64_t live[NU_BLOCK_WORDS];
        memcpy(live, worker->inserter.block.live, sizeof live);

        /* Earlier rows go first, so that a failure names the first bad one. */
        if (filter != worker->filter) NU_TRY(insert_survivors(worker, items, row));
        worker->filter = filter;
        if (filter == NU_NO_FILTER) {
            NU_TRY(nu_insert_rows(&worker->inserter, items, weights, row + at, n));
        } else if (nu_any_bit(live)) {
            uint32_t *next = worker->survivors + worker->survivor_count;
            worker->survivor_count += nu_cpu->list_rows(live, (uint32_t)at, next);
            if (worker->survivor_count >= ENOUGH_SURVIVORS)
                NU_TRY(insert_survivors(worker, items, row));
        }
    }
    return insert_survivors(worker, items, row);
}

/* Readies a new worker. Sets *done to the rows at the head of the slice that this has dealt with.
 */
static nu_status begin(nu_sketch_worker *worker, const nu_slice *slice, size_t *done) {
    nu_inserter *inserter = &worker->inserter;
    const nu_config *config = inserter->config;
    worker->has_begun = true;
    if (inserter->state->registers && slice->rows >= config->insertions_per_bound / 4)
        nu_renew_bound(inserter);
    /* Enough rows to show that the sparse form is not worth building. */
    size_t head = nu_min(nu_padded(2 * config->sparse_limit), slice->rows);
    if (inserter->state->registers || !config->ops->count_touched || head <= config->sparse_limit)
        return NU_OK;
    *done = head;
    return nu_insert_at_once(inserter, slice->batch, slice->row, head);
}

static nu_status ingest(nu_sketch_worker *worker, const nu_slice *slice, size_t stream_rows) {
    nu_inserter *inserter = &worker->inserter;
    const nu_column *items = slice->batch,
                    *weights = nu_is_weighted(inserter->config) ? items + 1 : NULL;
    inserter->stream_rows = stream_rows;
    meet_batch(worker, slice);
    if (!weights && nu_pays_to_insert_coded(items, slice->rows)) {
        bool dropna = inserter->dropna;
        nu_status status = nu_insert_coded(inserter, items, slice->row, slice->rows);
        if (!status || status == NU_NO_MEMORY || status == NU_INTERRUPTED) return status;
        /* Some row is bad, and the way below finds which. */
        inserter->dropna = dropna;
    }
    size_t done = 0;
    if (!worker->has_begun) NU_TRY(begin(worker, slice, &done));
    return ingest_blocks(worker, items, weights, slice->row + done, slice->rows - done);
}

nu_status nu_sketch_worker_ingest(nu_sketch_worker *worker, nu_slice *slice, size_t stream_rows,
                                  size_t *failed_row) {
    nu_status status = worker->inserter.config->is_idempotent
                           ? ingest(worker, slice, stream_rows)
                           : nu_tally_slice(&worker->inserter, slice);
    *failed_row = worker->inserter.block.failed_row;
    return status;
}
