/* The heap memory of an aggregate's groups, listed so that it can be freed without them.

   DuckDB destroys a hash table's groups only as it reads them, so LIMIT, an error or an abandoned
   result leaks the rest. Version 1 of its C API does not say when a query ends, but it does say
   when the function is dropped, which is when the database closes. */
#ifndef NU_DUCKDB_REGISTRY_H
#define NU_DUCKDB_REGISTRY_H

#include "duckdb/errors.h"

/* All that one group owns. Unlike the group, it never moves. */
typedef struct nu_resources {
    nu_sketch *sketch;
    nu_ingester *ingester;

    /* Why the group has no result. A window also combines rows that no frame holds together, even
       those of different partitions, so this is an error only if the result is asked for. */
    nu_error *conflict;

    struct nu_resources *next, **link; /* `link` is the pointer that leads here */
} nu_resources;

typedef struct nu_registry nu_registry;

/* NULL if there is no memory. */
nu_registry *nu_registry_new(void);

/* Also frees the resources that are still listed. No query may be running. */
void nu_registry_free(nu_registry *registry);

/* Any number of threads may call these at once. New resources are empty, or NULL for no memory. */
nu_resources *nu_resources_new(nu_registry *registry);
void nu_resources_free(nu_registry *registry, nu_resources *resources);

#endif
