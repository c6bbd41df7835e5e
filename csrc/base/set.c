#include "base/set.h"

#include <string.h>

#include "base/memory.h"
#include "base/system.h"

#define BATCH 1024
#define ENTRIES_AHEAD 24

uint64_t nu_salt;

NU_AT_START_UP(choose_salt) { nu_salt = nu_random_word(); }

NU_INLINE nu_status put_all(nu_set *restrict set, nu_entry_form form, const uint64_t *entries,
                            const double *weights, size_t n) {
    const nu_probing probing = nu_set_probing(set);
    for (size_t i = 0; i < n; i++) {
        NU_TRY(nu_poll_at(i));
        if (i + ENTRIES_AHEAD < n) nu_fetch_bucket(probing, form, entries[i + ENTRIES_AHEAD]);
        size_t slot = nu_probe(probing, form, entries[i]);
        nu_put_entry(probing.slots, form, slot, entries[i]);
        if (form == NU_WEIGHTED_HASHES) nu_set_weights(set)[slot] = weights[i];
    }
    set->count += (uint32_t)n;
    return NU_OK;
}

nu_status nu_set_put_all(nu_set *set, const uint64_t *entries, const double *weights, size_t n) {
    return set->form == NU_TOKENS ? put_all(set, NU_TOKENS, entries, weights, n)
                                  : put_all(set, (nu_entry_form)set->form, entries, weights, n);
}

nu_status nu_set_copy_tallies(nu_set *to, const nu_set *from) {
    if (from->form != NU_TALLIED_HASHES) return NU_OK;
    *nu_set_totals(to) = *nu_set_totals(from);
    for (size_t slot = 0; slot < nu_set_slots(to); slot++) {
        NU_TRY(nu_poll_at(slot));
        uint64_t entry = nu_entry_at(to->slots.block, NU_TALLIED_HASHES, slot);
        if (entry) nu_set_tallies(to)[slot] = *nu_tally_of(from, entry);
    }
    return NU_OK;
}

static nu_status move_entries(nu_set *to, const nu_set *from) {
    uint64_t entries[BATCH + 1];
    double weights[BATCH + 1];
    for (size_t slot = 0, slots = nu_set_slots(from); slot < slots; slot += BATCH) {
        NU_TRY(nu_poll_at(slot));
        size_t n = nu_set_export(from, slot, nu_min(slot + BATCH, slots), entries, weights);
        NU_TRY(nu_set_put_all(to, entries, weights, n));
    }
    return NU_OK;
}

nu_status nu_set_reserve(nu_set *set, nu_entry_form form, size_t count) {
    if (count <= nu_set_room(set)) return NU_OK;
    /* From one bucket straight to four: in a table of many sets, allocations are the main cost. */
    nu_set grown = {
        .log2_slots = count < NU_BUCKET ? 2 : 4, .form = (uint8_t)form, .key_bits = set->key_bits};
    while (count > nu_set_room(&grown)) grown.log2_slots++;
    nu_status status = NU_OK;
    if (nu_set_has_block(&grown)) {
        if (!(grown.slots.block = nu_malloc(nu_set_bytes(&grown)))) return NU_NO_MEMORY;
        status = nu_zero_bytes(grown.slots.block, nu_set_bytes(&grown));
    }
    if (!status && set->count) status = move_entries(&grown, set);
    if (!status) status = nu_set_copy_tallies(&grown, set);
    nu_set_free(status ? &grown : set);
    if (!status) *set = grown;
    return status;
}

size_t nu_set_export(const nu_set *set, size_t from, size_t to, uint64_t *entries,
                     double *weights) {
    const nu_set own = *set; /* a copy that the stores cannot alias */
    size_t count = 0;
    for (size_t slot = from; slot < to; slot++) {
        uint64_t entry = entries[count] =
            nu_entry_at(nu_set_data(&own), (nu_entry_form)own.form, slot);
        if (weights && own.form == NU_WEIGHTED_HASHES) weights[count] = nu_set_weights(&own)[slot];
        count += entry != 0;
    }
    return count;
}

nu_status nu_set_export_all(const nu_set *set, uint64_t *entries, double *weights) {
    size_t slots = nu_set_slots(set), count = 0;
    for (size_t slot = 0; slot < slots; slot += NU_POLL_STEPS) {
        NU_TRY(nu_poll_at(slot));
        count += nu_set_export(set, slot, nu_min(slot + NU_POLL_STEPS, slots), entries + count,
                               weights ? weights + count : NULL);
    }
    return NU_OK;
}

nu_status nu_set_copy(nu_set *to, const nu_set *from) {
    nu_set copy = *from;
    nu_status status = NU_OK;
    if (nu_set_has_block(from)) {
        if (!(copy.slots.block = nu_malloc(nu_set_bytes(from)))) return NU_NO_MEMORY;
        status = nu_copy_bytes(copy.slots.block, from->slots.block, nu_set_bytes(from));
    }
    if (status) nu_set_free(&copy);
    else *to = copy;
    return status;
}

void nu_set_free(nu_set *set) {
    if (nu_set_has_block(set)) free(set->slots.block);
    *set = (nu_set){0};
}
