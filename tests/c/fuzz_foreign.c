/* Other systems' images: whatever is read can be written, and reads back with the same registers.
 */
#include "support.h"

static const struct {
    const char *name, *scheme;
    nu_summary_type summary;
} formats[] = {
    {"redis", "redis", NU_NO_SUMMARY},
    {"postgres", "postgres", NU_NO_SUMMARY},
    {"datasketches", "native", NU_NO_SUMMARY},
    {"datasketches", "native", NU_DOUBLE_SUMMARY},
    {"datasketches", "native", NU_INTEGER_SUMMARY},
    {"bigquery", "bigquery", NU_NO_SUMMARY},
    {"trino", "trino", NU_NO_SUMMARY},
};

static unsigned scheme_named(const char *name) {
    unsigned scheme = 0;
    while (strcmp(nu_describe_scheme(scheme)->name, name)) scheme++;
    return scheme;
}

static void check_round_trip(nu_sketch *sketch, const nu_conversion *conversion) {
    nu_buffer image = {0}, before = {0}, after = {0};
    nu_refusal refusal;
    bool has_registers = nu_sketch_settings(sketch)->kind == NU_HYPERLOGLOG;
    CHECK(!has_registers || !nu_sketch_registers(sketch, &before));
    CHECK(!nu_sketch_export(sketch, conversion, &image));
    nu_status status =
        nu_sketch_import(sketch, conversion, (nu_item){NU_BYTES, image.data, image.size}, &refusal);
    /* On its way through a float64, a sum at the very limit can pass it. */
    CHECK(!status || (status == NU_UNSUPPORTED && conversion->summary == NU_DOUBLE_SUMMARY));
    CHECK(!has_registers || !nu_sketch_registers(sketch, &after));
    CHECK(before.size == after.size &&
          (!after.size || !memcmp(before.data, after.data, after.size)));
    nu_buffer_free(&image);
    nu_buffer_free(&before);
    nu_buffer_free(&after);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    nu_sketch *sketch;
    CHECK(!nu_sketch_new(&(nu_settings){NU_HYPERLOGLOG, .size = 4}, &sketch));
    for (size_t i = 0; i < 2 * COUNT(formats); i++) {
        nu_conversion conversion = {nu_find_format(formats[i / 2].name),
                                    formats[i / 2].summary,
                                    scheme_named(formats[i / 2].scheme),
                                    .places = -1,
                                    .regwidth = 7,
                                    .expthresh = -1,
                                    .sparseon = true,
                                    .value_type = 8};
        nu_refusal refusal = {.has_rounded = false};
        nu_item image = {i % 2 ? NU_TEXT : NU_BYTES, data, size};
        if (nu_sketch_import(sketch, &conversion, image, &refusal)) CHECK(refusal.message[0]);
        else if (nu_sketch_settings(sketch)->kind != NU_HYPERLOGLOG ||
                 nu_sketch_settings(sketch)->size <= 14) /* larger ones are only slower */
            check_round_trip(sketch, &conversion);
    }
    nu_sketch_free(sketch);
    return 0;
}
