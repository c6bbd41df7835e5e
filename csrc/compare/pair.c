/* The calls of api/compare.h that take one sketch or a pair. Each makes a formula of them. */
#include "compare/snapshot.h"

static const uint32_t only_group = 0;

typedef struct {
    nu_snapshot *snapshots[2];
    nu_operand operands[2];
    nu_step step;
    nu_formula formula;
} pair;

/* Close it even if this fails. */
static nu_status open_pair(pair *p, nu_sketch *a, nu_sketch *b, nu_operator operation) {
    *p = (pair){.step = {operation, 0, 1}, .formula = {p->operands, &p->step, 2, 1, NU_ITEMS}};
    nu_settings first = nu_compared_settings(&a->config.settings),
                second = nu_compared_settings(&b->config.settings), common;
    NU_TRY(nu_common_settings(&first, &second, &common));
    NU_TRY(nu_snapshot_of_sketch(a, &p->snapshots[0]));
    NU_TRY(nu_snapshot_of_sketch(b, &p->snapshots[1]));
    for (size_t i = 0; i < 2; i++) p->operands[i] = (nu_operand){p->snapshots[i], &only_group};
    return NU_OK;
}

static nu_status close_pair(pair *p, nu_status status) {
    nu_snapshot_free(p->snapshots[0]);
    nu_snapshot_free(p->snapshots[1]);
    return status;
}

static nu_status estimate_of(nu_sketch *a, nu_sketch *b, nu_operator operation, double *estimate) {
    pair p;
    nu_answer answer;
    nu_status status = open_pair(&p, a, b, operation);
    if (!status) status = nu_compare(&p.formula, 1, NU_NO_INTERVAL, &answer);
    if (!status) *estimate = answer.estimate;
    return close_pair(&p, status);
}

nu_status nu_sketch_intersection(nu_sketch *a, nu_sketch *b, double *estimate) {
    return estimate_of(a, b, NU_INTERSECTION, estimate);
}

nu_status nu_sketch_difference(nu_sketch *a, nu_sketch *b, double *estimate) {
    return estimate_of(a, b, NU_DIFFERENCE, estimate);
}

nu_status nu_sketch_jaccard(nu_sketch *a, nu_sketch *b, double *index, bool *saturated) {
    pair p;
    nu_status status = open_pair(&p, a, b, NU_INTERSECTION);
    if (!status) status = nu_compare_jaccard(&p.formula, index, saturated);
    return close_pair(&p, status);
}

nu_status nu_sketch_ratio(nu_sketch *a, nu_sketch *b, double tail, nu_answer *answer) {
    pair p;
    bool saturated;
    nu_status status = open_pair(&p, a, b, NU_UNION);
    nu_formula numerator = {&p.operands[0], .operand_count = 1},
               denominator = {&p.operands[1], .operand_count = 1};
    if (!status) status = nu_ratio(&numerator, &denominator, 1, tail, answer, &saturated);
    return close_pair(&p, status);
}

nu_status nu_sketch_combine(nu_sketch *a, nu_sketch *b, nu_operator operation, nu_sketch *result) {
    pair p;
    nu_status status = open_pair(&p, a, b, operation);
    if (!status) status = nu_compare_to_sketch(&p.formula, result);
    return close_pair(&p, status);
}

nu_status nu_sketch_having(nu_sketch *sketch, const nu_tally_range *range, nu_sketch *result) {
    pair p = {0};
    nu_status status = nu_snapshot_of_sketch(sketch, &p.snapshots[0]);
    if (!status) status = nu_snapshot_having(p.snapshots[0], range, &p.snapshots[1]);
    nu_formula formula = {&(nu_operand){p.snapshots[1], &only_group}, .operand_count = 1};
    if (!status) status = nu_compare_to_sketch(&formula, result);
    return close_pair(&p, status);
}

nu_status nu_sketch_sum(nu_sketch *sketch, double *sum) {
    pair p = {0};
    nu_answer answer;
    nu_status status = nu_snapshot_of_sketch(sketch, &p.snapshots[0]);
    nu_formula formula = {&(nu_operand){p.snapshots[0], &only_group}, .operand_count = 1,
                          .measure = NU_SUM};
    if (!status) status = nu_compare(&formula, 1, NU_NO_INTERVAL, &answer);
    if (!status) *sum = answer.estimate;
    return close_pair(&p, status);
}
