/* Joint maximum likelihood for two HyperLogLogs (Ertl 2017).

   The items in A only, in B only and in both are taken as three Poisson streams. Every vector here
   holds one value for each of those parts, and a rate is a number of items per register. */
#ifndef NU_JOINT_H
#define NU_JOINT_H

#include "sketch/sketch.h"

enum { NU_A_ONLY, NU_B_ONLY, NU_BOTH, NU_PARTS };

/* A choice among the parts. */
typedef struct {
    bool has[NU_PARTS];
} nu_parts;

typedef struct {
    double of[NU_PARTS];
} nu_vector;

/* How many registers have one rank, by how the two sketches compare in them. */
typedef struct {
    double chance; /* that an item has this rank */
    double a_wins, b_wins, a_loses, b_loses, ties;
} nu_rank_counts;

/* All that the likelihood needs of the two sketches. */
typedef struct {
    double m;
    nu_rank_counts ranks[NU_MAX_RANK]; /* those from 1 up that any register has */
    size_t rank_count;
    /* No item outranked a register, which is a penalty linear in the rates. It is 0 for a part that
       lies in saturated sketches alone, so that no rate is too high for it. */
    nu_vector penalty;
    nu_vector scale;         /* the rough rate of the smallest sketch that holds each part */
    nu_vector registers_set; /* how many each part seems to have set */
} nu_joint;

/* The log-likelihood at some rates, with its gradient and its negated Hessian. */
typedef struct {
    nu_vector rates, gradient, curvature[NU_PARTS];
    double height; /* minus infinity if the rates cannot explain the registers */
} nu_joint_point;

/* ---- The model, in joint_likelihood.c. ---- */

nu_status nu_joint_of(const uint8_t *a, const uint8_t *b, size_t m, unsigned max_rank,
                      nu_joint *model);
nu_joint_point nu_joint_at(const nu_joint *model, nu_vector rates);

/* ---- Its peak, in joint_peak.c. ---- */

/* Climbs from `start`, keeping every rate at least 0 and their sum with the `held` weights fixed.
 */
nu_joint_point nu_joint_peak(const nu_joint *model, nu_vector start, nu_vector held);

/* ---- Its answers, in joint_answer.c. ---- */

/* The number of items in the chosen parts, which is infinite if they account for a sketch whose
   registers are all saturated.

   Where one sketch is larger in every register that the other has used, nothing tells how much of
   the smaller set is shared. The estimate is then half, and the interval spans all of it. The model
   counts the Poisson spread of the sizes as error, so the interval is wider than it need be while
   the sets are not much larger than the number of registers. */
nu_answer nu_joint_answer(const nu_joint *model, nu_parts chosen, double tail);

/* The ratio of two sums of parts, for sketches that are not saturated. The choices are disjoint, or
   one contains the other. It is NaN where the denominator is estimated as 0. */
nu_answer nu_joint_ratio(const nu_joint *model, nu_parts numerator, nu_parts denominator,
                         double tail);

NU_INLINE double nu_dot(nu_vector a, nu_vector b) {
    return a.of[0] * b.of[0] + a.of[1] * b.of[1] + a.of[2] * b.of[2];
}

/* The first of the parts with the largest value, or NU_PARTS if there are none. */
NU_INLINE size_t nu_largest_of(nu_vector values, nu_parts among) {
    size_t largest = NU_PARTS;
    for (size_t i = 0; i < NU_PARTS; i++)
        if (among.has[i] && (largest == NU_PARTS || values.of[i] > values.of[largest])) largest = i;
    return largest;
}

#endif
