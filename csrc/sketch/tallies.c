#include "sketch/tallies.h"

#include "base/memory.h"
#include "base/sort.h"

/* A merge in place cannot be interrupted. So a long one works on a copy, unless the state has this
   many times the entries of its source, and the copy would be most of the work. */
#define FAR_LARGER 16

#define ENTRIES_AHEAD 24

/* Makes sure that these can be added to the totals. */
static nu_status prepare_totals(nu_state *state, nu_totals more) {
    if (nu_overflows(nu_both_totals(nu_totals_of(state), more))) return NU_OVERFLOW;
    return nu_set_reserve(&state->entries, NU_TALLIED_HASHES, 1);
}

static void commit_totals(nu_state *state, nu_totals more) {
    *nu_set_totals(&state->entries) = nu_both_totals(nu_totals_of(state), more);
}

nu_status nu_add_totals(nu_state *state, nu_totals more) {
    NU_TRY(prepare_totals(state, more));
    commit_totals(state, more);
    return NU_OK;
}

/* Makes room for more entries. What can be read from the state stays the same. */
static nu_status make_room(const nu_config *config, nu_state *state, size_t more) {
    if (state->entries.count + more > config->sparse_limit) NU_TRY(nu_canonicalize(config, state));
    return nu_set_reserve(&state->entries, NU_TALLIED_HASHES, state->entries.count + more);
}

/* Adds to the tally of an entry below the threshold. False if it is new, and the set is full. */
NU_INLINE bool add_tally(nu_set *set, nu_probing probing, size_t room, uint64_t entry,
                         nu_tally more) {
    size_t slot = nu_probe(probing, NU_TALLIED_HASHES, entry);
    /* Were a known entry stored again, the search for its next row would wait for that store. */
    if (!nu_entry_at(probing.slots, NU_TALLIED_HASHES, slot)) {
        if (set->count >= room) return false;
        set->count++;
        nu_put_entry(probing.slots, NU_TALLIED_HASHES, slot, entry);
    }
    nu_set_tallies(set)[slot].rows += more.rows;
    nu_set_tallies(set)[slot].sum += more.sum;
    return true;
}

static size_t room_in(const nu_config *config, const nu_state *state) {
    return nu_min(config->sparse_limit, nu_set_room(&state->entries));
}

/* ---- Rows ---- */

/* Takes rows until one needs room. Returns how many. */
static size_t sample_fitting(const nu_config *config, nu_state *state, const uint64_t *entries,
                             const nu_amount *summands, size_t n) {
    nu_set set = state->entries; /* a copy that the stores cannot alias */
    const nu_probing probing = nu_set_probing(&set);
    const uint64_t highest = state->threshold - 1;
    size_t room = room_in(config, state), i = 0;
    for (; i < n; i++) {
        if (highest == UINT64_MAX && i + ENTRIES_AHEAD < n)
            nu_fetch_bucket(probing, NU_TALLIED_HASHES, entries[i + ENTRIES_AHEAD]);
        if (entries[i] > highest) continue;
        if (!add_tally(&set, probing, room, entries[i], (nu_tally){1, summands[i].summand})) break;
    }
    state->entries.count = set.count;
    return i;
}

nu_status nu_sample_rows(const nu_config *config, nu_state *state, const uint64_t *entries,
                         const nu_amount *summands, size_t n, size_t *taken) {
    for (size_t unpolled = *taken = 0; *taken < n;) {
        size_t offered = nu_min(n - *taken, NU_POLL_STEPS);
        size_t fitted = sample_fitting(config, state, entries + *taken, summands + *taken, offered);
        *taken += fitted;
        if (*taken < n) NU_TRY(nu_poll_after(&unpolled, fitted));
        if (fitted < offered) NU_TRY(make_room(config, state, 1));
    }
    return NU_OK;
}

nu_status nu_tally_rows(const nu_config *config, nu_state *state, const uint64_t *entries,
                        const nu_amount *summands, size_t n, size_t *taken) {
    nu_totals all = nu_total_summands(summands, n);
    *taken = 0;
    NU_TRY(prepare_totals(state, all));
    nu_status status = nu_sample_rows(config, state, entries, summands, n, taken);
    commit_totals(state, status ? nu_total_summands(summands, *taken) : all);
    return status;
}

/* ---- Merging ---- */

/* Takes the slots from *slot to `end`, until one needs room. */
static void merge_fitting(const nu_config *config, nu_state *state, const nu_set *from,
                          size_t *slot, size_t end) {
    nu_set set = state->entries;
    const nu_probing probing = nu_set_probing(&set);
    size_t room = room_in(config, state), at = *slot;
    for (; at < end; at++) {
        uint64_t entry = nu_entry_at(from->slots.block, NU_TALLIED_HASHES, at);
        if (!entry || entry > state->threshold - 1) continue;
        if (!add_tally(&set, probing, room, entry, nu_set_tallies(from)[at])) break;
    }
    state->entries.count = set.count;
    *slot = at;
}

static bool has_lower_threshold(const nu_state *a, const nu_state *b) {
    return a->threshold - 1 < b->threshold - 1;
}

static bool suits_merging_in_place(const nu_config *config, const nu_state *state,
                                   const nu_state *from) {
    size_t count = from->entries.count;
    bool is_long = count > NU_POLL_STEPS && count > state->entries.count / FAR_LARGER;
    return state != from && !has_lower_threshold(from, state) && !is_long &&
           count <= config->sparse_limit - config->settings.size;
}

/* All that can fail comes first. */
static nu_status merge_in_place(const nu_config *config, nu_state *state, const nu_state *from) {
    NU_TRY(prepare_totals(state, nu_totals_of(from)));
    NU_TRY(make_room(config, state, from->entries.count));
    merge_fitting(config, state, &from->entries, &(size_t){0}, nu_set_slots(&from->entries));
    commit_totals(state, nu_totals_of(from));
    return NU_OK;
}

static nu_status merge_into_copy(const nu_config *config, nu_state *copy, const nu_state *from) {
    NU_TRY(nu_add_totals(copy, nu_totals_of(from)));
    if (has_lower_threshold(from, copy)) NU_TRY(config->ops->trim(config, copy, from->threshold));
    for (size_t slot = 0, slots = nu_set_slots(&from->entries), unpolled = 0; slot < slots;) {
        size_t first = slot, end = nu_min(slot + NU_POLL_STEPS, slots);
        merge_fitting(config, copy, &from->entries, &slot, end);
        NU_TRY(nu_poll_after(&unpolled, slot - first));
        if (slot < end) NU_TRY(make_room(config, copy, 1));
    }
    return NU_OK;
}

nu_status nu_merge_tallies(const nu_config *config, nu_state *state, const nu_state *from) {
    if (nu_is_empty(from)) return NU_OK;
    if (suits_merging_in_place(config, state, from)) return merge_in_place(config, state, from);
    nu_state copy = {0};
    nu_status status = nu_copy(config, &copy, state);
    if (!status) status = merge_into_copy(config, &copy, from);
    nu_state_free(status ? &copy : state);
    if (!status) *state = copy;
    return status;
}

/* ---- Reading ---- */

nu_totals nu_sketch_totals(const nu_sketch *sketch) { return nu_totals_of(&sketch->state); }

static nu_status append_tallies(const nu_set *set, uint64_t *entries, nu_buffer *tallies) {
    NU_TRY(nu_sort(entries, set->count));
    for (size_t i = 0; i < set->count; i++) {
        NU_TRY(nu_poll_at(i));
        NU_TRY(nu_buffer_append(tallies, nu_tally_of(set, entries[i]), sizeof(nu_tally)));
    }
    return NU_OK;
}

nu_status nu_sketch_tallies(nu_sketch *sketch, nu_buffer *tallies) {
    uint64_t *entries;
    if (!nu_is_tallied(&sketch->config)) return NU_BAD_SETTINGS;
    NU_TRY(nu_canonicalize(&sketch->config, &sketch->state));
    NU_TRY(nu_list_entries(&sketch->state, &entries));
    nu_status status = append_tallies(&sketch->state.entries, entries, tallies);
    free(entries);
    return status;
}
