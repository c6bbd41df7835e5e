/* What the ingesters of sketches and of tables share. A call's batches are cut into slices, and the
   slices go to the workers in rounds. Between rounds only the calling thread runs. */
#ifndef NU_INGESTER_H
#define NU_INGESTER_H

#include "base/tasks.h"
#include "sketch/tallies.h"

#define NU_SLICE_ROWS ((size_t)1 << 15)
#define NU_SLICES_IN_A_ROUND 512

/* A helper must have this many rows to repay its start, and the warming of its filters. */
#define NU_ROWS_FOR_A_WORKER ((size_t)1 << 19)

typedef struct {
    const nu_column *batch; /* its columns */
    size_t batch_number;    /* in the stream, from 1 */
    size_t rows_before;     /* in the stream, before the batch */
    size_t row, rows;       /* the part of the batch */
    nu_value_totals values; /* of a TupleSketch's rows: the worker sets it, even if it fails */
} nu_slice;

typedef struct {
    /* Readies the workers for a call of this many rows, and may lower their number. */
    nu_status (*begin_call)(nu_ingester *ingester, size_t rows, size_t *workers);
    /* Sets *failed_row, within the batch, if it fails. */
    nu_status (*ingest_slice)(nu_ingester *ingester, size_t worker, nu_slice *slice,
                              size_t *failed_row);
    /* Follows every begin_call, and returns the call's result. */
    nu_status (*end_call)(nu_ingester *ingester, nu_status status);
    void (*free)(nu_ingester *ingester);

    /* These may be NULL. The first may ask for slices longer than NU_SLICE_ROWS. The second comes
       before each round, and sets the most rows that it may have. */
    size_t (*slice_rows)(const nu_ingester *ingester, const nu_column *batch);
    nu_status (*begin_round)(nu_ingester *ingester, size_t *most_rows);
} nu_ingester_ops;

/* The first member of either kind of ingester. */
struct nu_ingester {
    const nu_ingester_ops *ops;
    nu_ingest_options options;
    const nu_config *config; /* of the target */
    size_t batch_width;      /* columns */
    size_t workers;          /* in this call */
    size_t rows_done, batches_done;
    size_t rows_known;      /* in the stream so far, with all of this call's */
    nu_value_totals values; /* of the stream's rounds so far, and of what the target held before */
};

#endif
