/* A formula's result as a MinCount: its hashes below the least of the operands' thresholds. */
#include "base/memory.h"
#include "compare/mincounts.h"
#include "table/table.h"

typedef struct {
    nu_question question;
    bool *is_subtracted; /* for each set: whether it lies under the right side of a difference */
} collector;

/* Close it even if this fails. */
static nu_status open_collector(collector *c, const nu_formula *formula) {
    c->is_subtracted = NULL;
    NU_TRY(nu_open_question(&c->question, formula, NU_NO_INTERVAL));
    if (c->question.common.settings.kind != NU_MINCOUNT) return NU_BAD_SETTINGS;
    bool *marks = c->is_subtracted =
        nu_calloc(formula->operand_count + formula->step_count, sizeof(bool));
    if (!marks) return NU_NO_MEMORY;
    for (size_t i = formula->step_count; i--;) {
        nu_step step = formula->steps[i];
        bool is_subtracted = marks[formula->operand_count + i];
        marks[step.left] |= is_subtracted;
        marks[step.right] |= is_subtracted || step.operation == NU_DIFFERENCE;
    }
    return NU_OK;
}

static nu_status close_collector(collector *c, nu_status status) {
    nu_close_question(&c->question);
    free(c->is_subtracted);
    return status;
}

/* A threshold is itself the hash of one of its sketch's items. */
static bool is_of_subtracted_item(const collector *c, uint64_t hash) {
    for (size_t i = 0; i < c->question.formula->operand_count; i++) {
        if (!c->is_subtracted[i]) continue;
        const nu_frozen *sketch = nu_operand_of(&c->question, i);
        size_t place = nu_sorted_below(sketch->hashes, hash).count;
        if (hash ==
            (place < sketch->hashes.count ? sketch->hashes.values[place] : sketch->threshold))
            return true;
    }
    return false;
}

/* The result's largest hash makes it a MinCount of a smaller k, which is as unbiased. With no hash
   at all, a power of two tells no more than the order of magnitude. */
static uint64_t lowered(uint64_t threshold, nu_sorted certain, nu_sorted hits) {
    uint64_t largest = hits.count ? hits.values[hits.count - 1] : 0, power = 1;
    certain = nu_sorted_below(certain, threshold);
    if (certain.count) largest = nu_max(largest, certain.values[certain.count - 1]);
    while (2 * power < threshold) power *= 2;
    return largest ? largest : power;
}

static nu_status add_below(nu_sketch *sketch, nu_sorted hashes, uint64_t threshold) {
    hashes = nu_sorted_below(hashes, threshold);
    return nu_sketch_add_entries(sketch, hashes.values, hashes.count, threshold);
}

static nu_status add_sample(const collector *c, const nu_sample *sample, nu_sketch *sketch) {
    uint64_t threshold = sample->counts.least_threshold;
    /* With no candidate in doubt, as in `empty - large`, the result is known exactly. */
    if (sample->counts.candidates_threshold == NU_HASH_RANGE && !sample->counts.candidates)
        threshold = NU_HASH_RANGE;
    else if (is_of_subtracted_item(c, threshold))
        threshold = lowered(threshold, sample->certain.list, sample->hits.list);
    NU_TRY(add_below(sketch, sample->certain.list, threshold));
    return add_below(sketch, sample->hits.list, threshold);
}

/* Replaces the sketch with the result of the question's row. */
static nu_status collect(collector *c, nu_sketch *sketch) {
    nu_sample sample;
    nu_status status = nu_take_sample(&c->question, &sample);
    if (!status) status = nu_sketch_reset(sketch, &c->question.common.settings);
    if (!status) status = add_sample(c, &sample, sketch);
    nu_sample_free(&sample);
    NU_TRY(status);
    return nu_poll_after(&c->question.tally, nu_state_steps(&sketch->config, &sketch->state));
}

nu_status nu_compare_to_sketch(const nu_formula *formula, nu_sketch *sketch) {
    collector c;
    nu_sketch made = {0};
    nu_status status = open_collector(&c, formula);
    if (!status) status = collect(&c, &made);
    if (status) nu_state_free(&made.state);
    else nu_sketch_replace(sketch, &made.config, made.state);
    return close_collector(&c, status);
}

nu_status nu_compare_to_table(const nu_formula *formula, size_t rows, nu_table *table,
                              const uint32_t *groups) {
    collector c;
    nu_sketch made = {0};
    nu_status status = open_collector(&c, formula);
    for (size_t row = 0; row < rows && !status; row++) {
        c.question.row = row;
        status = collect(&c, &made);
        if (!status) status = nu_table_merge_sketch(table, groups[row], &made);
    }
    nu_state_free(&made.state);
    return close_collector(&c, status);
}
