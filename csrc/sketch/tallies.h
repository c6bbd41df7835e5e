/* The rows and sums of a TupleSketch (Dasgupta, Lang, Rhodes and Thaler 2016, with summaries).

   A row counts each time that it is added. So each call here either says how far it got, or does
   all of its work or none. */
#ifndef NU_TALLIES_H
#define NU_TALLIES_H

#include "column/summands.h"
#include "sketch/sketch.h"

NU_INLINE nu_totals nu_totals_of(const nu_state *state) {
    const nu_set *set = &state->entries;
    return set->form == NU_TALLIED_HASHES ? *nu_set_totals(set) : (nu_totals){0};
}

/* Adds to the totals alone. */
nu_status nu_add_totals(nu_state *state, nu_totals more);

/* Adds rows to the sample alone, once they are in the totals. Sets how many it took, even if it
   fails. */
nu_status nu_sample_rows(const nu_config *config, nu_state *state, const uint64_t *entries,
                         const nu_amount *summands, size_t n, size_t *taken);

/* Adds rows to both, and sets how many it took likewise. */
nu_status nu_tally_rows(const nu_config *config, nu_state *state, const uint64_t *entries,
                        const nu_amount *summands, size_t n, size_t *taken);

/* `from` may be the state itself. */
nu_status nu_merge_tallies(const nu_config *config, nu_state *state, const nu_state *from);

#endif
