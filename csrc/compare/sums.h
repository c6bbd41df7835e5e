/* The rows, or the sum of the values, of a formula's result. */
#ifndef NU_SUMS_H
#define NU_SUMS_H

#include "compare/attribution.h"

typedef struct {
    nu_answer answer;
    size_t hits; /* the sampled items that it counts */

    /* A term of the answer's error for each tested hash. They are independent, so the sum of their
       squares is its variance. */
    nu_attribution attribution;
    double *deviations;
    double variance;
} nu_sum;

/* For the question's row. Free the sum even if this fails. */
nu_status nu_take_sum(nu_question *question, nu_sum *sum);
void nu_sum_free(nu_sum *sum);

#endif
