/* One row of a formula, and how each kind of sketch answers it. */
#ifndef NU_QUESTION_H
#define NU_QUESTION_H

#include <math.h>

#include "compare/sets.h"

/* A set that is known only to lie between two others. */
typedef struct {
    nu_integers certain, possible;
} nu_bounds;

typedef struct {
    const nu_formula *formula;
    size_t row;
    double tail;
    nu_config common; /* the settings that all the operands can share */
    size_t tally;     /* for nu_poll_after */

    /* Scratch, with an element for each of the formula's sets. */
    nu_bounds *sets;
    size_t *last_uses; /* the last step that takes it */
    uint64_t *thresholds;
} nu_question;

/* Finds the common settings, and allocates the scratch. Close it even if that fails. */
nu_status nu_open_question(nu_question *question, const nu_formula *formula, double tail);
void nu_close_question(nu_question *question);

/* Narrows `common` to the settings that the formula's operands can share with it. */
nu_status nu_share_settings(const nu_formula *formula, nu_settings *common);

NU_INLINE const nu_frozen *nu_operand_of(const nu_question *question, size_t i) {
    const nu_operand *operand = &question->formula->operands[i];
    return nu_frozen_group(operand->snapshot, operand->groups[question->row]);
}

/* These need not put the estimate inside the interval: nu_finished does. */
nu_status nu_answer_for_mincounts(nu_question *question, nu_answer *answer);
nu_status nu_answer_for_sums(nu_question *question, nu_answer *answer);
nu_status nu_answer_for_expsketches(nu_question *question, nu_answer *answer);
nu_status nu_answer_for_loglogs(nu_question *question, nu_answer *answer);

/* For ExpSketches: also gives each register's share of the error of log(estimate), and the number
   of registers in the result. If that is 0, as it is for an exact answer, there are no shares. */
nu_status nu_influences_for_expsketches(nu_question *question, nu_answer *answer,
                                        double *influences, double *hits);

bool nu_is_any_dense(const nu_question *question);

NU_INLINE nu_answer nu_exactly(double size) { return (nu_answer){size, size, size}; }

/* Limits an answer by that for a set which contains the result. */
NU_INLINE nu_answer nu_at_most(nu_answer answer, nu_answer ceiling) {
    double high = fmin(answer.high, ceiling.high);
    return (nu_answer){fmin(answer.estimate, ceiling.estimate), fmin(answer.low, high), high};
}

NU_INLINE nu_answer nu_finished(nu_answer answer, double tail) {
    if (tail == NU_NO_INTERVAL) return nu_exactly(answer.estimate);
    return (nu_answer){answer.estimate, fmin(answer.low, answer.estimate),
                       fmax(answer.high, answer.estimate)};
}

/* An answer takes about this many steps between polls, beyond its passes over the sketches. */
#define NU_STEPS_OF_AN_ANSWER 512

/* ---- Evaluating the formula on sets of integers, in evaluate.c. ---- */

/* Gives an operand's members. If it returns false, the operand might be any set. */
typedef bool (*nu_members_of)(const nu_question *question, size_t operand, const void *context,
                              nu_sorted *members);

/* Bounds the result as closely as the known operands allow. If it fails, both bounds are empty. */
nu_status nu_evaluate(nu_question *question, nu_members_of members_of, const void *context,
                      nu_bounds *result);

void nu_bounds_free(nu_bounds *bounds);

#endif
