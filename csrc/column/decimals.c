/* Decimals, and integers wider than a word. Nearly all have a coefficient that fits one. */
#include <stdlib.h>

#include "column/readers.h"

#define WIDEST 32

/* A number in its one form: an integer or a float in `word`, or a decimal of that coefficient. */
typedef struct {
    nu_type type;
    uint64_t word;
    int64_t exponent;
} small_decimal;

/* nu_put_decimal's rule for coefficient / 10^digits, without a bignum. */
static small_decimal reduce(int64_t coefficient, int64_t digits) {
    if (coefficient == 0) digits = 0;
    for (; digits > 0 && coefficient % 10 == 0; digits--) coefficient /= 10;
    if (digits == 0) return (small_decimal){NU_INTEGER, (uint64_t)coefficient, 0};

    /* No int64 has more than 27 fives in it, so the shift is in range. */
    int64_t mantissa = coefficient, fives = 0;
    for (; fives < digits && mantissa % 5 == 0; fives++) mantissa /= 5;
    if (fives == digits && llabs(mantissa) >> NU_MANTISSA_BITS == 0)
        return (small_decimal){NU_FLOAT, nu_bits_of((double)mantissa / (1 << digits)), 0};
    return (small_decimal){NU_DECIMAL, (uint64_t)coefficient, -digits};
}

/* False if the coefficient does not fit. */
NU_INLINE bool load_coefficient(const nu_column *column, const uint8_t *from, size_t width,
                                int64_t *coefficient) {
    if (width <= 8) {
        *coefficient = width == 4 ? nu_load_signed(from, 4) : nu_load_signed(from, 8);
        return true;
    }
    *coefficient = nu_load_signed(from, 8);
    uint64_t sign = 0 - ((uint64_t)*coefficient >> 63), excess = 0;
    for (size_t at = 8; at < width; at += 8) excess |= nu_load_le(from + at, 8) ^ sign;
    if (column->layout == NU_LAYOUT_UINT128) excess |= sign;
    return !excess && !NU_BIG_ENDIAN;
}

static nu_status put_wide(const nu_column *column, const uint8_t *from, nu_buffer *out,
                          nu_type *type) {
    uint8_t bytes[WIDEST] = {0}; /* an unsigned number takes one more zero byte, as its sign */
    for (size_t i = 0; i < column->width; i++)
        bytes[i] = from[NU_BIG_ENDIAN ? column->width - 1 - i : i];
    nu_bignum coefficient;
    NU_TRY(
        nu_bignum_read(&coefficient, bytes, column->width + (column->layout == NU_LAYOUT_UINT128)));
    return nu_put_decimal(out, &coefficient, -column->scale, type);
}

static nu_status put_decimal(const nu_column *column, size_t index, nu_buffer *out, nu_type *type) {
    const uint8_t *from = nu_value_at(column, index);
    int64_t coefficient;
    if (column->scale < 0 || !load_coefficient(column, from, column->width, &coefficient))
        return put_wide(column, from, out, type);
    small_decimal x = reduce(coefficient, column->scale);
    *type = x.type;
    if (x.type == NU_DECIMAL) NU_TRY(nu_buffer_append_le(out, (uint64_t)x.exponent, 8));
    return nu_buffer_append_le(out, x.word, 8);
}

NU_INLINE size_t read_coefficients(const nu_column *column, size_t index, size_t n, size_t width,
                                   nu_values *out) {
    const nu_column own = *column; /* a copy that the stores cannot alias */
    const uint8_t *first = nu_value_at(&own, index);
    int64_t coefficient;
    size_t wide = 0;
    for (size_t i = 0; i < n; i++) {
        const uint8_t *from = first + (ptrdiff_t)i * own.stride;
        nu_fetch_ahead(from);
        wide += !load_coefficient(&own, from, width, &coefficient);
        out->word_store[i] = (uint64_t)coefficient;
    }
    memset(out->word_store + n, 0, 8 * (nu_padded(n) - n));
    for (size_t i = 0; wide && i < n; i++)
        if (!load_coefficient(&own, nu_value_at(&own, index + i), width, &coefficient))
            nu_set_bit(out->slow, i);
    return wide;
}

size_t nu_read_coefficients(const nu_column *column, size_t index, size_t n, nu_values *out) {
    return column->width == 16 ? read_coefficients(column, index, n, 16, out)
                               : read_coefficients(column, index, n, column->width, out);
}

/* An odd divisor's inverse modulo 2^64 takes its multiples, and nothing else, to their quotients
   (Granlund and Montgomery 1994). Returns whether x was one. */
NU_INLINE bool divide_by_five(uint64_t x, uint64_t *quotient) {
    const uint64_t inverse = UINT64_C(0xcccccccccccccccd), most = INT64_MAX / 5;
    *quotient = x * inverse;
    return *quotient + most <= 2 * most;
}

/* Writes every row as a span of a decimal's 16 bytes. Those that prove to be integers or floats are
   marked in `are_words`, and their words are left in the store.

   Which rows reduce is a matter of chance, so each pass lists those for the next without a branch.
 */
static void reduce_coefficients(int64_t digits, size_t n, nu_values *out, uint64_t *are_words) {
    uint8_t *restrict bytes = out->scratch.data;
    uint64_t *words = out->word_store, fifth;
    uint16_t listed[NU_BLOCK];
    for (size_t i = 0; i < n; i++) {
        out->spans.starts[i] = bytes + 16 * i;
        out->spans.sizes[i] = 16;
    }
    /* A coefficient that five does not divide is in its one form already. */
    size_t with_a_five = 0, with_more = 0;
    for (size_t i = 0; i < n; i++) {
        uint64_t coefficient = words[i];
        nu_store_le(bytes + 16 * i, (uint64_t)-digits, 8);
        nu_store_le(bytes + 16 * i + 8, coefficient, 8);
        listed[with_a_five] = (uint16_t)i;
        with_a_five += divide_by_five(coefficient, &fifth);
    }
    /* With just one five, and more digits than one, it can at most lose a zero. */
    for (size_t next = 0; next < with_a_five; next++) {
        size_t i = listed[next];
        uint64_t coefficient = words[i], ends_in_zero = ~coefficient & 1, unused;
        divide_by_five(coefficient, &fifth);
        uint64_t tenth = fifth >> 1 | (fifth & UINT64_C(1) << 63);
        nu_store_le(bytes + 16 * i, ends_in_zero - (uint64_t)digits, 8);
        nu_store_le(bytes + 16 * i + 8, coefficient + ((tenth - coefficient) & (0 - ends_in_zero)),
                    8);
        listed[with_more] = (uint16_t)i;
        with_more += divide_by_five(fifth, &unused) | (digits == 1);
    }
    while (with_more--) {
        size_t i = listed[with_more];
        small_decimal x = reduce((int64_t)words[i], digits);
        nu_store_le(bytes + 16 * i, (uint64_t)x.exponent, 8);
        nu_store_le(bytes + 16 * i + 8, x.word, 8);
        words[i] = x.word;
        are_words[i / 64] |= (uint64_t)(x.type != NU_DECIMAL) << i % 64;
    }
}

static void decimal_block(const nu_column *column, size_t index, size_t n, nu_values *out) {
    size_t wide = nu_read_coefficients(column, index, n, out);
    out->scratch.size = 0;
    if (column->scale < 0 || wide > n / 2 || nu_buffer_reserve(&out->scratch, 16 * n)) {
        memset(out->slow, 0, sizeof out->slow);
        nu_gather_block(column, index, n, out);
        return;
    }
    if (column->scale == 0) {
        out->type = NU_INTEGER;
        out->words = out->word_store;
        return;
    }
    /* A block has one form, so the rows of the rarer are slow. */
    uint64_t are_words[NU_BLOCK_WORDS] = {0};
    reduce_coefficients(column->scale, n, out, are_words);
    bool as_words = nu_count_bits(are_words) > n / 2;
    out->type = as_words ? NU_MIXED : NU_DECIMAL;
    out->words = as_words ? out->word_store : NULL;
    for (size_t word = 0; word < NU_BLOCK_WORDS; word++)
        out->slow[word] |=
            (as_words ? ~are_words[word] : are_words[word]) & nu_rows_in_word(word, n);
}

const nu_reader nu_decimal_reader = {put_decimal, decimal_block, true};
