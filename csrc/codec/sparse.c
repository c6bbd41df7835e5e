/* The sparse form: its entries in order, as they are or as Rice-coded gaps. */
#include <float.h>

#include "base/memory.h"
#include "base/sort.h"
#include "codec/bodies.h"
#include "codec/tallies.h"
#include "sketch/entries.h"

#define RANK_BITS 6

/* A number that sorts as the entries are stored: tokens go by index, then by rank. */
static uint64_t ordinal_of(const nu_config *config, uint64_t entry) {
    if (config->entry_form != NU_TOKENS) return nu_entry_value(config, entry);
    return nu_token_index(entry) << RANK_BITS | nu_token_rank(entry);
}

static uint64_t range_of(const nu_config *config, const nu_state *state) {
    if (config->entry_form == NU_TOKENS) return UINT64_C(1) << config->token_index_bits;
    return state->threshold ? state->threshold - NU_ENTRY_MARK : NU_ENTRY_MARK;
}

/* Turns the state's entries into their ordinals on the way. */
static nu_status write_listed(nu_writer *w, const nu_config *config, const nu_state *state,
                              uint64_t *ordinals, bool coded) {
    const nu_set *set = &state->entries;
    nu_entry_form form = config->entry_form;
    for (size_t i = 0; i < set->count; i++) ordinals[i] = ordinal_of(config, ordinals[i]);
    NU_TRY(nu_sort(ordinals, set->count));

    if (config->ops->trim) nu_write_varint(w, state->threshold & ~NU_ENTRY_MARK);
    nu_write_varint(w, set->count);
    nu_rice rice = nu_rice_for(range_of(config, state), set->count);
    for (size_t i = 0; i < set->count; i++) {
        NU_TRY(nu_poll_at(i));
        uint64_t value = form == NU_TOKENS ? ordinals[i] >> RANK_BITS : ordinals[i];
        uint64_t rank = ordinals[i] & nu_low_bits(RANK_BITS);
        if (coded) nu_write_rice(w, &rice, value);
        else nu_write_bits(w, value, form == NU_TOKENS ? NU_TOKEN_INDEX_BITS : 64);
        if (form == NU_TOKENS && coded) nu_write_unary(w, rank - 1);
        else if (form == NU_TOKENS) nu_write_bits(w, rank, RANK_BITS);
        if (form == NU_WEIGHTED_HASHES)
            nu_write_bits(w, nu_bits_of(nu_weight_of(set, value | NU_ENTRY_MARK)), 64);
    }
    return nu_is_tallied(config) ? nu_write_tallies(w, state, ordinals) : NU_OK;
}

static nu_status write_entries(nu_writer *w, const nu_config *config, const nu_state *state,
                               bool coded) {
    uint64_t *entries;
    NU_TRY(nu_list_entries(state, &entries));
    nu_status status = write_listed(w, config, state, entries, coded);
    free(entries);
    return status;
}

/* 0 if the next bits are no entry. */
static uint64_t read_entry(nu_scanner *s, const nu_config *config, nu_rice *rice, bool coded) {
    bool is_token = config->entry_form == NU_TOKENS;
    uint64_t value =
        coded ? nu_read_rice(s, rice) : nu_read_bits(s, is_token ? NU_TOKEN_INDEX_BITS : 64);
    if (config->hasher.scheme->keeps_whole_hashes ? value == NU_ZERO_HASH : value >= rice->range)
        return 0;
    if (is_token) {
        uint64_t rank = coded ? nu_read_unary(s) + 1 : nu_read_bits(s, RANK_BITS);
        value = nu_token_of(value, nu_min(rank, NU_MAX_RANK + 1));
    }
    return nu_entry_of_value(config, value);
}

/* For a TupleSketch, it also lists the hashes. */
static nu_status read_listed(nu_scanner *s, const nu_config *config, nu_state *state, bool coded,
                             nu_buffer *hashes) {
    nu_entry_form form = config->entry_form;
    uint64_t threshold = config->ops->trim ? nu_read_varint(s) : 0, count = nu_read_varint(s);
    uint64_t most = config->ops->trim ? config->settings.size - 1 : config->sparse_limit;
    /* The count must fit the bytes that are there before it sizes an allocation. */
    uint64_t least_bits = coded ? 1 : 8 * nu_min(nu_entry_size(form), 8);
    if (s->failed || count > most || count > (s->end - s->at) / least_bits) return NU_CORRUPT;
    state->threshold = threshold ? threshold | NU_ENTRY_MARK : 0;
    nu_set *set = &state->entries;
    NU_TRY(nu_reserve_entries(config, state, count));

    nu_rice rice = nu_rice_for(range_of(config, state), count);
    for (uint64_t i = 0, last = 0; i < count; i++) {
        NU_TRY(nu_poll_at(i));
        uint64_t entry = read_entry(s, config, &rice, coded);
        double weight = form == NU_WEIGHTED_HASHES ? nu_double_of(nu_read_bits(s, 64)) : 1;
        bool is_in_order = i == 0 || (ordinal_of(config, entry) > ordinal_of(config, last) &&
                                      nu_entry_key(config, entry) != nu_entry_key(config, last));
        if (s->failed || !entry || !is_in_order || !(weight > 0 && weight <= DBL_MAX))
            return NU_CORRUPT;
        last = entry;
        NU_TRY(nu_set_put_all(set, &entry, &weight, 1));
        if (nu_is_tallied(config)) NU_TRY(nu_buffer_append(hashes, &entry, sizeof entry));
    }
    return NU_OK;
}

static nu_status read_entries(nu_scanner *s, const nu_config *config, nu_state *state, bool coded) {
    nu_buffer hashes = {0};
    nu_status status = read_listed(s, config, state, coded, &hashes);
    if (!status && nu_is_tallied(config)) status = nu_read_tallies(s, state, (void *)hashes.data);
    nu_buffer_free(&hashes);
    return status;
}

static nu_status write_plain(nu_writer *w, const nu_config *config, const nu_state *state) {
    return write_entries(w, config, state, false);
}
static nu_status write_coded(nu_writer *w, const nu_config *config, const nu_state *state) {
    return write_entries(w, config, state, true);
}
static nu_status read_plain(nu_scanner *s, const nu_config *config, nu_state *state) {
    return read_entries(s, config, state, false);
}
static nu_status read_coded(nu_scanner *s, const nu_config *config, nu_state *state) {
    return read_entries(s, config, state, true);
}

const nu_body nu_plain_entries = {write_plain, read_plain};
const nu_body nu_coded_entries = {write_coded, read_coded};
