#include <stdarg.h>
#include <stdio.h>

#include "foreign/format.h"

nu_status nu_refuse_image(nu_reading *r, nu_status status, const char *message, ...) {
    va_list arguments;
    va_start(arguments, message);
    vsnprintf(r->refusal->message, sizeof r->refusal->message, message, arguments);
    va_end(arguments);
    return status;
}

void nu_note_expected(nu_reading *r, const char *expected, ...) {
    char words[sizeof r->refusal->message / 2];
    va_list arguments;
    va_start(arguments, expected);
    vsnprintf(words, sizeof words, expected, arguments);
    va_end(arguments);
    nu_refuse_image(r, NU_CORRUPT, "not a valid %s sketch: expected %s",
                    r->conversion->format->system, words);
}

nu_status nu_begin_sketch(nu_reading *r, nu_kind kind, uint64_t size) {
    nu_settings settings = {kind, size, r->conversion->seed, .scheme = r->conversion->scheme};
    return nu_sketch_reset(r->sketch, &settings);
}

nu_status nu_scratch_values(nu_reading *r, size_t count, uint64_t **values) {
    NU_TRY(nu_buffer_reserve(r->scratch, 8 * count));
    *values = (void *)r->scratch->data;
    return NU_OK;
}

nu_status nu_are_distinct(const uint64_t *values, size_t count, bool *are_distinct) {
    nu_set seen = {0};
    nu_status status = nu_set_reserve(&seen, NU_HASHES, count);
    const nu_probing probing = nu_set_probing(&seen);
    *are_distinct = true;
    for (size_t i = 0; i < count && *are_distinct && !status; i++) {
        size_t slot = nu_probe(probing, NU_HASHES, values[i]);
        *are_distinct = !nu_entry_at(probing.slots, NU_HASHES, slot);
        nu_put_entry(probing.slots, NU_HASHES, slot, values[i]);
        status = nu_poll_at(i);
    }
    nu_set_free(&seen);
    return status;
}

nu_status nu_begin_registers(nu_reading *r, uint8_t **ranks) {
    NU_TRY(nu_make_dense(&r->sketch->config, &r->sketch->state));
    *ranks = r->sketch->state.registers;
    return NU_OK;
}

nu_status nu_end_registers(nu_reading *r, unsigned *highest) {
    const nu_config *config = &r->sketch->config;
    const uint8_t *ranks = r->sketch->state.registers;
    uint8_t found = 0;
    for (size_t i = 0; i < config->register_count; i++) found = ranks[i] > found ? ranks[i] : found;
    NU_EXPECT(r, found <= config->max_rank, "ranks up to %u, got %u", config->max_rank, found);
    if (!found) nu_state_free(&r->sketch->state);
    if (highest) *highest = found;
    return NU_OK;
}
