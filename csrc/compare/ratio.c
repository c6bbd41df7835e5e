/* The calls of api/compare.h that divide one formula by another. */
#include "compare/ratio.h"

typedef nu_status (*answerer)(nu_division *division, nu_answer *answer);

/* NULL if the kind cannot answer the formulas. */
static answerer answerer_for(const nu_division *division) {
    const nu_question *sides = division->sides;
    bool are_short = sides[0].formula->step_count <= 1 && sides[1].formula->step_count <= 1;
    if (nu_has_sums(division))
        return sides[0].common.settings.kind == NU_MINCOUNT ? nu_ratio_for_sums : NULL;
    switch (sides[0].common.settings.kind) {
    case NU_MINCOUNT: return nu_ratio_for_mincounts;
    case NU_EXPSKETCH: return nu_ratio_for_expsketches;
    case NU_HYPERLOGLOG: return are_short ? nu_ratio_for_loglogs : NULL;
    default: return NULL;
    }
}

/* Close it even if this fails. */
static nu_status open_division(nu_division *division, const nu_formula *numerator,
                               const nu_formula *denominator, double tail) {
    *division = (nu_division){.common = numerator->operands[0].snapshot->source.settings,
                              .tail = tail,
                              .z = tail == NU_NO_INTERVAL ? 0 : nu_normal_quantile(tail)};
    NU_TRY(nu_share_settings(numerator, &division->common));
    NU_TRY(nu_share_settings(denominator, &division->common));
    NU_TRY(nu_open_question(&division->sides[NU_NUMERATOR], numerator, tail));
    NU_TRY(nu_open_question(&division->sides[NU_DENOMINATOR], denominator, tail));
    return answerer_for(division) ? NU_OK : NU_BAD_SETTINGS;
}

static nu_status close_division(nu_division *division, nu_status status) {
    for (size_t side = 0; side < NU_SIDES; side++) nu_close_question(&division->sides[side]);
    return status;
}

static nu_status go_to_row(nu_division *division, size_t row, size_t steps) {
    for (size_t side = 0; side < NU_SIDES; side++) division->sides[side].row = row;
    return nu_poll_after(&division->sides[0].tally, steps);
}

static nu_status answer_row(nu_division *division, nu_answer *answer) {
    NU_TRY(answerer_for(division)(division, answer));
    if (isnan(answer->estimate)) {
        *answer = nu_exactly(NAN);
        return NU_OK;
    }
    *answer = nu_finished(*answer, division->tail);
    bool is_contained = false;
    if (answer->high > 1 && !nu_has_sums(division))
        NU_TRY(nu_is_contained(division, &is_contained));
    if (is_contained) *answer = nu_at_most(*answer, nu_exactly(1));
    return NU_OK;
}

nu_status nu_ratio(const nu_formula *numerator, const nu_formula *denominator, size_t rows,
                   double tail, nu_answer *answers, bool *saturated) {
    nu_division division;
    nu_status status = open_division(&division, numerator, denominator, tail);
    for (size_t row = 0; row < rows && !status; row++) {
        status = go_to_row(&division, row, NU_SIDES * NU_STEPS_OF_AN_ANSWER);
        if (!status) status = answer_row(&division, &answers[row]);
    }
    *saturated = division.saturated;
    return close_division(&division, status);
}

nu_status nu_check_ratio(const nu_formula *numerator, const nu_formula *denominator, size_t rows) {
    nu_division division;
    nu_status status = open_division(&division, numerator, denominator, NU_NO_INTERVAL);
    bool is_limited = !status && answerer_for(&division) == nu_ratio_for_loglogs;
    for (size_t row = 0; is_limited && row < rows && !status; row++) {
        status = go_to_row(&division, row, 1);
        if (!status) status = nu_check_loglogs(&division);
    }
    return close_division(&division, status);
}
