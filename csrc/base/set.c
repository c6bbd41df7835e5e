#include "base/set.h"

#include <string.h>

#include "base/memory.h"

uint64_t nu_salt = NU_GOLDEN;

NU_INLINE void move_entries(nu_set *to, const nu_set *from, size_t entry_size) {
    for (size_t slot = 0; slot < nu_set_slots(from); slot++) {
        uint64_t key = nu_set_key(from, entry_size, slot);
        if (!key) continue;
        double weight = entry_size == 16 ? nu_set_weights(from)[slot] : 0;
        nu_set_put(to, entry_size, nu_set_find(to, entry_size, key), key, weight);
    }
}

nu_status nu_set_reserve(nu_set *set, size_t entry_size, size_t count) {
    if (count <= nu_set_slots(set) / 4 * 3) return NU_OK;
    /* Small sets grow fourfold: in a table of many, each step is a trip to the allocator. */
    unsigned log2_slots = 2;
    while (count > (size_t)3 << (log2_slots - 2)) log2_slots += log2_slots < 8 ? 2 : 1;
    nu_set grown = {nu_malloc(entry_size << log2_slots), 0, (uint8_t)log2_slots};
    if (!grown.slots) return NU_NO_MEMORY;
    nu_set_clear(&grown, entry_size);
    if (entry_size == 4) move_entries(&grown, set, 4);
    else move_entries(&grown, set, entry_size);
    free(set->slots);
    *set = grown;
    return NU_OK;
}

size_t nu_set_export(const nu_set *set, size_t entry_size, size_t from, size_t to, uint64_t *keys,
                     double *weights) {
    size_t count = 0;
    for (size_t slot = from; slot < to; slot++) {
        keys[count] = nu_set_key(set, entry_size, slot);
        if (weights && entry_size == 16) weights[count] = nu_set_weights(set)[slot];
        count += keys[count] != 0;
    }
    return count;
}

void nu_set_clear(nu_set *set, size_t entry_size) {
    if (set->slots) memset(set->slots, 0, entry_size << set->log2_slots);
    set->count = 0;
}

void nu_set_free(nu_set *set) {
    free(set->slots);
    *set = (nu_set){0};
}
