#include "compare/parts.h"

#include "sketch/quantiles.h"

static bool is_by_share(const nu_part *part) { return !isnan(part->total) && !part->has_negatives; }

static double squares_of(const nu_part *part) {
    return part->gains.squares + part->losses.squares + part->rest.squares;
}

/* A sample that has missed the largest amounts also underrates its own variance. The gap between
   the exact total and the scaled sample shows that: the variance is raised until it would make the
   gap one standard error. With no negatives, only a shortfall is a sign of it. */
static double inflation_of(const nu_part *part) {
    double gap = part->total * part->rate - part->sampled;
    double variance = squares_of(part) * (1 - part->rate);
    bool is_sign = gap > 0 || (gap < 0 && part->has_negatives);
    return is_sign && variance > 0 ? fmax(gap * gap / variance, 1) : 1;
}

/* The size of the amounts that carry most of a sum. A small part has often missed its own largest,
   so it is taken to be at least as uneven as the whole sample. */
static double telling_size(const nu_part *part, nu_moments own) {
    double count = part->gains.count + part->losses.count + part->rest.count;
    double sum = part->gains.sum + part->losses.sum + part->rest.sum, size = squares_of(part) / sum;
    if (own.sum == 0) return size;
    return fmax(own.squares / own.sum, size * fmin(own.sum / own.count / (sum / count), 1));
}

/* For the total of the amounts of which these are a sample. It is nu_sample_interval with unequal
   items: the upper end allows for one more, of a telling size (Fay and Feuer 1997). */
static nu_interval interval_of(const nu_part *part, nu_moments own, double tail) {
    double inflation = inflation_of(part), odds = (1 - part->rate) / part->rate;
    double size = inflation * telling_size(part, own);
    double variance = inflation * own.squares * odds / part->rate;
    double one_more = size * size * odds / part->rate;
    return (nu_interval){
        nu_count_interval(own.sum, own.sum * odds, variance, tail).low,
        nu_count_interval(own.sum, (own.sum + size) * odds, variance + one_more, tail).high};
}

/* The highest x / (x + y), by the margins of their logarithms (Zou and Donner 2008). */
static double highest_share(double x, double x_high, double y, double y_low) {
    if (y == 0) return 1;
    if (x == 0) return x_high / (x_high + y);
    double odds = x / y * exp(hypot(log(x_high / x), log(y / y_low)));
    return odds / (1 + odds);
}

static nu_answer answer_by_share(const nu_part *part, double tail) {
    double inside = part->gains.sum, outside = part->rest.sum, total = part->total;
    double least = inside, most = total - outside;
    if (inside + outside == 0) {
        double sampled = part->gains.count + part->rest.count;
        return (nu_answer){sampled > 0 ? total * part->gains.count / sampled : 0, least, most};
    }
    double estimate = total * (inside / (inside + outside));
    if (tail == NU_NO_INTERVAL) return nu_exactly(estimate);
    nu_interval x = interval_of(part, part->gains, tail), y = interval_of(part, part->rest, tail);
    inside /= part->rate, outside /= part->rate;
    return (nu_answer){estimate,
                       fmax(least, total * (1 - highest_share(outside, y.high, inside, x.low))),
                       fmin(most, total * highest_share(inside, x.high, outside, y.low))};
}

static nu_answer answer_by_rate(const nu_part *part, double tail) {
    double gains = part->gains.sum / part->rate, losses = part->losses.sum / part->rate;
    if (tail == NU_NO_INTERVAL) return nu_exactly(gains - losses);
    if (squares_of(part) == 0) return (nu_answer){0, part->has_negatives ? -INFINITY : 0, INFINITY};
    nu_interval x = interval_of(part, part->gains, tail), y = {0, 0};
    if (part->has_negatives) y = interval_of(part, part->losses, tail);
    return (nu_answer){gains - losses, gains - losses - hypot(gains - x.low, y.high - losses),
                       gains - losses + hypot(x.high - gains, losses - y.low)};
}

nu_answer nu_answer_for_part(const nu_part *part, double tail) {
    if (part->rate == 1) return nu_exactly(part->gains.sum - part->losses.sum);
    return is_by_share(part) ? answer_by_share(part, tail) : answer_by_rate(part, tail);
}

nu_influence nu_influence_in(const nu_part *part) {
    double unsampled = sqrt(1 - part->rate);
    if (!is_by_share(part) || part->sampled == 0) return (nu_influence){unsampled / part->rate, 0};
    double scale = unsampled * part->total / part->sampled, share = part->gains.sum / part->sampled;
    return (nu_influence){scale * (1 - share), -scale * share};
}
