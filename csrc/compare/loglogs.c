/* One operation on two sketches of the HyperLogLog family. */
#include "compare/loglogs.h"

#include "sketch/loglog.h"

/* Both sketches are sparse. Tokens rarely collide, so inclusion and exclusion is all but exact. */
static nu_answer answer_for_tokens(const nu_config *config, nu_operator operation, double in_a,
                                   double in_b, double in_either, double tail) {
    double hidden = nu_collisions(config, in_either);
    in_a += nu_collisions(config, in_a);
    in_b += nu_collisions(config, in_b);
    in_either += hidden;
    const double sizes[] = {[NU_INTERSECTION] = in_a + in_b - in_either,
                            [NU_DIFFERENCE] = in_either - in_b,
                            [NU_UNION] = in_either};
    double size = fmax(sizes[operation], 0), margin = hidden;
    if (tail != NU_NO_INTERVAL && hidden >= tail)
        margin = nu_normal_quantile(tail) * sqrt(hidden) + 1;
    return (nu_answer){size, fmax(size - margin, 0), size + margin};
}

/* They are counted at the common settings, since a scheme's tokens may depend on the size. */
static nu_status compare_tokens(const nu_question *question, nu_operator operation,
                                const nu_frozen *a, const nu_frozen *b, nu_answer *answer) {
    const nu_config *common = &question->common;
    nu_state merged = {0}, second = {0};
    nu_status status = nu_merge(common, &merged, a->config, &a->state);
    double in_a = merged.entries.count;
    if (!status) status = nu_merge(common, &second, b->config, &b->state);
    if (!status) status = nu_merge(common, &merged, common, &second);
    *answer = answer_for_tokens(common, operation, in_a, second.entries.count, merged.entries.count,
                                question->tail);
    nu_state_free(&merged);
    nu_state_free(&second);
    return status;
}

nu_parts nu_parts_kept_by(nu_operator operation) {
    static const nu_parts kept[] = {[NU_INTERSECTION] = {{[NU_BOTH] = true}},
                                    [NU_DIFFERENCE] = {{[NU_A_ONLY] = true}},
                                    [NU_UNION] = {{true, true, true}}};
    return kept[operation];
}

nu_status nu_joint_of_frozen(const nu_frozen *a, const nu_frozen *b, const nu_config *common,
                             size_t *tally, nu_joint *model) {
    nu_state first = {0}, second = {0};
    const void *of_a, *of_b;
    nu_status status = nu_frozen_registers(a, common, &first, &of_a);
    if (!status) status = nu_frozen_registers(b, common, &second, &of_b);
    if (!status) status = nu_joint_of(of_a, of_b, common->register_count, common->max_rank, model);
    nu_state_free(&first);
    nu_state_free(&second);
    NU_TRY(status);
    return nu_poll_after(tally, common->register_count / 8);
}

static nu_status compare_registers(nu_question *question, nu_operator operation, const nu_frozen *a,
                                   const nu_frozen *b, nu_answer *answer) {
    nu_joint model;
    NU_TRY(nu_joint_of_frozen(a, b, &question->common, &question->tally, &model));
    *answer = nu_joint_answer(&model, nu_parts_kept_by(operation), question->tail);
    return NU_OK;
}

nu_status nu_answer_for_loglog(const nu_frozen *sketch, double tail, nu_answer *answer) {
    if (sketch->with_flags) sketch = sketch->with_flags;
    const nu_config *config = sketch->config;
    double size;
    bool saturated;
    nu_interval range = {0, 0};
    NU_TRY(config->ops->estimate(config, &sketch->state, &size, &saturated));
    if (tail != NU_NO_INTERVAL) NU_TRY(config->ops->interval(config, &sketch->state, tail, &range));
    *answer = (nu_answer){size, range.low, range.high};
    return NU_OK;
}

/* A sparse operand knows its own size all but exactly, and so limits any part of itself. */
static nu_status limit_by(const nu_frozen *container, double tail, nu_answer *answer) {
    if (container->state.registers) return NU_OK;
    nu_answer whole;
    NU_TRY(nu_answer_for_loglog(container, tail, &whole));
    *answer = nu_at_most(*answer, whole);
    return NU_OK;
}

nu_status nu_answer_for_loglogs(nu_question *question, nu_answer *answer) {
    nu_step step = question->formula->steps[0];
    const nu_frozen *a = nu_operand_of(question, step.left);
    const nu_frozen *b = nu_operand_of(question, step.right);
    if (a->state.registers || b->state.registers)
        NU_TRY(compare_registers(question, step.operation, a, b, answer));
    else NU_TRY(compare_tokens(question, step.operation, a, b, answer));
    if (step.operation != NU_UNION) NU_TRY(limit_by(a, question->tail, answer));
    if (step.operation == NU_INTERSECTION) NU_TRY(limit_by(b, question->tail, answer));
    size_t steps = nu_state_steps(a->config, &a->state) + nu_state_steps(b->config, &b->state);
    return nu_poll_after(&question->tally, steps);
}
