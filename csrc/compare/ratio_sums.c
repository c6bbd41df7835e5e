/* Ratios in which a side is of rows or of sums, such as revenue over buyers.

   A sum may be negative, so the ends are not found from logarithms, but as Fieller's are: the ratio
   R is plausible where the interval of a - R * b holds 0 (Donner and Zou 2012). */
#include "compare/ratio.h"
#include "compare/sums.h"

double nu_sum_of_products(nu_deviations a, nu_deviations b) {
    double sum = 0;
    for (size_t i = 0, j = 0; i < a.hashes.count && j < b.hashes.count;) {
        uint64_t x = a.hashes.values[i], y = b.hashes.values[j];
        if (x == y) sum += a.deviations[i] * (b.deviations ? b.deviations[j] : 1);
        i += x <= y;
        j += y <= x;
    }
    return sum;
}

static nu_answer negated(nu_answer x) { return (nu_answer){-x.estimate, -x.high, -x.low}; }

/* For a denominator whose estimate is above 0, and whose lower end is not below. */
static double upper_end(nu_answer a, nu_answer b, double correlation) {
    if (b.low == b.high) return a.high / b.estimate;
    if (a.high == 0) return 0;
    if (isinf(a.high) || (a.high > 0 && b.low == 0)) return INFINITY;
    if (a.high < 0 && isinf(b.high)) return 0;
    double up = a.high - a.estimate, margin = a.high > 0 ? b.estimate - b.low : b.high - b.estimate;
    /* A root of square * R^2 - 2 * middle * R + constant, each in the form that does not cancel. */
    double square = b.estimate * b.estimate - margin * margin;
    double middle = a.estimate * b.estimate - correlation * up * margin;
    double constant = a.estimate * a.estimate - up * up;
    double root = sqrt(fmax(middle * middle - square * constant, 0));
    return a.high > 0 ? (middle + root) / square : constant / (middle - root);
}

static nu_answer quotient(nu_answer a, nu_answer b, double correlation) {
    if (b.estimate == 0) return nu_exactly(NAN);
    if (b.estimate < 0) a = negated(a), b = negated(b);
    double ratio = a.estimate / b.estimate;
    if (b.low < 0) return (nu_answer){ratio, -INFINITY, INFINITY};
    return (nu_answer){ratio, 0 - upper_end(negated(a), b, correlation),
                       upper_end(a, b, correlation)};
}

static nu_deviations deviations_of(const nu_sum *sum) {
    return (nu_deviations){sum->attribution.tested.list, sum->deviations};
}

static nu_status divide(nu_division *division, nu_sum sums[NU_SIDES], nu_answer *answer) {
    size_t counted = NU_SIDES, hits = SIZE_MAX;
    for (size_t i = 0; i < NU_SIDES; i++) {
        if (division->sides[i].formula->measure == NU_ITEMS) counted = i;
        else NU_TRY(nu_take_sum(&division->sides[i], &sums[i]));
        if (sums[i].variance > 0) hits = nu_min(hits, sums[i].hits);
    }
    double correlation = 0, variances = sums[0].variance * sums[1].variance;
    if (counted < NU_SIDES)
        NU_TRY(nu_count_beside(division, counted, deviations_of(&sums[!counted]),
                               sums[!counted].variance, &sums[counted].answer, &correlation));
    else if (variances > 0)
        correlation =
            nu_sum_of_products(deviations_of(&sums[0]), deviations_of(&sums[1])) / sqrt(variances);
    /* A few items overstate how far the errors cancel, and one alone shows nothing of it. */
    correlation = fmax(fmin(correlation, 1), -1);
    if (correlation > 0) correlation *= fmax((double)hits - 1, 0) / ((double)hits + 1);
    *answer = quotient(nu_finished(sums[NU_NUMERATOR].answer, division->tail),
                       nu_finished(sums[NU_DENOMINATOR].answer, division->tail), correlation);
    return NU_OK;
}

nu_status nu_ratio_for_sums(nu_division *division, nu_answer *answer) {
    nu_sum sums[NU_SIDES] = {0};
    nu_status status = divide(division, sums, answer);
    for (size_t i = 0; i < NU_SIDES; i++) nu_sum_free(&sums[i]);
    return status;
}
