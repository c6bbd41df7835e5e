/* One sketch for each distinct key. Groups are numbered as they come, and none is ever removed. */
#ifndef NU_TABLE_H
#define NU_TABLE_H

#include "sketch/sketch.h"
#include "table/dictionary.h"

typedef struct {
    nu_config config;
    size_t key_count;
    /* One for each key column. Unless there is just one column, whose codes are then the groups,
       a last one numbers the rows of codes. */
    nu_dictionary *dictionaries;
    nu_state *cells;
    size_t count, capacity;
} nu_table;

nu_status nu_table_init(nu_table *table, const nu_config *config, size_t key_count);
void nu_table_free(nu_table *table);

/* Finds the group of each of `rows` keys. A new key gets an empty cell, or if not `grow` gets
   NU_NO_CODE. */
nu_status nu_table_group(nu_table *table, const nu_column *keys, size_t rows, bool grow,
                         uint32_t *groups, size_t *failed_row);

/* Adds each row of `items` to the cell of its group. */
nu_status nu_table_ingest(nu_table *table, const uint32_t *groups, const nu_column *items,
                          const nu_column *weights, bool dropna, size_t *failed_row);

/* Merges each cell i of `from` into groups[i]. If `consume`, cells may be moved instead. */
nu_status nu_table_merge(nu_table *table, const uint32_t *groups, nu_table *from, bool consume);

/* `order` lists n groups of `from`. The cell groups[order[i]] receives the union of those from
   order[firsts[i]] to order[i]. `firsts` must not fall. */
nu_status nu_table_slide(nu_table *table, const uint32_t *groups, const nu_table *from,
                         const uint32_t *order, const uint32_t *firsts, size_t n);

#endif
