/* Parquet's pages, read whole, in pieces, in place and by marking their codes, which must all
 * agree. */
#include "support.h"

#define MOST_ROWS 5000

static nu_status read_rows(nu_page page, size_t at_once, nu_page_rows *rows) {
    nu_status status = NU_OK;
    while (page.rows_left && !status) status = nu_read_page(&page, at_once, SIZE_MAX, rows);
    return status;
}

static bool same_bytes(nu_buffer a, nu_buffer b) {
    return a.size == b.size && (!a.size || !memcmp(a.data, b.data, a.size));
}

static void check_codes(nu_page page, const nu_page_rows *rows) {
    uint8_t *used = calloc(page.code_limit + 1, 1), *named = calloc(page.code_limit + 1, 1);
    size_t first_unused = 0;
    CHECK(nu_mark_codes(&page, used, &first_unused) == NU_OK);
    for (size_t i = 0; i < rows->count; i++) {
        uint32_t code = ((const uint32_t *)(const void *)rows->values.data)[i];
        if (rows->missing.size && rows->missing.data[i]) continue;
        CHECK(code < page.code_limit);
        named[code] = true;
    }
    CHECK(!memcmp(used, named, page.code_limit));
    free(used);
    free(named);
}

static void check_strings(const nu_page_rows *rows) {
    const int32_t *starts = (const void *)rows->values.data, *ends = (const void *)rows->ends.data;
    for (size_t i = 0; i < rows->count; i++)
        CHECK(0 <= starts[i] && starts[i] <= ends[i] && (size_t)ends[i] <= rows->heap.size);
}

static void check_view(nu_page page, nu_status status, const nu_page_rows *copied) {
    nu_page_rows rows = {0};
    CHECK(nu_view_page(&page, &rows) == status);
    if (!status) {
        CHECK(rows.count == copied->count && same_bytes(rows.missing, copied->missing));
        CHECK(same_bytes(rows.ends, copied->ends));
        nu_buffer viewed = rows.ends.size ? copied->heap : copied->values;
        if (rows.ends.size || !rows.view) CHECK(same_bytes(rows.values, copied->values));
        if (rows.view && viewed.size)
            CHECK(viewed.size <= rows.view_size && !memcmp(rows.view, viewed.data, viewed.size));
    }
    nu_page_rows_free(&rows);
}

static void check_page(nu_page page, size_t at_once) {
    nu_page_rows whole = {0}, pieces = {0};
    nu_status status = read_rows(page, SIZE_MAX, &whole);
    CHECK(read_rows(page, at_once, &pieces) == status);
    check_view(page, status, &whole);
    if (!status) {
        CHECK(whole.count == page.rows_left && pieces.count == whole.count);
        CHECK(same_bytes(whole.values, pieces.values) && same_bytes(whole.ends, pieces.ends));
        CHECK(same_bytes(whole.heap, pieces.heap) && same_bytes(whole.missing, pieces.missing));
        if (page.is_coded) check_codes(page, &whole);
        else if (page.type.form == NU_STORED_STRINGS) check_strings(&whole);
    }
    nu_page_rows_free(&whole);
    nu_page_rows_free(&pieces);
}

/* Three bytes choose the column and its dictionary. A header and a page follow, not compressed. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    nu_page_header header;
    if (size < 3 || nu_read_page_header(data + 3, size - 3, &header)) return 0;
    CHECK(header.header_size <= size - 3);
    const uint8_t *levels = data + 3 + header.header_size;
    size_t left = size - 3 - header.header_size, width = 1 + (size_t)(data[0] >> 3);
    if (header.level_size > left || header.rows > MOST_ROWS) return 0;

    nu_stored_type type = {(nu_stored_form)(data[0] & 3), width, width, data[0] & 4};
    if (type.form == NU_STORED_BIG_ENDIAN) type.read_width = 32;
    if (type.form >= NU_STORED_STRINGS) type.width = 0;
    nu_page page;
    if (!nu_open_page(&page, &header, &type, levels, levels + header.level_size,
                      left - header.level_size, (uint32_t)data[1] * data[1]))
        check_page(page, 1 + (size_t)data[2]);
    return 0;
}
