/* A sketch's registers and entries, out to and in from other systems' formats. */
#include "base/memory.h"
#include "base/sort.h"
#include "sketch/entries.h"

static size_t register_bytes(const nu_config *config) {
    return config->register_count * config->register_size;
}

nu_shape nu_sketch_shape(const nu_sketch *sketch) {
    const nu_config *config = &sketch->config;
    return (nu_shape){.is_dense = sketch->state.registers != NULL,
                      .register_bytes = register_bytes(config),
                      .footprint = config->dense_size ? config->dense_size
                                                      : 2 * nu_entry_size(config->entry_form) *
                                                            config->settings.size,
                      .max_rank = config->max_rank};
}

nu_status nu_sketch_registers(const nu_sketch *sketch, nu_buffer *out) {
    const nu_config *config = &sketch->config;
    size_t size = register_bytes(config);
    if (!size) return NU_BAD_SETTINGS;
    nu_state dense = {0};
    nu_status status = nu_copy(config, &dense, &sketch->state);
    if (!status) status = nu_make_dense(config, &dense);
    if (!status) status = nu_canonicalize(config, &dense);
    if (!status) status = nu_buffer_reserve(out, size);
    if (!status) status = nu_copy_bytes(out->data + out->size, dense.registers, size);
    if (!status) out->size += size;
    nu_state_free(&dense);
    return status;
}

nu_status nu_sketch_set_registers(nu_sketch *sketch, const void *registers, size_t size) {
    const nu_config config = sketch->config;
    if (!size || size != register_bytes(&config)) return NU_CORRUPT;
    nu_state dense = {0};
    nu_status status = nu_make_dense(&config, &dense);
    if (!status) status = nu_copy_bytes(dense.registers, registers, size);
    if (!status && !config.ops->is_valid(&config, dense.registers)) status = NU_CORRUPT;
    if (status) nu_state_free(&dense);
    else nu_sketch_replace(sketch, &config, dense);
    return status;
}

static nu_status append_entries(const nu_config *config, const nu_set *set, uint64_t *entries,
                                nu_buffer *values, nu_buffer *weights) {
    for (size_t i = 0; i < set->count; i++) entries[i] = nu_entry_value(config, entries[i]);
    NU_TRY(nu_sort(entries, set->count));
    NU_TRY(nu_buffer_reserve(values, 8 * (size_t)set->count));
    for (size_t i = 0; i < set->count; i++) {
        NU_TRY(nu_poll_at(i));
        NU_TRY(nu_buffer_append(values, &entries[i], 8));
        if (!nu_is_weighted(config)) continue;
        double weight = nu_weight_of(set, entries[i] | NU_ENTRY_MARK);
        NU_TRY(nu_buffer_append(weights, &weight, 8));
    }
    return NU_OK;
}

nu_status nu_sketch_entries(nu_sketch *sketch, nu_buffer *values, nu_buffer *weights,
                            uint64_t *threshold) {
    const nu_state *state = &sketch->state;
    uint64_t *entries;
    NU_TRY(nu_canonicalize(&sketch->config, &sketch->state));
    NU_TRY(nu_list_entries(state, &entries));
    nu_status status = append_entries(&sketch->config, &state->entries, entries, values, weights);
    free(entries);
    *threshold = state->threshold ? state->threshold - NU_ENTRY_MARK : NU_NO_THRESHOLD;
    return status;
}

nu_status nu_sketch_add_entries(nu_sketch *sketch, const uint64_t *values, size_t n,
                                uint64_t threshold) {
    const nu_config *config = &sketch->config;
    nu_state *state = &sketch->state;
    bool is_sample = threshold < NU_NO_THRESHOLD;
    if (nu_has_amounts(config) || (is_sample && !config->ops->trim)) return NU_BAD_SETTINGS;
    if (threshold == 0) return NU_CORRUPT;
    if (!state->registers)
        NU_TRY(nu_reserve_entries(config, state, nu_min(n, config->sparse_limit)));
    for (size_t at = 0; at < n; at += NU_BLOCK) {
        uint64_t entries[NU_BLOCK];
        size_t count = nu_min(n - at, NU_BLOCK);
        for (size_t i = 0; i < count; i++)
            if (!(entries[i] = nu_entry_of_value(config, values[at + i]))) return NU_CORRUPT;
        NU_TRY(nu_poll_at(at));
        NU_TRY(nu_insert(config, state, entries, NULL, count));
    }
    bool is_lower = is_sample && (threshold | NU_ENTRY_MARK) - 1 < state->threshold - 1;
    return is_lower ? config->ops->trim(config, state, threshold | NU_ENTRY_MARK) : NU_OK;
}

nu_status nu_sketch_add_hash(nu_sketch *sketch, uint64_t h1, uint64_t h2) {
    const nu_config *config = &sketch->config;
    nu_amount amount = nu_is_tallied(config) ? (nu_amount){.summand = 0} : (nu_amount){.weight = 1};
    return nu_insert_one(config, &sketch->state, nu_entry_of(config, (nu_hash){h1, h2}), amount);
}
