/* The one path from items to a sketch of any kind. */
#ifndef NU_INGEST_H
#define NU_INGEST_H

#include "sketch/sketch.h"

/* A missing item is skipped, and so is a zero or missing weight. Unweighted kinds take 1. */
nu_status nu_add(const nu_config *config, nu_state *state, const nu_item *item, double weight);

/* `weights` is NULL unless the kind has them, and then as long as `items`. On failure some rows
   may have been added, and *failed_row says which was at fault. */
nu_status nu_ingest(const nu_config *config, nu_state *state, const nu_column *items,
                    const nu_column *weights, bool dropna, size_t *failed_row);

#endif
