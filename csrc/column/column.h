/* The two ways to read a column: an item at a time, which is always possible, or a block at a time,
   which is fast. */
#ifndef NU_COLUMN_H
#define NU_COLUMN_H

#include "column/item.h"
#include "kernels/kernels.h"

/* A block of rows as words or as spans, all of one type. Rows marked slow are neither, and must be
   read as items. Zero the scratch before the first use, and free it after the last. */
typedef struct {
    nu_type type;
    bool is_unsigned;
    const uint64_t *words;      /* NULL for spans */
    const uint8_t *short_views; /* in place of spans: Arrow views that all hold their bytes */
    uint64_t missing[NU_BLOCK_WORDS], slow[NU_BLOCK_WORDS];
    nu_spans spans;
    uint64_t word_store[NU_BLOCK];
    double float_store[NU_BLOCK];
    nu_raw taken[NU_BLOCK]; /* the values that a block of codes names */
    nu_buffer scratch;
} nu_values;

/* Appends the row's bytes. */
nu_status nu_put_row(const nu_column *column, size_t row, nu_buffer *out, nu_type *type);

/* Cannot fail: a row in trouble is marked slow, and reading it as an item gives the reason. */
void nu_read_block(const nu_column *column, size_t row, size_t n, nu_values *out);

/* The same, but it may give short views, which are good for nothing but hashing. */
void nu_read_block_to_hash(const nu_column *column, size_t row, size_t n, nu_values *out);

/* Row i of a block of spans or short views, in place. */
NU_INLINE nu_item nu_block_string(const nu_values *values, size_t i) {
    if (!values->short_views)
        return (nu_item){values->type, values->spans.starts[i], values->spans.sizes[i]};
    uint32_t size;
    memcpy(&size, values->short_views + 16 * i, sizeof size);
    return (nu_item){values->type, values->short_views + 16 * i + 4, size};
}

/* Polls if the strings are so long that hashing them needs it. A few speak for the block. */
NU_INLINE nu_status nu_poll_if_long(const nu_values *values, size_t n) {
    uint64_t sizes = 0;
    if (!values->words && !values->short_views)
        for (size_t i = 0; i < n; i += 61) sizes |= values->spans.sizes[i];
    return sizes >= 1024 ? nu_poll() : NU_OK;
}

/* Row i of the block that was read from `row`: in place if it is a string, and otherwise in
   `scratch`. */
nu_status nu_block_item(const nu_column *column, size_t row, const nu_values *values, size_t i,
                        nu_buffer *scratch, nu_item *item);

/* A block of a column of floats: in place if it can be, else in `store`. Ignores masks. */
const double *nu_read_floats(const nu_column *column, size_t row, size_t n, double *store);

/* Sets the bit of each row that the validity or the mask calls missing, and clears the others. */
void nu_read_missing(const nu_column *column, size_t row, size_t n, uint64_t *missing);

/* Whether a row's value is decided by raw bits that a nu_raw can hold, and by the heaps. */
bool nu_has_raw_rows(const nu_column *column);

NU_INLINE const uint8_t *nu_value_at(const nu_column *column, size_t index) {
    return column->values + (ptrdiff_t)index * column->stride;
}

/* A block of such a column: in place if it is packed, and otherwise in `store`. */
nu_raw_rows nu_read_raw_rows(const nu_column *column, size_t row, size_t n, nu_raw store[NU_BLOCK]);

NU_INLINE bool nu_can_take_rows(const nu_column *column) {
    return nu_has_raw_rows(column) || column->layout == NU_LAYOUT_OFFSETS;
}

/* Copies n <= NU_BLOCK rows that are not missing, each counted from `row`, into a column. */
nu_column nu_take_rows(const nu_column *column, size_t row, const uint32_t *taken, size_t n,
                       nu_raw store[NU_BLOCK]);

/* The bits of word `word` of a bitmap that stand for some of n rows. */
NU_INLINE uint64_t nu_rows_in_word(size_t word, size_t n) {
    return n >= 64 * word + 64 ? UINT64_MAX : n > 64 * word ? nu_low_bits(n % 64) : 0;
}

NU_INLINE bool nu_any_bit(const uint64_t *map) {
    uint64_t any = 0;
    for (size_t word = 0; word < NU_BLOCK_WORDS; word++) any |= map[word];
    return any != 0;
}

NU_INLINE size_t nu_count_bits(const uint64_t *map) {
    size_t count = 0;
    for (size_t word = 0; word < NU_BLOCK_WORDS; word++) count += nu_popcount(map[word]);
    return count;
}

NU_INLINE size_t nu_padded(size_t n) { return (n + NU_STRIDE - 1) / NU_STRIDE * NU_STRIDE; }

#endif
