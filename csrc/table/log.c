#include "table/log.h"

#include "base/memory.h"
#include "base/tasks.h"
#include "sketch/tallies.h"

/* A group's number is, from its low end: a place in a run, a bucket, and which of the runs. */
#define RUN 16u
#define ROUND (RUN * NU_LOG_BUCKETS)

NU_INLINE uint32_t bucket_of(uint32_t group) { return group / RUN % NU_LOG_BUCKETS; }
NU_INLINE uint32_t place_in_bucket(uint32_t group) { return group / ROUND * RUN + group % RUN; }
NU_INLINE size_t group_at(size_t bucket, size_t place) {
    return place / RUN * ROUND + bucket * RUN + place % RUN;
}

/* A record starts with its place, above a token. A hash takes a second word, and an amount a third.
 */
NU_INLINE size_t record_words(nu_entry_form form) {
    return form == NU_TOKENS ? 1 : form == NU_HASHES ? 2 : 3;
}

NU_INLINE bool has_amount(nu_entry_form form) { return record_words(form) == 3; }

NU_INLINE nu_amount amount_in(const uint64_t *record) {
    return (nu_amount){.summand = (int64_t)record[2]};
}

NU_INLINE size_t place_in(const uint64_t *record) { return record[0] >> 32; }

NU_INLINE uint64_t entry_in(const uint64_t *record, nu_entry_form form) {
    return form == NU_TOKENS ? (uint32_t)record[0] : record[1];
}

/* ---- Appending ---- */

/* The capacity stays a whole number of records. */
static nu_status grow(nu_bucket *bucket, size_t words) {
    size_t capacity = nu_max(2 * bucket->size, 32 * words);
    uint64_t *grown = nu_realloc(bucket->words, 8 * capacity);
    if (!grown) return NU_NO_MEMORY;
    *bucket = (nu_bucket){grown, bucket->size, capacity};
    return NU_OK;
}

/* Positions are claimed in one loop and filled in another. Where a few buckets take all the rows,
   a CPU stops guessing which loads depend on which stores, and in a single loop each row would then
   wait for the address of the one before. */
NU_INLINE nu_status append(nu_bucket *buckets, nu_entry_form form, const uint32_t *groups,
                           const uint64_t *entries, const nu_amount *amounts, size_t n) {
    /* A loop that vectorises takes the arithmetic off those that cannot. */
    uint32_t offsets[NU_BLOCK];
    uint64_t heads[NU_BLOCK];
    for (size_t i = 0; i < n; i++) {
        offsets[i] = bucket_of(groups[i]) * (uint32_t)sizeof(nu_bucket);
        heads[i] =
            (uint64_t)place_in_bucket(groups[i]) << 32 | (form == NU_TOKENS ? entries[i] : 0);
    }
    size_t positions[NU_BLOCK], claimed = 0;
    nu_status status = NU_OK;
    for (; claimed < n; claimed++) {
        nu_bucket *bucket = (void *)((char *)buckets + offsets[claimed]);
        if (bucket->size == bucket->capacity && (status = grow(bucket, record_words(form)))) break;
        size_t position = bucket->size;
        bucket->size = position + record_words(form);
        positions[claimed] = position;
    }
    for (size_t i = 0; i < claimed; i++) {
        uint64_t *record =
            ((nu_bucket *)(void *)((char *)buckets + offsets[i]))->words + positions[i];
        /* There are too many streams of stores for the CPU's own prefetcher. */
        NU_PREFETCH((const void *)((uintptr_t)record + 128));
        record[0] = heads[i];
        if (form != NU_TOKENS) record[1] = entries[i];
        if (has_amount(form)) record[2] = (uint64_t)amounts[i].summand;
    }
    return status;
}

nu_status nu_log_append(nu_log *log, nu_entry_form form, const uint32_t *groups,
                        const uint64_t *entries, const nu_amount *amounts, size_t n) {
    if (!log->buckets && !(log->buckets = nu_calloc(NU_LOG_BUCKETS, sizeof *log->buckets)))
        return NU_NO_MEMORY;
    if (form == NU_TOKENS) return append(log->buckets, NU_TOKENS, groups, entries, amounts, n);
    if (form == NU_HASHES) return append(log->buckets, NU_HASHES, groups, entries, amounts, n);
    /* The record of a summand is like that of a weight. */
    return append(log->buckets, NU_WEIGHTED_HASHES, groups, entries, amounts, n);
}

size_t nu_log_rows(const nu_log *log, nu_entry_form form) {
    size_t words = 0;
    for (size_t i = 0; log->buckets && i < NU_LOG_BUCKETS; i++) words += log->buckets[i].size;
    return words / record_words(form);
}

void nu_log_set_mark(const nu_log *log, nu_log_mark *mark) {
    for (size_t i = 0; i < NU_LOG_BUCKETS; i++)
        mark->sizes[i] = log->buckets ? log->buckets[i].size : 0;
}

void nu_log_cut_back(nu_log *log, const nu_log_mark *mark) {
    for (size_t i = 0; log->buckets && i < NU_LOG_BUCKETS; i++)
        log->buckets[i].size = mark->sizes[i];
}

void nu_log_free(nu_log *log) {
    for (size_t i = 0; log->buckets && i < NU_LOG_BUCKETS; i++) free(log->buckets[i].words);
    free(log->buckets);
    log->buckets = NULL;
}

/* ---- Draining ---- */

/* One worker's scratch: a bucket's entries and amounts by group, and where each group's end. */
typedef struct {
    nu_buffer ends, ranks, entries, amounts;
    size_t unpolled_steps;
} sorter;

typedef struct {
    nu_log *const *logs;
    size_t log_count;
    const nu_config *config;
    nu_state *cells;
    size_t cell_count, places; /* the second, in a bucket */
    size_t shares;
    sorter sorters[NU_MOST_WORKERS];
} drain;

/* The same bucket of each log that has records in it. */
typedef struct {
    nu_bucket *parts[NU_MOST_WORKERS];
    size_t count;
} bucket_parts;

#define EACH_RECORD(record, parts, form)                                                           \
    for (nu_bucket *const *part = (parts)->parts; part < (parts)->parts + (parts)->count; part++)  \
        for (const uint64_t *record = (*part)->words, *end = record + (*part)->size; record < end; \
             record += record_words(form))

/* A bucket of this many places is small enough to ask whether all its cells are dense. */
#define FEW_PLACES 1024

/* HyperLogLog's dense cells take a token in fewer steps than sorting it would. False, with nothing
   done, unless all are dense. */
static bool raise_dense_cells(const drain *d, size_t bucket, const bucket_parts *parts,
                              size_t rows) {
    uint8_t *registers[FEW_PLACES];
    if (!d->config->has_plain_ranks || d->places > FEW_PLACES) return false;
    size_t count = 0, size = d->config->dense_size;
    for (; count < d->places && group_at(bucket, count) < d->cell_count; count++)
        if (!(registers[count] = d->cells[group_at(bucket, count)].registers)) return false;
    /* If most of their cache lines will be wanted, those come sooner in order than at random. */
    for (size_t place = 0; rows >= count * size / 64 && place < count; place++)
        for (size_t at = 0; at < size; at += 64) NU_PREFETCH(registers[place] + at);
    uint32_t mask = (uint32_t)d->config->register_count - 1;
    EACH_RECORD (record, parts, NU_TOKENS) {
        NU_PREFETCH((const void *)((uintptr_t)record + 1024));
        uint32_t token = (uint32_t)*record;
        uint8_t *held = registers[place_in(record)] + (token & mask);
        *held = (uint8_t)nu_max(*held, token >> NU_TOKEN_INDEX_BITS);
    }
    return true;
}

static nu_status insert_unsorted(const drain *d, size_t bucket, const bucket_parts *parts) {
    nu_entry_form form = d->config->entry_form;
    EACH_RECORD (record, parts, form) {
        uint64_t entry = entry_in(record, form);
        nu_amount amount = has_amount(form) ? amount_in(record) : (nu_amount){0};
        NU_TRY(nu_insert(d->config, &d->cells[group_at(bucket, place_in(record))], &entry,
                         has_amount(form) ? &amount : NULL, 1));
    }
    return NU_OK;
}

/* A counting sort. Each record notes its rank in its group as it is counted, so that the loop that
   moves them changes no counter, for the reason given at `append`. */
NU_INLINE void sort_by_group(const bucket_parts *parts, nu_entry_form form, size_t places,
                             const sorter *s) {
    uint32_t *restrict ends = (void *)s->ends.data, *restrict ranks = (void *)s->ranks.data;
    size_t row = 0;
    uint64_t *restrict entries = (void *)s->entries.data;
    nu_amount *restrict amounts = (void *)s->amounts.data;
    memset(ends, 0, places * sizeof *ends);
    EACH_RECORD (record, parts, form) ranks[row++] = ++ends[place_in(record)];
    for (size_t place = 1; place < places; place++) ends[place] += ends[place - 1];
    row = 0;
    EACH_RECORD (record, parts, form) {
        size_t at = ends[place_in(record)] - ranks[row++];
        entries[at] = entry_in(record, form);
        if (has_amount(form)) amounts[at] = amount_in(record);
    }
}

static void fetch_cell(const nu_config *config, const nu_state *cell) {
    const char *data = cell->registers ? cell->registers : nu_set_data(&cell->entries);
    size_t size = cell->registers ? config->dense_size : nu_set_bytes(&cell->entries);
    for (size_t at = 0; size <= 1024 && at < size; at += 64) NU_PREFETCH(data + at);
}

/* Takes out of a bucket the records that were sorted to its first `done` places. */
static void drop_done(const bucket_parts *parts, nu_entry_form form, const sorter *s, size_t done) {
    const uint32_t *ends = (void *)s->ends.data, *ranks = (void *)s->ranks.data;
    size_t words = record_words(form);
    for (size_t i = 0; i < parts->count; i++) {
        nu_bucket *part = parts->parts[i];
        size_t kept = 0;
        for (uint64_t *record = part->words; record < part->words + part->size; record += words) {
            if (ends[place_in(record)] - *ranks++ < done) continue;
            memmove(part->words + kept, record, 8 * words);
            kept += words;
        }
        part->size = kept;
    }
}

/* Adds to *done the sorted rows that are sure to have gone in. */
static nu_status insert_group(const nu_config *config, nu_state *cell, const sorter *s, size_t n,
                              size_t *done) {
    const uint64_t *entries = (const uint64_t *)(void *)s->entries.data + *done;
    const nu_amount *amounts =
        s->amounts.data ? (const nu_amount *)(void *)s->amounts.data + *done : NULL;
    if (nu_is_tallied(config)) {
        nu_status status = nu_tally_rows(config, cell, entries, amounts, n, &n);
        *done += n;
        return status;
    }
    NU_TRY(nu_insert(config, cell, entries, amounts, n));
    *done += n;
    return NU_OK;
}

static nu_status insert_sorted(const drain *d, sorter *s, size_t bucket, const bucket_parts *parts,
                               size_t rows) {
    const nu_config *config = d->config;
    NU_TRY(nu_buffer_reserve(&s->ends, d->places * sizeof(uint32_t)));
    NU_TRY(nu_buffer_reserve(&s->ranks, rows * sizeof(uint32_t)));
    NU_TRY(nu_buffer_reserve(&s->entries, 8 * rows));
    if (nu_has_amounts(config)) NU_TRY(nu_buffer_reserve(&s->amounts, 8 * rows));
    uint32_t *ends = (void *)s->ends.data;
    if (config->entry_form == NU_TOKENS) sort_by_group(parts, NU_TOKENS, d->places, s);
    else sort_by_group(parts, config->entry_form, d->places, s);

    /* The cell is asked for well ahead, and what it points to once it has come. */
    const size_t near = 8, far = 3 * near;
    nu_status status = NU_OK;
    size_t done = 0;
    for (size_t place = 0; place < d->places && !status; place++) {
        if (place + far < d->places && ends[place + far] > ends[place + far - 1])
            NU_PREFETCH(&d->cells[group_at(bucket, place + far)]);
        if (place + near < d->places && ends[place + near] > ends[place + near - 1])
            fetch_cell(config, &d->cells[group_at(bucket, place + near)]);
        size_t n = ends[place] - done;
        if (!n) continue;
        status = insert_group(config, &d->cells[group_at(bucket, place)], s, n, &done);
        if (!status) status = nu_poll_after(&s->unpolled_steps, n);
    }
    if (status) drop_done(parts, config->entry_form, s, done);
    return status;
}

static nu_status drain_bucket(drain *d, size_t worker, size_t bucket) {
    bucket_parts parts;
    size_t words = parts.count = 0;
    for (size_t i = 0; i < d->log_count; i++) {
        nu_bucket *part = d->logs[i]->buckets ? &d->logs[i]->buckets[bucket] : NULL;
        if (!part || !part->size) continue;
        NU_TRY(nu_poll_after(&d->sorters[worker].unpolled_steps, part->size));
        words += part->size;
        parts.parts[parts.count++] = part;
    }
    if (!words) return NU_OK;
    /* Sorting passes over every place, so the rows must not be much fewer. But only that way
       keeps track of what went in before a failure. */
    size_t rows = words / record_words(d->config->entry_form);
    bool is_sparse = rows < d->places / 8 && d->config->is_idempotent;
    if (is_sparse || rows > UINT32_MAX) NU_TRY(insert_unsorted(d, bucket, &parts));
    else if (!raise_dense_cells(d, bucket, &parts, rows))
        NU_TRY(insert_sorted(d, &d->sorters[worker], bucket, &parts, rows));
    for (size_t i = 0; i < parts.count; i++) parts.parts[i]->size = 0;
    return NU_OK;
}

/* With one share for each, a worker mostly gets the same buckets each time, and so frees the sets
   that it made itself. An allocator is slow to take back another thread's. */
static nu_status drain_share(void *context, size_t worker, size_t share) {
    drain *d = context;
    size_t buckets = nu_min((d->cell_count + RUN - 1) / RUN, NU_LOG_BUCKETS);
    for (size_t bucket = share; bucket < buckets; bucket += d->shares)
        NU_TRY(drain_bucket(d, worker, bucket));
    return NU_OK;
}

nu_status nu_log_drain(nu_log *const *logs, size_t log_count, const nu_config *config,
                       nu_state *cells, size_t cell_count, size_t workers) {
    drain d = {logs,
               log_count,
               config,
               cells,
               cell_count,
               .places = (cell_count + ROUND - 1) / ROUND * RUN,
               .shares = workers};
    size_t failed_worker;
    nu_status status = nu_run_tasks(drain_share, &d, workers, workers, &failed_worker);
    for (size_t i = 0; i < workers; i++) {
        nu_buffer_free(&d.sorters[i].ends);
        nu_buffer_free(&d.sorters[i].ranks);
        nu_buffer_free(&d.sorters[i].entries);
        nu_buffer_free(&d.sorters[i].amounts);
    }
    return status;
}
