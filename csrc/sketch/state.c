/* The life of a state: a set of entries that grows, is trimmed or turns dense, and merges. */
#include "base/memory.h"
#include "sketch/entries.h"
#include "sketch/tallies.h"

/* A larger set, as of an exact count, is out of the second cache, so its buckets are prefetched. */
#define CACHED_SET_BYTES ((size_t)1 << 19)
#define ENTRIES_AHEAD 24

#define WHOLE_ENTRY UINT64_MAX
#define TOKEN_INDEX nu_low_bits(NU_TOKEN_INDEX_BITS)

void nu_state_free(nu_state *state) {
    nu_set_free(&state->entries);
    free(state->registers);
    *state = (nu_state){0};
}

nu_status nu_list_entries(const nu_state *state, uint64_t **entries) {
    *entries = nu_malloc(8 * ((size_t)state->entries.count + 1));
    nu_status status = *entries ? nu_set_export_all(&state->entries, *entries, NULL) : NU_NO_MEMORY;
    if (status) free(*entries);
    return status;
}

static void *new_registers(const nu_config *config) {
    void *registers = nu_calloc(config->dense_size, 1);
    if (registers && config->ops->clear) config->ops->clear(config, registers);
    return registers;
}

/* The entries go in as one batch: from their total weight ExpSketch knows when to stop. */
static nu_status apply_set(const nu_config *config, void *registers, const nu_set *set) {
    if (!set->count) return NU_OK;
    size_t room = (size_t)set->count + 1;
    uint64_t *entries = nu_malloc(8 * room);
    double *weights = nu_is_weighted(config) ? nu_malloc(8 * room) : NULL;
    nu_status status = entries && (weights || !nu_is_weighted(config)) ? NU_OK : NU_NO_MEMORY;
    if (!status) status = nu_set_export_all(set, entries, weights);
    if (!status) status = config->ops->apply(config, registers, entries, weights, set->count);
    free(entries);
    free(weights);
    return status;
}

static void adopt_registers(nu_state *state, void *registers) {
    nu_set_free(&state->entries);
    state->registers = registers;
}

nu_status nu_make_dense(const nu_config *config, nu_state *state) {
    if (state->registers) return NU_OK;
    void *registers = new_registers(config);
    nu_status status = registers ? apply_set(config, registers, &state->entries) : NU_NO_MEMORY;
    if (status) free(registers);
    else adopt_registers(state, registers);
    return status;
}

/* Many entries at once would fill the set only for it to be thrown away. So they are tried on
   registers first: if they touch more of those than the set may have entries, dense is the right
   form, and the state takes them. Otherwise it is left as it was. */
static nu_status try_dense(const nu_config *config, nu_state *state, const uint64_t *entries,
                           size_t n) {
    void *registers = new_registers(config);
    if (!registers) return NU_NO_MEMORY;
    size_t touched = 0;
    nu_status status = apply_set(config, registers, &state->entries);
    if (!status) status = config->ops->apply(config, registers, entries, NULL, n);
    if (!status) status = config->ops->count_touched(config, registers, &touched);
    if (!status && touched > config->sparse_limit) adopt_registers(state, registers);
    else free(registers);
    return status;
}

static bool is_worth_trying_dense(const nu_config *config, const nu_state *state, size_t n) {
    size_t limit = config->sparse_limit;
    return n > limit / 2 && state->entries.count + n > limit + limit / 8 &&
           config->ops->count_touched && !state->registers;
}

nu_status nu_reserve_entries(const nu_config *config, nu_state *state, size_t count) {
    if (config->hasher.scheme->has_one_token_an_index)
        state->entries.key_bits = NU_TOKEN_INDEX_BITS;
    return nu_set_reserve(&state->entries, config->entry_form, count);
}

static nu_status make_room(const nu_config *config, nu_state *state, size_t waiting) {
    /* Most of the waiting entries may be repeats, so they justify only so much growth. */
    size_t count = state->entries.count, wanted = count + nu_min(waiting, nu_max(3 * count, 1));
    if (count < config->sparse_limit)
        return nu_reserve_entries(config, state, nu_min(wanted, config->sparse_limit));
    return config->ops->trim ? config->ops->trim(config, state, state->threshold)
                             : nu_make_dense(config, state);
}

/* Inserts entries until one needs room. Returns how many it took. Of those that agree in the bits
   of `key_mask`, the largest is kept. */
NU_INLINE size_t insert_sparse(const nu_config *config, nu_state *state, nu_entry_form form,
                               uint64_t key_mask, const uint64_t *entries, const double *weights,
                               size_t n) {
    nu_set *set = &state->entries;
    size_t room = nu_min(config->sparse_limit, nu_set_room(set)), count = set->count, i = 0;
    if (!room) return 0;
    const nu_probing probing = nu_set_probing(set);
    const uint64_t highest = state->threshold - 1;
    const size_t fetched_until = nu_set_bytes(set) > CACHED_SET_BYTES ? n : 0;
    for (size_t first = 0; first < nu_min(ENTRIES_AHEAD, fetched_until); first++)
        nu_fetch_bucket(probing, form, entries[first]);
    for (; i < n; i++) {
        if (i + ENTRIES_AHEAD < fetched_until)
            nu_fetch_bucket(probing, form, entries[i + ENTRIES_AHEAD]);
        uint64_t entry = entries[i];
        if (form == NU_HASHES && entry > highest) continue;
        size_t slot = nu_probe_key(probing, form, entry, key_mask);
        uint64_t held = nu_entry_at(probing.slots, form, slot);
        /* Whether it is new may be a matter of chance, so nothing branches on that alone. */
        size_t count_after = count + (held == 0);
        if (count_after > room) break;
        count = count_after;
        nu_put_entry(probing.slots, form, slot,
                     key_mask == WHOLE_ENTRY ? entry : nu_max(entry, held));
        if (form == NU_WEIGHTED_HASHES && nu_set_weights(set)[slot] < weights[i])
            nu_set_weights(set)[slot] = weights[i];
    }
    set->count = (uint32_t)count;
    return i;
}

/* Each call has constants of its own, and so becomes a loop of its own. */
static size_t insert_in_form(const nu_config *config, nu_state *state, const uint64_t *entries,
                             const double *weights, size_t n) {
    if (config->hasher.scheme->has_one_token_an_index)
        return insert_sparse(config, state, NU_TOKENS, TOKEN_INDEX, entries, weights, n);
    if (config->entry_form == NU_TOKENS)
        return insert_sparse(config, state, NU_TOKENS, WHOLE_ENTRY, entries, weights, n);
    if (config->entry_form == NU_HASHES)
        return insert_sparse(config, state, NU_HASHES, WHOLE_ENTRY, entries, weights, n);
    return insert_sparse(config, state, NU_WEIGHTED_HASHES, WHOLE_ENTRY, entries, weights, n);
}

nu_status nu_insert(const nu_config *config, nu_state *state, const uint64_t *entries,
                    const nu_amount *amounts, size_t n) {
    if (nu_is_tallied(config))
        return nu_tally_rows(config, state, entries, amounts, n, &(size_t){0});
    const double *weights = (const double *)amounts;
    if (is_worth_trying_dense(config, state, n)) {
        NU_TRY(try_dense(config, state, entries, n));
        if (state->registers) return NU_OK;
    }
    for (size_t tally = 0; !state->registers;) {
        size_t offered = nu_min(n, NU_POLL_STEPS);
        size_t taken = insert_in_form(config, state, entries, weights, offered);
        if (taken == n) return NU_OK;
        entries += taken;
        if (weights) weights += taken;
        n -= taken;
        NU_TRY(nu_poll_after(&tally, taken));
        if (taken < offered) NU_TRY(make_room(config, state, n));
    }
    return config->ops->apply(config, state->registers, entries, weights, n);
}

nu_status nu_merge(const nu_config *config, nu_state *state, const nu_config *from_config,
                   const nu_state *from) {
    if (state == from && config->is_idempotent) return NU_OK;
    if (nu_is_empty(state) && nu_same_settings(&config->settings, &from_config->settings))
        return nu_copy(config, state, from);
    if (nu_is_tallied(config)) return nu_merge_tallies(config, state, from);
    if (from->registers) {
        NU_TRY(nu_make_dense(config, state));
        return config->ops->merge(config, state->registers, from_config, from->registers);
    }
    uint64_t entries[NU_BLOCK + 1];
    double store[NU_BLOCK + 1], *weights = nu_is_weighted(config) ? store : NULL;
    for (size_t slot = 0, slots = nu_set_slots(&from->entries); slot < slots; slot += NU_BLOCK) {
        NU_TRY(nu_poll_at(slot));
        size_t n =
            nu_set_export(&from->entries, slot, nu_min(slot + NU_BLOCK, slots), entries, weights);
        nu_coarsen(config, entries, n, from_config->token_index_bits);
        NU_TRY(nu_insert(config, state, entries, (const nu_amount *)weights, n));
    }
    /* Less one, "no threshold" becomes the largest of all. */
    bool is_lower = from->threshold - 1 < state->threshold - 1;
    return is_lower ? config->ops->trim(config, state, from->threshold) : NU_OK;
}

nu_status nu_fork(const nu_config *config, nu_state *part, const nu_state *state) {
    /* The more that a part knows, the more rows it can drop. But it may count none again. */
    const nu_state bare = {.threshold = state->threshold};
    return nu_copy(config, part, config->is_idempotent ? state : &bare);
}

nu_status nu_copy(const nu_config *config, nu_state *to, const nu_state *from) {
    nu_state copy = {.threshold = from->threshold};
    nu_status status;
    if (!from->registers) status = nu_set_copy(&copy.entries, &from->entries);
    else if (!(copy.registers = nu_malloc(config->dense_size))) status = NU_NO_MEMORY;
    else status = nu_copy_bytes(copy.registers, from->registers, config->dense_size);
    nu_state_free(status ? &copy : to);
    if (!status) *to = copy;
    return status;
}

nu_status nu_canonicalize(const nu_config *config, nu_state *state) {
    if (state->registers && config->ops->flush) return config->ops->flush(config, state->registers);
    bool overfull = config->ops->trim && state->entries.count >= config->settings.size;
    return overfull ? config->ops->trim(config, state, state->threshold) : NU_OK;
}
