/* Retention among MinCounts. Each answer is that of the formula

       (cohort's period - first period - ... - the period before the cohort's) & later period

   but all of a series' answers come from one pass over its hashes, which notes where each was seen.

   The earlier periods are subtracted one by one. Their merge would keep only k hashes of them all,
   and so cut the sample of a late cohort by as much as the union outgrows a period. */
#include "base/memory.h"
#include "compare/periods.h"

#define NO_SIGHTING UINT32_MAX

/* A period that holds a hash. A hash's list has its first period, and then each with a higher
   threshold than the last in the list. */
typedef struct {
    uint32_t period, next;
} sighting;

/* What one period's hashes come to, for one cohort. A hash is a candidate of every cohort up to the
   first period that holds it and is as complete as its own: its *last* cohort. */
typedef struct {
    size_t hits;
    size_t last_candidates; /* the hashes whose last cohort this is */
    size_t of_those_tested; /* which are below the least threshold */
    size_t last_tested;     /* the hashes that are tested for this cohort, and for no later one */
} tally;

typedef struct {
    const nu_frozen *sketch;
    uint64_t least_threshold; /* of this period and those before it */
    /* The hashes that are in no earlier period as complete as this one: its cohort's candidates. */
    nu_sorted candidates;
    nu_sorted members; /* the cohort's hashes below the least threshold */
    double size;       /* the cohort's estimate */
    tally tally;
} period;

typedef struct {
    period *periods;
    size_t period_count;
    nu_report report;
    size_t first_answer; /* of the period at hand */
    bool is_relative;

    nu_hash_map first_sightings;
    sighting *sightings;
    uint64_t *candidates, *members; /* the periods' lists, end to end */
    size_t sighting_count, member_count;
} series;

/* Notes that the period holds a hash. Finds the first period that does, and the first that is as
   complete as this one; either may be this one. */
static void note_hash(series *s, uint32_t now, uint64_t hash, uint32_t *first,
                      uint32_t *first_as_complete) {
    uint32_t *link = nu_hash_map_at(&s->first_sightings, hash, NO_SIGHTING);
    *first = *link == NO_SIGHTING ? now : s->sightings[*link].period;
    for (; *link != NO_SIGHTING; link = &s->sightings[*link].next) {
        *first_as_complete = s->sightings[*link].period;
        if (s->periods[*first_as_complete].sketch->threshold >= s->periods[now].sketch->threshold)
            return;
    }
    *first_as_complete = now;
    *link = (uint32_t)s->sighting_count;
    s->candidates[s->sighting_count] = hash;
    s->sightings[s->sighting_count++] = (sighting){now, NO_SIGHTING};
}

/* Fills the tallies of this period's cohort and of those before it. */
static nu_status tally_period(series *s, uint32_t now) {
    period *periods = s->periods;
    nu_sorted hashes = periods[now].sketch->hashes;
    size_t first_candidate = s->sighting_count, first_member = s->member_count;
    for (size_t cohort = 0; cohort <= now; cohort++) periods[cohort].tally = (tally){0};
    NU_TRY(nu_hash_map_reserve(&s->first_sightings, hashes.count));

    /* The cohorts whose sample reaches a hash are the first few, and fewer as the hashes rise. */
    size_t sampled_cohorts = (size_t)now + 1;
    for (size_t i = 0; i < hashes.count; i++) {
        NU_TRY(nu_poll_after(&s->report.unpolled_steps, 2));
        uint64_t hash = hashes.values[i];
        while (sampled_cohorts && hash >= periods[sampled_cohorts - 1].least_threshold)
            sampled_cohorts--;
        uint32_t first, first_as_complete;
        note_hash(s, now, hash, &first, &first_as_complete);
        periods[first].tally.hits += first < sampled_cohorts;
        NU_TRY(nu_report_hash(&s->report, s->first_answer + first, hash));
        if (s->is_relative && first == now && first < sampled_cohorts)
            s->members[s->member_count++] = hash;
        periods[first_as_complete].tally.last_candidates++;
        periods[first_as_complete].tally.of_those_tested += first_as_complete < sampled_cohorts;
        if (sampled_cohorts)
            periods[nu_min(first_as_complete, sampled_cohorts - 1)].tally.last_tested++;
    }
    periods[now].candidates =
        (nu_sorted){s->candidates + first_candidate, s->sighting_count - first_candidate};
    periods[now].members = (nu_sorted){s->members + first_member, s->member_count - first_member};
    return NU_OK;
}

/* The candidates come from the more complete of the two periods, or from both if they are alike.
   `from_here_on` sums the tallies of this cohort and the later ones. */
static nu_sample_counts counts_for(const period *cohort, const period *now, tally from_here_on) {
    uint64_t of_cohort = cohort->sketch->threshold, of_now = now->sketch->threshold;
    nu_sample_counts counts = {.least_threshold = nu_min(cohort->least_threshold, of_now),
                               .candidates_threshold = nu_max(of_cohort, of_now),
                               .hits = cohort->tally.hits};
    if (of_cohort > of_now) {
        counts.candidates = cohort->candidates.count;
        counts.tested = nu_sorted_below(cohort->candidates, counts.least_threshold).count;
    } else if (of_cohort < of_now) {
        counts.candidates = from_here_on.last_candidates;
        counts.tested = from_here_on.last_tested;
    } else {
        counts.candidates = cohort->tally.last_candidates;
        counts.tested = cohort->tally.of_those_tested;
    }
    return counts;
}

/* The share of the cohort's own sample that is in the period, so that the two errors cancel. */
static nu_answer share_for(const period *cohort, const period *now, double tail) {
    if (cohort->size == 0) return nu_exactly(NAN);
    if (cohort == now) return nu_exactly(1);
    if (!nu_may_have_items(now->sketch)) return nu_exactly(0);
    size_t tested = nu_sorted_below(cohort->members, now->sketch->threshold).count;
    return nu_share_for_sample(cohort->tally.hits, tested, cohort->size, tail);
}

static nu_status answer_periods(series *s) {
    double tail = s->report.tail;
    for (uint32_t now = 0; now < s->period_count; s->first_answer += ++now) {
        NU_TRY(tally_period(s, now));
        tally from_here_on = {0};
        for (size_t i = (size_t)now + 1; i-- > 0;) {
            period *cohort = &s->periods[i];
            from_here_on.last_candidates += cohort->tally.last_candidates;
            from_here_on.last_tested += cohort->tally.last_tested;
            nu_sample_counts counts = counts_for(cohort, &s->periods[now], from_here_on);
            if (i == now) cohort->size = nu_answer_for_sample(&counts, NU_NO_INTERVAL).estimate;
            nu_answer answer = s->is_relative ? share_for(cohort, &s->periods[now], tail)
                                              : nu_answer_for_sample(&counts, tail);
            NU_TRY(
                nu_report_answer(&s->report, s->first_answer + i, answer, counts.least_threshold));
        }
    }
    return NU_OK;
}

static nu_status answer_series(series *s, const nu_snapshot *snapshot, const uint32_t *groups) {
    size_t hashes = 0;
    uint64_t least_threshold = NU_HASH_RANGE;
    for (size_t i = 0; i < s->period_count; i++) {
        const nu_frozen *sketch = nu_frozen_group(snapshot, groups[i]);
        least_threshold = nu_min(least_threshold, sketch->threshold);
        s->periods[i] = (period){.sketch = sketch, .least_threshold = least_threshold};
        hashes += sketch->hashes.count;
    }
    if (hashes >= NO_SIGHTING) return NU_NO_MEMORY;
    s->sightings = nu_malloc(hashes * sizeof *s->sightings);
    s->candidates = nu_malloc(hashes * sizeof *s->candidates);
    s->members = nu_malloc(s->is_relative ? hashes * sizeof *s->members : 0);
    s->sighting_count = s->member_count = 0;
    bool has_memory = s->sightings && s->candidates && s->members;
    nu_status status = has_memory ? answer_periods(s) : NU_NO_MEMORY;
    nu_hash_map_free(&s->first_sightings);
    free(s->sightings);
    free(s->candidates);
    free(s->members);
    return status;
}

static nu_status answer_all(const nu_series *all, bool is_relative, double tail, nu_answer *answers,
                            nu_snapshot **samples) {
    size_t periods = all->periods, pairs = periods * (periods + 1) / 2;
    series s = {nu_calloc(periods, sizeof(period)), periods, .is_relative = is_relative};
    nu_status status = nu_open_report(&s.report, all, pairs, tail, answers, samples != NULL);
    if (!status && !s.periods) status = NU_NO_MEMORY;
    for (size_t i = 0; i < all->series_count && !status; i++)
        status = answer_series(&s, all->snapshot, all->groups + i * periods);
    free(s.periods);
    return nu_close_report(&s.report, status, samples);
}

nu_status nu_retention(const nu_series *all, double tail, nu_answer *answers,
                       nu_snapshot **samples) {
    return answer_all(all, false, tail, answers, samples);
}

nu_status nu_relative_retention(const nu_series *all, double tail, nu_answer *answers) {
    return answer_all(all, true, tail, answers, NULL);
}
