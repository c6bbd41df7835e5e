#include "sketch/quantiles.h"

#include <math.h>

#define SQRT_2 1.4142135623730951
#define SQRT_2_PI 2.5066282746310002

/* From here up, Wilson and Hilferty's cube (1931) is within 1e-6 of a gamma quantile at 95%. */
#define LARGE_SHAPE 2000

double nu_normal_quantile(double tail) {
    /* Newton's method on the logarithm of the tail, which is concave: it falls to the root. */
    double z = sqrt(-2 * log(tail)), step = 1;
    for (int round = 0; round < 100 && fabs(step) > 1e-12; round++) {
        double beyond = erfc(z / SQRT_2) / 2;
        step = log(beyond / tail) * beyond * SQRT_2_PI * exp(z * z / 2);
        z += step;
    }
    return z;
}

/* Stirling's series, in place of lgamma, which writes to a global. */
static double log_gamma(double x) {
    double product = 1;
    for (; x < 12; x++) product *= x;
    double r = 1 / (x * x), series = (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r / 1680))) / x;
    return (x - 0.5) * log(x) - x + log(SQRT_2_PI / product) + series;
}

/* One tail of Gamma(shape, 1) at x, where `density` is x times the density there. A series serves
   on the left and a continued fraction on the right, so a small tail keeps its precision. */
static double gamma_tail(double shape, double x, double density, bool upper) {
    if (x < shape + 1) {
        double term = 1 / shape, sum = term;
        for (double k = 1; term > 1e-17 * sum; k++) sum += term *= x / (shape + k);
        return upper ? 1 - density * sum : density * sum;
    }
    double fraction = 0;
    for (double k = floor(80 + 4 * sqrt(shape)); k > 0; k--)
        fraction = k * (shape - k) / (x + 2 * k + 1 - shape + fraction);
    double above = density / (x + 1 - shape + fraction);
    return upper ? above : 1 - above;
}

double nu_gamma_quantile(double shape, double tail, bool upper) {
    if (!(shape > 0)) return 0;
    double z = upper ? nu_normal_quantile(tail) : -nu_normal_quantile(tail);
    double root = 1 - 1 / (9 * shape) + z / (3 * sqrt(shape)), x = shape * root * root * root;
    if (shape >= LARGE_SHAPE) return x;

    /* Newton's method with both axes logarithmic, where either tail is concave. */
    double norm = log_gamma(shape), u = root > 0.3 ? log(x) : 0, step = 1;
    for (int round = 0; round < 200 && fabs(step) > 1e-11 && u > -700; round++) {
        double density = exp(shape * u - exp(u) - norm),
               mass = gamma_tail(shape, exp(u), density, upper);
        step = log(mass / tail) * mass / density;
        u += upper ? fmin(step, 1) : -step;
    }
    return exp(u);
}

/* A gamma with the same two moments, widened by half an item because counts are whole. */
nu_interval nu_count_interval(double seen, double unseen, double variance, double tail) {
    if (variance < tail) return (nu_interval){seen, seen + fmax(unseen, 0)};
    /* A sum of waits has no more skew than a geometric, whose variance is mean (1 + mean). */
    unseen = fmax(unseen, sqrt(variance + 0.25) - 0.5);
    double scale = variance / unseen, shape = unseen / scale;
    return (nu_interval){seen + fmax(scale * nu_gamma_quantile(shape, tail, false) - 0.5, 0),
                         seen + scale * nu_gamma_quantile(shape, tail, true) + 0.5};
}

/* The items passed over before the c-th is sampled are negative binomial. The count lies between
   that and the wait for one more (Clopper and Pearson 1934). */
nu_interval nu_sample_interval(double sampled, double rate, double tail) {
    double odds = (1 - rate) / rate, fewest = sampled * odds, most = fewest + odds;
    return (nu_interval){nu_count_interval(sampled, fewest, fewest / rate, tail).low,
                         nu_count_interval(sampled, most, most / rate, tail).high};
}
