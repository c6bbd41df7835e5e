/* The grammar of JSON (RFC 8259), and also the NaN and Infinity that Python writes.

   A function that fails leaves the cursor where the text goes wrong. */
#ifndef NU_TEXT_JSON_SYNTAX_H
#define NU_TEXT_JSON_SYNTAX_H

#include "text/records.h"

NU_INLINE void nu_skip_json_space(nu_cursor *text) {
    while (text->at < text->end && *text->at <= ' ' &&
           (nu_is_blank(*text->at) || *text->at == '\r'))
        text->at++;
}

typedef enum { NU_JSON_MORE, NU_JSON_CLOSED, NU_JSON_BROKEN } nu_json_step;

/* From an opening bracket, or from the end of an element, to the next element or past `closer`. */
NU_INLINE nu_json_step nu_next_json_element(nu_cursor *text, uint8_t closer, bool is_first) {
    text->at += is_first;
    nu_skip_json_space(text);
    if (nu_take_byte(text, closer)) return NU_JSON_CLOSED;
    if (!is_first && !nu_take_byte(text, ',')) return NU_JSON_BROKEN;
    nu_skip_json_space(text);
    return NU_JSON_MORE;
}

typedef struct {
    nu_cursor written; /* between its quotes */
    bool has_escapes;
} nu_json_string;

/* Moves to the next quote or backslash, eight bytes at a time. */
NU_INLINE void nu_skip_plain_json_text(nu_cursor *text) {
    const uint64_t ones = UINT64_C(0x0101010101010101);
    for (; nu_left(*text) >= 8; text->at += 8) {
        uint64_t word = nu_load_le(text->at, 8), x = word ^ '"' * ones, y = word ^ '\\' * ones;
        uint64_t zero_bytes = (((x - ones) & ~x) | ((y - ones) & ~y)) & ones << 7;
        if (zero_bytes) {
            text->at += nu_ctz(zero_bytes) / 8;
            return;
        }
    }
    while (nu_left(*text) && *text->at != '"' && *text->at != '\\') text->at++;
}

/* What an escape stands for is checked only when it is undone. */
NU_INLINE bool nu_take_json_string(nu_cursor *text, nu_json_string *string) {
    if (!nu_take_byte(text, '"')) return false;
    *string = (nu_json_string){*text, false};
    for (;; text->at += 2, string->has_escapes = true) {
        nu_skip_plain_json_text(text);
        string->written.end = text->at;
        if (nu_take_byte(text, '"')) return true;
        if (nu_left(*text) < 2) return false;
    }
}

/* Moves past a member's key, to its value. */
NU_INLINE bool nu_take_json_key(nu_cursor *text, nu_json_string *key) {
    if (!nu_take_json_string(text, key)) return false;
    nu_skip_json_space(text);
    if (!nu_take_byte(text, ':')) return false;
    nu_skip_json_space(text);
    return true;
}

NU_INLINE bool nu_starts_with(nu_cursor text, uint8_t byte) {
    return nu_left(text) && *text.at == byte;
}

/* Moves past a number or one of the named values. */
bool nu_skip_json_word(nu_cursor *text);

/* Moves past an array or an object that lies within `depth` others. */
nu_fault nu_skip_json_container(nu_cursor *text, size_t depth);

NU_INLINE nu_fault nu_skip_json_value(nu_cursor *text, size_t depth) {
    nu_json_string string;
    if (nu_starts_with(*text, '"')) return nu_take_json_string(text, &string) ? 0 : NU_NOT_JSON;
    if (nu_starts_with(*text, '[') || nu_starts_with(*text, '{'))
        return nu_skip_json_container(text, depth);
    return nu_skip_json_word(text) ? NU_NO_FAULT : NU_NOT_JSON;
}

/* Whether the line is to be skipped, as no whole object. One that is nested too deep is still a
 * fault. */
NU_INLINE bool nu_is_stray_line(const nu_line_rules *rules, nu_cursor line) {
    if (!rules->is_ragged) return false;
    if (*line.at != '{') return true;
    nu_fault fault = nu_skip_json_container(&line, 0);
    return fault ? fault == NU_NOT_JSON : nu_left(line) > 0;
}

/* Whether an object that is otherwise whole has an escape that JSON lacks, such as \x22. */
bool nu_has_bad_json_escape(nu_cursor text);

/* These two return NU_MALFORMED if the text is not JSON. */
nu_status nu_put_json_string(nu_buffer *out, nu_json_string string);
nu_status nu_append_json_scalar(nu_cursor *text, const nu_items *nulls, nu_field *field);

#endif
