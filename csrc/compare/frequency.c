/* How many periods each item is in. Below the least of the periods' thresholds every hash is known
   to be in or out of each, so those hashes are a uniform sample of the items with their counts. */
#include <string.h>

#include "base/memory.h"
#include "compare/periods.h"

typedef struct {
    const nu_series *series;
    bool at_least;
    nu_report report;
    size_t *reached; /* at [n], how many hashes are in more than n periods; the last stays 0 */
} counter;

/* `first` is the number of the series' first answer, here and below. */
static nu_status count_periods(counter *c, const uint32_t *groups, size_t first, uint64_t threshold,
                               nu_hash_map *times) {
    const nu_snapshot *snapshot = c->series->snapshot;
    size_t periods = c->series->periods;
    memset(c->reached, 0, periods * sizeof *c->reached);
    for (size_t period = 0; period < periods; period++) {
        nu_sorted hashes =
            nu_sorted_below(nu_frozen_group(snapshot, groups[period])->hashes, threshold);
        NU_TRY(nu_hash_map_reserve(times, hashes.count));
        for (size_t i = 0; i < hashes.count; i++) {
            NU_TRY(nu_poll_after(&c->report.unpolled_steps, 1));
            nu_hash_map_prefetch(times, hashes, i);
            uint32_t before = (*nu_hash_map_at(times, hashes.values[i], 0))++;
            c->reached[before]++;
            if (c->at_least) NU_TRY(nu_report_hash(&c->report, first + before, hashes.values[i]));
        }
    }
    return NU_OK;
}

static nu_status report_final_counts(counter *c, size_t first, const nu_hash_map *times) {
    for (size_t slot = 0; slot < nu_set_slots(&times->set); slot++) {
        NU_TRY(nu_poll_after(&c->report.unpolled_steps, 1));
        uint64_t entry = nu_entry_at(nu_set_data(&times->set), NU_HASHES, slot);
        if (entry)
            NU_TRY(nu_report_hash(&c->report, first + times->numbers[slot] - 1,
                                  entry - NU_ENTRY_MARK));
    }
    return NU_OK;
}

static nu_status answer_series(counter *c, const uint32_t *groups, size_t first) {
    uint64_t threshold = NU_HASH_RANGE;
    size_t periods_with_items = 0;
    for (size_t period = 0; period < c->series->periods; period++) {
        const nu_frozen *sketch = nu_frozen_group(c->series->snapshot, groups[period]);
        threshold = nu_min(threshold, sketch->threshold);
        periods_with_items += nu_may_have_items(sketch);
    }
    nu_hash_map times = {0};
    nu_status status = count_periods(c, groups, first, threshold, &times);
    if (!status && c->report.samples && !c->at_least)
        status = report_final_counts(c, first, &times);
    nu_hash_map_free(&times);
    NU_TRY(status);
    for (size_t n = 0; n < c->series->periods; n++) {
        nu_sample_counts counts = {.least_threshold = threshold,
                                   .hits = c->reached[n] - (c->at_least ? 0 : c->reached[n + 1])};
        nu_answer answer =
            n < periods_with_items ? nu_answer_for_sample(&counts, c->report.tail) : nu_exactly(0);
        NU_TRY(nu_report_answer(&c->report, first + n, answer, threshold));
    }
    return NU_OK;
}

nu_status nu_frequency(const nu_series *series, bool at_least, double tail, nu_answer *answers,
                       nu_snapshot **samples) {
    size_t periods = series->periods;
    counter c = {series, at_least, .reached = nu_calloc(periods + 1, sizeof(size_t))};
    nu_status status = nu_open_report(&c.report, series, periods, tail, answers, samples != NULL);
    if (!status && !c.reached) status = NU_NO_MEMORY;
    for (size_t i = 0; i < series->series_count && !status; i++)
        status = answer_series(&c, series->groups + i * periods, i * periods);
    free(c.reached);
    return nu_close_report(&c.report, status, samples);
}
