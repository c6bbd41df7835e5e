#include "compare/snapshot.h"

#include <string.h>

#include "base/memory.h"
#include "base/sort.h"
#include "sketch/tallies.h"
#include "table/table.h"

/* More entries than any two sparse sketches have together. */
#define NO_SPARSE_LIMIT ((size_t)1 << 31)

/* Sorting a set takes about this many times as long as a pass over it. */
#define SORTING_PASSES 4

nu_settings nu_compared_settings(const nu_settings *settings) {
    nu_settings compared = *settings;
    if (compared.kind == NU_TUPLESKETCH) compared.kind = NU_MINCOUNT;
    compared.places = 0;
    return compared;
}

nu_status nu_configure_for_comparing(nu_config *config, nu_settings settings) {
    NU_TRY(nu_configure(config, &settings));
    if (config->max_rank && settings.kind != NU_HYPERLOGLOG) {
        settings.kind = NU_HYPERLOGLOG;
        NU_TRY(nu_configure(config, &settings));
    }
    config->sparse_limit = NO_SPARSE_LIMIT;
    return NU_OK;
}

static nu_status sort_hashes(const nu_state *state, nu_frozen *frozen) {
    uint64_t *hashes;
    size_t count = state->entries.count;
    NU_TRY(nu_list_entries(state, &hashes));
    frozen->hashes = (nu_sorted){hashes, count};
    for (size_t i = 0; i < count; i++) {
        NU_TRY(nu_poll_at(i));
        hashes[i] -= NU_ENTRY_MARK;
    }
    if (state->threshold) frozen->threshold = state->threshold - NU_ENTRY_MARK;
    return nu_sort(hashes, count);
}

static nu_status copy_tallies(const nu_state *state, nu_frozen *frozen) {
    NU_TRY(sort_hashes(state, frozen));
    frozen->totals = nu_totals_of(state);
    frozen->tallies = nu_malloc((frozen->hashes.count + 1) * sizeof(nu_tally));
    if (!frozen->tallies) return NU_NO_MEMORY;
    for (size_t i = 0; i < frozen->hashes.count; i++) {
        NU_TRY(nu_poll_at(i));
        frozen->tallies[i] =
            *nu_tally_of(&state->entries, frozen->hashes.values[i] | NU_ENTRY_MARK);
    }
    return NU_OK;
}

/* `frozen` starts as the empty sketch. */
static nu_status freeze(const nu_config *config, nu_state *state, nu_frozen *frozen) {
    NU_TRY(nu_canonicalize(config, state));
    if (nu_is_tallied(config)) return copy_tallies(state, frozen);
    if (config->settings.kind == NU_MINCOUNT) return sort_hashes(state, frozen);
    if (nu_is_weighted(config) && !state->registers) NU_TRY(sort_hashes(state, frozen));
    if (config->d && state->registers) {
        if (!(frozen->with_flags = nu_malloc(sizeof(nu_frozen)))) return NU_NO_MEMORY;
        *frozen->with_flags = (nu_frozen){.config = config};
        NU_TRY(nu_copy(config, &frozen->with_flags->state, state));
    }
    return nu_merge(frozen->config, &frozen->state, config, state);
}

nu_status nu_new_snapshot(const nu_config *source, size_t count, nu_snapshot **snapshot) {
    nu_snapshot *made = nu_malloc(sizeof *made + count * sizeof(nu_frozen));
    if (!made) return NU_NO_MEMORY;
    nu_settings settings = nu_compared_settings(&source->settings);
    made->is_tallied = nu_is_tallied(source);
    made->places = source->settings.places;
    made->empty = (nu_frozen){.config = &made->config, .threshold = NU_HASH_RANGE};
    made->count = 0;
    nu_status status = nu_configure(&made->source, &settings);
    if (!status) status = nu_configure_for_comparing(&made->config, settings);
    while (made->count < count && !status) {
        made->groups[made->count++] = made->empty;
        status = nu_poll_at(made->count);
    }
    if (status) free(made);
    else *snapshot = made;
    return status;
}

static nu_status take_snapshot(const nu_config *config, nu_state *states, size_t count,
                               nu_snapshot **snapshot) {
    nu_snapshot *made;
    NU_TRY(nu_new_snapshot(config, count, &made));
    nu_status status = NU_OK;
    for (size_t i = 0, tally = 0; i < count && !status; i++) {
        status = freeze(made->is_tallied ? config : &made->source, &states[i], &made->groups[i]);
        if (!status)
            status = nu_poll_after(&tally, SORTING_PASSES * nu_state_steps(config, &states[i]));
    }
    if (status) nu_snapshot_free(made);
    else *snapshot = made;
    return status;
}

nu_status nu_snapshot_of_sketch(nu_sketch *sketch, nu_snapshot **snapshot) {
    return take_snapshot(&sketch->config, &sketch->state, 1, snapshot);
}

nu_status nu_snapshot_of_table(nu_table *table, nu_snapshot **snapshot) {
    NU_TRY(nu_table_flush(table));
    return take_snapshot(&table->config, table->cells, nu_table_size(table), snapshot);
}

void nu_snapshot_free(nu_snapshot *snapshot) {
    for (size_t i = 0; snapshot && i < snapshot->count; i++) {
        nu_frozen *group = &snapshot->groups[i];
        nu_state_free(&group->state);
        free((void *)(uintptr_t)group->hashes.values);
        free(group->tallies);
        if (group->with_flags) nu_state_free(&group->with_flags->state);
        free(group->with_flags);
    }
    free(snapshot);
}

nu_status nu_frozen_registers(const nu_frozen *sketch, const nu_config *common, nu_state *scratch,
                              const void **registers) {
    *registers = sketch->state.registers;
    if (*registers && nu_same_settings(&sketch->config->settings, &common->settings)) return NU_OK;
    /* While it is sparse, so that ExpSketch's entries reach the registers as one batch. */
    NU_TRY(nu_merge(common, scratch, sketch->config, &sketch->state));
    NU_TRY(nu_make_dense(common, scratch));
    *registers = scratch->registers;
    return nu_canonicalize(common, scratch);
}

/* For sets of one size and form. The order of their slots depends on how they were filled. */
static nu_status have_same_entries(const nu_set *a, const nu_set *b, bool *are_equal) {
    nu_entry_form form = (nu_entry_form)a->form;
    for (size_t slot = 0; slot < nu_set_slots(a) && *are_equal; slot++) {
        NU_TRY(nu_poll_at(slot));
        uint64_t entry = nu_entry_at(nu_set_data(a), form, slot);
        if (!entry) continue;
        size_t twin = nu_probe(nu_set_probing(b), form, entry);
        *are_equal =
            nu_entry_at(nu_set_data(b), form, twin) == entry &&
            (form != NU_WEIGHTED_HASHES || nu_set_weights(a)[slot] == nu_set_weights(b)[twin]);
    }
    return NU_OK;
}

static nu_status have_same_bytes(const void *a, const void *b, size_t size, size_t *tally,
                                 bool *are_equal) {
    for (size_t at = 0; at < size && *are_equal; at += NU_POLL_STEPS) {
        size_t part = nu_min(size - at, NU_POLL_STEPS);
        *are_equal = !memcmp((const uint8_t *)a + at, (const uint8_t *)b + at, part);
        NU_TRY(nu_poll_after(tally, part / 64));
    }
    return NU_OK;
}

nu_status nu_frozen_equal(const nu_frozen *a, const nu_frozen *b, size_t *tally, bool *are_equal) {
    if (a->with_flags && b->with_flags) a = a->with_flags, b = b->with_flags;
    const nu_config *config = a->config;
    *are_equal = a->threshold == b->threshold && a->hashes.count == b->hashes.count &&
                 a->state.entries.count == b->state.entries.count &&
                 !a->state.registers == !b->state.registers;
    if (!*are_equal) return NU_OK;
    if (config->settings.kind == NU_MINCOUNT)
        return have_same_bytes(a->hashes.values, b->hashes.values, 8 * a->hashes.count, tally,
                               are_equal);
    if (!a->state.registers) {
        NU_TRY(have_same_entries(&a->state.entries, &b->state.entries, are_equal));
        return nu_poll_after(tally, nu_state_steps(config, &a->state));
    }
    *are_equal = nu_same_settings(&config->settings, &b->config->settings);
    return have_same_bytes(a->state.registers, b->state.registers,
                           config->register_count * config->register_size, tally, are_equal);
}
