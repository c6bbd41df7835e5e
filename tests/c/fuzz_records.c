/* The splitters of rows, which must stay inside their text, and give the same however it is cut. */
#include "support.h"

typedef nu_status (*splitter)(uint8_t choice, const uint8_t *text, size_t size, nu_records *out);

static nu_items names;

static nu_line_rules line_rules(uint8_t choice) {
    return (nu_line_rules){900, '#', &names, choice & 128};
}

static nu_status split_delimited(uint8_t choice, const uint8_t *text, size_t size,
                                 nu_records *out) {
    nu_dialect dialect = {choice & 1 ? NU_NO_MARK : ',', choice & 2 ? '\\' : NU_NO_MARK,
                          choice & 4 ? '#' : NU_NO_MARK, !(choice & 8), choice & 16};
    size_t width = choice & 32 ? 2 : 1000;
    nu_delimited format = {dialect, 900,    1,     width, width + 1, (uint32_t[]){1, 0},
                           2,       &names, &names};
    return nu_split_delimited(&format, text, size, out);
}

static nu_status split_json(uint8_t choice, const uint8_t *text, size_t size, nu_records *out) {
    nu_line_rules rules = line_rules(choice);
    return nu_split_json(&rules, &names, text, size, out);
}

static nu_status split_log(uint8_t choice, const uint8_t *text, size_t size, nu_records *out) {
    const uint32_t wanted[] = {choice % NU_LOG_COLUMNS, choice / NU_LOG_COLUMNS % NU_LOG_COLUMNS};
    nu_access_log format = {line_rules(choice), wanted, 2};
    return nu_split_access_log(&format, text, size, out);
}

static nu_status split_w3c(uint8_t choice, const uint8_t *text, size_t size, nu_records *out) {
    nu_w3c_log format = {line_rules(choice), choice % 4, (uint32_t[]){2, 0}, 2};
    return nu_split_w3c_log(&format, text, size, out);
}

/* Checks that the part's values come next among those of the whole. */
static void check_part(const nu_records *whole, const nu_records *part, size_t *bytes_done,
                       size_t *values_done) {
    for (size_t i = 0; i < 2; i++) {
        const nu_items *all = &((const nu_field *)whole->fields.data)[i].values;
        const nu_items *some = &((const nu_field *)part->fields.data)[i].values;
        CHECK(values_done[i] + some->types.size <= all->types.size);
        CHECK(bytes_done[i] + some->bytes.size <= all->bytes.size);
        if (some->bytes.size)
            CHECK(!memcmp(all->bytes.data + bytes_done[i], some->bytes.data, some->bytes.size));
        bytes_done[i] += some->bytes.size;
        values_done[i] += some->types.size;
    }
}

/* Line by line, few rows are long enough for the fast way, so the two ways are compared too. */
static void check(splitter split, uint8_t choice, const uint8_t *text, size_t size) {
    nu_records whole = {0};
    nu_status status = split(choice, text, size, &whole);
    CHECK(status == (whole.fault ? NU_MALFORMED : NU_OK) && whole.end <= size);
    size_t start = 0, rows = 0, bytes_done[2] = {0}, values_done[2] = {0};
    for (size_t end = 1; end <= whole.end; end++) {
        if (text[end - 1] != '\n' && end < whole.end) continue;
        nu_records part = {0};
        CHECK(split(choice, text + start, end - start, &part) == NU_OK);
        check_part(&whole, &part, bytes_done, values_done);
        start += part.end;
        rows += part.rows;
        nu_records_free(&part);
    }
    CHECK(start == whole.end && rows == whole.rows);
    nu_records_free(&whole);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (!names.types.size) {
        CHECK(!nu_items_append(&names, NU_TEXT, (const uint8_t *)"a", 1));
        CHECK(!nu_items_append(&names, NU_TEXT, (const uint8_t *)"b.c", 3));
    }
    if (!size--) return 0;
    uint8_t choice = *data++;
    for (size_t i = 0; nu_backend_name(i); i++) {
        nu_use_backend(i);
        check(split_delimited, choice, data, size);
    }
    check(split_json, choice, data, size);
    check(split_log, choice, data, size);
    check(split_w3c, choice, data, size);

    nu_records all = {0};
    nu_line_rules rules = line_rules(choice);
    nu_status status = nu_split_all_json(&rules, data, size, &all);
    CHECK(status == (all.fault ? NU_MALFORMED : NU_OK));
    nu_records_free(&all);
    return 0;
}
