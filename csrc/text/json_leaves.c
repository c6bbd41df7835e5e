/* Every field of JSON Lines, whatever its name. */
#include "table/dictionary.h"
#include "text/json_syntax.h"

typedef struct {
    const uint8_t *text;
    const nu_line_rules *rules;
    nu_buffer name; /* of the value being read: the keys on the way to it, each after a dot */
    nu_dictionary names;
    nu_records *out;
} reader;

static nu_status refuse_at(const reader *r, nu_fault fault, nu_cursor text) {
    return nu_refuse(r->out, fault, (size_t)(text.at - r->text));
}

static nu_status read_scalar(reader *r, nu_cursor *text) {
    uint32_t number;
    nu_item name = {NU_TEXT, r->name.data + 1, r->name.size - 1};
    NU_TRY(nu_dictionary_look_up(&r->names, name, true, &number));
    if (number == r->out->fields.size / sizeof(nu_field)) {
        if (number == NU_MOST_JSON_NAMES) return refuse_at(r, NU_TOO_MANY_NAMES, *text);
        NU_TRY(nu_add_fields(r->out, 1));
        NU_TRY(nu_items_append(&r->out->names, NU_TEXT, name.bytes, name.size));
    }
    nu_status status = nu_append_json_scalar(text, r->rules->nulls, &nu_fields_of(r->out)[number]);
    return status == NU_MALFORMED ? refuse_at(r, NU_NOT_JSON, *text) : status;
}

static nu_status extend_name(reader *r, nu_cursor *text) {
    nu_json_string key;
    if (!nu_take_json_key(text, &key)) return refuse_at(r, NU_NOT_JSON, *text);
    NU_TRY(nu_buffer_append(&r->name, ".", 1));
    nu_status status = nu_put_json_string(&r->name, key);
    if (status) return status == NU_MALFORMED ? refuse_at(r, NU_NOT_JSON, *text) : status;
    return r->name.size > NU_LONGEST_JSON_NAME + 1 ? refuse_at(r, NU_TOO_MANY_NAMES, *text) : NU_OK;
}

static nu_status read_value(reader *r, nu_cursor *text, size_t depth) {
    bool is_object = nu_starts_with(*text, '{');
    if (!is_object && !nu_starts_with(*text, '[')) return read_scalar(r, text);
    if (depth == NU_DEEPEST_JSON) return refuse_at(r, NU_TOO_DEEP, *text);
    size_t own_size = r->name.size;
    for (bool is_first = true;; is_first = false) {
        nu_json_step step = nu_next_json_element(text, is_object ? '}' : ']', is_first);
        if (step == NU_JSON_CLOSED) return NU_OK;
        if (step == NU_JSON_BROKEN) return refuse_at(r, NU_NOT_JSON, *text);
        if (is_object) NU_TRY(extend_name(r, text));
        NU_TRY(read_value(r, text, depth + 1));
        r->name.size = own_size;
    }
}

static nu_status read_line(void *context, nu_cursor line, nu_records *out) {
    reader *r = context;
    if (nu_is_stray_line(r->rules, line) || (r->rules->is_ragged && nu_has_bad_json_escape(line)))
        return nu_skip_stray_line(out);
    if (*line.at != '{') return nu_refuse(out, NU_NOT_AN_OBJECT, 0);
    NU_TRY(read_value(r, &line, 0));
    return nu_left(line) ? refuse_at(r, NU_NOT_JSON, line) : NU_OK;
}

nu_status nu_split_all_json(const nu_line_rules *rules, const uint8_t *text, size_t size,
                            nu_records *out) {
    reader r = {text, rules, .out = out};
    nu_status status = nu_read_lines(read_line, &r, rules, text, size, out);
    nu_buffer_free(&r.name);
    nu_dictionary_free(&r.names);
    return status;
}
