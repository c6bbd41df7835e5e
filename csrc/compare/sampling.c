#include "compare/sampling.h"

#include <math.h>

/* A sum of chances stops at terms this much smaller than the chance that it is compared with. */
#define NEGLIGIBLE 1e-10

/* Of `sampled` items, `tested` were drawn at random, and `hits` of those proved to be hits. */
typedef struct {
    double hits, tested, sampled;
} subsample;

/* The hypergeometric chance of one more hit than `count`, over that of `count`, where `total` of
   the sampled items are hits. */
static double ratio_to_next(subsample draw, double total, double count) {
    return (total - count) * (draw.tested - count) /
           ((count + 1) * (draw.sampled - total - draw.tested + count + 1));
}

/* Whether at least so many hits have a chance above the tail. The terms are summed outwards from
   the mode, in units of its chance, and a ratio of 0 ends each side. */
static bool is_plausible(subsample draw, double total, double tail) {
    double mode = floor((draw.tested + 1) * (total + 1) / (draw.sampled + 2));
    double all = 0, at_least = 0, smallest = tail * NEGLIGIBLE;
    for (double count = mode, chance = 1; chance > smallest; count++) {
        all += chance;
        if (count >= draw.hits) at_least += chance;
        chance *= ratio_to_next(draw, total, count);
    }
    double fewest = fmax(0, draw.tested + total - draw.sampled);
    for (double count = mode - 1, chance = 1; chance > smallest && count >= fewest; count--) {
        chance *= 1 / ratio_to_next(draw, total, count);
        all += chance;
        if (count >= draw.hits) at_least += chance;
    }
    return at_least > tail * all;
}

/* The fewest hits in the whole sample that make so many among the tested plausible. */
static double fewest_hits(subsample draw, double tail) {
    if (draw.hits == 0) return 0;
    double low = draw.hits, high = draw.sampled - (draw.tested - draw.hits);
    while (low < high) {
        double middle = floor((low + high) / 2);
        if (is_plausible(draw, middle, tail)) high = middle;
        else low = middle + 1;
    }
    return low;
}

/* Combines the margins as ratios, which keeps the end above 0. */
static double lower_end(double fewest, double expected, double rate, double tail) {
    double centre = expected / rate, low = nu_sample_interval(expected, rate, tail).low;
    return centre * exp(-hypot(log(fewest / expected), log(low / centre)));
}

static double upper_end(double most, double expected, double rate, double tail) {
    double centre = (expected + 1) / rate - 1, high = nu_sample_interval(expected, rate, tail).high;
    return centre + hypot((most - expected) / rate, high - centre);
}

/* For the hits in a population, of which each item was sampled with the chance `rate`. */
static nu_interval subsample_interval(subsample draw, double rate, double tail) {
    subsample misses = {draw.tested - draw.hits, draw.tested, draw.sampled};
    double fewest = fewest_hits(draw, tail), most = draw.sampled - fewest_hits(misses, tail);
    if (rate == 1) return (nu_interval){fewest, most};

    /* The two draws err independently, so their margins add in quadrature (Zou and Donner 2008).
       As in Clopper and Pearson's interval, the upper end allows for one more hit. */
    double hits = draw.hits, untested_per_hit = (draw.sampled - draw.tested) / (draw.tested + 1);
    return (nu_interval){hits > 0 ? lower_end(fewest, hits + hits * untested_per_hit, rate, tail)
                                  : 0,
                         upper_end(most, hits + (hits + 1) * untested_per_hit, rate, tail)};
}

nu_answer nu_answer_for_sample(const nu_sample_counts *counts, double tail) {
    double hits = (double)counts->hits, estimate;
    nu_interval range = {0, 0};
    if (nu_candidates_help(counts)) {
        subsample draw = {hits, (double)counts->tested, (double)counts->candidates};
        double rate = nu_rate_below(counts->candidates_threshold);
        estimate = counts->tested ? draw.sampled * hits / draw.tested / rate : 0;
        if (tail != NU_NO_INTERVAL) range = subsample_interval(draw, rate, tail);
    } else {
        double rate = nu_rate_below(counts->least_threshold);
        estimate = hits / rate;
        if (tail != NU_NO_INTERVAL) range = nu_sample_interval(hits, rate, tail);
    }
    double certain = (double)counts->certain;
    return (nu_answer){certain + estimate, certain + range.low, certain + range.high};
}

nu_answer nu_share_for_sample(size_t hits, size_t tested, double population, double tail) {
    subsample draw = {(double)hits, (double)tested, fmax(round(population), (double)tested)};
    nu_interval range = {0, 0};
    if (tail != NU_NO_INTERVAL) range = subsample_interval(draw, 1, tail);
    return (nu_answer){tested ? draw.hits / draw.tested : 0, range.low / draw.sampled,
                       range.high / draw.sampled};
}
