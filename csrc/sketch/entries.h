/* An entry is the part of a hash that a sketch keeps. Stored sketches depend on these cuts, so they
   can never change. See docs/format.md. */
#ifndef NU_ENTRIES_H
#define NU_ENTRIES_H

#include "column/weights.h"
#include "sketch/sketch.h"

/* Among whole hashes, this takes the place of 0, which a set cannot hold. */
#define NU_ZERO_HASH NU_GOLDEN

/* Makes this sketch's entries, in place, of tokens that have `from_bits` of index. */
NU_INLINE void nu_coarsen(const nu_config *config, uint64_t *tokens, size_t n, unsigned from_bits) {
    const nu_scheme *scheme = config->hasher.scheme;
    if (scheme->coarsen) scheme->coarsen(tokens, n, from_bits, (unsigned)config->settings.size);
}

NU_INLINE uint64_t nu_entry_of(const nu_config *config, nu_hash hash) {
    const nu_scheme *scheme = config->hasher.scheme;
    if (scheme->has_independent_ranks)
        return config->entry_form == NU_TOKENS ? nu_token(hash.h1, hash.h2)
                                               : hash.h1 >> 1 | NU_ENTRY_MARK;
    if (scheme->keeps_whole_hashes) return hash.h1 ? hash.h1 : NU_ZERO_HASH;
    uint64_t token = hash.h1;
    scheme->cut(&token, 1);
    nu_coarsen(config, &token, 1, NU_TOKEN_INDEX_BITS);
    return token;
}

/* The same for a block. */
NU_INLINE void nu_entries_of(const nu_config *config, const nu_hashes *hashes, size_t n,
                             uint64_t *entries) {
    const nu_scheme *scheme = config->hasher.scheme;
    if (scheme->has_independent_ranks) {
        if (config->entry_form == NU_TOKENS) nu_cpu->tokens(hashes, n, entries);
        else nu_cpu->hash_entries(hashes, n, entries);
    } else if (scheme->keeps_whole_hashes) {
        for (size_t i = 0; i < n; i++) entries[i] = hashes->h1[i] ? hashes->h1[i] : NU_ZERO_HASH;
    } else {
        scheme->cut(memcpy(entries, hashes->h1, 8 * n), n);
        nu_coarsen(config, entries, n, NU_TOKEN_INDEX_BITS);
    }
}

/* Two entries of one configuration count as one item if their keys are equal. */
NU_INLINE uint64_t nu_entry_key(const nu_config *config, uint64_t entry) {
    return config->hasher.scheme->has_one_token_an_index ? nu_token_index(entry) : entry;
}

/* The token or the hash that an entry stands for. */
NU_INLINE uint64_t nu_entry_value(const nu_config *config, uint64_t entry) {
    if (config->hasher.scheme->keeps_whole_hashes) return entry == NU_ZERO_HASH ? 0 : entry;
    return entry & ~NU_ENTRY_MARK;
}

/* The reverse; 0 if no hash gives this value. */
NU_INLINE uint64_t nu_entry_of_value(const nu_config *config, uint64_t value) {
    const nu_scheme *scheme = config->hasher.scheme;
    if (scheme->keeps_whole_hashes) return value ? value : NU_ZERO_HASH;
    if (config->entry_form != NU_TOKENS) return value < NU_ENTRY_MARK ? value | NU_ENTRY_MARK : 0;
    if (nu_token_rank(value) - 1 >= config->max_token_rank) return 0;
    if (nu_token_index(value) >> config->token_index_bits) return 0;
    uint64_t kept = value;
    nu_coarsen(config, &kept, 1, config->token_index_bits);
    return kept == value ? value : 0;
}

/* Checks a single row, and says whether it counts for anything. */
NU_INLINE nu_status nu_check_row(const nu_config *config, const nu_item *item, nu_amount amount,
                                 bool *counts) {
    *counts = item->type != NU_MISSING && (!nu_is_weighted(config) || amount.weight > 0);
    return nu_is_weighted(config) ? nu_check_weight(amount.weight) : NU_OK;
}

/* nu_insert for one entry. The commonest update is too small to be worth the calls. */
NU_INLINE nu_status nu_insert_one(const nu_config *config, nu_state *state, uint64_t entry,
                                  nu_amount amount) {
    if (!state->registers || !config->has_plain_ranks)
        return nu_insert(config, state, (uint64_t[]){entry},
                         nu_has_amounts(config) ? &amount : NULL, 1);
    uint8_t *held = (uint8_t *)state->registers + (entry & (config->register_count - 1));
    *held = (uint8_t)nu_max(*held, nu_token_rank(entry));
    return NU_OK;
}

#endif
