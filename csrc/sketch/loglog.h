/* The registers of HyperLogLog, UltraLogLog and ExaLogLog: one family (Ertl 2025).

   An item's value is k = (rank - 1) * 2^t + t more bits + 1. A register holds the largest value
   seen, u, above d flags; flag b says that u - d + b was seen. Value 0 counts as seen. */
#ifndef NU_LOGLOG_H
#define NU_LOGLOG_H

#include "sketch/sketch.h"

/* Values come in levels of 2^t that share a probability. */
#define NU_MAX_LEVELS (NU_MAX_RANK + 1)

NU_INLINE uint32_t nu_register(const nu_config *config, const void *registers, size_t i) {
    return config->register_size == 1 ? ((const uint8_t *)registers)[i]
                                      : ((const uint32_t *)registers)[i];
}

NU_INLINE void nu_set_register(const nu_config *config, void *registers, size_t i, uint32_t r) {
    if (config->register_size == 1) ((uint8_t *)registers)[i] = (uint8_t)r;
    else ((uint32_t *)registers)[i] = r;
}

/* The flags of the values 0 and below, which are fixed. */
NU_INLINE uint32_t nu_fixed_flags(uint32_t u, unsigned d) {
    return u > d ? 0 : (uint32_t)(nu_low_bits(d - u + 1) & nu_low_bits(d));
}

NU_INLINE unsigned nu_max_value(const nu_config *config) { return config->max_rank << config->t; }

/* The rank of a value, which is 0 for 0. */
NU_INLINE unsigned nu_rank_of(const nu_config *config, unsigned value) {
    return (value + (1u << config->t) - 1) >> config->t;
}

/* Each value of this rank >= 1 has probability 2^-exponent. The top rank also takes all above. */
NU_INLINE unsigned nu_exponent_of(const nu_config *config, unsigned rank) {
    return config->t + (rank < config->max_rank ? rank : rank - 1);
}

/* In likelihood.c. */
nu_status nu_loglog_estimate(const nu_config *config, const nu_state *state, double *estimate,
                             bool *saturated);
nu_status nu_loglog_interval(const nu_config *config, const nu_state *state, double tail,
                             nu_interval *interval);

#define NU_EXPONENTS (NU_MAX_LEVELS + 2)

/* A dense sketch's maximum likelihood, with what is needed to tell each register's part in it. */
typedef struct {
    double estimate;
    nu_interval interval; /* unless the tail is 0 */
    double change_chance; /* that a new item would change the sketch */
    /* The influence of a value seen, by its exponent, and of each unit of probability unseen. */
    double of_seen[NU_EXPONENTS], of_unseen;
} nu_loglog_fit;

nu_status nu_fit_loglog(const nu_config *config, const void *registers, double tail,
                        nu_loglog_fit *fit);

/* A register's share of the error of log(estimate): its score, over the total information. */
double nu_loglog_influence(const nu_config *config, const nu_loglog_fit *fit, uint32_t r);

/* In loglog_bound.c. */
nu_bound nu_loglog_bound(const nu_config *config, const nu_state *state);
void nu_loglog_close_ranks(const nu_config *config, uint16_t *table, const uint64_t *tokens,
                           size_t n);

/* How many more items there are than this many distinct entries. */
double nu_collisions(const nu_config *config, double c);

/* The variance of the estimate from the registers, relative to n^2. */
double nu_loglog_variance(const nu_config *config, double n);

#endif
