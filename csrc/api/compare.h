/* Comparing sketches: intersections, differences, longer formulas of sets, and their ratios.

   MinCount and ExpSketch can answer any formula, the HyperLogLog family one operation on two
   sketches, and LinearCounter none. What a kind cannot answer is NU_BAD_SETTINGS. Sketches must be
   able to merge, and the status says why they are not. With ExpSketch a size is a weight.
   A TupleSketch is compared as the MinCount of its items, and so with MinCounts too. */
#ifndef NU_API_COMPARE_H
#define NU_API_COMPARE_H

#include "api/tables.h"
#include "api/tallies.h"

typedef enum { NU_INTERSECTION, NU_DIFFERENCE, NU_UNION } nu_operator;

typedef struct {
    double estimate, low, high;
} nu_answer;

/* As a `tail`, this spares the work of an interval: both of its ends are then the estimate. */
#define NU_NO_INTERVAL 0.0

/* The settings by which a sketch is compared. */
nu_settings nu_compared_settings(const nu_settings *settings);

/* ---- A pair, which may be one sketch twice. An estimate is infinite if it is saturated. ---- */

nu_status nu_sketch_intersection(nu_sketch *a, nu_sketch *b, double *estimate);
nu_status nu_sketch_difference(nu_sketch *a, nu_sketch *b, double *estimate);

/* Two empty sets are equal, and give 1. Sets *saturated if the union is. */
nu_status nu_sketch_jaccard(nu_sketch *a, nu_sketch *b, double *index, bool *saturated);

/* The size of `a` over that of `b`, as nu_ratio gives it. */
nu_status nu_sketch_ratio(nu_sketch *a, nu_sketch *b, double tail, nu_answer *answer);

/* Replaces `result` with a sketch of the operation on two MinCounts, as nu_compare_to_sketch does.
 */
nu_status nu_sketch_combine(nu_sketch *a, nu_sketch *b, nu_operator operation, nu_sketch *result);

/* ---- Snapshots: copies that are laid out for comparing. Any number of threads may read one. ----
 */

typedef struct nu_snapshot nu_snapshot;

/* The sketch is its group 0. */
nu_status nu_snapshot_of_sketch(nu_sketch *sketch, nu_snapshot **snapshot);
nu_status nu_snapshot_of_table(nu_table *table, nu_snapshot **snapshot);
void nu_snapshot_free(nu_snapshot *snapshot);

/* Bounds on an item's tally, with both ends included. */
typedef struct {
    nu_tally least, most;
} nu_tally_range;

/* From TupleSketches: MinCounts, in the same groups, of just the items within the range. */
nu_status nu_snapshot_having(const nu_snapshot *source, const nu_tally_range *range,
                             nu_snapshot **snapshot);

/* Whether any of its groups has no row counts. */
bool nu_snapshot_is_imported(const nu_snapshot *snapshot);

/* Replaces `result` with that MinCount, for one sketch. */
nu_status nu_sketch_having(nu_sketch *sketch, const nu_tally_range *range, nu_sketch *result);

/* The sum of one TupleSketch's values. It is exact unless the sketch was imported. */
nu_status nu_sketch_sum(nu_sketch *sketch, double *sum);

/* ---- Formulas, on many rows at once. ---- */

/* Sets are numbered: first the operands, and then the result of each step. */
typedef struct {
    nu_operator operation;
    size_t left, right;
} nu_step;

typedef struct {
    const nu_snapshot *snapshot;
    const uint32_t *groups; /* one for each row; NU_NO_GROUP is the empty set */
} nu_operand;

/* What is asked of a set. An item's rows and sum are those that the left side of each step has for
   it, or else the right side. Only a TupleSketch has any. */
typedef enum { NU_ITEMS, NU_ROWS, NU_SUM } nu_measure;

/* The last step gives the result, and each uses only the sets before it. There is at least one,
   except that a side of a ratio, or a measure of rows or sums, may be one operand and no steps. */
typedef struct {
    const nu_operand *operands;
    const nu_step *steps;
    size_t operand_count, step_count;
    nu_measure measure;
} nu_formula;

/* `tail` is the chance of erring on each side. */
nu_status nu_compare(const nu_formula *formula, size_t rows, double tail, nu_answer *answers);

/* The Jaccard index of the two sets that the last step takes, in the first row. */
nu_status nu_compare_jaccard(const nu_formula *formula, double *index, bool *saturated);

/* For MinCounts: replaces the sketch with one of the first row's result. Its threshold is the least
   of the operands', but is never the hash of a subtracted item, of which no trace stays. */
nu_status nu_compare_to_sketch(const nu_formula *formula, nu_sketch *sketch);

/* The same for each row, merged into that row's group of a table with the operands' common
   settings. If it fails, only some of the groups have their results. */
nu_status nu_compare_to_table(const nu_formula *formula, size_t rows, nu_table *table,
                              const uint32_t *groups);

/* ---- Ratios. Both sides share one hash, so their errors largely cancel, and the interval allows
   for that. In the HyperLogLog family a row may hold only two sketches that differ in value. ----
 */

/* An answer is NaN where the denominator is estimated as 0. It is capped at 1 where the formulas
   prove that the numerator is a part of the denominator. Sets *saturated if any side is. */
nu_status nu_ratio(const nu_formula *numerator, const nu_formula *denominator, size_t rows,
                   double tail, nu_answer *answers, bool *saturated);

/* Refuses just what nu_ratio would, without the work of answering. */
nu_status nu_check_ratio(const nu_formula *numerator, const nu_formula *denominator, size_t rows);

/* ---- Series of periods, in a snapshot of MinCounts. ---- */

typedef struct {
    const nu_snapshot *snapshot;
    const uint32_t
        *groups; /* each series in turn: a group or NU_NO_GROUP for each of its periods */
    size_t series_count, periods;
} nu_series;

/* Where `samples` is not NULL, a call here also makes a snapshot with a group for each answer: the
   sample of the items that it counts, as an operand of a ratio. */

/* A period's cohort is its items less those of each earlier period. There is an answer for each
   series, each period, and each cohort up to that period's own, in that order: how many of the
   cohort are in the period. */
nu_status nu_retention(const nu_series *series, double tail, nu_answer *answers,
                       nu_snapshot **samples);

/* The same answers, each as a share of its cohort. That of an empty cohort is NaN. */
nu_status nu_relative_retention(const nu_series *series, double tail, nu_answer *answers);

enum { NU_NEW, NU_RETAINED, NU_RESURRECTED, NU_CHURNED, NU_GROWTH_PARTS };

/* There is an answer for each series, each period and each part. The first three parts add up to
   the period's own estimate, and the retained and the churned to that of the period before. */
nu_status nu_growth(const nu_series *series, double tail, nu_answer *answers,
                    nu_snapshot **samples);

/* There is an answer for each series, and each number from 1 to that of the periods: how many items
   are in exactly that many periods, or in `at_least` that many. */
nu_status nu_frequency(const nu_series *series, bool at_least, double tail, nu_answer *answers,
                       nu_snapshot **samples);

#endif
