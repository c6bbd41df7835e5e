/* Ratios in the HyperLogLog family, which involve two different sketches at most.

   Of two bare sketches each has its own estimate, and the registers that differ tell how far the
   errors cancel. With an operation on either side, the ratio is one of parts of the joint model. */
#include "compare/loglogs.h"
#include "compare/ratio.h"
#include "sketch/loglog.h"

/* A variance from m registers calls for Student's t, whose square at 95% is about z^2 (1 + 3 / m).
 */
#define FEW_REGISTERS 3

/* ---- Two dense sketches, and no operation. ---- */

typedef struct {
    nu_state scratch;
    const void *registers;
    nu_loglog_fit fit;
} fitted;

/* The variance of log(A / B), if each set's size were Poisson. */
static nu_status sum_differences(const nu_config *config, const fitted *a, const fitted *b,
                                 double *sum) {
    /* A byte's influence is looked up. */
    double of_a[256], of_b[256];
    const uint8_t *a_bytes = a->registers, *b_bytes = b->registers;
    bool are_bytes = config->register_size == 1;
    for (uint32_t r = 0; are_bytes && r < 256 && r >> config->d <= nu_max_value(config); r++) {
        of_a[r] = nu_loglog_influence(config, &a->fit, r);
        of_b[r] = nu_loglog_influence(config, &b->fit, r);
    }
    /* Several sums, so that no addition waits for the one before. There are at least 16 registers.
     */
    double sums[4] = {0};
    for (size_t first = 0; first < config->register_count; first += 4) {
        NU_TRY(nu_poll_at(first));
        for (size_t lane = 0, i = first; lane < 4; lane++, i++) {
            double gap = are_bytes ? of_a[a_bytes[i]] - of_b[b_bytes[i]]
                                   : nu_loglog_influence(config, &a->fit,
                                                         nu_register(config, a->registers, i)) -
                                         nu_loglog_influence(config, &b->fit,
                                                             nu_register(config, b->registers, i));
            sums[lane] += gap * gap;
        }
    }
    *sum = sums[0] + sums[1] + sums[2] + sums[3];
    return NU_OK;
}

static nu_status estimate_union(const nu_config *config, const fitted *a, const fitted *b,
                                double *estimate) {
    nu_state merged = {0};
    bool saturated;
    nu_status status = nu_make_dense(config, &merged);
    if (!status) status = config->ops->merge(config, merged.registers, config, a->registers);
    if (!status) status = config->ops->merge(config, merged.registers, config, b->registers);
    if (!status) status = config->ops->estimate(config, &merged, estimate, &saturated);
    nu_state_free(&merged);
    return status;
}

static nu_status correlate(const nu_config *config, const fitted *a, const fitted *b,
                           nu_paired *paired) {
    double in_a = a->fit.estimate, in_b = b->fit.estimate, in_either, poisson;
    if (!(in_a > 0 && in_b > 0 && isfinite(in_a + in_b))) return NU_OK;
    NU_TRY(sum_differences(config, a, b, &poisson));
    NU_TRY(estimate_union(config, a, b, &in_either));
    double in_both = fmax(in_a + in_b - in_either, 0);
    /* The sizes of the sets are not random, so their share of that variance is not ours. */
    double variance = poisson - (in_a + in_b - 2 * in_both) / (in_a * in_b);
    variance *= 1 + FEW_REGISTERS / (double)config->register_count;
    double of_a = nu_loglog_variance(config, in_a), of_b = nu_loglog_variance(config, in_b);
    /* No functions of two sets correlate by more than their overlap (Dembo, Kagan and Shepp 2001),
       which steadies the estimate where the registers are few or mostly empty. */
    paired->correlation =
        fmin((of_a + of_b - variance) / (2 * sqrt(of_a * of_b)), in_both / sqrt(in_a * in_b));
    paired->resolution = fmax(nu_items_per_change(a->fit.change_chance) / in_a,
                              nu_items_per_change(b->fit.change_chance) / in_b);
    return NU_OK;
}

/* They are fitted at the common size, where their registers match. */
static nu_status pair_registers(nu_division *division, nu_paired *paired) {
    nu_config config;
    fitted sides[NU_SIDES] = {0};
    nu_status status = nu_configure(&config, &division->common);
    for (size_t i = 0; i < NU_SIDES && !status; i++) {
        const nu_frozen *sketch = nu_operand_of(&division->sides[i], 0);
        fitted *side = &sides[i];
        status = nu_frozen_registers(sketch->with_flags ? sketch->with_flags : sketch, &config,
                                     &side->scratch, &side->registers);
        if (!status) status = nu_fit_loglog(&config, side->registers, division->tail, &side->fit);
        paired->sides[i] =
            (nu_answer){side->fit.estimate, side->fit.interval.low, side->fit.interval.high};
    }
    if (!status && division->tail != NU_NO_INTERVAL)
        status = correlate(&config, &sides[0], &sides[1], paired);
    for (size_t i = 0; i < NU_SIDES; i++) nu_state_free(&sides[i].scratch);
    NU_TRY(status);
    return nu_poll_after(&division->sides->tally, config.dense_size);
}

/* ---- An operation on either side. ---- */

/* The two sketches of one side's operation, and the parts of them that each side keeps. */
typedef struct {
    const nu_frozen *a, *b;
    nu_parts sides[NU_SIDES];
    bool is_matched; /* whether the other side's operands are these too */
} venn;

static const nu_frozen *operand_at(const nu_question *question, bool is_right) {
    if (!question->formula->step_count) return nu_operand_of(question, 0);
    nu_step step = question->formula->steps[0];
    return nu_operand_of(question, is_right ? step.right : step.left);
}

static nu_status draw_venn(nu_division *division, venn *v) {
    size_t first =
        division->sides[NU_NUMERATOR].formula->step_count ? NU_NUMERATOR : NU_DENOMINATOR;
    nu_question *own = &division->sides[first], *other = &division->sides[!first];
    *v = (venn){.a = operand_at(own, false), .b = operand_at(own, true)};
    v->sides[first] = nu_parts_kept_by(own->formula->steps[0].operation);
    bool is_bare = !other->formula->step_count;
    nu_parts kept = is_bare ? (nu_parts){{[NU_A_ONLY] = true, [NU_BOTH] = true}}
                            : nu_parts_kept_by(other->formula->steps[0].operation);
    for (int is_swapped = 0; is_swapped < 2 && !v->is_matched; is_swapped++) {
        NU_TRY(nu_frozen_equal(operand_at(other, false), is_swapped ? v->b : v->a, &own->tally,
                               &v->is_matched));
        if (v->is_matched && !is_bare)
            NU_TRY(nu_frozen_equal(operand_at(other, true), is_swapped ? v->a : v->b, &own->tally,
                                   &v->is_matched));
        v->sides[!first] = kept;
        kept = (nu_parts){{kept.has[NU_B_ONLY], kept.has[NU_A_ONLY], kept.has[NU_BOTH]}};
    }
    return NU_OK;
}

nu_status nu_check_loglogs(nu_division *division) {
    const nu_frozen *distinct[2];
    for (size_t i = 0, count = 0; i < 2 * NU_SIDES && !nu_are_bare(division); i++) {
        const nu_frozen *sketch = operand_at(&division->sides[i / 2], i % 2);
        bool is_known = false;
        for (size_t j = 0; j < count && !is_known; j++)
            NU_TRY(nu_frozen_equal(sketch, distinct[j], &division->sides->tally, &is_known));
        if (!is_known && count == 2) return NU_BAD_SETTINGS;
        if (!is_known) distinct[count++] = sketch;
    }
    return NU_OK;
}

/* Leaves *is_answered false where the joint model does not serve. */
static nu_status answer_jointly(nu_division *division, nu_answer *answer, bool *is_answered) {
    venn v;
    NU_TRY(draw_venn(division, &v));
    if (!v.is_matched) return nu_check_loglogs(division);
    if (!v.a->state.registers && !v.b->state.registers) return NU_OK;
    nu_config common;
    nu_joint model;
    NU_TRY(nu_configure_for_comparing(&common, division->common));
    NU_TRY(nu_joint_of_frozen(v.a, v.b, &common, &division->sides->tally, &model));
    if (model.penalty.of[NU_A_ONLY] == 0 || model.penalty.of[NU_B_ONLY] == 0) return NU_OK;
    *answer =
        nu_joint_ratio(&model, v.sides[NU_NUMERATOR], v.sides[NU_DENOMINATOR], division->tail);
    *is_answered = true;
    return NU_OK;
}

/* ---- Sparse or saturated sketches, whose errors have nothing worth cancelling. ---- */

static nu_status answer_apart(nu_division *division, nu_paired *paired) {
    for (size_t i = 0; i < NU_SIDES; i++) {
        nu_question *side = &division->sides[i];
        if (side->formula->step_count) {
            NU_TRY(nu_answer_for_loglogs(side, &paired->sides[i]));
        } else {
            const nu_frozen *sketch = nu_operand_of(side, 0);
            NU_TRY(nu_answer_for_loglog(sketch, division->tail, &paired->sides[i]));
            NU_TRY(nu_poll_after(&side->tally, nu_state_steps(sketch->config, &sketch->state)));
        }
    }
    return NU_OK;
}

nu_status nu_ratio_for_loglogs(nu_division *division, nu_answer *answer) {
    bool are_bare = nu_are_bare(division), is_answered = false;
    if (!are_bare) NU_TRY(answer_jointly(division, answer, &is_answered));
    if (is_answered) return NU_OK;
    nu_paired paired = {0};
    if (are_bare && nu_is_any_dense(&division->sides[0]) && nu_is_any_dense(&division->sides[1]))
        NU_TRY(pair_registers(division, &paired));
    else NU_TRY(answer_apart(division, &paired));
    *answer = nu_quotient(division, &paired);
    return NU_OK;
}
