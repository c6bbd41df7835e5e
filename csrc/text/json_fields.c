/* Named fields of JSON Lines. One pass checks a line and finds the members that the names start
   with. Only those are then read again. */
#include "base/memory.h"
#include "text/json_syntax.h"

/* The member of an object that a name leads into. */
typedef struct {
    nu_cursor name;       /* the part of it that is still to be followed */
    const uint8_t *value; /* NULL if there is no such member */
    size_t key_size;
} search;

typedef struct {
    const nu_items *names;
    const nu_line_rules *rules;
    const uint8_t *text;
    search *searches;
    nu_buffer key;
    nu_records *out;
} reader;

static nu_status refuse_at(const reader *r, nu_fault fault, nu_cursor text) {
    return nu_refuse(r->out, fault, (size_t)(text.at - r->text));
}

/* The longest key wins, and of equal keys the last. */
NU_INLINE void offer(search *s, nu_cursor key, const uint8_t *value) {
    size_t size = nu_left(key), whole = nu_left(s->name);
    if (size > whole || (size < whole && s->name.at[size] != '.') || size < s->key_size) return;
    if (memcmp(key.at, s->name.at, size)) return;
    s->value = value;
    s->key_size = size;
}

/* Moves past an object. */
NU_INLINE nu_status search_object(reader *r, nu_cursor *text, search *searches, size_t count) {
    for (bool is_first = true;; is_first = false) {
        nu_json_step step = nu_next_json_element(text, '}', is_first);
        if (step == NU_JSON_CLOSED) return NU_OK;
        nu_json_string key;
        if (step == NU_JSON_BROKEN || !nu_take_json_key(text, &key))
            return refuse_at(r, NU_NOT_JSON, *text);
        if (key.has_escapes) {
            r->key.size = 0;
            nu_status status = nu_put_json_string(&r->key, key);
            if (status) return status == NU_MALFORMED ? refuse_at(r, NU_NOT_JSON, *text) : status;
            key.written = (nu_cursor){r->key.data, r->key.data + r->key.size};
        }
        for (size_t i = 0; i < count; i++) offer(&searches[i], key.written, text->at);
        nu_fault fault = nu_skip_json_value(text, 1);
        if (fault) return refuse_at(r, fault, *text);
    }
}

/* `rest` is what is left of the name, from its next dot. */
static nu_status read_value(reader *r, size_t number, nu_cursor rest, nu_cursor *text);

static nu_status read_found(reader *r, size_t number, search found, const uint8_t *line_end) {
    if (!found.value) return nu_append_missing(&nu_fields_of(r->out)[number].values);
    found.name.at += found.key_size;
    return read_value(r, number, found.name, &(nu_cursor){found.value, line_end});
}

static nu_status read_list(reader *r, size_t number, nu_cursor rest, nu_cursor *text) {
    size_t dots = 0;
    for (const uint8_t *at = nu_items_get(r->names, number).bytes; at < rest.at; at++)
        dots += *at == '.';
    nu_fields_of(r->out)[number].lists |= UINT64_C(1) << nu_min(dots, 63);
    for (bool is_first = true; nu_next_json_element(text, ']', is_first) == NU_JSON_MORE;
         is_first = false)
        NU_TRY(read_value(r, number, rest, text));
    return NU_OK;
}

static nu_status read_value(reader *r, size_t number, nu_cursor rest, nu_cursor *text) {
    nu_field *field = &nu_fields_of(r->out)[number];
    field->is_present |= !nu_left(rest);
    if (*text->at == '[') return read_list(r, number, rest, text);
    if (*text->at == '{') {
        if (!nu_left(rest)) return nu_refuse(r->out, NU_OBJECT_AS_VALUE, number);
        search inner = {.name = {rest.at + 1, rest.end}};
        NU_TRY(search_object(r, text, &inner, 1));
        return read_found(r, number, inner, text->end);
    }
    if (nu_left(rest)) {
        nu_skip_json_value(text, 0);
        return nu_append_missing(&field->values);
    }
    nu_status status = nu_append_json_scalar(text, r->rules->nulls, field);
    return status == NU_MALFORMED ? refuse_at(r, NU_NOT_JSON, *text) : status;
}

/* Takes back what a line has added, when one of its wanted values turns out to be no JSON. */
static nu_status drop_line(const reader *r, nu_records *out) {
    size_t rows = out->rows - out->skipped.size / sizeof(uint32_t);
    for (size_t i = 0; i < nu_items_count(r->names); i++) {
        nu_field *field = &nu_fields_of(out)[i];
        const int64_t *ends = (const void *)field->row_ends.data;
        nu_items_truncate(&field->values, rows ? (size_t)ends[rows - 1] : 0);
        field->row_ends.size = rows * sizeof *ends;
    }
    out->fault = NU_NO_FAULT;
    return nu_skip_stray_line(out);
}

static nu_status read_object(reader *r, nu_cursor line, nu_records *out) {
    size_t count = nu_items_count(r->names);
    if (*line.at != '{') return nu_refuse(out, NU_NOT_AN_OBJECT, 0);
    for (size_t i = 0; i < count; i++) {
        nu_item name = nu_items_get(r->names, i);
        r->searches[i] = (search){.name = {name.bytes, name.bytes + name.size}};
    }
    NU_TRY(search_object(r, &line, r->searches, count));
    if (nu_left(line)) return refuse_at(r, NU_NOT_JSON, line);
    for (size_t i = 0; i < count; i++) {
        NU_TRY(read_found(r, i, r->searches[i], line.end));
        nu_field *field = &nu_fields_of(out)[i];
        int64_t end = (int64_t)nu_items_count(&field->values);
        NU_TRY(nu_buffer_append(&field->row_ends, &end, sizeof end));
    }
    return NU_OK;
}

static nu_status read_line(void *context, nu_cursor line, nu_records *out) {
    reader *r = context;
    if (nu_is_stray_line(r->rules, line)) return nu_skip_stray_line(out);
    nu_status status = read_object(r, line, out);
    return r->rules->is_ragged && out->fault == NU_NOT_JSON ? drop_line(r, out) : status;
}

nu_status nu_split_json(const nu_line_rules *rules, const nu_items *names, const uint8_t *text,
                        size_t size, nu_records *out) {
    NU_TRY(nu_add_fields(out, nu_items_count(names)));
    reader r = {names, rules, text, nu_calloc(nu_items_count(names), sizeof(search)), .out = out};
    if (!r.searches) return NU_NO_MEMORY;
    nu_status status = nu_read_lines(read_line, &r, rules, text, size, out);
    nu_buffer_free(&r.key);
    free(r.searches);
    return status;
}
