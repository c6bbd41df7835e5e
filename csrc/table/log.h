/* Entries that wait to go into the cells of their groups.

   A row that went straight to its cell would wait on memory for it, and again for its set. In the
   log rows gather until each cell can be visited once for many, however small their batches were.
   And since an update only appends to it, cutting it back undoes one. All zeros is an empty log. */
#ifndef NU_LOG_H
#define NU_LOG_H

#include "sketch/sketch.h"

/* Groups are dealt to the buckets in runs, so that a bucket's cells fit a core's cache, and threads
   can drain different buckets at once. */
#define NU_LOG_BUCKETS 256

typedef struct {
    uint64_t *words;
    size_t size, capacity; /* in words */
} nu_bucket;

typedef struct {
    nu_bucket *buckets; /* NULL until it is first needed */
} nu_log;

/* How many words each bucket held at some moment. */
typedef struct {
    size_t sizes[NU_LOG_BUCKETS];
} nu_log_mark;

/* Appends n <= NU_BLOCK rows. `amounts` is read only if the entries have them. */
nu_status nu_log_append(nu_log *log, nu_entry_form form, const uint32_t *groups,
                        const uint64_t *entries, const nu_amount *amounts, size_t n);

size_t nu_log_rows(const nu_log *log, nu_entry_form form);

void nu_log_set_mark(const nu_log *log, nu_log_mark *mark);
void nu_log_cut_back(nu_log *log, const nu_log_mark *mark);

/* Empties some logs into the cells. After a failure they keep the buckets that were not
   finished, and a kind that is not idempotent has no row both in a cell and in a log. */
nu_status nu_log_drain(nu_log *const *logs, size_t log_count, const nu_config *config,
                       nu_state *cells, size_t cell_count, size_t workers);

void nu_log_free(nu_log *log);

#endif
