/* Ratios of ExpSketches. Their registers are independent, so the covariance of the sides' errors is
   a sum over the registers. */
#include "base/memory.h"
#include "compare/ratio.h"

/* A register moves by an exponential amount, so a few of them tell the variance less well than a
   few hashes do. The factor is fitted to simulations of 12 registers that differ. */
#define UNEVEN_JUMPS 1.25

static nu_status correlate(const double *a, const double *b, size_t m, double *correlation) {
    double of_a = 0, of_b = 0, of_both = 0;
    for (size_t place = 0; place < m; place++) {
        NU_TRY(nu_poll_at(place));
        of_a += a[place] * a[place];
        of_b += b[place] * b[place];
        of_both += a[place] * b[place];
    }
    *correlation = of_both / sqrt(of_a * of_b);
    return NU_OK;
}

/* Both sides are sampled at the common size, where their registers match. */
static nu_status pair_samples(nu_division *division, nu_paired *paired) {
    size_t m = division->common.size;
    double *influences = nu_malloc(NU_SIDES * m * sizeof *influences), hits[NU_SIDES] = {0};
    nu_status status = influences ? NU_OK : NU_NO_MEMORY;
    for (size_t i = 0; i < NU_SIDES && !status; i++) {
        nu_question *question = &division->sides[i];
        nu_config own = question->common;
        status = nu_configure_for_comparing(&question->common, division->common);
        if (!status)
            status = nu_influences_for_expsketches(question, &paired->sides[i], influences + i * m,
                                                   &hits[i]);
        question->common = own;
    }
    if (!status && hits[0] > 0 && hits[1] > 0) {
        paired->resolution = UNEVEN_JUMPS / fmin(hits[0], hits[1]);
        status = correlate(influences, influences + m, m, &paired->correlation);
    }
    free(influences);
    return status;
}

nu_status nu_ratio_for_expsketches(nu_division *division, nu_answer *answer) {
    nu_paired paired = {0};
    if (nu_is_any_dense(&division->sides[0]) && nu_is_any_dense(&division->sides[1]))
        NU_TRY(pair_samples(division, &paired));
    else
        for (size_t i = 0; i < NU_SIDES; i++)
            NU_TRY(nu_answer_for_expsketches(&division->sides[i], &paired.sides[i]));
    *answer = nu_quotient(division, &paired);
    return NU_OK;
}
