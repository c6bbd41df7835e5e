/* A stream into a table. Each worker finds the groups of a slice, hashes its items, and appends
   them to a log of its own. Between rounds, the same workers drain the logs into the cells. */
#include "base/memory.h"
#include "ingest/ingester.h"
#include "ingest/row_entries.h"
#include "ingest/trial.h"
#include "table/table.h"

_Static_assert(NU_SLICE_ROWS <= NU_ENCODE_ROWS, "a slice is grouped in one call");

/* Registers of this size in all stay in the last cache, where a look at one is cheap. */
#define CACHED_REGISTER_BYTES ((size_t)16 << 20)

/* Once a stream has shown itself to be long, a round is long enough to repay its threads. */
#define LONG_ROUND_ROWS ((size_t)1 << 22)

/* A log of this many rows stays in cache, and takes too little draining to start a thread for. */
#define SHORT_LOG_ROWS ((size_t)1 << 18)

/* A run of one group that is this long repays a drain of the log. */
#define LONG_RUN_ROWS ((size_t)1 << 12)

static const nu_trial_rules register_rules = {
    .sample = NU_BLOCK, .least_factor = 3, .first_rest = 4};
static const nu_trial_rules run_rules = {.sample = NU_BLOCK, .least_factor = 2, .first_rest = 16};

typedef struct {
    nu_grouper grouper;
    nu_buffer groups;
    nu_log own_log, *log;
    nu_trial run_trial, register_trial;
    uint32_t oldest_group; /* among its latest rows */
    uint32_t run_group;    /* of its latest blocks that had but one group */
    size_t run_rows;
    nu_value_totals values; /* of its slice */

    /* Scratch, which is too large to clear. */
    nu_block block;
    nu_row_entries read;
} table_worker;

typedef struct {
    nu_ingester base;
    nu_table *table;
    nu_lock *lock;
    bool is_changing;
    /* For this round, the address of each of some cells' registers; see list_registers. */
    nu_buffer registers_of;
    size_t listed_cells;
    uint8_t *no_registers;
    size_t worker_count;
    table_worker *workers[NU_MOST_WORKERS];
    nu_change change;
} table_ingester;

/* ---- One worker ---- */

static nu_status log_live_rows(table_worker *worker, nu_entry_form form, const uint32_t *groups) {
    nu_row_entries *read = &worker->read;
    uint32_t rows[NU_BLOCK + NU_LIST_SLACK], kept_groups[NU_BLOCK];
    size_t n = nu_cpu->list_rows(worker->block.live, 0, rows);
    for (size_t i = 0; i < n; i++) {
        kept_groups[i] = groups[rows[i]];
        read->entries[i] = read->entries[rows[i]];
        if (read->amounts) read->amount_store[i] = read->amounts[rows[i]];
    }
    return nu_log_append(worker->log, form, kept_groups, read->entries, read->amount_store, n);
}

/* Events come in runs of one item in one group, as the lines of an order do. Returns whether it
   sifted out enough of them to go on doing so. */
static bool sift_runs(table_worker *worker, const uint32_t *groups, size_t n) {
    uint64_t *live = worker->block.live;
    /* A row that does not count, or has an amount of its own, cannot stand for the rest of its run.
     */
    if (worker->read.amounts || nu_count_bits(live) < n || !nu_is_awake(&worker->run_trial))
        return false;
    nu_raw rows[NU_BLOCK];
    for (size_t i = 0; i < n; i++) rows[i] = (nu_raw){worker->read.entries[i], groups[i]};
    memset(rows + n, 0, (nu_padded(n) - n) * sizeof *rows);
    nu_cpu->sift_runs((nu_raw_rows){(const uint8_t *)rows, sizeof *rows}, nu_padded(n), live);
    worker->run_trial.offered += n;
    return nu_judge(&worker->run_trial, run_rules, nu_count_bits(live));
}

static bool is_one_group(const uint32_t *groups, size_t n) {
    if (groups[0] != groups[n - 1] || groups[0] != groups[n / 2]) return false;
    uint32_t differences = 0;
    for (size_t i = 0; i < n; i++) differences |= groups[i] ^ groups[0];
    return differences == 0;
}

/* Rows that are sorted by their keys need no gathering, once their cell has stopped growing. It
   gets there soonest on many rows at once, so a long run's first rows are logged, and then drained.
   Leaves *cell NULL if this block is for the log. */
static nu_status find_cell_of_run(nu_table *table, table_worker *worker, uint32_t group, size_t n,
                                  nu_state **cell) {
    size_t before = group == worker->run_group ? worker->run_rows : 0;
    size_t long_run = nu_max(LONG_RUN_ROWS, 2 * table->config.sparse_limit);
    worker->run_group = group;
    worker->run_rows = before + n;
    bool has_cell = group < table->cell_count;
    bool is_grown = has_cell && (table->cells[group].registers || table->cells[group].threshold);
    if (!is_grown && worker->run_rows < long_run) return NU_OK;
    if (!is_grown && (before < long_run || !has_cell)) NU_TRY(nu_table_drain_log(table));
    *cell = &table->cells[group];
    return NU_OK;
}

static nu_status log_block(const table_ingester *own, table_worker *worker, const nu_column *items,
                           const uint32_t *groups, size_t row, size_t n) {
    const nu_config *config = &own->table->config;
    nu_block *block = &worker->block;
    nu_row_entries *read = &worker->read;
    NU_TRY(nu_read_entries(config, block, items, row, n, own->base.options.dropna, read,
                           &worker->values));
    /* A worker may skip the log if it is alone, and if nothing may have to be undone. */
    nu_state *cell = NULL;
    if (own->base.workers == 1 && !own->is_changing && nu_count_bits(block->live) == n &&
        is_one_group(groups, n))
        NU_TRY(find_cell_of_run(own->table, worker, groups[0], n, &cell));
    if (cell) return nu_insert(config, cell, read->entries, read->amounts, n);
    bool has_runs = sift_runs(worker, groups, n);
    if (!has_runs && own->listed_cells && nu_is_awake(&worker->register_trial)) {
        nu_cpu->sift_by_registers((const void *)own->registers_of.data, own->listed_cells,
                                  config->register_count - 1, groups, read->entries, nu_padded(n),
                                  block->live);
        worker->register_trial.offered += n;
        nu_judge(&worker->register_trial, register_rules, nu_count_bits(block->live));
    }
    if (nu_count_bits(block->live) == n)
        return nu_log_append(worker->log, config->entry_form, groups, read->entries, read->amounts,
                             n);
    return nu_any_bit(block->live) ? log_live_rows(worker, config->entry_form, groups) : NU_OK;
}

static nu_status log_slice(const table_ingester *own, table_worker *worker, const nu_slice *slice) {
    NU_TRY(nu_buffer_reserve(&worker->groups, nu_padded(slice->rows) * sizeof(uint32_t)));
    uint32_t *groups = (void *)worker->groups.data;
    NU_TRY(nu_group_rows(own->table, &worker->grouper, slice->batch, slice->batch_number,
                         slice->row, slice->rows, groups));
    worker->oldest_group = NU_NO_GROUP;
    for (size_t i = slice->rows - nu_min(slice->rows, 64); i < slice->rows; i++)
        worker->oldest_group = (uint32_t)nu_min(worker->oldest_group, groups[i]);
    const nu_column *items = slice->batch + own->table->key_count;
    for (size_t at = 0; at < slice->rows; at += NU_BLOCK)
        NU_TRY(log_block(own, worker, items, groups + at, slice->row + at,
                         nu_min(slice->rows - at, NU_BLOCK)));
    return NU_OK;
}

static nu_status ingest_slice(nu_ingester *ingester, size_t number, nu_slice *slice,
                              size_t *failed_row) {
    table_ingester *own = (table_ingester *)ingester;
    table_worker *worker = own->workers[number];
    worker->grouper.lock = ingester->workers > 1 ? own->lock : NULL;
    worker->values = slice->values;
    nu_status status = log_slice(own, worker, slice);
    slice->values = worker->values;
    *failed_row = worker->block.failed_row;
    return status;
}

/* ---- The workers together ---- */

/* The calling thread writes to the table's own log. */
static nu_status add_worker(table_ingester *own) {
    table_worker *worker = nu_malloc(sizeof *worker);
    if (!worker) return NU_NO_MEMORY;
    memset(worker, 0, offsetof(table_worker, block));
    nu_block_init(&worker->block);
    worker->grouper = (nu_grouper){&worker->block, .grow = true, .has_grid = true};
    worker->log = own->worker_count ? &worker->own_log : &own->table->log;
    own->workers[own->worker_count++] = worker;
    return NU_OK;
}

static void dismiss_workers(table_ingester *own) {
    while (own->worker_count) {
        table_worker *worker = own->workers[--own->worker_count];
        nu_grouper_free(&worker->grouper);
        nu_buffer_free(&worker->groups);
        nu_log_free(&worker->own_log);
        nu_block_free(&worker->block);
        free(worker);
    }
}

static size_t logged_rows(const table_ingester *own) {
    size_t rows = 0;
    for (size_t i = 0; i < own->base.workers; i++)
        rows += nu_log_rows(own->workers[i]->log, own->table->config.entry_form);
    return rows;
}

/* Sorted keys leave their old groups behind, and then nothing is gained by waiting for more rows.
 */
static size_t log_limit(const table_ingester *own) {
    size_t limit = nu_table_log_limit(own->table);
    bool seems_sorted = own->workers[0]->oldest_group > nu_table_size(own->table) / 2;
    return seems_sorted ? nu_min(limit, SHORT_LOG_ROWS) : limit;
}

static nu_status drain_logs(table_ingester *own) {
    nu_table *table = own->table;
    nu_log *logs[NU_MOST_WORKERS];
    for (size_t i = 0; i < own->base.workers; i++) logs[i] = own->workers[i]->log;
    NU_TRY(nu_table_add_cells(table));
    return nu_log_drain(logs, own->base.workers, &table->config, table->cells, table->cell_count,
                        logged_rows(own) > SHORT_LOG_ROWS ? own->base.workers : 1);
}

/* Most rows cannot raise a dense cell's registers, and if those are in cache it is cheaper to look
   than to log. A sparse cell is listed with registers that every row would raise. */
static nu_status list_registers(table_ingester *own, size_t rows) {
    const nu_table *table = own->table;
    size_t count = table->cell_count, size = table->config.dense_size;
    own->listed_cells = 0;
    if (!table->config.has_plain_ranks || !count || count * size > CACHED_REGISTER_BYTES ||
        rows < 4 * count + size / 16)
        return NU_OK;
    if (!own->no_registers && !(own->no_registers = nu_calloc(size, 1))) return NU_NO_MEMORY;
    NU_TRY(nu_buffer_reserve(&own->registers_of, 8 * (count + 1)));
    uint64_t *addresses = (void *)own->registers_of.data;
    for (size_t i = 0; i <= count; i++) {
        const void *registers = i < count ? table->cells[i].registers : NULL;
        addresses[i] = (uintptr_t)(registers ? registers : own->no_registers);
        if (registers) own->listed_cells = count;
    }
    return NU_OK;
}

static nu_status begin_call(nu_ingester *ingester, size_t rows, size_t *workers) {
    (void)rows;
    table_ingester *own = (table_ingester *)ingester;
    NU_TRY(nu_table_totals(own->table, &ingester->values.totals));
    if (ingester->options.is_atomic) {
        *workers = 1;
        NU_TRY(nu_begin_change(own->table, &own->change));
        own->is_changing = true;
    }
    if (*workers > 1 && !own->lock && !(own->lock = nu_lock_new())) *workers = 1;
    while (own->worker_count < *workers) NU_TRY(add_worker(own));
    return nu_open_dictionaries(own->table);
}

static nu_status begin_round(nu_ingester *ingester, size_t *most_rows) {
    table_ingester *own = (table_ingester *)ingester;
    size_t rows_left = ingester->rows_known - ingester->rows_done;
    if (own->is_changing) return list_registers(own, rows_left);
    size_t limit = log_limit(own), logged = logged_rows(own);
    if (logged >= limit - limit / 8) {
        NU_TRY(drain_logs(own));
        logged = 0;
    }
    *most_rows = limit - logged;
    if (ingester->workers > 1 && limit <= SHORT_LOG_ROWS)
        *most_rows = nu_max(*most_rows, nu_min(3 * ingester->rows_done, LONG_ROUND_ROWS));
    return list_registers(own, rows_left);
}

static nu_status end_call(nu_ingester *ingester, nu_status status) {
    table_ingester *own = (table_ingester *)ingester;
    /* A helper's log is no part of the table. */
    if (!status && ingester->workers > 1) status = drain_logs(own);
    if (own->is_changing) status = nu_end_change(own->table, &own->change, status);
    own->is_changing = false;
    if (!status) own->table->totals = ingester->values.totals;
    if (status) dismiss_workers(own);
    return status;
}

static void free_ingester(nu_ingester *ingester) {
    table_ingester *own = (table_ingester *)ingester;
    dismiss_workers(own);
    nu_lock_free(own->lock);
    nu_buffer_free(&own->registers_of);
    free(own->no_registers);
    free(own);
}

nu_status nu_ingester_for_table(nu_table *table, nu_ingest_options options,
                                nu_ingester **ingester) {
    static const nu_ingester_ops ops = {begin_call, ingest_slice, end_call, free_ingester,
                                        .begin_round = begin_round};
    table_ingester *own = nu_calloc(1, sizeof *own);
    if (!own) return NU_NO_MEMORY;
    own->base = (nu_ingester){&ops, options, &table->config,
                              .batch_width = table->key_count + 1 + nu_has_amounts(&table->config)};
    own->table = table;
    *ingester = &own->base;
    return NU_OK;
}
