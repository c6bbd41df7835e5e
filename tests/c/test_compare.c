/* Comparisons: their answers on pairs, their work on long formulas, and every way to fail. */
#include <math.h>

#include "support.h"

#define MOST_ITEMS 200000
#define PERIODS 4

static int64_t numbers[MOST_ITEMS];
static double ones[MOST_ITEMS];

static nu_sketch *sketch_of(nu_settings settings, size_t first, size_t count) {
    nu_sketch *sketch = new_sketch(settings);
    CHECK(!ingest(sketch, column_of(NU_LAYOUT_SIGNED, numbers + first, count),
                  column_of(NU_LAYOUT_FLOATS, ones, count)));
    return sketch;
}

static size_t polls, interrupted_poll;

static bool count_poll(void) { return ++polls == interrupted_poll; }

/* ---- Pairs ---- */

static void check_pair(nu_kind kind) {
    nu_settings larger = settings_of(kind);
    larger.size *= 2;
    nu_sketch *a = sketch_of(settings_of(kind), 0, 8), *b = sketch_of(larger, 5, 7);
    double both, only_a, index;
    bool saturated;
    nu_answer ratio;
    if (kind != NU_MINCOUNT && kind != NU_TUPLESKETCH)
        CHECK(nu_sketch_combine(a, b, NU_UNION, a) == NU_BAD_SETTINGS);
    if (kind == NU_LINEAR_COUNTER) {
        CHECK(nu_sketch_ratio(a, b, 0.025, &ratio) == NU_BAD_SETTINGS);
        CHECK(nu_sketch_intersection(a, b, &both) == NU_BAD_SETTINGS);
    } else {
        CHECK(!nu_sketch_intersection(a, b, &both) && fabs(both - 3) < 1e-5);
        CHECK(!nu_sketch_difference(a, b, &only_a) && fabs(only_a - 5) < 1e-5);
        CHECK(!nu_sketch_ratio(a, b, 0.025, &ratio) && fabs(ratio.high - 8.0 / 7) < 1e-5);
        CHECK(!nu_sketch_jaccard(a, b, &index, &saturated) && fabs(index - 0.25) < 1e-5);
        CHECK(!nu_sketch_jaccard(a, a, &index, &saturated) && index == 1 && !saturated);
    }
    larger.seed = 1;
    CHECK(!nu_sketch_reset(b, &larger) && nu_sketch_difference(a, b, &only_a) == NU_OTHER_SEED);
    nu_sketch_free(a);
    nu_sketch_free(b);
}

/* ---- Long formulas. The number of polls measures the work. ---- */

#define DAY_ITEMS 200
#define MOST_DAYS 1024

typedef enum { UNION_FROM_LEFT, UNION_FROM_RIGHT, JOINING_AND_LEAVING, NEW_EACH_DAY } shape;

typedef struct {
    nu_formula formula;
    nu_step steps[3 * MOST_DAYS];
} builder;

static size_t step(builder *b, size_t left, nu_operator operation, size_t right) {
    b->steps[b->formula.step_count] = (nu_step){operation, left, right};
    return b->formula.operand_count + b->formula.step_count++;
}

static size_t polls_for(shape which, const nu_operand *operands, size_t days) {
    static builder b;
    b.formula = (nu_formula){operands, b.steps, days, 0, NU_ITEMS};
    for (size_t day = 1, result = 0, seen = 0; day < days; day++) {
        if (which == UNION_FROM_LEFT) {
            result = step(&b, result, NU_UNION, day);
        } else if (which == UNION_FROM_RIGHT) {
            result = step(&b, day, NU_UNION, result);
        } else if (which == JOINING_AND_LEAVING) {
            result = step(&b, step(&b, result, NU_DIFFERENCE, day), NU_UNION, day);
        } else {
            size_t fresh = step(&b, day, NU_DIFFERENCE, seen);
            seen = step(&b, seen, NU_UNION, day);
            result = step(&b, result, NU_UNION, fresh);
        }
    }
    nu_answer answer;
    polls = 0;
    CHECK(!nu_compare(&b.formula, 1, NU_NO_INTERVAL, &answer));
    CHECK(answer.estimate == (double)(days + 1) * DAY_ITEMS / 2);
    return polls;
}

static void check_work_is_about_linear(void) {
    static nu_snapshot *snapshots[MOST_DAYS];
    static nu_operand operands[MOST_DAYS];
    static const uint32_t group = 0;
    for (size_t day = 0; day < MOST_DAYS; day++) {
        nu_settings settings = {.kind = NU_MINCOUNT, .size = 2 * DAY_ITEMS};
        nu_sketch *sketch = sketch_of(settings, day * DAY_ITEMS / 2, DAY_ITEMS);
        CHECK(!nu_snapshot_of_sketch(sketch, &snapshots[day]));
        operands[day] = (nu_operand){snapshots[day], &group};
        nu_sketch_free(sketch);
    }
    for (shape which = UNION_FROM_LEFT; which <= NEW_EACH_DAY; which++) {
        /* Four times the days would be sixteen times the work if it were quadratic. */
        size_t few = polls_for(which, operands, MOST_DAYS / 4);
        CHECK(few && polls_for(which, operands, MOST_DAYS) < 8 * few);
    }
    for (size_t day = 0; day < MOST_DAYS; day++) nu_snapshot_free(snapshots[day]);
}

/* ---- Each allocation fails in turn, and each poll asks to stop in turn. ---- */

typedef struct {
    nu_answer rows[PERIODS], retained[PERIODS * (PERIODS + 1) / 2];
    nu_answer ratios[3][PERIODS], of_pair, shares[PERIODS * (PERIODS + 1) / 2];
    nu_answer growth[PERIODS * NU_GROWTH_PARTS], frequency[PERIODS], of_samples[4][PERIODS];
    double index, shared, stored[PERIODS], combined;
    nu_answer sums[PERIODS], means[PERIODS];
    double regulars, sum;
} results;

/* A whole formula over one of its operands, and then two pairs of bare operands. */
static nu_status ask_ratios(const nu_formula *formula, nu_sketch *sketch, results *out) {
    nu_formula bare[3];
    bool saturated;
    for (size_t i = 0; i < COUNT(bare); i++)
        bare[i] = (nu_formula){&formula->operands[i], .operand_count = 1};
    nu_status status = nu_check_ratio(formula, &bare[1], PERIODS);
    if (!status) status = nu_ratio(formula, &bare[1], PERIODS, 0.025, out->ratios[0], &saturated);
    for (size_t i = 0; i < 2 && !status; i++)
        status = nu_ratio(&bare[2], &bare[i], PERIODS, 0.025, out->ratios[i + 1], &saturated);
    return status ? status : nu_sketch_ratio(sketch, sketch, 0.025, &out->of_pair);
}

static nu_status store_results(const nu_formula *formula, nu_sketch *sketch, results *out) {
    static const int64_t keys[PERIODS] = {0, 1, 2, 3};
    nu_column column = column_of(NU_LAYOUT_SIGNED, keys, PERIODS);
    uint32_t groups[PERIODS];
    size_t failed_row;
    bool saturated;
    nu_table *table = NULL;
    nu_sketch *combined = NULL;
    nu_status status = nu_table_new(nu_sketch_settings(sketch), 1, &table);
    if (!status) status = nu_table_find(table, &column, PERIODS, true, groups, &failed_row);
    if (!status) status = nu_compare_to_table(formula, PERIODS, table, groups);
    if (!status) status = nu_table_estimates(table, groups, PERIODS, out->stored, &saturated);
    if (!status) status = nu_sketch_new(nu_sketch_settings(sketch), &combined);
    if (!status) status = nu_sketch_combine(sketch, sketch, NU_INTERSECTION, combined);
    if (!status) status = nu_sketch_estimate(combined, &out->combined, &saturated);
    nu_table_free(table);
    nu_sketch_free(combined);
    return status;
}

/* Each kind of sample is divided by the periods, as far as it has rows. */
static nu_status ask_periods(const nu_snapshot *cells, const uint32_t *groups, results *out) {
    static const uint32_t rows[PERIODS] = {0, 1, 2, 3};
    const nu_series series = {cells, groups, 1, PERIODS};
    nu_snapshot *samples[4] = {0};
    bool saturated;
    nu_status status = nu_retention(&series, 0.025, out->retained, &samples[0]);
    if (!status) status = nu_relative_retention(&series, 0.025, out->shares);
    if (!status) status = nu_growth(&series, 0.025, out->growth, &samples[1]);
    for (size_t at_least = 0; at_least < 2 && !status; at_least++)
        status = nu_frequency(&series, at_least, 0.025, out->frequency, &samples[2 + at_least]);
    for (size_t i = 0; i < COUNT(samples); i++) {
        nu_formula part = {&(nu_operand){samples[i], rows}, .operand_count = 1};
        nu_formula whole = {&(nu_operand){cells, groups}, .operand_count = 1};
        if (!status)
            status = nu_ratio(&part, &whole, PERIODS, 0.025, out->of_samples[i], &saturated);
        nu_snapshot_free(samples[i]);
    }
    return status;
}

static nu_status ask_tallies(const nu_formula *items, nu_sketch *sketch, results *out) {
    const nu_tally_range range = {{1, INT64_MIN}, {UINT64_MAX, INT64_MAX}};
    nu_formula sums = *items;
    nu_sketch *regulars = NULL;
    bool saturated;
    sums.measure = NU_SUM;
    nu_status status = nu_compare(&sums, PERIODS, 0.025, out->sums);
    if (!status) status = nu_ratio(&sums, items, PERIODS, 0.025, out->means, &saturated);
    if (!status) status = nu_sketch_sum(sketch, &out->sum);
    if (!status) status = nu_sketch_new(nu_sketch_settings(sketch), &regulars);
    if (!status) status = nu_sketch_having(sketch, &range, regulars);
    if (!status) status = nu_sketch_estimate(regulars, &out->regulars, &saturated);
    nu_sketch_free(regulars);
    return status;
}

static nu_status ask_everything(nu_table *table, nu_sketch *sketch, results *out) {
    static const uint32_t groups[] = {0, 1, 2, NU_NO_GROUP, 0, 1}, zeros[PERIODS] = {0};
    static const nu_step steps[] = {
        {NU_DIFFERENCE, 0, 1}, {NU_INTERSECTION, 1, 2}, {NU_UNION, 3, 4}, {NU_DIFFERENCE, 5, 4}};
    nu_kind kind = nu_table_settings(table)->kind;
    nu_snapshot *cells = NULL, *one = NULL;
    bool saturated;
    memset(out, 0, sizeof *out);
    nu_status status = nu_snapshot_of_table(table, &cells);
    if (!status) status = nu_snapshot_of_sketch(sketch, &one);
    nu_operand operands[] = {{cells, groups}, {cells, groups + 1}, {one, zeros}};
    nu_formula formula = {operands, steps, COUNT(operands), kind < NU_MINCOUNT ? 1 : COUNT(steps),
                          NU_ITEMS};
    if (!status) status = nu_compare(&formula, PERIODS, 0.025, out->rows);
    if (!status) status = nu_compare_jaccard(&formula, &out->index, &saturated);
    if (!status) status = nu_sketch_intersection(sketch, sketch, &out->shared);
    if (!status) status = ask_ratios(&formula, sketch, out);
    if (!status && kind == NU_MINCOUNT) status = ask_periods(cells, groups, out);
    if (!status && kind == NU_MINCOUNT) status = store_results(&formula, sketch, out);
    if (!status && kind == NU_TUPLESKETCH) status = ask_tallies(&formula, sketch, out);
    nu_snapshot_free(cells);
    nu_snapshot_free(one);
    return status;
}

/* Its groups overlap. Two are small, and the last has all the items. */
static nu_table *table_of(nu_settings settings, size_t items) {
    static const int64_t keys[] = {0, 1, 2};
    nu_table *table = new_table(settings, 1);
    for (size_t group = 0; group < COUNT(keys); group++) {
        size_t rows = group < 2 ? 8 : items;
        nu_column batch[] = {column_of(NU_LAYOUT_SIGNED, &keys[group], rows),
                             column_of(NU_LAYOUT_SIGNED, numbers + 4 * (group % 2), rows),
                             column_of(NU_LAYOUT_FLOATS, ones, rows)};
        batch[0].stride = 0;
        CHECK(!ingest_table(table, batch, true, 1));
    }
    return table;
}

static void check_failures(nu_settings settings, size_t items, nu_status trouble) {
    nu_table *table = table_of(settings, items);
    nu_sketch *sketch = sketch_of(settings, 2, items / 2);
    results expected, found;
    CHECK(!ask_everything(table, sketch, &expected));
    /* The first row has four items. Beside a dense ExpSketch, only its interval can show so few. */
    nu_answer four = expected.rows[0];
    CHECK(four.low < 4.01 && (settings.kind == NU_EXPSKETCH ? four.high : four.estimate) > 3.99);
    CHECK(expected.of_pair.estimate == 1);
    if (settings.kind == NU_MINCOUNT) {
        CHECK(expected.combined == expected.shared && expected.shares[1].estimate == 0.5);
        CHECK(expected.growth[NU_GROWTH_PARTS + NU_CHURNED].estimate == 4);
        CHECK(expected.of_samples[1][NU_NEW].estimate == 1);
    }
    if (settings.kind == NU_TUPLESKETCH)
        CHECK(expected.sums[0].low <= 4 && expected.sums[0].high >= 4 &&
              expected.sum == (double)(items / 2));
    size_t nth = 1;
    for (;; nth++) {
        polls = 0;
        interrupted_poll = trouble == NU_INTERRUPTED ? nth : 0;
        nu_fail_allocation(trouble == NU_NO_MEMORY ? nth : 0);
        nu_status status = ask_everything(table, sketch, &found);
        bool has_struck = trouble == NU_NO_MEMORY ? !nu_fail_allocation(0) : polls >= nth;
        interrupted_poll = 0;
        CHECK(status == (has_struck ? trouble : NU_OK));
        if (!has_struck) break;
    }
    CHECK(nth > 1 && memcmp(&expected, &found, sizeof found) == 0);
    nu_table_free(table);
    nu_sketch_free(sketch);
}

int main(void) {
    for (size_t i = 0; i < MOST_ITEMS; i++) numbers[i] = (int64_t)i, ones[i] = 1;
    nu_set_poll_hook(count_poll);
    for (nu_kind kind = NU_HYPERLOGLOG; kind < NU_KIND_END; kind++) {
        check_pair(kind);
        if (kind != NU_LINEAR_COUNTER) check_failures(settings_of(kind), 3000, NU_NO_MEMORY);
    }
    check_failures((nu_settings){.kind = NU_HYPERLOGLOG, .size = 17}, 70000, NU_INTERRUPTED);
    check_failures((nu_settings){.kind = NU_MINCOUNT, .size = 20000}, 30000, NU_INTERRUPTED);
    check_failures((nu_settings){.kind = NU_EXPSKETCH, .size = 2048}, 3000, NU_INTERRUPTED);
    check_failures((nu_settings){.kind = NU_TUPLESKETCH, .size = 20000}, 30000, NU_INTERRUPTED);
    check_work_is_about_linear();
    puts("passed");
    return 0;
}
