#include "codec/tallies.h"

#include "sketch/tallies.h"

/* The magnitude of the negative summands alone. */
static uint64_t losses_in(nu_totals totals) {
    return (totals.magnitude - (uint64_t)totals.sum) / 2;
}

nu_status nu_write_tallies(nu_writer *w, const nu_state *state, const uint64_t *hashes) {
    nu_totals totals = nu_totals_of(state);
    NU_TRY(nu_finish_writing(w));
    nu_write_field(w, totals.is_imported, 8);
    if (!totals.is_imported) nu_write_varint(w, totals.rows);
    nu_write_varint(w, totals.magnitude);
    nu_write_varint(w, losses_in(totals));
    for (size_t i = 0; i < state->entries.count; i++) {
        NU_TRY(nu_poll_at(i));
        nu_tally tally = *nu_tally_of(&state->entries, hashes[i] | NU_ENTRY_MARK);
        if (!totals.is_imported) nu_write_varint(w, tally.rows);
        nu_write_varint(w, nu_magnitude_of(tally.sum));
        if (losses_in(totals) && tally.sum) nu_write_field(w, tally.sum < 0, 1);
    }
    return NU_OK;
}

static nu_status read_totals(nu_scanner *s, nu_totals *totals) {
    uint64_t padding = nu_read_field(s, (unsigned)(0 - s->at) % 8), flag = nu_read_field(s, 8);
    uint64_t rows = flag ? 0 : nu_read_varint(s);
    uint64_t magnitude = nu_read_varint(s), losses = nu_read_varint(s);
    if (padding || flag > 1 || losses > magnitude || (!flag && !rows && magnitude))
        return NU_CORRUPT;
    *totals = (nu_totals){rows, (int64_t)(magnitude - losses) - (int64_t)losses, magnitude, flag};
    return NU_OK;
}

/* A sample is a part of the whole, and with no threshold is all of it. */
static bool fits_within(nu_totals sampled, nu_totals all, bool is_exact) {
    if (nu_overflows(sampled) || sampled.rows > all.rows) return false;
    uint64_t losses = losses_in(sampled), all_losses = losses_in(all);
    if (losses > all_losses || sampled.magnitude - losses > all.magnitude - all_losses)
        return false;
    return !is_exact || (sampled.rows == all.rows && sampled.sum == all.sum);
}

nu_status nu_read_tallies(nu_scanner *s, nu_state *state, const uint64_t *hashes) {
    nu_totals totals, sampled = {0};
    NU_TRY(read_totals(s, &totals));
    for (size_t i = 0; i < state->entries.count; i++) {
        NU_TRY(nu_poll_at(i));
        uint64_t rows = totals.is_imported ? 0 : nu_read_varint(s), size = nu_read_varint(s);
        bool is_negative = losses_in(totals) && size && nu_read_field(s, 1);
        if (s->failed || (!rows && !totals.is_imported)) return NU_CORRUPT;
        nu_tally tally = {rows, is_negative ? -(int64_t)size : (int64_t)size};
        *nu_tally_of(&state->entries, hashes[i] | NU_ENTRY_MARK) = tally;
        sampled = nu_both_totals(sampled, (nu_totals){rows, tally.sum, size, false});
    }
    if (!fits_within(sampled, totals, !state->threshold)) return NU_CORRUPT;
    if (nu_is_empty(state)) return totals.is_imported ? NU_CORRUPT : NU_OK;
    return nu_add_totals(state, totals);
}
