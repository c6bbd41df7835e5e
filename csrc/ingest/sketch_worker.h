/* One thread's way from a slice of rows to one state.

   Most rows of a long column change nothing, so each block is first thinned by the cheapest filter
   that works on it: runs, the marks, the sieve, or the recent values. The few rows that pass are
   copied together, and go to the inserter as a column of their own. A block that no filter suits
   goes there whole. The filters drop repeats, so a TupleSketch takes tally_slice.h's way instead.
 */
#ifndef NU_SKETCH_WORKER_H
#define NU_SKETCH_WORKER_H

#include "ingest/ingester.h"
#include "ingest/inserter.h"

typedef enum { NU_NO_FILTER, NU_RUNS, NU_MARKS, NU_RECENT, NU_PACKED, NU_SIEVE } nu_filter;

typedef struct {
    /* What the filters' raw bits mean: a column of the batch that they last saw. */
    nu_column filtered;
    size_t batch_number;

    nu_mark_filter marked;
    nu_recent_filter recent;
    nu_trial run_trial, sieve_trial;
    bool had_short_views; /* in the last block */
    bool has_begun;
    nu_filter filter; /* that the survivors have passed */
    size_t survivor_count;

    /* Scratch, which is too large to clear. */
    nu_inserter inserter;
    uint32_t survivors[2 * NU_BLOCK]; /* rows, from the start of the slice */
    nu_raw raw_values[NU_BLOCK];
} nu_sketch_worker;

/* NULL if there is no memory. */
nu_sketch_worker *nu_sketch_worker_new(const nu_config *config, nu_state *state, bool dropna);
void nu_sketch_worker_free(nu_sketch_worker *worker);

/* `stream_rows` is how long the stream is known to be. After a failure the worker may remember rows
   that it did not insert, and is fit only to free. */
nu_status nu_sketch_worker_ingest(nu_sketch_worker *worker, nu_slice *slice, size_t stream_rows,
                                  size_t *failed_row);

#endif
