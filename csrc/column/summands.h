/* Any numeric column as summands, and their totals. */
#ifndef NU_SUMMANDS_H
#define NU_SUMMANDS_H

#include "column/block.h"

NU_INLINE uint64_t nu_magnitude_of(int64_t x) { return x < 0 ? 0 - (uint64_t)x : (uint64_t)x; }

NU_INLINE uint64_t nu_add_saturating(uint64_t a, uint64_t b) { return nu_min(a, ~b) + b; }

/* The sum means nothing if the result overflows. */
NU_INLINE nu_totals nu_both_totals(nu_totals a, nu_totals b) {
    return (nu_totals){nu_add_saturating(a.rows, b.rows),
                       (int64_t)((uint64_t)a.sum + (uint64_t)b.sum),
                       nu_add_saturating(a.magnitude, b.magnitude), a.is_imported || b.is_imported};
}

NU_INLINE bool nu_overflows(nu_totals totals) { return (totals.rows | totals.magnitude) >> 63; }

NU_INLINE nu_totals nu_totals_of_row(int64_t summand) {
    return (nu_totals){1, summand, nu_magnitude_of(summand), false};
}

nu_totals nu_total_summands(const nu_amount *summands, size_t n);

/* How many summands make a value of 1. */
int64_t nu_summand_scale(unsigned places);

/* What the values of some rows have come to. It starts as zeros. */
typedef struct {
    nu_totals totals;
    bool has_rounded;
} nu_value_totals;

/* Reads the values of a block whose items have been loaded, and adds those of its live rows to the
   totals so far. The other rows get 0. Overwrites block->values. */
nu_status nu_read_summands(nu_block *block, const nu_column *column, size_t row, size_t n,
                           unsigned places, nu_amount summands[NU_BLOCK], nu_value_totals *so_far);

/* Adds some rows of a batch of items and values to the totals so far, `step` <= NU_BLOCK at a time.
   If the totals overflow, *failed_row is in the step that made them. */
nu_status nu_total_values(const nu_column *batch, size_t row, size_t rows, size_t step,
                          unsigned places, bool dropna, nu_value_totals *so_far,
                          size_t *failed_row);

#endif
