/* The life of a question. */
#include "compare/question.h"

#include "base/memory.h"

nu_status nu_share_settings(const nu_formula *formula, nu_settings *common) {
    for (size_t i = 0; i < formula->operand_count; i++) {
        nu_settings so_far = *common;
        NU_TRY(
            nu_common_settings(&so_far, &formula->operands[i].snapshot->source.settings, common));
    }
    return NU_OK;
}

nu_status nu_open_question(nu_question *question, const nu_formula *formula, double tail) {
    *question = (nu_question){.formula = formula, .tail = tail};
    nu_settings common = formula->operands[0].snapshot->source.settings;
    NU_TRY(nu_share_settings(formula, &common));
    NU_TRY(nu_configure_for_comparing(&question->common, common));
    size_t count = formula->operand_count + formula->step_count;
    question->sets = nu_calloc(count, sizeof *question->sets);
    question->last_uses = nu_calloc(count, sizeof *question->last_uses);
    question->thresholds = nu_calloc(count, sizeof *question->thresholds);
    if (!question->sets || !question->last_uses || !question->thresholds) return NU_NO_MEMORY;
    for (size_t i = 0; i < formula->step_count; i++) {
        question->last_uses[formula->steps[i].left] = i;
        question->last_uses[formula->steps[i].right] = i;
    }
    return NU_OK;
}

void nu_close_question(nu_question *question) {
    free(question->sets);
    free(question->last_uses);
    free(question->thresholds);
}

bool nu_is_any_dense(const nu_question *question) {
    for (size_t i = 0; i < question->formula->operand_count; i++)
        if (nu_operand_of(question, i)->state.registers) return true;
    return false;
}
