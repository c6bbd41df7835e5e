/* The size of a formula's result, and the Jaccard index. */
#include <string.h>

#include "base/memory.h"
#include "compare/question.h"

/* With nothing sampled, the union is empty only if an interval says so. Any will do. */
#define TAIL_TO_TELL_EMPTY 0.025

typedef nu_status (*answerer)(nu_question *question, nu_answer *answer);

/* NULL if the kind cannot answer the formula. */
static answerer answerer_for(const nu_question *question) {
    if (question->formula->measure != NU_ITEMS)
        return question->common.settings.kind == NU_MINCOUNT ? nu_answer_for_sums : NULL;
    switch (question->common.settings.kind) {
    case NU_MINCOUNT: return nu_answer_for_mincounts;
    case NU_EXPSKETCH: return nu_answer_for_expsketches;
    case NU_HYPERLOGLOG: return question->formula->step_count == 1 ? nu_answer_for_loglogs : NULL;
    default: return NULL;
    }
}

static nu_status answer_rows(nu_question *question, size_t rows, nu_answer *answers) {
    answerer answer_row = answerer_for(question);
    if (!answer_row) return NU_BAD_SETTINGS;
    for (question->row = 0; question->row < rows; question->row++) {
        nu_answer answer;
        NU_TRY(answer_row(question, &answer));
        answers[question->row] = nu_finished(answer, question->tail);
        NU_TRY(nu_poll_after(&question->tally, NU_STEPS_OF_AN_ANSWER));
    }
    return NU_OK;
}

nu_status nu_compare(const nu_formula *formula, size_t rows, double tail, nu_answer *answers) {
    nu_question question;
    nu_status status = nu_open_question(&question, formula, tail);
    if (!status) status = answer_rows(&question, rows, answers);
    nu_close_question(&question);
    return status;
}

static double jaccard_index(nu_answer both, nu_answer either) {
    if (isinf(either.estimate)) return isinf(both.estimate) ? 1 : 0;
    if (either.estimate > 0) return fmin(both.estimate / either.estimate, 1);
    return either.high == 0 ? 1 : 0;
}

nu_status nu_compare_jaccard(const nu_formula *formula, double *index, bool *saturated) {
    nu_step *steps = nu_malloc(formula->step_count * sizeof *steps);
    if (!steps) return NU_NO_MEMORY;
    nu_formula varied = *formula;
    varied.steps = memcpy(steps, formula->steps, formula->step_count * sizeof *steps);
    nu_step *last = &steps[formula->step_count - 1];
    nu_answer both, either;
    last->operation = NU_INTERSECTION;
    nu_status status = nu_compare(&varied, 1, NU_NO_INTERVAL, &both);
    last->operation = NU_UNION;
    if (!status) status = nu_compare(&varied, 1, NU_NO_INTERVAL, &either);
    if (!status && either.estimate == 0)
        status = nu_compare(&varied, 1, TAIL_TO_TELL_EMPTY, &either);
    free(steps);
    NU_TRY(status);
    *index = jaccard_index(both, either);
    *saturated = isinf(either.estimate);
    return NU_OK;
}
