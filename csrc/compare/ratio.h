/* One row of a ratio, and how each kind of sketch answers it. */
#ifndef NU_RATIO_H
#define NU_RATIO_H

#include "compare/question.h"

enum { NU_NUMERATOR, NU_DENOMINATOR, NU_SIDES };

typedef struct {
    nu_question sides[NU_SIDES]; /* both are at the same row */
    nu_settings common;          /* of all the operands, as their own kind */
    double tail;
    double z;       /* the normal quantile of the tail */
    bool saturated; /* in any row so far */
} nu_division;

/* Each side's own answer, and how their errors go together. */
typedef struct {
    nu_answer sides[NU_SIDES];
    double correlation; /* 0 if either side is exact */
    /* About how far log(ratio) moves for each hash or register in which the sides differ. */
    double resolution;
} nu_paired;

/* How many items a sketch misses for each that changes it, where that has this chance. Counts are
   whole, so the least that is returned still widens a 95% interval by about one item. */
NU_INLINE double nu_items_per_change(double chance) { return fmax(1 / chance - 1, 0.25); }

/* In quotient.c. Notes a saturated side in the division. */
nu_answer nu_quotient(nu_division *division, const nu_paired *paired);

/* These need not put the estimate inside the interval, nor cap it. */
nu_status nu_ratio_for_mincounts(nu_division *division, nu_answer *answer);
nu_status nu_ratio_for_sums(nu_division *division, nu_answer *answer);
nu_status nu_ratio_for_expsketches(nu_division *division, nu_answer *answer);
nu_status nu_ratio_for_loglogs(nu_division *division, nu_answer *answer);

/* A side's error, as independent terms of which each belongs to one hash. */
typedef struct {
    nu_sorted hashes;
    const double *deviations;
} nu_deviations;

/* For a side that counts the items of MinCounts: its answer, and its correlation with an error that
   has these terms and this variance. In ratio_mincounts.c. */
nu_status nu_count_beside(nu_division *division, size_t side, nu_deviations other, double variance,
                          nu_answer *answer, double *correlation);

/* Whether either side is of rows or of sums. */
NU_INLINE bool nu_has_sums(const nu_division *division) {
    return division->sides[NU_NUMERATOR].formula->measure != NU_ITEMS ||
           division->sides[NU_DENOMINATOR].formula->measure != NU_ITEMS;
}

/* The sum, over the hashes that both have, of the products of their terms. `b` may have none, which
   stands for terms of 1. In ratio_sums.c. */
double nu_sum_of_products(nu_deviations a, nu_deviations b);

/* NU_BAD_SETTINGS if the row has more than two different sketches. */
nu_status nu_check_loglogs(nu_division *division);

/* In containment.c: whether the formulas prove the numerator to be a part of the denominator. */
nu_status nu_is_contained(nu_division *division, bool *is_contained);

/* Whether neither side has any step. */
NU_INLINE bool nu_are_bare(const nu_division *division) {
    return !division->sides[NU_NUMERATOR].formula->step_count &&
           !division->sides[NU_DENOMINATOR].formula->step_count;
}

#endif
