/* Growth accounting among MinCounts, in one pass that notes the last period to hold each hash.

   Each part has an interval from its own sample. The estimates must also add up, which those of
   separate samples would not. So the retained are a share of the smaller of the two periods, the
   churned are the rest of the earlier one, and the rest of the later one is split between the new
   and the resurrected as its sample is. */
#include "compare/periods.h"

#define NEVER UINT32_MAX

typedef struct {
    const nu_frozen *now, *before;
    size_t first_answer;
    uint64_t pair_threshold;  /* the lower of those two periods' */
    uint64_t least_threshold; /* of all the periods so far */
    bool has_older_items;     /* in any period earlier than `before` */

    size_t retained;           /* below the pair's threshold */
    size_t fresh, resurrected; /* below the least threshold */
    size_t known_resurrected;  /* below the pair's threshold; the sketches may hide more */
} period;

static nu_status tally_period(period *p, uint32_t now, nu_hash_map *last_seen, nu_report *report) {
    p->retained = p->fresh = p->resurrected = p->known_resurrected = 0;
    NU_TRY(nu_hash_map_reserve(last_seen, p->now->hashes.count));
    for (size_t i = 0; i < p->now->hashes.count; i++) {
        NU_TRY(nu_poll_after(&report->unpolled_steps, 1));
        uint64_t hash = p->now->hashes.values[i];
        nu_hash_map_prefetch(last_seen, p->now->hashes, i);
        uint32_t *last = nu_hash_map_at(last_seen, hash, NEVER);
        bool is_fresh = *last == NEVER, is_retained = !is_fresh && *last + 1 == now;
        bool is_back = !is_fresh && !is_retained;
        p->retained += is_retained;
        p->fresh += is_fresh && hash < p->least_threshold;
        p->resurrected += is_back && hash < p->least_threshold;
        p->known_resurrected += is_back && hash < p->pair_threshold;
        *last = now;
        size_t part = is_fresh ? NU_NEW : is_retained ? NU_RETAINED : NU_RESURRECTED;
        NU_TRY(nu_report_hash(report, p->first_answer + part, hash));
    }
    for (size_t i = 0; report->samples && i < p->before->hashes.count; i++) {
        NU_TRY(nu_poll_after(&report->unpolled_steps, 1));
        uint64_t hash = p->before->hashes.values[i];
        if (*nu_hash_map_at(last_seen, hash, NEVER) != now)
            NU_TRY(nu_report_hash(report, p->first_answer + NU_CHURNED, hash));
    }
    return NU_OK;
}

/* For the part of one period's items that has so many hashes below the threshold. */
static nu_answer part_of(const nu_frozen *whole, uint64_t threshold, size_t hits, double tail) {
    nu_sample_counts counts = {.least_threshold = threshold,
                               .candidates_threshold = whole->threshold,
                               .hits = hits,
                               .candidates = whole->hashes.count,
                               .tested = nu_sorted_below(whole->hashes, threshold).count};
    return nu_answer_for_sample(&counts, tail);
}

static double share_of(double whole, size_t hits, size_t tested) {
    return hits == tested ? (tested ? whole : 0) : whole * (double)hits / (double)tested;
}

static nu_status answer_period(const period *p, nu_report *report) {
    nu_answer parts[NU_GROWTH_PARTS];
    double tail = report->tail;
    const nu_frozen *smaller = p->before->threshold > p->now->threshold ? p->before : p->now;
    size_t left = nu_sorted_below(p->before->hashes, p->pair_threshold).count - p->retained;
    parts[NU_NEW] = part_of(p->now, p->least_threshold, p->fresh, tail);
    parts[NU_RETAINED] = part_of(smaller, p->pair_threshold, p->retained, tail);
    parts[NU_RESURRECTED] = p->has_older_items
                                ? part_of(p->now, p->least_threshold, p->resurrected, tail)
                                : nu_exactly(0);
    parts[NU_CHURNED] = part_of(p->before, p->pair_threshold, left, tail);

    double active = nu_size_of(p->now), were_active = nu_size_of(p->before);
    size_t tested = nu_sorted_below(smaller->hashes, p->pair_threshold).count;
    double retained =
        fmin(share_of(nu_size_of(smaller), p->retained, tested), fmin(active, were_active));
    double gained = active - retained;
    double resurrected = share_of(gained, p->resurrected, p->fresh + p->resurrected);
    /* After one very large period the sample of a small one is thin, and may say less than is
     * known. */
    if (p->now->threshold == NU_HASH_RANGE || !(p->fresh + p->resurrected))
        resurrected =
            fmax(resurrected,
                 fmin((double)p->known_resurrected / nu_rate_below(p->now->threshold), gained));
    parts[NU_NEW].estimate = gained - resurrected;
    parts[NU_RETAINED].estimate = retained;
    parts[NU_RESURRECTED].estimate = resurrected;
    parts[NU_CHURNED].estimate = were_active - retained;
    for (size_t i = 0; i < NU_GROWTH_PARTS; i++) {
        bool is_of_pair = i == NU_RETAINED || i == NU_CHURNED;
        NU_TRY(nu_report_answer(report, p->first_answer + i, parts[i],
                                is_of_pair ? p->pair_threshold : p->least_threshold));
    }
    return NU_OK;
}

static nu_status answer_series(const nu_series *series, size_t number, nu_hash_map *last_seen,
                               nu_report *report) {
    const nu_snapshot *snapshot = series->snapshot;
    size_t periods = series->periods;
    const uint32_t *groups = series->groups + number * periods;
    period p = {
        .now = &snapshot->empty, .before = &snapshot->empty, .least_threshold = NU_HASH_RANGE};
    for (uint32_t now = 0; now < periods; now++) {
        p.first_answer = (number * periods + now) * NU_GROWTH_PARTS;
        p.has_older_items |= nu_may_have_items(p.before);
        p.before = p.now;
        p.now = nu_frozen_group(snapshot, groups[now]);
        p.pair_threshold = nu_min(p.now->threshold, p.before->threshold);
        p.least_threshold = nu_min(p.least_threshold, p.now->threshold);
        NU_TRY(tally_period(&p, now, last_seen, report));
        NU_TRY(answer_period(&p, report));
    }
    return NU_OK;
}

nu_status nu_growth(const nu_series *series, double tail, nu_answer *answers,
                    nu_snapshot **samples) {
    nu_report report;
    nu_status status = nu_open_report(&report, series, series->periods * NU_GROWTH_PARTS, tail,
                                      answers, samples != NULL);
    for (size_t i = 0; i < series->series_count && !status; i++) {
        nu_hash_map last_seen = {0};
        status = answer_series(series, i, &last_seen, &report);
        nu_hash_map_free(&last_seen);
    }
    return nu_close_report(&report, status, samples);
}
