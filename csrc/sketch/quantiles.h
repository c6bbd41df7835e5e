/* The few quantiles that intervals need. */
#ifndef NU_QUANTILES_H
#define NU_QUANTILES_H

#include "sketch/sketch.h"

/* The z that a standard normal exceeds with chance `tail` <= 1/2. */
double nu_normal_quantile(double tail);

/* The x that Gamma(shape, 1) exceeds (if `upper`) or falls below with chance `tail` <= 1/2. */
double nu_gamma_quantile(double shape, double tail, bool upper);

/* For a count that is `seen` for certain, plus a whole number with this mean and variance. */
nu_interval nu_count_interval(double seen, double unseen, double variance, double tail);

/* For the size of a set, of which a uniform sample at this rate held `sampled` items. */
nu_interval nu_sample_interval(double sampled, double rate, double tail);

#endif
