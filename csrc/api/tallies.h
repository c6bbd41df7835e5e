/* What a TupleSketch has beyond a MinCount.

   A *summand* is a row's value as a whole number of the sketch's last decimal place. Sums of those
   do not depend on their order, as sums of floats would. */
#ifndef NU_API_TALLIES_H
#define NU_API_TALLIES_H

#include "api/sketches.h"

#define NU_MOST_PLACES 18

/* Of one item. */
typedef struct {
    uint64_t rows;
    int64_t sum;
} nu_tally;

/* Of all items, sampled or not. Neither the rows nor the magnitude may pass INT64_MAX. */
typedef struct {
    uint64_t rows;
    int64_t sum;
    uint64_t magnitude; /* the sum of the summands' absolute values */
    /* Another system's image keeps no rows and no totals. These then cover only what we saw. */
    bool is_imported;
} nu_totals;

/* Rounds half to even. A missing value is 0. Sets *has_rounded, and never clears it, if the change
   is more than a float's error. */
nu_status nu_summand_of(nu_item value, unsigned places, int64_t *summand, bool *has_rounded);

/* Sets *has_rounded as ingesting a batch of items and values would. */
nu_status nu_check_rounding(const nu_column *batch, unsigned places, bool dropna,
                            bool *has_rounded);

/* All zeros for any other kind. */
nu_totals nu_sketch_totals(const nu_sketch *sketch);

/* Appends a nu_tally for each sampled item, in the order of their hashes. */
nu_status nu_sketch_tallies(nu_sketch *sketch, nu_buffer *tallies);

#endif
