#include "duckdb/registry.h"

#include <stdlib.h>

#define SHARD_BITS 6
#define SHARDS (1 << SHARD_BITS)
#define CACHE_LINE 64

/* Allocators give each thread whole regions at least this large, so threads that pick their shard
   by the region seldom wait for the same lock. */
#define REGION_BITS 16

typedef struct {
    nu_lock *lock;
    nu_resources *first;
    char padding[CACHE_LINE - 2 * sizeof(void *)]; /* against false sharing */
} shard;

struct nu_registry {
    shard shards[SHARDS];
};

/* Fibonacci hashing. */
static shard *shard_of(nu_registry *registry, const nu_resources *resources) {
    uint64_t region = (uintptr_t)resources >> REGION_BITS;
    return &registry->shards[region * UINT64_C(0x9e3779b97f4a7c15) >> (64 - SHARD_BITS)];
}

nu_registry *nu_registry_new(void) {
    nu_registry *registry = calloc(1, sizeof *registry);
    for (size_t i = 0; registry && i < SHARDS; i++) {
        if ((registry->shards[i].lock = nu_lock_new())) continue;
        nu_registry_free(registry);
        return NULL;
    }
    return registry;
}

void nu_registry_free(nu_registry *registry) {
    for (size_t i = 0; registry && i < SHARDS; i++) {
        shard *list = &registry->shards[i];
        while (list->first) nu_resources_free(registry, list->first);
        nu_lock_free(list->lock);
    }
    free(registry);
}

nu_resources *nu_resources_new(nu_registry *registry) {
    nu_resources *resources = malloc(sizeof *resources);
    if (!resources) return NULL;
    shard *list = shard_of(registry, resources);
    nu_acquire(list->lock, NU_TO_WRITE);
    *resources = (nu_resources){.next = list->first, .link = &list->first};
    if (list->first) list->first->link = &resources->next;
    list->first = resources;
    nu_release(list->lock, NU_TO_WRITE);
    return resources;
}

void nu_resources_free(nu_registry *registry, nu_resources *resources) {
    if (!resources) return;
    shard *list = shard_of(registry, resources);
    nu_acquire(list->lock, NU_TO_WRITE);
    *resources->link = resources->next;
    if (resources->next) resources->next->link = resources->link;
    nu_release(list->lock, NU_TO_WRITE);

    nu_ingester_free(resources->ingester);
    nu_sketch_free(resources->sketch);
    free(resources->conflict);
    free(resources);
}
