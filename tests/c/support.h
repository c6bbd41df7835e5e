/* What the C tests and the fuzzers share. It uses nunique.h alone. */
#ifndef NU_TEST_SUPPORT_H
#define NU_TEST_SUPPORT_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "nunique.h"

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (condition) break;                                                                      \
        fprintf(stderr, "%s:%d: %s fails on %s\n", __FILE__, __LINE__, #condition,                 \
                nu_backend_in_use());                                                              \
        abort();                                                                                   \
    } while (0)

#define COUNT(array) (sizeof(array) / sizeof *(array))

static inline void on_every_backend(void (*test)(void)) {
    for (size_t i = 0; nu_backend_name(i); i++) {
        nu_use_backend(i);
        test();
        printf("%s: passed\n", nu_backend_in_use());
    }
}

/* A small sketch of each kind. */
static inline nu_settings settings_of(nu_kind kind) {
    static const uint64_t sizes[NU_KIND_END] = {0, 8, 8, 6, 5001, 64, 64, 64};
    return (nu_settings){.kind = kind, .size = sizes[kind]};
}

static inline nu_sketch *new_sketch(nu_settings settings) {
    nu_sketch *sketch;
    CHECK(nu_sketch_new(&settings, &sketch) == NU_OK);
    return sketch;
}

static inline nu_table *new_table(nu_settings settings, size_t key_count) {
    nu_table *table;
    CHECK(nu_table_new(&settings, key_count, &table) == NU_OK);
    return table;
}

static inline nu_column column_of(nu_layout layout, const void *values, size_t length) {
    return (nu_column){
        .layout = layout, .length = length, .values = values, .width = 8, .stride = 8};
}

static inline nu_column strings_of(const int32_t *offsets, const void *heap, size_t length) {
    return (nu_column){.layout = NU_LAYOUT_OFFSETS,
                       .type = NU_TEXT,
                       .length = length,
                       .values = (const uint8_t *)offsets,
                       .ends = (const uint8_t *)(offsets + 1),
                       .width = 4,
                       .stride = 4,
                       .heap = heap,
                       .heap_size = (size_t)offsets[length]};
}

/* In both of these, a kind that has no amounts does not look at the last column of the batch. */

static inline nu_status ingest_on(size_t threads, nu_sketch *sketch, nu_column items,
                                  nu_column weights) {
    nu_ingester *ingester = NULL;
    size_t row;
    nu_status status =
        nu_ingester_for_sketch(sketch, (nu_ingest_options){.dropna = true}, &ingester);
    if (!status) status = nu_ingest(ingester, (nu_column[]){items, weights}, 1, threads, &row);
    nu_ingester_free(ingester);
    return status;
}

static inline nu_status ingest_table(nu_table *table, const nu_column *batch, bool is_atomic,
                                     size_t threads) {
    nu_ingester *ingester = NULL;
    size_t row;
    nu_status status =
        nu_ingester_for_table(table, (nu_ingest_options){true, .is_atomic = is_atomic}, &ingester);
    if (!status) status = nu_ingest(ingester, batch, 1, threads, &row);
    nu_ingester_free(ingester);
    return status;
}

static inline nu_status ingest(nu_sketch *sketch, nu_column items, nu_column weights) {
    return ingest_on(1, sketch, items, weights);
}

static inline bool holds_bytes(const nu_buffer *buffer, const uint8_t *bytes, size_t size) {
    return buffer->size == size && (size == 0 || memcmp(buffer->data, bytes, size) == 0);
}

static inline bool encodes_as(nu_sketch *sketch, bool compress, const uint8_t *image, size_t size) {
    nu_buffer own = {0};
    CHECK(nu_sketch_encode(sketch, compress, &own) == NU_OK);
    bool same = holds_bytes(&own, image, size);
    nu_buffer_free(&own);
    return same;
}

static inline bool are_equal(nu_sketch *a, nu_sketch *b) {
    nu_buffer image = {0};
    CHECK(nu_sketch_encode(a, false, &image) == NU_OK);
    bool same = encodes_as(b, false, image.data, image.size);
    nu_buffer_free(&image);
    return same;
}

/* The images of the groups of a table that has just these keys, in their order. */
static inline nu_buffer images_of(nu_table *table, const nu_column *keys) {
    size_t n = keys->length, row;
    uint32_t *groups = malloc(n * sizeof *groups);
    int64_t *ends = malloc(n * sizeof *ends);
    CHECK(nu_table_size(table) == n && !nu_table_find(table, keys, n, false, groups, &row));
    for (size_t i = 0; i < n; i++) CHECK(groups[i] < n);
    nu_buffer images = {0};
    CHECK(!nu_table_encode(table, groups, n, &images, ends));
    free(groups);
    free(ends);
    return images;
}

static inline bool are_equal_tables(nu_table *a, nu_table *b, const nu_column *keys) {
    nu_buffer first = images_of(a, keys), second = images_of(b, keys);
    bool same = holds_bytes(&first, second.data, second.size);
    nu_buffer_free(&first);
    nu_buffer_free(&second);
    return same;
}

#endif
