/* Columns made of other columns. */
#include "column/readers.h"

/* Reads an integer by way of the end of `out`, which it leaves as it was. -1 if missing. */
static nu_status read_integer(const nu_column *column, size_t row, nu_buffer *out, int64_t *x) {
    size_t before = out->size;
    nu_type type;
    NU_TRY(nu_put_row(column, row, out, &type));
    size_t size = out->size - before;
    out->size = before;
    if (type != NU_MISSING && (type != NU_INTEGER || size != 8)) return NU_MALFORMED;
    *x = type == NU_MISSING ? -1 : (int64_t)nu_load_le(out->data + before, 8);
    return NU_OK;
}

static nu_status put_coded(const nu_column *column, size_t index, nu_buffer *out, nu_type *type) {
    int64_t code;
    NU_TRY(read_integer(&column->children[0], index, out, &code));
    return code < 0 ? NU_OK : nu_put_row(&column->children[1], (size_t)code, out, type);
}

/* Lists the values that a block of codes names, with 0 for a missing one. False if some code is no
   index of a value. */
static bool list_codes(const nu_column *column, size_t index, size_t n, nu_values *out,
                       uint32_t *rows, uint64_t *missing) {
    const nu_column *values = &column->children[1];
    nu_read_block(&column->children[0], index, n, out);
    if (!out->words || out->type != NU_INTEGER || nu_any_bit(out->slow)) return false;
    uint64_t outside = 0;
    for (size_t i = 0; i < n; i++) {
        outside |= out->words[i] | (values->length - 1 - out->words[i]);
        rows[i] = (uint32_t)out->words[i];
    }
    for (size_t word = 0; word < NU_BLOCK_WORDS; word++) missing[word] |= out->missing[word];
    for (size_t i = 0; outside >> 63 && i < n; i++) {
        if (out->words[i] >> 63 && !out->is_unsigned) nu_set_bit(missing, i);
        if (nu_test_bit(missing, i)) rows[i] = 0;
        else if (out->words[i] >= values->length) return false;
    }
    for (size_t i = 0; (values->validity || values->mask) && i < n; i++)
        if (nu_is_missing(values, rows[i])) nu_set_bit(missing, i);
    return true;
}

bool nu_decode_block(const nu_column *column, size_t index, size_t n, nu_values *out,
                     nu_column *taken) {
    const nu_column *values = &column->children[1];
    uint32_t rows[NU_BLOCK];
    uint64_t missing[NU_BLOCK_WORDS];
    memcpy(missing, out->missing, sizeof missing);
    bool can_take = nu_can_take_rows(values) && values->length - 1 < UINT32_MAX;
    if (!can_take || !list_codes(column, index, n, out, rows, missing)) return false;
    *taken = nu_take_rows(values, 0, rows, n, out->taken);
    memcpy(out->missing, missing, sizeof missing);
    return true;
}

/* Values that can be copied by their raw bits are put side by side, and read as any others are. */
static void coded_block(const nu_column *column, size_t index, size_t n, nu_values *out) {
    nu_column taken;
    if (nu_decode_block(column, index, n, out, &taken)) {
        uint64_t missing[NU_BLOCK_WORDS];
        memcpy(missing, out->missing, sizeof missing);
        nu_read_block(&taken, 0, n, out);
        for (size_t word = 0; word < NU_BLOCK_WORDS; word++) out->missing[word] |= missing[word];
        return;
    }
    nu_begin_block(column, index - column->offset, n, out);
    nu_gather_block(column, index, n, out);
}

const nu_reader nu_dictionary_reader = {put_coded, coded_block, false};

static nu_status put_run(const nu_column *column, size_t index, nu_buffer *out, nu_type *type) {
    size_t low = 0, high = column->children[0].length;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        int64_t end;
        NU_TRY(read_integer(&column->children[0], middle, out, &end));
        if (end <= (int64_t)index) low = middle + 1;
        else high = middle;
    }
    return nu_put_row(&column->children[1], low, out, type);
}

const nu_reader nu_run_reader = {put_run, nu_gather_block, false};

static nu_status put_fields(const nu_column *column, size_t index, nu_buffer *out, nu_type *type) {
    for (size_t i = 0; i < column->child_count; i++) {
        size_t field;
        NU_TRY(nu_open_field(out, &field));
        NU_TRY(nu_put_row(&column->children[i], index, out, type));
        nu_close_field(out, field, *type);
    }
    *type = NU_ROW;
    return NU_OK;
}

/* Rows are hashed a field at a time, so nothing is gained by gathering them. */
static void row_block(const nu_column *column, size_t index, size_t n, nu_values *out) {
    (void)column, (void)index;
    out->type = NU_ROW;
    out->words = memset(out->word_store, 0, sizeof out->word_store);
    for (size_t word = 0; word < NU_BLOCK_WORDS; word++) out->slow[word] = nu_rows_in_word(word, n);
}

const nu_reader nu_row_reader = {put_fields, row_block, false};

static nu_status put_nothing(const nu_column *column, size_t index, nu_buffer *out, nu_type *type) {
    (void)column, (void)index, (void)out;
    *type = NU_MISSING;
    return NU_OK;
}

const nu_reader nu_null_reader = {put_nothing, nu_gather_block, false};
