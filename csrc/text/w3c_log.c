/* The rows of a log in the W3C extended format. Tabs separate the fields of a line that has any,
   as CloudFront writes. Otherwise blanks do, and a field may be quoted. */
#include "base/memory.h"
#include "text/records.h"

typedef struct {
    const nu_w3c_log *format;
    nu_cursor *fields; /* room for a row */
} reader;

/* The end of the quoted field that starts here, or NULL. A quote inside is doubled. */
static const uint8_t *end_of_quoted(nu_cursor text) {
    if (!nu_take_byte(&text, '"')) return NULL;
    do {
        if (nu_take_until(&text, '"').end == text.end) return NULL;
    } while (nu_take_byte(&text, '"'));
    return !nu_left(text) || *text.at == ' ' ? text.at : NULL;
}

/* Returns how many fields there are, and keeps as many as a row should have. */
static size_t split(const reader *r, nu_cursor line, uint8_t separator, bool has_quotes) {
    size_t count = 0;
    for (; nu_left(line); count++) {
        nu_cursor field = {line.at, has_quotes ? end_of_quoted(line) : NULL};
        if (field.end) line.at = field.end;
        else field = nu_take_until(&line, separator);
        if (separator == ' ') line = nu_trimmed(line);
        if (count < r->format->width) r->fields[count] = field;
    }
    return count;
}

static nu_status append_field(const reader *r, uint32_t number, nu_items *values) {
    if (number >= r->format->width) return nu_append_missing(values);
    nu_cursor field = r->fields[number];
    bool is_quoted = end_of_quoted(field) == field.end;
    if (is_quoted) field = (nu_cursor){field.at + 1, field.end - 1};
    bool is_dash = nu_left(field) == 1 && *field.at == '-';
    if (!nu_left(field) || is_dash || nu_spells_any(field, r->format->rules.nulls))
        return nu_append_missing(values);
    while (is_quoted && nu_holds(field, '"')) {
        nu_cursor part = nu_take_until(&field, '"');
        NU_TRY(nu_buffer_append(&values->bytes, part.at, nu_left(part) + 1));
        nu_take_byte(&field, '"');
    }
    return nu_items_append(values, NU_TEXT, field.at, nu_left(field));
}

static nu_status read_line(void *context, nu_cursor line, nu_records *out) {
    const reader *r = context;
    const nu_w3c_log *format = r->format;
    if (*line.at == '#') return nu_skip_row(out);
    bool has_tabs = nu_holds(line, '\t');
    size_t count = split(r, line, has_tabs ? '\t' : ' ', !has_tabs);
    /* IIS quotes nothing, so two quotes that a client sent may seem to join several fields. */
    bool fits =
        count == format->width || (!has_tabs && split(r, line, ' ', false) == format->width);
    if (!fits)
        return format->rules.is_ragged ? nu_skip_stray_line(out)
                                       : nu_refuse(out, NU_WRONG_WIDTH, count);
    for (size_t i = 0; i < format->wanted_count; i++)
        NU_TRY(append_field(r, format->wanted[i], &nu_fields_of(out)[i].values));
    return NU_OK;
}

nu_status nu_split_w3c_log(const nu_w3c_log *format, const uint8_t *text, size_t size,
                           nu_records *out) {
    NU_TRY(nu_add_fields(out, format->wanted_count));
    reader r = {format, nu_calloc(format->width + 1, sizeof(nu_cursor))};
    if (!r.fields) return NU_NO_MEMORY;
    nu_status status = nu_read_lines(read_line, &r, &format->rules, text, size, out);
    free(r.fields);
    return status;
}
