/* What the splitters share: their output, and the loop over lines. */
#ifndef NU_TEXT_RECORDS_H
#define NU_TEXT_RECORDS_H

#include "text/cursor.h"

#define NU_BYTE_ORDER_MARK "\xef\xbb\xbf"

NU_INLINE nu_field *nu_fields_of(const nu_records *records) { return (void *)records->fields.data; }

/* Appends so many empty fields. */
nu_status nu_add_fields(nu_records *records, size_t count);

NU_INLINE nu_status nu_refuse(nu_records *records, nu_fault fault, size_t detail) {
    records->fault = fault;
    records->detail = detail;
    return NU_MALFORMED;
}

/* Notes that the row being read has no values. */
NU_INLINE nu_status nu_skip_row(nu_records *records) {
    uint32_t row = (uint32_t)records->rows;
    return nu_buffer_append(&records->skipped, &row, sizeof row);
}

/* Skips a line that is not of the format, and counts it for a warning. */
NU_INLINE nu_status nu_skip_stray_line(nu_records *records) {
    if (!records->stray_lines++) records->first_stray = records->lines;
    return nu_skip_row(records);
}

NU_INLINE nu_status nu_append_missing(nu_items *values) {
    return nu_items_append(values, NU_MISSING, nu_nothing, 0);
}

NU_INLINE bool nu_spells(nu_cursor text, nu_item word) {
    return nu_left(text) == word.size && !memcmp(text.at, word.bytes, word.size);
}

NU_INLINE bool nu_spells_any(nu_cursor text, const nu_items *words) {
    for (size_t i = 0; i < nu_items_count(words); i++)
        if (nu_spells(text, nu_items_get(words, i))) return true;
    return false;
}

typedef nu_status (*nu_line_reader)(void *context, nu_cursor line, nu_records *out);

/* Reads each line that is no comment and not blank, less its line end and any byte order mark. */
nu_status nu_read_lines(nu_line_reader read, void *context, const nu_line_rules *rules,
                        const uint8_t *text, size_t size, nu_records *out);

#endif
