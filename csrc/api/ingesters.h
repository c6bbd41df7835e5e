/* Ingesters: the way from batches of rows into one sketch or table. */
#ifndef NU_API_INGESTERS_H
#define NU_API_INGESTERS_H

#include "api/tables.h"
#include "api/tallies.h"

/* An ingester lives as long as its stream, and keeps what it has learnt between batches. Its target
   must outlive it, and may be read or changed between calls. */
typedef struct nu_ingester nu_ingester;

typedef struct {
    bool dropna;    /* skip missing items; otherwise they are all one item */
    bool is_atomic; /* for a table: a call that fails changes nothing. It then uses one thread, and
                       memory for each row of the call */
    nu_totals earlier; /* for a fork of a TupleSketch: its source's, which count toward the limit */
} nu_ingest_options;

nu_status nu_ingester_for_sketch(nu_sketch *sketch, nu_ingest_options options,
                                 nu_ingester **ingester);
nu_status nu_ingester_for_table(nu_table *table, nu_ingest_options options, nu_ingester **ingester);
void nu_ingester_free(nu_ingester *ingester);

/* A batch is equally long columns: a table's keys, the items, and the weights or values of a kind
   with such. `columns` holds the batches one after another. A long call uses up to `threads`, of
   which none outlives it. On failure some rows may have been added, and *failed_row, counted from
   the start of the stream, is the first bad one; but a table looks at a slice's keys before its
   items. A target that is not idempotent is then fit only to free, unless the call is atomic. */
nu_status nu_ingest(nu_ingester *ingester, const nu_column *columns, size_t batch_count,
                    size_t threads, size_t *failed_row);

/* Whether nu_summand_of has said so of any value so far. */
bool nu_ingester_has_rounded(const nu_ingester *ingester);

/* For an engine that finds the groups itself: adds n rows of one batch, from `row` on, each to its
   own one of the n sketches. Those may repeat, and must all have the same settings. Missing items
   are skipped. */
nu_status nu_scatter(const nu_column *batch, size_t row, size_t n, nu_sketch *const *sketches);

/* Either an estimate for each run or, if that is NULL, their images and where each one ends. */
typedef struct {
    double *estimates;
    nu_buffer images;
    int64_t *image_ends;
} nu_run_results;

/* For an engine that has put each group's rows together: sketches n runs of one batch, of which run
   i stops before row ends[i]. Missing items are skipped. */
nu_status nu_sketch_runs(const nu_settings *settings, const nu_column *batch, const int64_t *ends,
                         size_t n, nu_run_results *out);

#endif
