#include "text/json_syntax.h"

#include <math.h>

#include "text/numerals.h"

NU_INLINE bool skip_number(nu_cursor *text) {
    nu_take_byte(text, '-');
    if (!nu_take_byte(text, '0') && !nu_left(nu_take_digits(text))) return false;
    if (nu_take_byte(text, '.') && !nu_left(nu_take_digits(text))) return false;
    if (!nu_take_byte(text, 'e') && !nu_take_byte(text, 'E')) return true;
    if (!nu_take_byte(text, '+')) nu_take_byte(text, '-');
    return nu_left(nu_take_digits(text)) > 0;
}

typedef struct {
    double value;
    unsigned type;
} named_value;

NU_INLINE bool take_name(nu_cursor *text, const char *name) {
    return nu_starts_with(*text, (uint8_t)name[0]) && nu_take_word(text, name);
}

/* Not a static table: to MSVC with /fp:strict, NAN and INFINITY are not constants (error C2099). */
static bool take_named_value(nu_cursor *text, named_value *found) {
    if (take_name(text, "null") || take_name(text, "NaN")) *found = (named_value){NAN, 0};
    else if (take_name(text, "true")) *found = (named_value){1, NU_HAS_BOOLEANS};
    else if (take_name(text, "false")) *found = (named_value){0, NU_HAS_BOOLEANS};
    else if (take_name(text, "Infinity")) *found = (named_value){INFINITY, NU_HAS_FLOATS};
    else if (take_name(text, "-Infinity")) *found = (named_value){-INFINITY, NU_HAS_FLOATS};
    else return false;
    return true;
}

bool nu_skip_json_word(nu_cursor *text) {
    bool is_digit = nu_left(*text) && nu_is_digit(*text->at);
    named_value unused;
    return (!is_digit && take_named_value(text, &unused)) || skip_number(text);
}

nu_fault nu_skip_json_container(nu_cursor *text, size_t depth) {
    if (depth == NU_DEEPEST_JSON) return NU_TOO_DEEP;
    bool is_object = *text->at == '{';
    for (bool is_first = true;; is_first = false) {
        nu_json_step step = nu_next_json_element(text, is_object ? '}' : ']', is_first);
        if (step == NU_JSON_CLOSED) return NU_NO_FAULT;
        nu_json_string key;
        if (step == NU_JSON_BROKEN || (is_object && !nu_take_json_key(text, &key)))
            return NU_NOT_JSON;
        nu_fault fault = nu_skip_json_value(text, depth + 1);
        if (fault) return fault;
    }
}

/* ---- Values ---- */

/* Reads \uXXXX. If that does not come next, nothing is taken. */
static bool take_code_unit(nu_cursor *text, uint32_t *unit) {
    nu_cursor rest = *text;
    if (!nu_take_word(&rest, "\\u") || nu_left(rest) < 4) return false;
    *unit = 0;
    for (size_t i = 0; i < 4; i++, rest.at++) {
        int digit = nu_hex_digit(*rest.at);
        if (digit < 0) return false;
        *unit = 16 * *unit + (uint32_t)digit;
    }
    *text = rest;
    return true;
}

static bool take_escape(nu_cursor *text, uint32_t *point) {
    if (take_code_unit(text, point)) {
        nu_cursor rest = *text;
        uint32_t low;
        if (*point >> 10 == 0xd800 >> 10 && take_code_unit(&rest, &low) &&
            low >> 10 == 0xdc00 >> 10) {
            *point = 0x10000 + ((*point & 0x3ff) << 10 | (low & 0x3ff));
            *text = rest;
        }
        return true;
    }
    static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    const char *letter = memchr(letters, text->at[1], sizeof letters - 1);
    if (letter) *point = (uint32_t)meanings[letter - letters];
    text->at += 2;
    return letter != NULL;
}

bool nu_has_bad_json_escape(nu_cursor text) {
    for (uint32_t point; (text.at = memchr(text.at, '\\', nu_left(text)));)
        if (nu_left(text) < 2 || !take_escape(&text, &point)) return true;
    return false;
}

nu_status nu_put_json_string(nu_buffer *out, nu_json_string string) {
    for (nu_cursor text = string.written;;) {
        const uint8_t *start = text.at;
        nu_skip_plain_json_text(&text);
        NU_TRY(nu_buffer_append(out, start, (size_t)(text.at - start)));
        if (!nu_left(text)) return NU_OK;
        uint32_t point;
        if (!take_escape(&text, &point)) return NU_MALFORMED;
        NU_TRY(nu_put_text(out, &point, 1, sizeof point, false));
    }
}

static nu_status put_number(nu_cursor *text, nu_field *field, nu_type *type) {
    nu_cursor written = *text;
    if (!skip_number(text)) return NU_MALFORMED;
    written.end = text->at;
    nu_numeral numeral;
    nu_take_numeral(&written, &numeral);
    bool is_integer = numeral.whole.end == text->at;
    field->types |= is_integer ? NU_HAS_INTEGERS : NU_HAS_FLOATS;
    if (!is_integer)
        return nu_put_float(&field->values.bytes, nu_numeral_to_double(&numeral), type);
    *type = NU_INTEGER;
    nu_status status = nu_put_whole_part(&field->values.bytes, &numeral);
    return status == NU_OUT_OF_RANGE ? NU_MALFORMED : status;
}

nu_status nu_append_json_scalar(nu_cursor *text, const nu_items *nulls, nu_field *field) {
    nu_type type = NU_TEXT;
    named_value named;
    if (nu_starts_with(*text, '"')) {
        nu_json_string string;
        if (!nu_take_json_string(text, &string)) return NU_MALFORMED;
        if (nu_spells_any(string.written, nulls)) return nu_append_missing(&field->values);
        field->types |= NU_HAS_TEXT;
        NU_TRY(nu_put_json_string(&field->values.bytes, string));
    } else if (take_named_value(text, &named)) {
        field->types |= named.type;
        NU_TRY(nu_put_float(&field->values.bytes, named.value, &type));
    } else {
        NU_TRY(put_number(text, field, &type));
    }
    return nu_items_append(&field->values, type, nu_nothing, 0);
}
