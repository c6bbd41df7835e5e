/* One reader for each layout. `index` already includes the column's offset, and the validity and
   the mask have been dealt with. */
#ifndef NU_READERS_H
#define NU_READERS_H

#include "column/column.h"

typedef struct {
    nu_status (*put)(const nu_column *column, size_t index, nu_buffer *out, nu_type *type);
    void (*block)(const nu_column *column, size_t index, size_t n, nu_values *out);
    /* Whether row i is decided by the `width` bytes at values + i * stride, and the heaps. */
    bool has_raw_values;
} nu_reader;

extern const nu_reader nu_integer_reader, nu_float_reader, nu_tick_reader, nu_decimal_reader;
extern const nu_reader nu_fixed_reader, nu_ucs4_reader, nu_offset_reader, nu_view_reader,
    nu_item_reader;
extern const nu_reader nu_dictionary_reader, nu_run_reader, nu_row_reader, nu_null_reader;

/* Copies a block's items into the scratch, one by one: the way for any layout. */
void nu_gather_block(const nu_column *column, size_t index, size_t n, nu_values *out);

/* Copies the values that a block of codes names into out->taken, and adds those that are missing to
   out->missing. False if they have no raw bits to copy, or some code is bad. */
bool nu_decode_block(const nu_column *column, size_t index, size_t n, nu_values *out,
                     nu_column *taken);

/* Reads decimals' coefficients into out->word_store. Those that do not fit are marked slow, and it
   returns how many they are. */
size_t nu_read_coefficients(const nu_column *column, size_t index, size_t n, nu_values *out);

/* Gathered items are copies; past this many bytes a block leaves the rest to be read singly. */
#define NU_GATHER_LIMIT ((size_t)1 << 20)

/* Readies `out` for a reader: no row is slow, and the column's own mask says which are missing. */
void nu_begin_block(const nu_column *column, size_t row, size_t n, nu_values *out);

/* Whether the validity or the mask calls a row missing. */
bool nu_is_missing(const nu_column *column, size_t row);

#endif
