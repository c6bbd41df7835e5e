/* The interval of a ratio, from the intervals of its sides and the correlation of their errors.

   The margins of the logarithms are combined by the method of variance estimates recovery, or MOVER
   (Zou and Donner 2008). That keeps the skew of a side with few hits, and beside an exact side it
   gives just the other's interval. */
#include "compare/ratio.h"

/* A score interval is shifted by all of its allowance, but here the count of differences explains
   only some of the error. The share is fitted to simulations of 0.5 to 30 differences. */
#define SHIFT 0.4

/* The margin of x - y, from that of x on the same side and that of y on the other. */
static double combined(double of_x, double of_y, double correlation) {
    if (isinf(of_x) || isinf(of_y)) return INFINITY;
    return sqrt((of_x - of_y) * (of_x - of_y) + 2 * (1 - correlation) * of_x * of_y);
}

/* Where the errors all but cancel, what is left is the work of a few hashes or registers, and the
   variance is estimated from those same few: with none it would be 0. So the margins become those
   of a score interval for a Poisson count (Wilson 1927). That is skewed away from 0, as far as the
   differences all point one way. */
static void allow_for_few(double change, double resolution, double z, double *down, double *up) {
    double allowance = z * z * resolution, variance = *down * *up / (z * z);
    if (!(allowance > 0) || !isfinite(variance)) return;
    double skew = fmax(-1, fmin(change * resolution / (variance / 2 + allowance * resolution), 1));
    *down = hypot(*down, allowance) - SHIFT * skew * allowance;
    *up = hypot(*up, allowance) + SHIFT * skew * allowance;
}

nu_answer nu_quotient(nu_division *division, const nu_paired *paired) {
    nu_answer a = nu_finished(paired->sides[NU_NUMERATOR], division->tail);
    nu_answer b = nu_finished(paired->sides[NU_DENOMINATOR], division->tail);
    division->saturated |= isinf(a.high) || isinf(b.high);
    if (b.estimate == 0) return nu_exactly(NAN);
    double ratio = a.estimate / b.estimate;
    if (division->tail == NU_NO_INTERVAL) return nu_exactly(ratio);
    if (ratio == 0 || !isfinite(ratio) || a.low == a.high || b.low == b.high)
        return (nu_answer){ratio, a.low / b.high, a.high == 0 ? 0 : a.high / b.low};

    double correlation = fmin(fmax(paired->correlation, 0), 1);
    double down = combined(log(a.estimate / a.low), log(b.high / b.estimate), correlation);
    double up = combined(log(a.high / a.estimate), log(b.estimate / b.low), correlation);
    /* Each side's own interval allows for few hits, and keeps that as far as it is not cancelled.
     */
    allow_for_few(log(ratio), correlation * paired->resolution, division->z, &down, &up);
    return (nu_answer){ratio, ratio * exp(-down), ratio * exp(up)};
}
