/* From a sample of one TupleSketch to the total, of rows or of sums, over a part of its items.

   The part is estimated as its share of the sample, times the exact total. Where an amount may be
   negative a share means nothing, so the sample is scaled by its rate instead. */
#ifndef NU_PARTS_H
#define NU_PARTS_H

#include "compare/question.h"

/* Of some sampled amounts, none of them negative. */
typedef struct {
    double count, sum, squares;
} nu_moments;

NU_INLINE void nu_add_moment(nu_moments *moments, double amount) {
    moments->count++;
    moments->sum += amount;
    moments->squares += amount * amount;
}

/* Amounts are in rows, or in summands. */
typedef struct {
    double rate;
    nu_moments gains, losses; /* of the part: its amounts from 0 up, and its negative ones */
    nu_moments rest;          /* the absolute amounts of the other sampled items */
    double sampled;           /* the signed sum of them all */
    double total;             /* exact, or NaN if it is not known */
    bool has_negatives;       /* among all the rows, sampled or not */
} nu_part;

nu_answer nu_answer_for_part(const nu_part *part, double tail);

/* To first order, the error of that estimate is a sum of independent terms, one for each sampled
   item. Each is its amount, times one of these. */
typedef struct {
    double inside, outside;
} nu_influence;

nu_influence nu_influence_in(const nu_part *part);

#endif
