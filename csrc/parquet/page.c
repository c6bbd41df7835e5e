/* A page's levels and values, as rows of a column. */
#include "base/buffer.h"
#include "parquet/encodings.h"
#include "parquet/hybrid.h"

/* Rows are read in pieces this long, whose levels and codes stay in the first cache. */
#define PIECE 2048

/* A page may lie about its rows, so no more bytes than this are set aside on its word. */
#define MOST_EXPECTED ((size_t)5 << 20)

NU_INLINE size_t bytes_left(const nu_page *page) { return (size_t)(page->end - page->values); }

/* ---- Opening ---- */

/* Takes runs of one bit each, which follow their size in four bytes. */
static nu_status take_sized_runs(nu_page *page, nu_hybrid *runs) {
    if (bytes_left(page) < 4) return NU_CORRUPT;
    size_t size = nu_load_le(page->values, 4);
    if (size > bytes_left(page) - 4) return NU_CORRUPT;
    *runs = nu_hybrid_of(page->values + 4, size, 1);
    page->values += 4 + size;
    return NU_OK;
}

static nu_status open_levels(nu_page *page, const nu_page_header *header, const uint8_t *levels) {
    if (header->level_encoding != NU_RLE) return NU_UNSUPPORTED;
    if (header->type == NU_DATA_PAGE) return take_sized_runs(page, &page->levels);
    page->levels = nu_hybrid_of(levels + header->repetition_size,
                                header->level_size - header->repetition_size, 1);
    return NU_OK;
}

static nu_status open_booleans(nu_page *page, uint32_t encoding) {
    page->is_coded = true;
    page->code_limit = 2;
    if (encoding != NU_PLAIN && encoding != NU_RLE) return NU_UNSUPPORTED;
    page->codes = nu_hybrid_of(page->values, bytes_left(page), 1);
    if (encoding == NU_RLE) return bytes_left(page) ? take_sized_runs(page, &page->codes) : NU_OK;
    /* Plain booleans are one packed run, with no header. */
    page->codes.is_packed = true;
    page->codes.run = 8 * bytes_left(page);
    return NU_OK;
}

nu_status nu_open_page(nu_page *page, const nu_page_header *header, const nu_stored_type *type,
                       const uint8_t *levels, const uint8_t *body, size_t body_size,
                       uint32_t dictionary_size) {
    bool is_dictionary = header->type == NU_DICTIONARY_PAGE;
    *page = (nu_page){*type,
                      .values = body,
                      .end = body + body_size,
                      .rows_left = header->rows,
                      .code_limit = dictionary_size,
                      .is_coded = header->is_coded};
    page->type.is_optional &= !is_dictionary;
    if (page->type.is_optional) NU_TRY(open_levels(page, header, levels));
    if (type->form == NU_STORED_BOOLEANS)
        return is_dictionary ? NU_UNSUPPORTED : open_booleans(page, header->encoding);
    if (!page->is_coded) {
        bool is_plain = header->encoding == NU_PLAIN || header->encoding == NU_PLAIN_DICTIONARY;
        return is_plain ? NU_OK : NU_UNSUPPORTED;
    }
    /* Codes follow their width in bits. A page of nothing but nulls may lack even that. */
    unsigned width = bytes_left(page) ? *page->values++ : 0;
    page->codes = nu_hybrid_of(page->values, bytes_left(page), width);
    return width <= 32 ? NU_OK : NU_CORRUPT;
}

/* ---- Levels ---- */

static bool are_surely_present(const nu_hybrid *levels, size_t n) {
    return !levels->is_packed && levels->value == 1 && levels->run - levels->done >= n;
}

/* Counts the present among the next n rows. Only if some are missing does it write the levels. */
static nu_status read_levels(nu_page *page, size_t n, uint32_t *levels, size_t *present) {
    nu_hybrid *runs = &page->levels;
    page->rows_left -= n;
    *present = n;
    if (!page->type.is_optional) return NU_OK;
    NU_TRY(nu_find_run(runs));
    if (are_surely_present(runs, n)) {
        runs->done += n;
        return NU_OK;
    }
    NU_TRY(nu_read_hybrid(runs, n, 2, levels));
    uint32_t sum = 0;
    for (size_t i = 0; i < n; i++) sum += levels[i];
    *present = sum;
    return NU_OK;
}

/* Moves the present values, which lie together at the start, to their rows. The rest become 0. */
NU_INLINE void spread_width(uint8_t *values, size_t width, const uint32_t *levels, size_t n,
                            size_t present) {
    while (n-- > present) {
        if (levels[n]) memcpy(values + n * width, values + --present * width, width);
        else memset(values + n * width, 0, width);
    }
}

static void spread(nu_buffer *buffer, size_t width, const uint32_t *levels, size_t n,
                   size_t present) {
    uint8_t *values = buffer->data + buffer->size;
    if (width == 4) spread_width(values, 4, levels, n, present);
    else if (width == 8) spread_width(values, 8, levels, n, present);
    else spread_width(values, width, levels, n, present);
    buffer->size += n * width;
}

static nu_status note_missing(nu_page_rows *out, const uint32_t *levels, size_t n, size_t present) {
    nu_buffer *missing = &out->missing;
    if (present == n && !missing->size) return NU_OK;
    NU_TRY(nu_buffer_reserve(missing, out->count + n - missing->size));
    memset(missing->data + missing->size, 0, out->count + n - missing->size);
    for (size_t i = 0; present < n && i < n; i++) missing->data[out->count + i] = !levels[i];
    missing->size = out->count + n;
    return NU_OK;
}

/* ---- Values ---- */

/* The bytes go to the heap as they lie, each string after its size. */
static nu_status read_strings(nu_page *page, size_t n, nu_page_rows *out) {
    int32_t *restrict starts = (void *)(out->values.data + out->values.size);
    int32_t *restrict ends = (void *)(out->ends.data + out->ends.size);
    const uint8_t *from = page->values;
    size_t at = 0, left = bytes_left(page);
    size_t first = out->view ? (size_t)(from - out->view) : out->heap.size;
    /* While they are equally long, as ids are, no string's place waits on the size before it. */
    size_t i = 0, step = left >= 4 ? 4 + nu_load_le(from, 4) : 0;
    for (; i < n && at + 4 <= left && 4 + nu_load_le(from + at, 4) == step; i++, at += step) {
        starts[i] = (int32_t)(first + at + 4);
        ends[i] = (int32_t)(first + at + step);
    }
    for (; i < n; i++) {
        if (at + 4 > left) return NU_CORRUPT;
        starts[i] = (int32_t)(first + at + 4);
        at += 4 + nu_load_le(from + at, 4);
        ends[i] = (int32_t)(first + at);
    }
    if (at > left) return NU_CORRUPT;
    if (first + at > INT32_MAX - NU_SLACK) return NU_UNSUPPORTED;
    page->values += at;
    return out->view ? NU_OK : nu_buffer_append(&out->heap, from, at);
}

static void widen_big_endian(const uint8_t *from, size_t width, uint8_t *to, size_t read_width) {
    uint8_t sign = *from & 0x80 ? 0xff : 0;
    for (size_t i = 0; i < read_width; i++)
        to[NU_BIG_ENDIAN ? read_width - 1 - i : i] = i < width ? from[width - 1 - i] : sign;
}

static nu_status read_fixed(nu_page *page, size_t n, uint8_t *to) {
    const size_t width = page->type.width, read_width = page->type.read_width;
    if (n * width > bytes_left(page)) return NU_CORRUPT;
    if (page->type.form == NU_STORED_FIXED) memcpy(to, page->values, n * width);
    else
        for (size_t i = 0; i < n; i++)
            widen_big_endian(page->values + i * width, width, to + i * read_width, read_width);
    page->values += n * width;
    return NU_OK;
}

static bool has_strings(const nu_page *page) {
    return !page->is_coded && page->type.form == NU_STORED_STRINGS;
}

static size_t width_of_rows(const nu_page *page) {
    return page->is_coded || has_strings(page) ? 4 : page->type.read_width;
}

static nu_status read_piece(nu_page *page, size_t n, nu_page_rows *out) {
    size_t width = width_of_rows(page), present;
    uint32_t levels[PIECE];
    NU_TRY(read_levels(page, n, levels, &present));
    NU_TRY(note_missing(out, levels, n, present));
    /* So many plain values would not fit the page, and must not be given memory first. */
    if (!page->is_coded && present * page->type.width > bytes_left(page)) return NU_CORRUPT;
    NU_TRY(nu_buffer_reserve(&out->values, n * width));
    void *next = out->values.data + out->values.size;
    if (has_strings(page)) {
        NU_TRY(nu_buffer_reserve(&out->ends, n * width));
        NU_TRY(read_strings(page, present, out));
        spread(&out->ends, width, levels, n, present);
    } else {
        NU_TRY(page->is_coded ? nu_read_hybrid(&page->codes, present, page->code_limit, next)
                              : read_fixed(page, present, next));
    }
    spread(&out->values, width, levels, n, present);
    out->count += n;
    return NU_OK;
}

/* Buffers that grew by doubling would copy every row twice. */
static nu_status expect_rows(const nu_page *page, size_t rows, nu_page_rows *out) {
    size_t size = nu_min(nu_min(rows, MOST_EXPECTED) * width_of_rows(page), MOST_EXPECTED);
    NU_TRY(nu_buffer_reserve(&out->values, size));
    if (!has_strings(page)) return NU_OK;
    NU_TRY(nu_buffer_reserve(&out->ends, size));
    size_t heap_size = size / 4 * (bytes_left(page) / page->rows_left + 1);
    return out->view ? NU_OK : nu_buffer_reserve(&out->heap, nu_min(heap_size, MOST_EXPECTED));
}

nu_status nu_read_page(nu_page *page, size_t most, size_t most_bytes, nu_page_rows *out) {
    size_t rows = nu_min(most, page->rows_left);
    if (rows && !out->count) NU_TRY(expect_rows(page, most, out));
    for (size_t at = 0; at < rows && out->heap.size + out->values.size <= most_bytes; at += PIECE)
        NU_TRY(read_piece(page, nu_min(rows - at, PIECE), out));
    return NU_OK;
}

nu_status nu_view_page(nu_page *page, nu_page_rows *out) {
    size_t rows = page->rows_left;
    if (!rows) return NU_OK;
    if (page->type.is_optional) NU_TRY(nu_find_run(&page->levels));
    bool is_array = !page->is_coded && page->type.form == NU_STORED_FIXED &&
                    (!page->type.is_optional || are_surely_present(&page->levels, rows));
    if (is_array || has_strings(page)) {
        out->view = page->values;
        out->view_size = bytes_left(page);
    }
    if (!is_array) return nu_read_page(page, rows, SIZE_MAX, out);
    if (rows * page->type.width > bytes_left(page)) return NU_CORRUPT;
    out->count = rows;
    page->rows_left = 0;
    return NU_OK;
}

void nu_page_rows_free(nu_page_rows *rows) {
    nu_buffer_free(&rows->values);
    nu_buffer_free(&rows->ends);
    nu_buffer_free(&rows->heap);
    nu_buffer_free(&rows->missing);
}

/* If the next *n codes are one run, as in a sorted column, leaves only the last to be read. */
static nu_status skip_repeats(nu_hybrid *codes, size_t *n) {
    if (!*n) return NU_OK;
    NU_TRY(nu_find_run(codes));
    if (codes->is_packed || codes->run - codes->done < *n) return NU_OK;
    codes->done += *n - 1;
    *n = 1;
    return NU_OK;
}

nu_status nu_mark_codes(nu_page *page, uint8_t *used, size_t *first_unused) {
    uint32_t levels[PIECE], codes[PIECE];
    for (size_t tally = 0; page->rows_left && *first_unused < page->code_limit;) {
        size_t n = nu_min(page->rows_left, PIECE), present;
        NU_TRY(read_levels(page, n, levels, &present));
        NU_TRY(skip_repeats(&page->codes, &present));
        NU_TRY(nu_read_hybrid(&page->codes, present, page->code_limit, codes));
        for (size_t i = 0; i < present; i++) used[codes[i]] = true;
        while (*first_unused < page->code_limit && used[*first_unused]) ++*first_unused;
        NU_TRY(nu_poll_after(&tally, n / 16));
    }
    return NU_OK;
}
