/* Every backend against plain loops, on columns that end at a guard page. */
#include <sys/mman.h>

#include "base/murmur.h"
#include "kernels/kernels.h"
#include "support.h"

#define ROOM (1 << 20)
#define GUARD (1 << 16)

static uint8_t *fences[2];

static uint64_t draw(void) {
    static uint64_t counter;
    return nu_avalanche(counter += NU_GOLDEN);
}

/* Random bytes that end where reading would fault. */
static void *fenced(int which, size_t size) {
    uint8_t *start = fences[which] - size;
    for (size_t i = 0; i < size; i++) start[i] = (uint8_t)draw();
    return start;
}

/* A whole column must give what its items give one at a time. */
static void check_column(nu_column items) {
    double *weights = malloc(8 * items.length + 1);
    for (size_t i = 0; i < items.length; i++) weights[i] = (double)(draw() % 100);
    for (unsigned kind = 1; kind < NU_KIND_END; kind++) {
        nu_sketch *whole = new_sketch(settings_of(kind)), *singly = new_sketch(settings_of(kind));
        nu_buffer scratch = {0};
        CHECK(!ingest(whole, items, column_of(NU_LAYOUT_FLOATS, weights, items.length)));
        for (size_t row = 0; row < items.length; row++) {
            nu_item item;
            CHECK(!nu_read_item(&items, row, &scratch, &item));
            nu_amount amount = {.weight = weights[row]};
            if (nu_describe_kind(kind)->is_tallied) amount.summand = (int64_t)weights[row];
            CHECK(!nu_sketch_add(singly, &item, amount));
        }
        CHECK(are_equal(whole, singly));
        nu_buffer_free(&scratch);
        nu_sketch_free(whole);
        nu_sketch_free(singly);
    }
    free(weights);
}

static void check_strings(size_t n, size_t least, size_t most) {
    int32_t *offsets = fenced(0, 4 * (n + 1));
    offsets[0] = 0;
    for (size_t i = 0; i < n; i++)
        offsets[i + 1] = offsets[i] + (int32_t)(least + draw() % (most - least + 1));
    check_column(strings_of(offsets, fenced(1, (size_t)offsets[n]), n));
}

/* Small numbers in the low word or less, so that every layout has a meaning for them. */
static void check_repeats(nu_column column, size_t n, uint64_t distinct) {
    uint8_t *values = memset(fenced(0, n * column.width), 0, n * column.width);
    for (size_t i = 0; i < n; i++) {
        uint64_t x = draw() % distinct;
        uint8_t *value = values + i * column.width;
        if (column.layout == NU_LAYOUT_VIEWS) nu_store_le(value, x << 32 | 3, 8);
        else if (column.layout == NU_LAYOUT_UCS4)
            nu_store_le(value, x % 128 | x / 128 % 128 << 32, 8);
        else nu_store_le(value, x, nu_min(column.width, 8));
    }
    column.values = values;
    column.stride = (ptrdiff_t)column.width;
    column.length = n;
    check_column(column);
}

static void check_registers(size_t n, unsigned spread) {
    uint8_t *a = fenced(0, n), *b = fenced(1, n), *expected = malloc(n), least = 255;
    uint32_t counts[256] = {0};
    for (size_t i = 0; i < n; i++) {
        a[i] = (uint8_t)(3 + a[i] % spread), b[i] = (uint8_t)(b[i] % spread);
        expected[i] = (uint8_t)nu_max(a[i], b[i]);
        least = (uint8_t)nu_min(least, expected[i]);
    }
    nu_cpu->merge_bytes(a, b, n);
    CHECK(memcmp(a, expected, n) == 0);
    CHECK(nu_cpu->least_byte(a, n) == least);
    nu_cpu->count_bytes(a, n, counts);
    for (size_t i = 0; i < n; i++) counts[a[i]]--;
    for (size_t value = 0; value < 256; value++) CHECK(counts[value] == 0);
    free(expected);
}

static void check_lines(size_t size) {
    uint8_t *text = fenced(0, size);
    for (size_t i = 0; i < size; i++) text[i] = text[i] % 4 ? 'a' : '\n';
    int32_t starts[512], ends[512];
    size_t at = 0, count = nu_split_lines(text, size, &at, starts, ends, COUNT(ends)), line = 0;
    for (size_t i = 0; i < size; i++)
        if (text[i] == '\n') CHECK(line < count && (size_t)ends[line++] == i);
    CHECK(line == count);
}

static void test(void) {
    static const size_t lengths[] = {0, 1, 7, 63, 64, 65, 511, 512, 513, 40001};
    static const nu_layout layouts[] = {NU_LAYOUT_SIGNED, NU_LAYOUT_UNSIGNED, NU_LAYOUT_FLOATS};
    for (size_t i = 0; i < COUNT(lengths); i++) {
        for (size_t j = 0; j < COUNT(layouts); j++)
            check_column(column_of(layouts[j], fenced(0, 8 * lengths[i]), lengths[i]));
        check_strings(lengths[i], 0, 15);
    }
    static const nu_column patterns[] = {
        {NU_LAYOUT_SIGNED, .width = 2},
        {NU_LAYOUT_TICKS, NU_INSTANT, .width = 4, .scale = 1000},
        {NU_LAYOUT_FLOATS, .width = 8},
        {NU_LAYOUT_DECIMALS, .width = 16, .scale = 2},
        {NU_LAYOUT_VIEWS, NU_TEXT, .width = 16},
        {NU_LAYOUT_UCS4, .width = 12},
    };
    for (size_t i = 0; i < COUNT(patterns); i++) {
        check_repeats(patterns[i], 20001, 40);
        check_repeats(patterns[i], 32768, 5000);
    }
    for (size_t size = 0; size <= 300; size++) {
        check_strings(70, size, size);
        check_lines(size);
    }
    check_strings(2000, 0, 300);
    for (size_t n = 16; n <= ROOM; n *= 4) {
        check_registers(n, 1);
        check_registers(n, 12);
        check_registers(n, 250);
    }
}

int main(void) {
    for (int i = 0; i < 2; i++) {
        uint8_t *pages =
            mmap(NULL, ROOM + GUARD, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        CHECK(pages != MAP_FAILED && mprotect(pages + ROOM, GUARD, PROT_NONE) == 0);
        fences[i] = pages + ROOM;
    }
    on_every_backend(test);
    return 0;
}
