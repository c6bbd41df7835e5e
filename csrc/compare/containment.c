/* Whether a ratio's formulas prove it to be at most 1, by a truth table of their operands.

   The sides have snapshots of their own, so their operands are matched by value. Sets that differ a
   little can have equal sketches, though. So two sides that are then the very same set prove
   nothing, and `a / b` is never capped. */
#include "base/memory.h"
#include "compare/ratio.h"

/* The denominator's first operands are the variables. Any others might be any set. */
#define MOST_VARIABLES 12
#define VARIABLES_IN_A_WORD 6
#define UNKNOWN SIZE_MAX

/* For 64 rows of the truth table: whether the item is in a set for certain, and possibly. */
typedef struct {
    uint64_t certain, possible;
} truth;

typedef struct {
    nu_division *division;
    size_t variable_count;
    size_t *variables; /* for each of the numerator's operands, or UNKNOWN */
    truth *sets;       /* scratch for either formula */
} proof;

static truth truth_of(size_t variable, size_t word) {
    static const uint64_t columns[VARIABLES_IN_A_WORD] = {0xaaaaaaaaaaaaaaaa, 0xcccccccccccccccc,
                                                          0xf0f0f0f0f0f0f0f0, 0xff00ff00ff00ff00,
                                                          0xffff0000ffff0000, 0xffffffff00000000};
    if (variable >= MOST_VARIABLES) return (truth){0, UINT64_MAX};
    if (variable < VARIABLES_IN_A_WORD) return (truth){columns[variable], columns[variable]};
    uint64_t column = word >> (variable - VARIABLES_IN_A_WORD) & 1 ? UINT64_MAX : 0;
    return (truth){column, column};
}

static truth evaluate(const proof *p, size_t side, size_t word) {
    const nu_formula *formula = p->division->sides[side].formula;
    size_t set = 0;
    for (; set < formula->operand_count; set++)
        p->sets[set] = truth_of(side == NU_NUMERATOR ? p->variables[set] : set, word);
    for (size_t i = 0; i < formula->step_count; i++, set++) {
        nu_step step = formula->steps[i];
        truth a = p->sets[step.left], b = p->sets[step.right];
        if (step.operation == NU_DIFFERENCE) b = (truth){~b.possible, ~b.certain};
        p->sets[set] = step.operation == NU_UNION
                           ? (truth){a.certain | b.certain, a.possible | b.possible}
                           : (truth){a.certain & b.certain, a.possible & b.possible};
    }
    return p->sets[set - 1];
}

/* Gives each of the numerator's operands the first variable that equals it. With `is_one_to_one`,
   only the first operand to equal a variable gets it. Says whether every variable was given. */
static nu_status match_operands(proof *p, bool is_one_to_one, bool *are_all_given) {
    nu_question *sides = p->division->sides;
    size_t given = 0;
    for (size_t i = 0; i < sides[NU_NUMERATOR].formula->operand_count; i++) {
        p->variables[i] = UNKNOWN;
        for (size_t v = 0; v < p->variable_count && p->variables[i] == UNKNOWN; v++) {
            if (is_one_to_one && given >> v & 1) continue;
            bool are_equal;
            NU_TRY(nu_frozen_equal(nu_operand_of(&sides[NU_NUMERATOR], i),
                                   nu_operand_of(&sides[NU_DENOMINATOR], v), &sides->tally,
                                   &are_equal));
            if (are_equal) p->variables[i] = v, given |= (size_t)1 << v;
        }
    }
    *are_all_given = p->variable_count == sides[NU_DENOMINATOR].formula->operand_count &&
                     given == nu_low_bits((unsigned)p->variable_count);
    return NU_OK;
}

static nu_status try_proof(proof *p, bool is_one_to_one, size_t set_count, bool *is_contained) {
    bool are_all_given;
    NU_TRY(match_operands(p, is_one_to_one, &are_all_given));
    /* An item belongs only to the ExpSketches where it is heaviest, so an operand that the
       denominator alone has could take any item from it. */
    if (nu_is_weighted(&p->division->sides->common) && !are_all_given) return NU_OK;
    uint64_t outside = 0, left_over = 0;
    size_t words =
        (size_t)1 << (nu_max(p->variable_count, VARIABLES_IN_A_WORD) - VARIABLES_IN_A_WORD);
    for (size_t word = 0; word < words; word++) {
        truth part = evaluate(p, NU_NUMERATOR, word), whole = evaluate(p, NU_DENOMINATOR, word);
        outside |= part.possible & ~whole.certain;
        left_over |= whole.possible & ~part.certain;
        NU_TRY(nu_poll_after(&p->division->sides->tally, set_count));
    }
    *is_contained = !outside && left_over;
    return NU_OK;
}

nu_status nu_is_contained(nu_division *division, bool *is_contained) {
    *is_contained = false;
    if (nu_are_bare(division)) return NU_OK;
    const nu_formula *part = division->sides[NU_NUMERATOR].formula;
    const nu_formula *whole = division->sides[NU_DENOMINATOR].formula;
    size_t set_count =
        nu_max(part->operand_count + part->step_count, whole->operand_count + whole->step_count);
    proof p = {division, nu_min(whole->operand_count, MOST_VARIABLES),
               nu_malloc(part->operand_count * sizeof(size_t)),
               nu_malloc(set_count * sizeof(truth))};
    nu_status status = p.variables && p.sets ? NU_OK : NU_NO_MEMORY;
    /* The first proves `(a & b) / b` where a equals b, and the second `(a & b | a & c) / a`. */
    if (!status) status = try_proof(&p, true, set_count, is_contained);
    if (!status && !*is_contained) status = try_proof(&p, false, set_count, is_contained);
    free(p.variables);
    free(p.sets);
    return status;
}
