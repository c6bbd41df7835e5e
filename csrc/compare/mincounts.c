/* Formulas of MinCounts. sampling.h says what is counted, and why. */
#include "compare/mincounts.h"

/* Notes the thresholds, and returns whether any operand is exact. */
static bool find_thresholds(nu_question *question, nu_sample_counts *counts) {
    const nu_formula *formula = question->formula;
    uint64_t *thresholds = question->thresholds, least = NU_HASH_RANGE, highest = 0;
    size_t set = 0;
    for (; set < formula->operand_count; set++) {
        thresholds[set] = nu_operand_of(question, set)->threshold;
        least = nu_min(least, thresholds[set]);
        highest = nu_max(highest, thresholds[set]);
    }
    for (size_t i = 0; i < formula->step_count; i++, set++) {
        nu_step step = formula->steps[i];
        uint64_t left = thresholds[step.left], right = thresholds[step.right];
        if (step.operation == NU_INTERSECTION) thresholds[set] = nu_max(left, right);
        else if (step.operation == NU_UNION) thresholds[set] = nu_min(left, right);
        else thresholds[set] = left;
    }
    counts->least_threshold = least;
    counts->candidates_threshold = thresholds[set - 1];
    return highest == NU_HASH_RANGE;
}

/* A nu_members_of. An operand is known below a threshold if it is complete there. */
static bool hashes_below(const nu_question *question, size_t operand, const void *context,
                         nu_sorted *members) {
    const nu_frozen *sketch = nu_operand_of(question, operand);
    uint64_t threshold = *(const uint64_t *)context;
    *members = nu_sorted_below(sketch->hashes, threshold);
    return sketch->threshold >= threshold;
}

/* Lists the hashes that are possible below a threshold, but not certain. */
static nu_status list_uncertain(nu_question *question, uint64_t threshold, nu_integers certain,
                                nu_listing *uncertain) {
    nu_bounds result;
    NU_TRY(nu_evaluate(question, hashes_below, &threshold, &result));
    nu_status status = nu_integers_apply(NU_DIFFERENCE, result.possible, certain, &question->tally,
                                         &uncertain->owner);
    nu_bounds_free(&result);
    NU_TRY(status);
    return nu_integers_list(&uncertain->owner, &question->tally, &uncertain->list);
}

static nu_status list_certain(nu_question *question, nu_listing *certain) {
    nu_bounds by_exact;
    NU_TRY(nu_evaluate(question, hashes_below, &(uint64_t){NU_HASH_RANGE}, &by_exact));
    nu_integers_free(&by_exact.possible);
    certain->owner = by_exact.certain;
    return nu_integers_list(&certain->owner, &question->tally, &certain->list);
}

nu_status nu_take_sample(nu_question *question, nu_sample *sample) {
    *sample = (nu_sample){0};
    nu_sample_counts *counts = &sample->counts;
    bool is_any_exact = find_thresholds(question, counts);
    uint64_t least = counts->least_threshold;
    if (is_any_exact && least < NU_HASH_RANGE) NU_TRY(list_certain(question, &sample->certain));
    NU_TRY(list_uncertain(question, least, sample->certain.owner, &sample->hits));
    if (nu_candidates_help(counts))
        NU_TRY(list_uncertain(question, counts->candidates_threshold, sample->certain.owner,
                              &sample->candidates));
    counts->certain = sample->certain.list.count;
    counts->hits = sample->hits.list.count;
    counts->candidates = sample->candidates.list.count;
    counts->tested = nu_sorted_below(sample->candidates.list, least).count;
    return NU_OK;
}

void nu_sample_free(nu_sample *sample) {
    nu_integers_free(&sample->certain.owner);
    nu_integers_free(&sample->hits.owner);
    nu_integers_free(&sample->candidates.owner);
}

nu_status nu_answer_for_mincounts(nu_question *question, nu_answer *answer) {
    nu_sample sample;
    nu_status status = nu_take_sample(question, &sample);
    if (!status) *answer = nu_answer_for_sample(&sample.counts, question->tail);
    nu_sample_free(&sample);
    return status;
}
