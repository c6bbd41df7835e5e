/* One sketch for each distinct key. Groups are numbered as they come.
   A group's sketch is its cell, together with whatever the log still holds for it. */
#ifndef NU_TABLE_H
#define NU_TABLE_H

#include "table/dictionary.h"
#include "table/log.h"

struct nu_table {
    nu_config config;
    size_t key_count;
    /* One for each key column, and a last one that numbers the rows of their codes. With just one
       column the last is not used, and that column's codes are the groups. */
    nu_dictionary *dictionaries;
    /* The newest groups may have no cells yet. */
    nu_state *cells;
    size_t cell_count, cell_capacity;
    nu_log log;
    /* Of all a TupleSketch's groups together, logged rows too. Rows are held to the limit on these
       as they come, so that the log can always be drained. */
    nu_totals totals;
    bool are_totals_stale;
    size_t holes;        /* groups that were removed, and still have their numbers */
    size_t renumberings; /* how often a code or a group's number has lost its meaning */
};

/* The dictionary whose codes are the groups. */
NU_INLINE nu_dictionary *nu_group_dictionary(const nu_table *table) {
    return &table->dictionaries[table->key_count == 1 ? 0 : table->key_count];
}

/* Two codes make a word, which is quicker to look up than a string. */
NU_INLINE bool nu_are_codes_a_word(size_t key_count) { return key_count == 2 && !NU_BIG_ENDIAN; }

/* A group's codes, as the last dictionary holds them. */
NU_INLINE nu_item nu_item_of_codes(const uint32_t *codes, size_t key_count) {
    return (nu_item){nu_are_codes_a_word(key_count) ? NU_INTEGER : NU_BYTES, (const uint8_t *)codes,
                     key_count * sizeof *codes};
}

/* How many rows are worth gathering before the log is drained. */
size_t nu_table_log_limit(const nu_table *table);

/* Gives every group a cell. */
nu_status nu_table_add_cells(nu_table *table);

/* Brings the cells up to date. */
nu_status nu_table_drain_log(nu_table *table);

/* That, and frees the log. It must come before cells are read. */
nu_status nu_table_flush(nu_table *table);

/* It must come before cells are changed other than by rows. */
nu_status nu_table_open_cells(nu_table *table);

/* Brings table->totals up to date, and copies them. */
nu_status nu_table_totals(nu_table *table, nu_totals *totals);

/* ---- Changes that happen wholly or not at all. ---- */

/* Until it ends, a change may only add keys, append to the log, and alter the cells of new groups.
 */
typedef struct {
    size_t groups;
    size_t *value_counts; /* of each dictionary */
    nu_log_mark log_mark;
} nu_change;

nu_status nu_begin_change(nu_table *table, nu_change *change);

/* Undoes the change unless the status is NU_OK, and returns the status. */
nu_status nu_end_change(nu_table *table, nu_change *change, nu_status status);

/* ---- Rows to groups, in grouper.c. ---- */

#define NU_MOST_GRID_KEYS 4

/* A cache of groups, indexed by their keys' codes side by side. All zeros is an empty one. */
typedef struct {
    nu_buffer groups; /* uint32_t, with NU_NO_GROUP where none is known yet */
    uint8_t bits[NU_MOST_GRID_KEYS];
    bool is_ready, is_too_large;
    size_t rows_seen, renumberings;
} nu_grid;

/* One thread's scratch for grouping rows. */
typedef struct {
    nu_block *block; /* on failure its failed_row says where */
    nu_lock *lock;   /* if threads share the table */
    bool grow;       /* whether a new key gets a group, or NU_NO_GROUP */
    bool has_grid;   /* whether groups repeat enough to keep one. It needs `grow` */

    nu_grid grid;
    nu_buffer codes;
    /* A translation (see nu_lookup) for each key, end to end, and the batch that they are for. */
    nu_buffer translations;
    size_t batch_number;
} nu_grouper;

/* It must come before grouping, on one thread. */
nu_status nu_open_dictionaries(nu_table *table);

/* Finds the groups of up to NU_ENCODE_ROWS rows of a batch, whose number is not 0. `groups`
   must have room up to a multiple of NU_STRIDE. */
nu_status nu_group_rows(nu_table *table, nu_grouper *grouper, const nu_column *keys,
                        size_t batch_number, size_t row, size_t rows, uint32_t *groups);

/* Finds the groups of a whole batch. On failure some keys may have been added. */
nu_status nu_group_batch(nu_table *table, const nu_column *keys, size_t rows, bool grow,
                         uint32_t *groups, size_t *failed_row);

/* Finds the group of one key. On failure some of its values may have been added. */
nu_status nu_group_of_key(nu_table *table, const nu_item *key, bool grow, uint32_t *group);

void nu_grouper_free(nu_grouper *grouper);

#endif
