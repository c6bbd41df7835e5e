#include "column/summands.h"

#include <math.h>

#include "column/readers.h"

/* A smaller change, relative to the value, is put down to the arithmetic that gave it. */
#define DOUBLE_ERROR 1e-12
#define SINGLE_ERROR 0x1p-24

int64_t nu_summand_scale(unsigned places) {
    int64_t scale = 1;
    while (places--) scale *= 10;
    return scale;
}

nu_totals nu_total_summands(const nu_amount *summands, size_t n) {
    nu_totals totals = {0};
    for (size_t at = 0; at < n; at += NU_BLOCK) {
        size_t end = nu_min(at + NU_BLOCK, n);
        nu_totals block;
        if (nu_cpu->total_summands(summands + at, end - at, &block))
            totals = nu_both_totals(totals, block);
        else
            for (size_t i = at; i < end; i++)
                totals = nu_both_totals(totals, nu_totals_of_row(summands[i].summand));
    }
    return totals;
}

/* ---- One value. This is the definition, which the ways for a block must agree with. ---- */

static nu_status with_sign(uint64_t magnitude, bool is_negative, int64_t *summand) {
    if (magnitude > INT64_MAX) return NU_OVERFLOW;
    *summand = is_negative ? -(int64_t)magnitude : (int64_t)magnitude;
    return NU_OK;
}

static uint64_t multiply_saturating(uint64_t a, uint64_t b) {
    return nu_mulhi(a, b) ? UINT64_MAX : a * b;
}

static nu_status of_float(double x, unsigned places, int64_t *summand, bool *has_rounded) {
    if (isinf(x)) return NU_VALUE_RANGE;
    uint64_t scale = (uint64_t)nu_summand_scale(places);
    double size = fabs(x), full = size * (double)scale;
    /* A large product would lose digits, so its whole part is multiplied as an integer. */
    double whole = full < NU_ROUNDING_RANGE ? 0 : floor(size);
    double scaled = (size - whole) * (double)scale, rounded = rint(scaled);
    double error = (double)(float)x == x ? SINGLE_ERROR : DOUBLE_ERROR;
    *has_rounded |= fabs(scaled - rounded) > error * fmax(full, DOUBLE_ERROR / error);
    uint64_t magnitude = multiply_saturating((uint64_t)whole, scale);
    return with_sign(nu_add_saturating(magnitude, (uint64_t)rounded), x < 0, summand);
}

/* coefficient * 10^exponent, whose coefficient ends in no zero. */
static nu_status of_decimal(nu_bignum *coefficient, int64_t exponent, int64_t *summand,
                            bool *has_rounded) {
    bool is_negative = coefficient->negative;
    uint32_t digit = 0; /* the first of those that are dropped */
    for (int64_t left = -exponent; left > 0; left--) {
        if (!coefficient->count && !digit) break;
        digit = nu_bignum_divide(coefficient, 10);
    }
    uint64_t magnitude = nu_bignum_magnitude(coefficient);
    if (exponent >= 0)
        magnitude = multiply_saturating(magnitude, (uint64_t)nu_summand_scale((unsigned)exponent));
    bool is_tie = digit == 5 && exponent == -1;
    magnitude = nu_add_saturating(magnitude, is_tie ? magnitude & 1 : digit >= 5);
    *has_rounded |= exponent < 0;
    return with_sign(magnitude, is_negative, summand);
}

nu_status nu_summand_of(nu_item value, unsigned places, int64_t *summand, bool *has_rounded) {
    *summand = 0;
    if (value.type == NU_MISSING) return NU_OK;
    if (value.type == NU_FLOAT)
        return of_float(nu_double_of(nu_load_le(value.bytes, 8)), places, summand, has_rounded);
    if (value.type != NU_INTEGER && value.type != NU_DECIMAL) return NU_VALUE_TYPE;
    size_t exponent_size = value.type == NU_DECIMAL ? 8 : 0;
    int64_t exponent = exponent_size ? (int64_t)nu_load_le(value.bytes, 8) : 0;
    nu_bignum coefficient;
    if (nu_bignum_read(&coefficient, value.bytes + exponent_size, value.size - exponent_size))
        return NU_OVERFLOW;
    return of_decimal(&coefficient, exponent + (int64_t)places, summand, has_rounded);
}

/* ---- A block. Each way returns false if it must be read a value at a time instead. ---- */

static bool scale_integers(const uint64_t *words, size_t n, bool is_unsigned, unsigned places,
                           nu_amount *summands) {
    return nu_cpu->summands_of_words(words, n, is_unsigned, (uint64_t)nu_summand_scale(places),
                                     summands);
}

static bool scale_floats(const nu_column *column, size_t row, size_t n, unsigned places,
                         bool has_rounded, nu_values *scratch, nu_amount *summands) {
    double error = has_rounded ? 1 : column->width == 8 ? DOUBLE_ERROR : SINGLE_ERROR;
    return nu_cpu->summands_of_floats(nu_read_floats(column, row, n, scratch->float_store), n,
                                      (double)nu_summand_scale(places), error, summands);
}

/* Leaves the rows that are missing in scratch->missing. */
static bool read_at_once(const nu_column *column, size_t row, size_t n, unsigned places,
                         bool has_rounded, nu_values *scratch, nu_amount *summands) {
    nu_column taken;
    nu_begin_block(column, row, n, scratch);
    if (column->layout == NU_LAYOUT_DICTIONARY) {
        if (!nu_decode_block(column, column->offset + row, n, scratch, &taken)) return false;
        column = &taken, row = 0;
    }
    if (column->layout == NU_LAYOUT_FLOATS)
        return scale_floats(column, row, n, places, has_rounded, scratch, summands);
    if (column->layout == NU_LAYOUT_DECIMALS)
        return column->scale >= 0 && column->scale <= places &&
               !nu_read_coefficients(column, column->offset + row, n, scratch) &&
               scale_integers(scratch->word_store, n, false, places - (unsigned)column->scale,
                              summands);
    if (column->layout != NU_LAYOUT_SIGNED && column->layout != NU_LAYOUT_UNSIGNED) return false;
    nu_integer_reader.block(column, column->offset + row, n, scratch);
    return scale_integers(scratch->words, n, scratch->is_unsigned, places, summands);
}

static nu_status read_singly(nu_block *block, const nu_column *column, size_t row, size_t n,
                             unsigned places, nu_amount *summands, bool *has_rounded) {
    NU_EACH_BIT (i, block->live, n) {
        nu_item value;
        block->failed_row = row + i;
        NU_TRY(nu_read_item(column, row + i, &block->item, &value));
        NU_TRY(nu_summand_of(value, places, &summands[i].summand, has_rounded));
    }
    return NU_OK;
}

static nu_status add_block(nu_block *block, size_t row, nu_totals totals, nu_value_totals *so_far) {
    totals.rows = nu_count_bits(block->live);
    so_far->totals = nu_both_totals(so_far->totals, totals);
    block->failed_row = row;
    return nu_overflows(so_far->totals) ? NU_OVERFLOW : NU_OK;
}

nu_status nu_read_summands(nu_block *block, const nu_column *column, size_t row, size_t n,
                           unsigned places, nu_amount summands[NU_BLOCK], nu_value_totals *so_far) {
    if (column->layout == NU_LAYOUT_NULLS) {
        memset(summands, 0, n * sizeof *summands);
        return add_block(block, row, (nu_totals){0}, so_far);
    }
    uint64_t *unused = block->values.missing;
    if (!read_at_once(column, row, n, places, so_far->has_rounded, &block->values, summands)) {
        memset(unused, 0, sizeof block->values.missing);
        nu_status status =
            read_singly(block, column, row, n, places, summands, &so_far->has_rounded);
        if (status == NU_OVERFLOW) so_far->totals.magnitude = UINT64_MAX;
        NU_TRY(status);
    }
    for (size_t word = 0; word < NU_BLOCK_WORDS; word++)
        unused[word] |= ~block->live[word] & nu_rows_in_word(word, n);
    if (nu_any_bit(unused))
        NU_EACH_BIT (i, unused, n) summands[i].summand = 0;
    return add_block(block, row, nu_total_summands(summands, n), so_far);
}

nu_status nu_total_values(const nu_column *batch, size_t row, size_t rows, size_t step,
                          unsigned places, bool dropna, nu_value_totals *so_far,
                          size_t *failed_row) {
    nu_block block;
    nu_amount summands[NU_BLOCK];
    nu_block_init(&block);
    nu_status status = NU_OK;
    for (size_t at = 0; at < rows && !status; at += step) {
        size_t n = nu_min(rows - at, step);
        nu_load_block(&block, batch, row + at, n, dropna);
        status = nu_read_summands(&block, batch + 1, row + at, n, places, summands, so_far);
        if (!status) status = nu_poll_at(at);
    }
    *failed_row = block.failed_row;
    nu_block_free(&block);
    return status;
}

nu_status nu_check_rounding(const nu_column *batch, unsigned places, bool dropna,
                            bool *has_rounded) {
    nu_value_totals so_far = {0};
    nu_status status =
        nu_total_values(batch, 0, batch->length, NU_BLOCK, places, dropna, &so_far, &(size_t){0});
    *has_rounded |= so_far.has_rounded;
    /* A bad value is left for the ingester, which names its row. */
    return status == NU_NO_MEMORY || status == NU_INTERRUPTED ? status : NU_OK;
}
