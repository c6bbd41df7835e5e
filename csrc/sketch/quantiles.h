/* The few quantiles that intervals need. Most are in nunique.h. */
#ifndef NU_QUANTILES_H
#define NU_QUANTILES_H

#include "sketch/sketch.h"

/* For a count that is `seen` for certain, plus a whole number with this mean and variance. */
nu_interval nu_count_interval(double seen, double unseen, double variance, double tail);

/* For a MinCount that holds so many hashes at the sampling rate `theta`. In mincount.c. */
nu_interval nu_mincount_interval(double held, double theta, bool is_full, double tail);

#endif
