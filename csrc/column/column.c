#include "column/readers.h"

static const nu_reader *const readers[] = {
    [NU_LAYOUT_SIGNED] = &nu_integer_reader,
    [NU_LAYOUT_UNSIGNED] = &nu_integer_reader,
    [NU_LAYOUT_BOOLEANS] = &nu_integer_reader,
    [NU_LAYOUT_BITS] = &nu_integer_reader,
    [NU_LAYOUT_FLOATS] = &nu_float_reader,
    [NU_LAYOUT_TICKS] = &nu_tick_reader,
    [NU_LAYOUT_DECIMALS] = &nu_decimal_reader,
    [NU_LAYOUT_UINT128] = &nu_decimal_reader,
    [NU_LAYOUT_FIXED] = &nu_fixed_reader,
    [NU_LAYOUT_PADDED] = &nu_fixed_reader,
    [NU_LAYOUT_UCS4] = &nu_ucs4_reader,
    [NU_LAYOUT_OFFSETS] = &nu_offset_reader,
    [NU_LAYOUT_VIEWS] = &nu_view_reader,
    [NU_LAYOUT_ITEMS] = &nu_item_reader,
    [NU_LAYOUT_DICTIONARY] = &nu_dictionary_reader,
    [NU_LAYOUT_RUNS] = &nu_run_reader,
    [NU_LAYOUT_ROWS] = &nu_row_reader,
    [NU_LAYOUT_NULLS] = &nu_null_reader,
};

NU_INLINE bool is_masked(const nu_column *column, size_t index) {
    return column->mask[(ptrdiff_t)index * column->mask_stride] != 0;
}

bool nu_is_missing(const nu_column *column, size_t row) {
    size_t index = column->offset + row;
    return (column->validity && !(column->validity[index / 8] >> index % 8 & 1)) ||
           (column->mask && is_masked(column, index));
}

nu_status nu_put_row(const nu_column *column, size_t row, nu_buffer *out, nu_type *type) {
    if (row >= column->length) return NU_MALFORMED;
    size_t index = column->offset + row;
    *type = NU_MISSING;
    if (nu_is_missing(column, row)) return NU_OK;
    return readers[column->layout]->put(column, index, out, type);
}

nu_status nu_read_item(const nu_column *column, size_t row, nu_buffer *scratch, nu_item *item) {
    scratch->size = 0;
    NU_TRY(nu_buffer_reserve(scratch, 0));
    NU_TRY(nu_put_row(column, row, scratch, &item->type));
    item->bytes = scratch->data;
    item->size = scratch->size;
    return NU_OK;
}

/* Up to 64 bits from any place in a bitmap, touching no byte that holds none of them. */
static uint64_t read_bits(const uint8_t *map, size_t first, size_t count) {
    unsigned shift = first % 8;
    size_t size = (shift + count + 7) / 8;
    map += first / 8;
    uint64_t bits = nu_load_short(map, nu_min(size, 8)) >> shift;
    return size > 8 ? bits | (uint64_t)map[8] << (64 - shift) : bits;
}

static uint64_t read_mask(const nu_column *column, size_t first, size_t count) {
    uint64_t bits = 0;
    if (count == 64 && column->mask_stride == 1) return ~nu_cpu->find_byte(column->mask + first, 0);
    while (count--) bits = 2 * bits + is_masked(column, first + count);
    return bits;
}

void nu_read_missing(const nu_column *column, size_t row, size_t n, uint64_t *missing) {
    memset(missing, 0, NU_BLOCK / 8);
    if (!column->validity && !column->mask) return;
    for (size_t word = 0; word < nu_bitmap_words(n); word++) {
        size_t first = column->offset + row + 64 * word, count = nu_min(n - 64 * word, 64);
        if (column->validity) missing[word] = ~read_bits(column->validity, first, count);
        if (column->mask) missing[word] |= read_mask(column, first, count);
        missing[word] &= nu_rows_in_word(word, n);
    }
}

/* The block has the first type met, and rows of any other are slow. */
void nu_gather_block(const nu_column *column, size_t index, size_t n, nu_values *out) {
    size_t row = index - column->offset;
    nu_buffer *bytes = &out->scratch;
    bytes->size = 0;
    out->type = NU_MISSING;
    for (size_t i = 0; i < n; i++) {
        size_t before = bytes->size;
        nu_type type;
        if (before > NU_GATHER_LIMIT || nu_put_row(column, row + i, bytes, &type)) type = NU_MIXED;
        else if (out->type == NU_MISSING) out->type = type;
        if (type == NU_MISSING || type != out->type) {
            nu_set_bit(type == NU_MISSING ? out->missing : out->slow, i);
            bytes->size = before;
        }
        out->spans.sizes[i] = bytes->size - before;
    }
    /* The scratch may have moved as it grew, so the addresses come last. */
    const uint8_t *next = bytes->data ? bytes->data : nu_nothing;
    for (size_t i = 0; i < n; next += out->spans.sizes[i++]) out->spans.starts[i] = next;
}

void nu_begin_block(const nu_column *column, size_t row, size_t n, nu_values *out) {
    out->type = column->type;
    out->is_unsigned = false;
    out->words = NULL;
    out->short_views = out->spans.views = NULL;
    memset(out->slow, 0, sizeof out->slow);
    nu_read_missing(column, row, n, out->missing);
}

void nu_read_block_to_hash(const nu_column *column, size_t row, size_t n, nu_values *out) {
    if (column->layout == NU_LAYOUT_VIEWS && n % NU_STRIDE == 0) {
        const uint8_t *views = column->values + 16 * (column->offset + row);
        if (nu_cpu->are_short_views(views, n)) {
            nu_begin_block(column, row, n, out);
            out->short_views = views;
            return;
        }
    }
    nu_read_block(column, row, n, out);
}

void nu_read_block(const nu_column *column, size_t row, size_t n, nu_values *out) {
    nu_begin_block(column, row, n, out);
    readers[column->layout]->block(column, column->offset + row, n, out);

    for (size_t word = 0; word < NU_BLOCK_WORDS; word++) out->slow[word] &= ~out->missing[word];
    if (!out->words)
        for (size_t i = n; i < nu_padded(n); i++) nu_set_empty_span(&out->spans, i);
}

nu_status nu_block_item(const nu_column *column, size_t row, const nu_values *values, size_t i,
                        nu_buffer *scratch, nu_item *item) {
    if (nu_test_bit(values->missing, i)) {
        *item = (nu_item){NU_MISSING, nu_nothing, 0};
    } else if (values->words || nu_test_bit(values->slow, i)) {
        return nu_read_item(column, row + i, scratch, item);
    } else {
        *item = nu_block_string(values, i);
    }
    return NU_OK;
}

bool nu_has_raw_rows(const nu_column *column) {
    size_t width = column->width;
    return readers[column->layout]->has_raw_values && column->layout != NU_LAYOUT_BITS &&
           width - 1 < sizeof(nu_raw) && (width & (width - 1)) == 0;
}

/* With no list, it takes them in order. */
NU_INLINE void copy_rows_of_width(const uint8_t *from, ptrdiff_t stride, size_t width,
                                  const uint32_t *taken, size_t n, uint8_t *to) {
    for (size_t i = 0; i < n; i++)
        memcpy(to + i * width, from + (ptrdiff_t)(taken ? taken[i] : i) * stride, width);
}

NU_INLINE void copy_rows(const nu_column *column, const uint8_t *buffer, size_t row,
                         const uint32_t *taken, size_t n, void *to) {
    const uint8_t *from = buffer + (ptrdiff_t)(column->offset + row) * column->stride;
    NU_WITH_RAW_WIDTH(column->width, copy_rows_of_width(from, column->stride, width, taken, n, to));
}

nu_raw_rows nu_read_raw_rows(const nu_column *column, size_t row, size_t n,
                             nu_raw store[NU_BLOCK]) {
    if (column->stride == (ptrdiff_t)column->width)
        return (nu_raw_rows){nu_value_at(column, column->offset + row), column->width};
    copy_rows(column, column->values, row, NULL, n, store);
    return (nu_raw_rows){(const uint8_t *)store, column->width};
}

nu_column nu_take_rows(const nu_column *column, size_t row, const uint32_t *taken, size_t n,
                       nu_raw store[NU_BLOCK]) {
    copy_rows(column, column->values, row, taken, n, store);
    nu_raw *ends = store + NU_BLOCK / 2;
    if (column->layout == NU_LAYOUT_OFFSETS) copy_rows(column, column->ends, row, taken, n, ends);
    nu_column copy = *column;
    copy.offset = 0;
    copy.length = n;
    copy.values = (const uint8_t *)store;
    copy.ends = (const uint8_t *)ends;
    copy.stride = (ptrdiff_t)column->width;
    copy.validity = copy.mask = NULL;
    return copy;
}
