/* A program that knows only nunique.h, and makes no start-up call, reads and writes the golden
   files on any CPU. */
#include "support.h"

#define MOST 20000

static int64_t numbers[MOST];
static int32_t offsets[MOST / 2 + 1];
static char heap[8 * MOST];
static double weights[MOST + MOST / 2];

/* The items of tests/format/test_golden.py. The strings come by way of a second sketch. */
static nu_sketch *build(nu_settings settings, size_t n) {
    nu_sketch *sketch = new_sketch(settings), *strings = new_sketch(settings);
    CHECK(!ingest(sketch, column_of(NU_LAYOUT_SIGNED, numbers, n),
                  column_of(NU_LAYOUT_FLOATS, weights, n)));
    CHECK(!ingest(strings, strings_of(offsets, heap, n / 2),
                  column_of(NU_LAYOUT_FLOATS, weights + n, n / 2)));
    CHECK(!nu_sketch_merge(sketch, strings));
    nu_sketch_free(strings);
    return sketch;
}

/* A larger sketch shrinks as it merges. */
static void check_across_sizes(nu_settings settings, size_t n, const uint8_t *image, size_t size,
                               bool coded) {
    nu_sketch *smaller = build(settings, 0);
    settings.size =
        nu_describe_kind(settings.kind)->sizes_must_divide ? 2 * settings.size : settings.size + 1;
    nu_sketch *larger = build(settings, n);
    CHECK(!nu_sketch_merge(larger, smaller) && encodes_as(larger, coded, image, size));
    nu_sketch_free(smaller);
    nu_sketch_free(larger);
}

static void check_file(const char *name, const char *form, size_t n, bool coded) {
    char path[1024];
    snprintf(path, sizeof path, "%s/%s.%s.%s", GOLDEN, name, form, coded ? "coded" : "plain");
    FILE *file = fopen(path, "rb");
    CHECK(file);
    uint8_t image[4096];
    size_t size = fread(image, 1, sizeof image, file);
    fclose(file);

    const char *why;
    nu_sketch *loaded = new_sketch(settings_of(NU_MINCOUNT));
    CHECK(!nu_sketch_decode(loaded, image, size, &why));
    nu_settings settings = *nu_sketch_settings(loaded);
    nu_sketch *built = build(settings, n);
    CHECK(encodes_as(built, coded, image, size) && are_equal(built, loaded));
    check_across_sizes(settings, n, image, size, coded);

    if (!nu_describe_kind(settings.kind)->is_weighted) {
        bool saturated;
        nu_interval found;
        double truth = (double)(n + n / 2), value;
        CHECK(!nu_sketch_estimate(loaded, &value, &saturated) &&
              !nu_sketch_interval(loaded, 1e-5, &found));
        CHECK(found.low <= value && value <= found.high);
        CHECK(found.low <= truth && truth <= found.high);
    }
    nu_sketch_free(loaded);
    nu_sketch_free(built);
}

static void test(void) {
    static const char *const names[] = {
        "hyperloglog",   "hyperloglog-seeded", "ultraloglog", "exaloglog",   "linear-counter",
        "mincount",      "expsketch",          "flajolet32",  "redis",       "postgres",
        "postgres-int4", "bigquery",           "trino",       "tuplesketch",
    };
    for (size_t i = 0; i < COUNT(names); i++)
        for (int coded = 0; coded < 2; coded++) {
            check_file(names[i], "empty", 0, coded);
            check_file(names[i], "sparse", 7, coded);
            check_file(names[i], "dense", MOST, coded);
        }
}

int main(void) {
    for (int i = 0; i < MOST; i++) numbers[i] = i;
    for (int i = 0; i < MOST / 2; i++)
        offsets[i + 1] = offsets[i] + snprintf(heap + offsets[i], 16, "item %d", i);
    for (size_t i = 0; i < COUNT(weights); i++) weights[i] = 1 + (double)(i % 10) / 3;
    size_t fastest = 0;
    while (nu_backend_name(fastest + 1)) fastest++;
    CHECK(strcmp(nu_backend_in_use(), nu_backend_name(fastest)) == 0);
    on_every_backend(test);
    return 0;
}
