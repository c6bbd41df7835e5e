/* Each source's part is estimated from its own sample and total, and the parts are added. */
#include "compare/sums.h"

#include "base/memory.h"
#include "column/summands.h"
#include "compare/parts.h"

typedef struct {
    const nu_frozen *sketch;
    const nu_source *source;
    bool is_of_rows;
    double unit; /* how many amounts make 1 */
} addend;

static double amount_at(const addend *a, size_t i) {
    nu_tally tally = a->sketch->tallies[i];
    return a->is_of_rows ? (double)tally.rows : (double)tally.sum;
}

static double total_of(const addend *a) {
    nu_totals totals = a->sketch->totals;
    return totals.is_imported ? NAN : a->is_of_rows ? (double)totals.rows : (double)totals.sum;
}

static nu_part part_of(const addend *a) {
    nu_totals totals = a->sketch->totals;
    nu_part part = {nu_rate_below(a->source->threshold), .total = total_of(a),
                    .has_negatives = !a->is_of_rows && (uint64_t)totals.sum != totals.magnitude};
    for (size_t i = 0; i < a->source->tested; i++) {
        double amount = amount_at(a, i);
        nu_moments *own = !a->source->counts[i] ? &part.rest
                          : amount < 0          ? &part.losses
                                                : &part.gains;
        nu_add_moment(own, fabs(amount));
        part.sampled += amount;
    }
    return part;
}

/* Returns the variance of this part alone. */
static double add_deviations(const addend *a, const nu_part *part, nu_sum *sum) {
    nu_influence influence = nu_influence_in(part);
    nu_sorted all = sum->attribution.tested.list;
    double variance = 0;
    for (size_t i = 0, place = 0; i < a->source->tested; i++) {
        uint64_t hash = a->sketch->hashes.values[i];
        if (all.values[place] != hash) place = nu_sorted_below(all, hash).count;
        double factor = a->source->counts[i] ? influence.inside : influence.outside;
        double deviation = factor * amount_at(a, i) / a->unit;
        sum->deviations[place++] += deviation;
        variance += deviation * deviation;
    }
    return variance;
}

static nu_status open_addend(const nu_question *question, size_t operand, addend *a) {
    const nu_snapshot *snapshot = question->formula->operands[operand].snapshot;
    a->sketch = nu_operand_of(question, operand);
    a->is_of_rows = question->formula->measure == NU_ROWS;
    a->unit = a->is_of_rows ? 1 : (double)nu_summand_scale(snapshot->places);
    return a->is_of_rows && a->sketch->totals.is_imported ? NU_NO_ROW_COUNTS : NU_OK;
}

static nu_status add_parts(nu_question *question, nu_sum *sum) {
    size_t tested = sum->attribution.tested.list.count;
    if (!(sum->deviations = nu_calloc(tested + 1, sizeof(double)))) return NU_NO_MEMORY;
    double estimate = 0, down = 0, up = 0, variance_if_independent = 0;
    for (size_t i = 0; i < sum->attribution.source_count; i++) {
        addend a = {.source = &sum->attribution.sources[i]};
        if (!a.source->threshold) continue;
        NU_TRY(open_addend(question, i, &a));
        nu_part part = part_of(&a);
        nu_answer own = nu_finished(nu_answer_for_part(&part, question->tail), question->tail);
        estimate += own.estimate / a.unit;
        down = hypot(down, (own.estimate - own.low) / a.unit);
        up = hypot(up, (own.high - own.estimate) / a.unit);
        sum->hits += (size_t)(part.gains.count + part.losses.count);
        if (question->tail != NU_NO_INTERVAL)
            variance_if_independent += add_deviations(&a, &part, sum);
        NU_TRY(nu_poll_after(&question->tally, a.source->tested));
    }
    for (size_t i = 0; i < tested; i++) sum->variance += sum->deviations[i] * sum->deviations[i];
    /* Sources that share items err together. Where their errors seem to cancel, the margins stay,
       since those also allow for what the samples missed. */
    double widening =
        sum->variance > variance_if_independent ? sqrt(sum->variance / variance_if_independent) : 1;
    sum->answer = (nu_answer){estimate, estimate - widening * down, estimate + widening * up};
    return NU_OK;
}

nu_status nu_take_sum(nu_question *question, nu_sum *sum) {
    const nu_formula *formula = question->formula;
    *sum = (nu_sum){0};
    if (!formula->step_count) {
        addend whole;
        if (!formula->operands->snapshot->is_tallied) return NU_BAD_SETTINGS;
        NU_TRY(open_addend(question, 0, &whole));
        sum->answer = nu_exactly(total_of(&whole) / whole.unit);
        if (!isnan(sum->answer.estimate)) return NU_OK;
    }
    NU_TRY(nu_attribute(question, &sum->attribution));
    return add_parts(question, sum);
}

void nu_sum_free(nu_sum *sum) {
    nu_attribution_free(&sum->attribution);
    free(sum->deviations);
}

nu_status nu_answer_for_sums(nu_question *question, nu_answer *answer) {
    nu_sum sum;
    nu_status status = nu_take_sum(question, &sum);
    *answer = sum.answer;
    nu_sum_free(&sum);
    return status;
}
