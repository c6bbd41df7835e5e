/* Formulas of ExpSketches (Lemiesz 2021). An item belongs only to the operands where it is
   heaviest. */
#include <float.h>

#include "base/buffer.h"
#include "base/memory.h"
#include "compare/question.h"

/* Each operand's members, end to end. */
typedef struct {
    nu_buffer values;
    size_t *starts; /* one for each operand, and then the end */
    bool are_dense_known;
} member_lists;

static uint64_t *values_of(const member_lists *lists) { return (void *)lists->values.data; }
static size_t total_of(const member_lists *lists) { return lists->values.size / sizeof(uint64_t); }

/* A nu_members_of. */
static bool listed_members(const nu_question *question, size_t operand, const void *context,
                           nu_sorted *members) {
    const member_lists *lists = context;
    size_t start = lists->starts[operand], count = lists->starts[operand + 1] - start;
    *members = (nu_sorted){count ? values_of(lists) + start : NULL, count};
    return lists->are_dense_known || !nu_operand_of(question, operand)->state.registers;
}

/* ---- The most that the sparse operands, which are exact, allow the result to weigh. ---- */

static double weight_in(const nu_state *state, uint64_t hash) {
    return nu_weight_of(&state->entries, hash | NU_ENTRY_MARK);
}

/* `heaviest` becomes the union of the sparse operands, in which an item has its greatest weight. */
static nu_status list_heaviest(nu_question *question, nu_state *heaviest, member_lists *lists) {
    size_t count = question->formula->operand_count;
    for (size_t i = 0; i < count; i++) {
        const nu_frozen *sketch = nu_operand_of(question, i);
        if (sketch->state.registers) continue;
        NU_TRY(nu_merge(&question->common, heaviest, sketch->config, &sketch->state));
        NU_TRY(nu_poll_after(&question->tally, nu_state_steps(sketch->config, &sketch->state)));
    }
    for (size_t i = 0; i < count; i++) {
        const nu_frozen *sketch = nu_operand_of(question, i);
        for (size_t at = 0; at < sketch->hashes.count; at++) {
            uint64_t hash = sketch->hashes.values[at];
            NU_TRY(nu_poll_after(&question->tally, 1));
            if (weight_in(&sketch->state, hash) == weight_in(heaviest, hash))
                NU_TRY(nu_buffer_append(&lists->values, &hash, sizeof hash));
        }
        lists->starts[i + 1] = total_of(lists);
    }
    return NU_OK;
}

static nu_status weigh(nu_integers *set, const nu_state *heaviest, size_t *tally, double *weight) {
    *weight = set->is_complement ? INFINITY : 0;
    if (set->is_complement) return NU_OK;
    nu_sorted hashes;
    NU_TRY(nu_integers_list(set, tally, &hashes));
    for (size_t i = 0; i < hashes.count; i++) {
        NU_TRY(nu_poll_at(i));
        *weight += weight_in(heaviest, hashes.values[i]);
    }
    return NU_OK;
}

static nu_status find_greatest_weight(nu_question *question, member_lists *lists, double *weight) {
    nu_state heaviest = {0};
    nu_bounds result = {0};
    nu_status status = list_heaviest(question, &heaviest, lists);
    if (!status) status = nu_evaluate(question, listed_members, lists, &result);
    if (!status) status = weigh(&result.possible, &heaviest, &question->tally, weight);
    nu_bounds_free(&result);
    nu_state_free(&heaviest);
    return status;
}

/* ---- The sample: each register's earliest arrival is an item drawn from the union by weight. An
   operand's members are the registers in which it has that arrival. ---- */

/* Lists the registers in which these arrivals lead so far, and appends their times to `leading`.
   Only those are kept, since a sparse sketch's registers dwarf the sketch. */
static nu_status note_leading(const double *arrivals, size_t m, double *earliest,
                              member_lists *lists, nu_buffer *leading) {
    for (uint64_t place = 0; place < m; place++) {
        NU_TRY(nu_poll_at(place));
        if (arrivals[place] > earliest[place]) continue;
        earliest[place] = arrivals[place];
        NU_TRY(nu_buffer_append(&lists->values, &place, sizeof place));
        NU_TRY(nu_buffer_append(leading, &arrivals[place], sizeof(double)));
    }
    return NU_OK;
}

static nu_status drop_overtaken(size_t operands, const double *earliest, const double *leading,
                                member_lists *lists) {
    uint64_t *places = values_of(lists);
    for (size_t i = 0, at = 0, kept = 0; i < operands; i++) {
        for (; at < lists->starts[i + 1]; at++) {
            NU_TRY(nu_poll_at(at));
            if (leading[at] == earliest[places[at]]) places[kept++] = places[at];
        }
        lists->starts[i + 1] = kept;
    }
    return NU_OK;
}

/* Finds the union's registers, and each operand's members. */
static nu_status list_earliest(nu_question *question, double *earliest, member_lists *lists) {
    size_t m = question->common.register_count, count = question->formula->operand_count;
    for (size_t place = 0; place < m; place++) earliest[place] = INFINITY;
    nu_buffer leading = {0};
    nu_status status = NU_OK;
    for (size_t i = 0; i < count && !status; i++) {
        nu_state scratch = {0};
        const void *arrivals;
        status =
            nu_frozen_registers(nu_operand_of(question, i), &question->common, &scratch, &arrivals);
        if (!status) status = note_leading(arrivals, m, earliest, lists, &leading);
        if (!status) status = nu_poll_after(&question->tally, 4 * m);
        lists->starts[i + 1] = total_of(lists);
        nu_state_free(&scratch);
    }
    if (!status) status = drop_overtaken(count, earliest, (const void *)leading.data, lists);
    nu_buffer_free(&leading);
    return status;
}

/* The result has the earliest arrival in `hits` of the union's registers. */
static nu_answer answer_for_arrivals(const double *earliest, size_t registers, double hits,
                                     double tail) {
    double m = (double)registers, mean = 0;
    bool has_overflowed = false;
    for (size_t place = 0; place < registers; place++) {
        has_overflowed |= earliest[place] > DBL_MAX;
        mean += (earliest[place] > DBL_MAX ? DBL_MAX : earliest[place]) / m;
    }
    /* With weights so small that an arrival overflows, only the union's weight can be bounded. */
    double most_hits = has_overflowed ? m : fmin(hits + 1, m);
    if (has_overflowed) hits = 0;
    double per_register = 1 / fmin(mean, DBL_MAX);
    nu_answer answer = {.estimate = hits > 0 ? hits * (m - 1) / m * per_register : 0};
    if (tail == NU_NO_INTERVAL) return answer;
    /* The weight times the mean is about Gamma(hits), and exactly so for the whole union. */
    if (hits > 0) answer.low = nu_gamma_quantile(hits, tail, false) * per_register;
    answer.high = nu_gamma_quantile(most_hits, tail, true) * per_register;
    return answer;
}

/* The estimate is the hits over the sum of the arrivals. Returns the number of hits, or 0 if an
   arrival has overflowed. */
static double find_influences(const double *earliest, size_t m, nu_sorted hits,
                              double *influences) {
    double mean = 0;
    for (size_t place = 0; place < m; place++) mean += earliest[place] / (double)m;
    if (!(mean > 0 && mean <= DBL_MAX)) return 0;
    for (size_t place = 0; place < m; place++)
        influences[place] = -earliest[place] / mean / (double)m;
    for (size_t i = 0; i < hits.count; i++) influences[hits.values[i]] += 1 / (double)hits.count;
    return (double)hits.count;
}

static nu_status answer_by_sample(nu_question *question, member_lists *lists, nu_answer *answer,
                                  double *influences, double *hit_count) {
    size_t m = question->common.register_count;
    double *earliest = nu_malloc(m * sizeof *earliest);
    nu_bounds result = {0};
    nu_sorted hits;
    lists->values.size = 0;
    lists->are_dense_known = true;
    nu_status status = earliest ? list_earliest(question, earliest, lists) : NU_NO_MEMORY;
    if (!status) status = nu_evaluate(question, listed_members, lists, &result);
    if (!status) status = nu_integers_list(&result.certain, &question->tally, &hits);
    if (!status) *answer = answer_for_arrivals(earliest, m, (double)hits.count, question->tail);
    if (!status && influences) *hit_count = find_influences(earliest, m, hits, influences);
    nu_bounds_free(&result);
    free(earliest);
    return status;
}

nu_status nu_influences_for_expsketches(nu_question *question, nu_answer *answer,
                                        double *influences, double *hits) {
    *hits = 0;
    member_lists lists = {.starts =
                              nu_calloc(question->formula->operand_count + 1, sizeof(size_t))};
    double most = 0;
    nu_status status = lists.starts ? find_greatest_weight(question, &lists, &most) : NU_NO_MEMORY;
    /* The sample cannot be scaled by an exact operand's weight, as MinCount's is by its size: it
       does not show those of the operand's items that are heavier in a dense one. */
    nu_answer sampled = nu_exactly(most);
    if (!status && nu_is_any_dense(question))
        status = answer_by_sample(question, &lists, &sampled, influences, hits);
    *answer = nu_at_most(sampled, nu_exactly(most));
    nu_buffer_free(&lists.values);
    free(lists.starts);
    return status;
}

nu_status nu_answer_for_expsketches(nu_question *question, nu_answer *answer) {
    double hits;
    return nu_influences_for_expsketches(question, answer, NULL, &hits);
}
