/* The state of an aggregate for one group, and the ways in which rows and other groups join it.

   DuckDB may move a group in memory, and on several threads may combine it into others at once. So
   nothing points to a group, and one that is combined is only read. */
#ifndef NU_DUCKDB_GROUPS_H
#define NU_DUCKDB_GROUPS_H

#include "duckdb/registry.h"

/* A nu_settings, packed so that it is quick to compare for each row. Never all zeros. */
typedef struct {
    uint64_t size, others;
} nu_settings_key;

/* A group with no rows is all zeros, but for its registry. */
typedef struct nu_group {
    nu_registry *registry;
    nu_resources *resources;      /* NULL until it has a sketch or a conflict */
    nu_sketch *sketch;            /* that of its resources, one load nearer for each row */
    nu_settings_key template_key; /* of its first row */
    size_t unmixed_rows;          /* that have come since a chunk last held other groups' too */
} nu_group;

static inline const nu_error *nu_group_conflict(const nu_group *group) {
    return group->resources ? group->resources->conflict : NULL;
}

void nu_group_free(nu_group *group);

/* Adds a batch, which is the items and then any weights or values. Row i goes to groups[i]. */
bool nu_add_rows(nu_group *const *groups, const nu_settings *template, const nu_column *batch,
                 nu_error *error);

/* Merges in a stored sketch, at the smaller of their sizes. */
bool nu_add_sketch(nu_group *group, const nu_sketch *sketch, nu_error *error);

bool nu_add_group(nu_group *group, const nu_group *from, nu_error *error);

#endif
