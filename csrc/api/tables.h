/* Tables: one sketch for each distinct key. Groups are numbered as they come. */
#ifndef NU_API_TABLES_H
#define NU_API_TABLES_H

#include "api/sketches.h"

typedef struct nu_table nu_table;

#define NU_NO_GROUP UINT32_MAX

nu_status nu_table_new(const nu_settings *settings, size_t key_count, nu_table **table);
void nu_table_free(nu_table *table);
const nu_settings *nu_table_settings(const nu_table *table);
size_t nu_table_size(const nu_table *table);

/* Finds the group of each row of the key columns. A new key gets an empty group, or if not `grow`
   gets NU_NO_GROUP. If it fails, the table is as it was. */
nu_status nu_table_find(nu_table *table, const nu_column *keys, size_t rows, bool grow,
                        uint32_t *groups, size_t *failed_row);

/* Merges each group of `from`, whose sketches are at least as large, under the key in that row of
   `keys`. If it fails, the table is as it was. With `consume`, `from` is then fit only to free.
   Only a kind that is idempotent can be merged into itself. */
nu_status nu_table_merge(nu_table *table, const nu_column *keys, nu_table *from, bool consume);

/* The same for n of its groups, with a row of `keys` for each. */
nu_status nu_table_merge_some(nu_table *table, const nu_column *keys, nu_table *from,
                              const uint32_t *groups, size_t n);

/* `sources` lists n groups of `from`, where NU_NO_GROUP is an empty one. The group groups[i]
   receives the union of those from sources[firsts[i]] to sources[i]. `firsts` must not fall. */
nu_status nu_table_slide(nu_table *table, const uint32_t *groups, nu_table *from,
                         const uint32_t *sources, const uint32_t *firsts, size_t n);

/* Adds one row, whose key is an item for each key column, wholly or not at all. Sets *group, to
   NU_NO_GROUP if the key is new and not `grow`. */
nu_status nu_table_add(nu_table *table, const nu_item *key, const nu_item *item, nu_amount amount,
                       bool grow, uint32_t *group);

/* Removes n distinct groups, all or none. Their numbers stay in use, as holes that no key finds.
   A table with holes can take rows and be searched, but must be compacted before it is listed. */
nu_status nu_table_remove(nu_table *table, const uint32_t *groups, size_t n);
size_t nu_table_holes(const nu_table *table);

/* Numbers the groups and the keys' values afresh, and gives back the memory of the holes. */
nu_status nu_table_compact(nu_table *table);

/* Replaces the sketch with a copy of one group's. */
nu_status nu_table_cell(nu_table *table, uint32_t group, nu_sketch *sketch);

/* Merges a sketch, which must have the table's settings, into one group's. */
nu_status nu_table_merge_sketch(nu_table *table, uint32_t group, const nu_sketch *sketch);

/* Each of these takes a list of n groups, and gives a result for each. */
nu_status nu_table_estimates(nu_table *table, const uint32_t *groups, size_t n, double *estimates,
                             bool *any_saturated);
nu_status nu_table_intervals(nu_table *table, const uint32_t *groups, size_t n, double tail,
                             double *lows, double *highs);
nu_status nu_table_encode(nu_table *table, const uint32_t *groups, size_t n, nu_buffer *images,
                          int64_t *ends);

/* Merges each row's image into its group. Each must be of the table's size. */
nu_status nu_table_decode(nu_table *table, const uint32_t *groups, const nu_column *images,
                          size_t *failed_row);

/* A key's distinct values, by their codes. With one key those are the groups. With more, the "key"
   after the last holds each group's codes, as uint32_t. They last until the table next changes. */
const nu_items *nu_table_key_values(const nu_table *table, size_t key);

/* Lists a key's codes in the order of their values' bytes. */
nu_status nu_table_sort_key(const nu_table *table, size_t key, uint32_t *codes);

/* Reads a column of integers, or of times as nanoseconds, to make a key of it. A missing value is
   0. Returns false, with the arrays unfinished, if some value is not an int64_t. */
bool nu_read_integers(const nu_column *column, int64_t *values, uint8_t *is_missing);

/* Step i holds the values from bounds[i] to below bounds[i + 1]. The bounds rise, by less than 2^63
   in all, and there is at least one step. */
typedef struct {
    const int64_t *bounds;
    size_t count;
} nu_steps;

/* Writes the step of each row of such a column, or -1 if it is missing. Returns false, with the
   codes unfinished, if some value is in no step or is no int64_t. */
bool nu_find_steps(const nu_column *column, const nu_steps *steps, int32_t *codes);

#endif
