/* A column as plain integers, for arithmetic on keys. */
#include "column/block.h"
#include "table/table.h"

static bool is_integer(nu_type type) {
    return type == NU_INTEGER || type == NU_INSTANT || type == NU_DURATION;
}

static bool copy_block(const nu_values *block, size_t n, int64_t *values, uint8_t *is_missing) {
    if (!block->words || !is_integer(block->type) || nu_any_bit(block->slow)) return false;
    memcpy(values, block->words, n * sizeof *values);
    memset(is_missing, 0, n);
    NU_EACH_BIT (i, block->missing, n) {
        values[i] = 0;
        is_missing[i] = 1;
    }
    for (size_t i = 0; block->is_unsigned && i < n; i++)
        if (values[i] < 0) return false;
    return true;
}

bool nu_read_integers(const nu_column *column, int64_t *values, uint8_t *is_missing) {
    nu_block block;
    nu_block_init(&block);
    bool fits = true;
    for (size_t row = 0; row < column->length && fits; row += NU_BLOCK) {
        size_t n = nu_min(column->length - row, NU_BLOCK);
        nu_read_block(column, row, n, &block.values);
        fits = copy_block(&block.values, n, values + row, is_missing + row);
    }
    nu_block_free(&block);
    return fits;
}

/* Whether all lie from `low` to below `high`. The two differences sum to less than 2^63, so neither
   can wrap around unseen. Unlike a comparison of 64 bits, this vectorises on any x86-64. */
static bool lie_between(const uint64_t *values, size_t n, int64_t low, int64_t high) {
    uint64_t outside = 0;
    for (size_t i = 0; i < n; i++)
        outside |= (values[i] - (uint64_t)low) | ((uint64_t)high - 1 - values[i]);
    return !(outside >> 63);
}

/* Steps are about equally long, so a product finds the right one or a neighbour. */
static size_t step_of(int64_t value, const nu_steps *steps, double steps_a_unit) {
    size_t step = (size_t)(int64_t)((double)(value - steps->bounds[0]) * steps_a_unit);
    step = nu_min(step, steps->count - 1);
    while (value < steps->bounds[step]) step--;
    while (value >= steps->bounds[step + 1]) step++;
    return step;
}

static bool find_steps_of_block(const nu_values *block, size_t n, const nu_steps *steps,
                                int32_t *codes) {
    if (!block->words || !is_integer(block->type) || block->is_unsigned || nu_any_bit(block->slow))
        return false;
    const int64_t first = steps->bounds[0], end = steps->bounds[steps->count];
    const double steps_a_unit = (double)steps->count / (double)(end - first);
    bool has_missing = nu_any_bit(block->missing);
    for (size_t i = 0; i < n; i++) {
        int64_t value = (int64_t)block->words[i];
        codes[i] = -1;
        if (has_missing && nu_test_bit(block->missing, i)) continue;
        if (value < first || value >= end) return false;
        size_t step = step_of(value, steps, steps_a_unit);
        codes[i] = (int32_t)step;
        /* Events come in order of time, so most blocks lie within the step of their first row. */
        if (!i && !has_missing &&
            lie_between(block->words, n, steps->bounds[step], steps->bounds[step + 1])) {
            while (++i < n) codes[i] = (int32_t)step;
        }
    }
    return true;
}

bool nu_find_steps(const nu_column *column, const nu_steps *steps, int32_t *codes) {
    nu_block block;
    nu_block_init(&block);
    bool fits = true;
    for (size_t row = 0; row < column->length && fits; row += NU_BLOCK) {
        size_t n = nu_min(column->length - row, NU_BLOCK);
        nu_read_block(column, row, n, &block.values);
        fits = find_steps_of_block(&block.values, n, steps, codes + row);
    }
    nu_block_free(&block);
    return fits;
}
