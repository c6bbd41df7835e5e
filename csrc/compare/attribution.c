/* The formula is worked on 64 hashes at a time, with a bit for each: up, to find which items each
   set holds; and then down, to find where their tallies come from. */
#include "compare/attribution.h"

#include "base/memory.h"

typedef struct {
    bool has_tallies, has_only_tallies; /* whether any of its items may, and all must */
    uint64_t complete;                  /* below this, all its operands are */
    uint64_t decided; /* below this, the rest of the formula is; 0 if its tallies are never used */

    uint64_t holds, tallied, used; /* the bits */
    size_t next;                   /* of an operand: its first hash that is still to come */
} set;

static void depend_on(set *s, uint64_t threshold) {
    if (s->has_tallies && threshold && (!s->decided || threshold < s->decided))
        s->decided = threshold;
}

static set result_of(nu_operator operation, const set *left, const set *right) {
    set result = {left->has_tallies, left->has_only_tallies,
                  .complete = nu_min(left->complete, right->complete)};
    if (operation != NU_DIFFERENCE) result.has_tallies |= right->has_tallies;
    if (operation == NU_UNION) result.has_only_tallies &= right->has_only_tallies;
    if (operation == NU_INTERSECTION) result.has_only_tallies |= right->has_only_tallies;
    return result;
}

/* An operand that does not bear on a source leaves its threshold alone. So in `a | b`, all of a's
   sample is used, however sparse b's is. */
static void find_thresholds(const nu_question *question, set *sets) {
    const nu_formula *formula = question->formula;
    size_t operands = formula->operand_count;
    for (size_t i = 0; i < operands; i++) {
        bool is_tallied = formula->operands[i].snapshot->is_tallied;
        sets[i] = (set){is_tallied, is_tallied, .complete = nu_operand_of(question, i)->threshold};
    }
    for (size_t i = 0; i < formula->step_count; i++) {
        nu_step step = formula->steps[i];
        sets[operands + i] = result_of(step.operation, &sets[step.left], &sets[step.right]);
    }
    depend_on(&sets[operands + formula->step_count - 1], NU_HASH_RANGE);
    for (size_t i = formula->step_count; i--;) {
        nu_step step = formula->steps[i];
        set *left = &sets[step.left], *right = &sets[step.right];
        uint64_t decided = sets[operands + i].decided;
        depend_on(left, step.operation == NU_UNION ? decided : nu_min(decided, right->complete));
        if (step.operation == NU_UNION ||
            (step.operation == NU_INTERSECTION && !left->has_only_tallies))
            depend_on(right, nu_min(decided, left->complete));
    }
}

static nu_status add_source(nu_question *question, size_t operand, const set *s,
                            nu_attribution *made) {
    nu_source *source = &made->sources[operand];
    source->threshold = nu_min(s->decided, s->complete);
    nu_sorted hashes = nu_sorted_below(nu_operand_of(question, operand)->hashes, source->threshold);
    if (!(source->tested = hashes.count)) return NU_OK;
    if (!(source->counts = nu_malloc(hashes.count * sizeof(bool)))) return NU_NO_MEMORY;
    nu_integers own, earlier = made->tested.owner;
    NU_TRY(nu_integers_of(hashes, &own));
    nu_status status =
        nu_integers_apply(NU_UNION, earlier, own, &question->tally, &made->tested.owner);
    nu_integers_free(&earlier);
    nu_integers_free(&own);
    return status;
}

static uint64_t find_members(nu_sorted own, nu_sorted hashes, size_t *next) {
    uint64_t members = 0;
    for (size_t i = 0; i < hashes.count && *next < own.count;) {
        uint64_t ours = own.values[*next], theirs = hashes.values[i];
        members |= (uint64_t)(ours == theirs) << i;
        *next += ours <= theirs;
        i += theirs <= ours;
    }
    return members;
}

static void work_steps(const nu_formula *formula, set *sets) {
    set *results = sets + formula->operand_count;
    for (size_t i = 0; i < formula->step_count; i++) {
        nu_step step = formula->steps[i];
        const set *left = &sets[step.left], *right = &sets[step.right];
        results[i].holds = step.operation == NU_UNION          ? left->holds | right->holds
                           : step.operation == NU_INTERSECTION ? left->holds & right->holds
                                                               : left->holds & ~right->holds;
        results[i].tallied = results[i].holds & (left->tallied | right->tallied);
        results[i].used = 0;
    }
    set *last = results + formula->step_count - 1;
    last->used = last->tallied;
    for (size_t i = formula->step_count; i--;) {
        set *left = &sets[formula->steps[i].left], *right = &sets[formula->steps[i].right];
        left->used |= results[i].used & left->tallied;
        right->used |= results[i].used & ~left->tallied;
    }
}

static void attribute_word(const nu_question *question, nu_sorted hashes, set *sets,
                           nu_source *sources, size_t *done) {
    const nu_formula *formula = question->formula;
    for (size_t i = 0; i < formula->operand_count; i++) {
        sets[i].holds = find_members(nu_operand_of(question, i)->hashes, hashes, &sets[i].next);
        sets[i].tallied = sets[i].has_tallies ? sets[i].holds : 0;
        sets[i].used = 0;
    }
    work_steps(formula, sets);
    for (size_t i = 0; i < formula->operand_count; i++)
        for (uint64_t rest = sets[i].holds; rest && done[i] < sources[i].tested; rest &= rest - 1)
            sources[i].counts[done[i]++] = sets[i].used >> nu_ctz(rest) & 1;
}

static nu_status attribute(nu_question *question, set *sets, size_t *done, nu_attribution *made) {
    const nu_formula *formula = question->formula;
    find_thresholds(question, sets);
    for (size_t i = 0; i < formula->operand_count; i++)
        NU_TRY(add_source(question, i, &sets[i], made));
    NU_TRY(nu_integers_list(&made->tested.owner, &question->tally, &made->tested.list));
    nu_sorted all = made->tested.list;
    for (size_t at = 0; at < all.count; at += 64) {
        nu_sorted hashes = {all.values + at, nu_min(all.count - at, 64)};
        attribute_word(question, hashes, sets, made->sources, done);
        NU_TRY(nu_poll_after(&question->tally, 64 * formula->operand_count + formula->step_count));
    }
    return NU_OK;
}

nu_status nu_attribute(nu_question *question, nu_attribution *attribution) {
    size_t operands = question->formula->operand_count;
    *attribution = (nu_attribution){.sources = nu_calloc(operands, sizeof(nu_source))};
    if (!attribution->sources) return NU_NO_MEMORY;
    attribution->source_count = operands;
    set *sets = nu_malloc((operands + question->formula->step_count) * sizeof *sets);
    size_t *done = nu_calloc(operands, sizeof *done);
    nu_status status = sets && done ? attribute(question, sets, done, attribution) : NU_NO_MEMORY;
    free(sets);
    free(done);
    return status;
}

void nu_attribution_free(nu_attribution *attribution) {
    for (size_t i = 0; i < attribution->source_count; i++) free(attribution->sources[i].counts);
    free(attribution->sources);
    nu_integers_free(&attribution->tested.owner);
}
