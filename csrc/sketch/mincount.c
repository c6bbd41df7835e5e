/* MinCount (Bar-Yossef and others 2002): the k - 1 smallest entries, under the k-th as threshold.
   TupleSketch is the same sample, with the tallies of tallies.c. */
#include <math.h>

#include "base/memory.h"
#include "base/sort.h"
#include "sketch/entries.h"
#include "sketch/quantiles.h"

/* Half as many entries again gather between trims, so a trim costs O(1) for each. */
static void configure(nu_config *config) {
    config->sparse_limit = config->settings.size + config->settings.size / 2;
    config->entry_form = config->settings.kind == NU_TUPLESKETCH ? NU_TALLIED_HASHES : NU_HASHES;
}

/* Fills `kept` with the smallest of the state's entries, and lowers *threshold to match. */
static nu_status keep_smallest(const nu_config *config, const nu_state *state, uint64_t *entries,
                               uint64_t *threshold, nu_set *kept) {
    size_t count = 0, k = config->settings.size;
    for (size_t i = 0; i < state->entries.count; i++) {
        NU_TRY(nu_poll_at(i));
        if (entries[i] <= *threshold - 1) entries[count++] = entries[i];
    }
    if (count >= k) {
        NU_TRY(nu_select(entries, count, k - 1));
        count = k - 1;
        *threshold = entries[count];
    }
    /* Totals lie in the set, so even one with no entries needs slots for them. */
    size_t room = nu_max(state->entries.count, nu_is_tallied(config));
    NU_TRY(nu_set_reserve(kept, config->entry_form, room));
    NU_TRY(nu_set_put_all(kept, entries, NULL, count));
    return nu_set_copy_tallies(kept, &state->entries);
}

static nu_status trim(const nu_config *config, nu_state *state, uint64_t threshold) {
    uint64_t *entries;
    NU_TRY(nu_list_entries(state, &entries));
    nu_set kept = {0};
    nu_status status = keep_smallest(config, state, entries, &threshold, &kept);
    free(entries);
    nu_set_free(status ? &kept : &state->entries);
    if (!status) *state = (nu_state){.entries = kept, .threshold = threshold};
    return status;
}

static nu_bound bound(const nu_config *config, const nu_state *state) {
    (void)config;
    return (nu_bound){.on = state->threshold ? NU_BOUND_H1 : NU_BOUND_NONE,
                      .most = state->threshold << 1};
}

static double rate(const nu_state *state) {
    return state->threshold ? (double)(state->threshold - NU_ENTRY_MARK) * 0x1p-63 : 1;
}

static nu_status estimate(const nu_config *config, const nu_state *state, double *count,
                          bool *saturated) {
    (void)config, (void)saturated;
    *count = state->entries.count / rate(state);
    return NU_OK;
}

nu_interval nu_mincount_interval(double held, double theta, bool is_full, double tail) {
    /* When full, the threshold is itself an item's entry, and the wait for it is known to be over.
     */
    double n = held / theta, passed = (held + 1) * (1 - theta) / theta;
    nu_interval range = is_full ? nu_count_interval(held + 1, passed, passed / theta, tail)
                                : nu_sample_interval(held, theta, tail);
    return (nu_interval){fmin(range.low, n), fmax(range.high, n)};
}

static nu_status interval(const nu_config *config, const nu_state *state, double tail,
                          nu_interval *found) {
    bool is_full = state->threshold && state->entries.count == config->settings.size - 1;
    *found = nu_mincount_interval(state->entries.count, rate(state), is_full, tail);
    return NU_OK;
}

const nu_ops nu_mincount_ops = {
    .configure = configure,
    .bound = bound,
    .estimate = estimate,
    .interval = interval,
    .trim = trim,
};
