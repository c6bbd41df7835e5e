/* Ratios of MinCounts.

   To first order, a side's error is a weighted sum of the errors of plain samples, each of which
   counts some set's hashes below a threshold. An item that is in two such sets adds
   1 / (the higher sampling rate) - 1 to their covariance (Horvitz and Thompson 1952). */
#include "compare/mincounts.h"
#include "compare/ratio.h"
#include "sketch/quantiles.h"

#define MOST_TERMS 3

typedef struct {
    nu_sorted hashes;
    double rate, weight;
} term;

typedef struct {
    term terms[MOST_TERMS];
    size_t term_count;
    double variance;
} error;

typedef struct {
    nu_sample sample; /* of one sketch, its hashes are the hits */
    bool is_full;     /* a sketch with k - 1 hashes, whose interval is a little narrower */
    double estimate;
} side;

/* A sketch that is not exact is first cut down to k: errors cancel only between like thresholds. */
static void take_sketch(const nu_frozen *sketch, size_t k, side *made) {
    nu_sorted hashes = sketch->hashes;
    uint64_t threshold = sketch->threshold;
    bool is_sample = threshold < NU_HASH_RANGE;
    if (!is_sample || hashes.count < k) k = sketch->config->settings.size;
    else threshold = hashes.values[hashes.count = k - 1];
    made->sample.counts = (nu_sample_counts){threshold, threshold, .hits = hashes.count};
    made->sample.hits.list = hashes;
    made->is_full = is_sample && hashes.count == k - 1;
}

static nu_status find_side(nu_division *division, size_t which, side *made) {
    nu_question *question = &division->sides[which];
    size_t k = nu_are_bare(division) && !nu_has_sums(division) ? division->common.size
                                                               : question->common.settings.size;
    if (question->formula->step_count) NU_TRY(nu_take_sample(question, &made->sample));
    else take_sketch(nu_operand_of(question, 0), k, made);
    made->estimate = nu_answer_for_sample(&made->sample.counts, NU_NO_INTERVAL).estimate;
    return NU_OK;
}

static double least_rate_of(const side *s) {
    return nu_rate_below(s->sample.counts.least_threshold);
}

static nu_answer answer_for(const side *s, double tail) {
    if (!s->is_full || tail == NU_NO_INTERVAL) return nu_answer_for_sample(&s->sample.counts, tail);
    nu_interval range =
        nu_mincount_interval((double)s->sample.counts.hits, least_rate_of(s), true, tail);
    return (nu_answer){s->estimate, range.low, range.high};
}

/* The variance of a count that is estimated from so many hashes. */
static double variance_of(double hashes, double rate) { return hashes / rate * (1 / rate - 1); }

static error error_of(const side *s) {
    const nu_sample_counts *counts = &s->sample.counts;
    double hits = (double)counts->hits, rate = least_rate_of(s);
    error made = {{{s->sample.hits.list, rate, 1}}, 1, variance_of(hits, rate)};
    if (!counts->tested) return made;

    /* The estimate is the number of candidates, times the share of hits among the tested. */
    nu_sorted candidates = s->sample.candidates.list;
    double share = hits / (double)counts->tested;
    double own_rate = nu_rate_below(counts->candidates_threshold);
    made.terms[made.term_count++] = (term){{candidates.values, counts->tested}, rate, -share};
    made.terms[made.term_count++] = (term){candidates, own_rate, share};
    made.variance = (1 - share) * made.variance +
                    share * share * variance_of((double)candidates.count, own_rate);
    return made;
}

static nu_status correlate(const error *a, const error *b, size_t *tally, double *correlation) {
    if (a->variance == 0 || b->variance == 0) return NU_OK;
    double covariance = 0;
    for (const term *x = a->terms; x < a->terms + a->term_count; x++) {
        for (const term *y = b->terms; y < b->terms + b->term_count; y++) {
            size_t shared;
            NU_TRY(nu_count_shared(x->hashes, y->hashes, tally, &shared));
            double items = (double)shared / fmin(x->rate, y->rate);
            covariance += x->weight * y->weight * items * (1 / fmax(x->rate, y->rate) - 1);
        }
    }
    *correlation = covariance / sqrt(a->variance * b->variance);
    return NU_OK;
}

/* A part's share of the whole's own sample has none of the error of their sizes, and is 1 wherever
   every hash agrees. It is the better answer unless a denser sample tells more of the part. */
static nu_status answer_as_share(nu_division *division, const side *part, const side *whole,
                                 nu_answer *answer, bool *is_answered) {
    const nu_sample_counts *inner = &part->sample.counts, *outer = &whole->sample.counts;
    uint64_t threshold = inner->least_threshold;
    bool knows_more =
        inner->certain || threshold > outer->least_threshold ||
        (nu_candidates_help(inner) && inner->candidates_threshold > outer->candidates_threshold);
    if (threshold == NU_HASH_RANGE || knows_more || outer->certain) return NU_OK;
    size_t tested = nu_sorted_below(whole->sample.hits.list, threshold).count;
    if (tested) NU_TRY(nu_is_contained(division, is_answered));
    if (*is_answered)
        *answer = nu_share_for_sample(inner->hits, tested, whole->estimate, division->tail);
    return NU_OK;
}

static nu_status divide(nu_division *division, const side *a, const side *b, nu_answer *answer) {
    double tail = division->tail;
    nu_paired paired = {.sides = {answer_for(a, tail), answer_for(b, tail)},
                        .resolution = fmax(nu_items_per_change(least_rate_of(a)) / a->estimate,
                                           nu_items_per_change(least_rate_of(b)) / b->estimate)};
    error of_a = error_of(a), of_b = error_of(b);
    if (tail != NU_NO_INTERVAL)
        NU_TRY(correlate(&of_a, &of_b, &division->sides->tally, &paired.correlation));
    *answer = nu_quotient(division, &paired);
    return NU_OK;
}

nu_status nu_ratio_for_mincounts(nu_division *division, nu_answer *answer) {
    side sides[NU_SIDES] = {0};
    bool is_answered = false;
    nu_status status = NU_OK;
    for (size_t i = 0; i < NU_SIDES && !status; i++) status = find_side(division, i, &sides[i]);
    if (!status) status = answer_as_share(division, &sides[0], &sides[1], answer, &is_answered);
    if (!status && !is_answered) status = divide(division, &sides[0], &sides[1], answer);
    for (size_t i = 0; i < NU_SIDES; i++) nu_sample_free(&sides[i].sample);
    return status;
}

nu_status nu_count_beside(nu_division *division, size_t which, nu_deviations other, double variance,
                          nu_answer *answer, double *correlation) {
    side own = {0};
    nu_status status = find_side(division, which, &own);
    if (!status) {
        *answer = answer_for(&own, division->tail);
        error e = error_of(&own);
        for (const term *x = e.terms; variance * e.variance > 0 && x < e.terms + e.term_count; x++)
            *correlation += x->weight * sqrt(1 - x->rate) / x->rate *
                            nu_sum_of_products(other, (nu_deviations){x->hashes, NULL}) /
                            sqrt(variance * e.variance);
    }
    nu_sample_free(&own.sample);
    return status;
}
