/* The core's own threads, for the thread sanitizer above all. */
#include "support.h"

#define THREADS 3
#define ROWS 1600000

static int64_t numbers[ROWS], keys[ROWS];

static void check_sketch(nu_kind kind) {
    nu_column items = column_of(NU_LAYOUT_SIGNED, numbers, ROWS);
    nu_sketch *alone = new_sketch(settings_of(kind)), *shared = new_sketch(settings_of(kind));
    CHECK(!ingest_on(1, alone, items, items) && !ingest_on(THREADS, shared, items, items));
    CHECK(are_equal(alone, shared));
    nu_sketch_free(alone);
    nu_sketch_free(shared);
}

/* New keys keep coming to the end, so the dictionary grows while others search it. */
static void check_table(nu_kind kind, int64_t count) {
    for (int64_t i = 0; i < ROWS; i++)
        keys[i] = i % 2 ? i * count / ROWS : i * 7919 % (i * count / ROWS + 1);
    nu_column key = column_of(NU_LAYOUT_SIGNED, keys, ROWS),
              items = column_of(NU_LAYOUT_SIGNED, numbers, ROWS);
    nu_table *alone = new_table(settings_of(kind), 1), *shared = new_table(settings_of(kind), 1);
    CHECK(!ingest_table(alone, (nu_column[]){key, items, items}, false, 1));
    CHECK(!ingest_table(shared, (nu_column[]){key, items, items}, false, THREADS));
    key = column_of(NU_LAYOUT_SIGNED, numbers, (size_t)count);
    CHECK(are_equal_tables(alone, shared, &key));
    nu_table_free(alone);
    nu_table_free(shared);
}

static bool always(void) { return true; }

/* The column has no end, so only the request to stop can end the helpers. */
static void check_interruption(void) {
    nu_column endless = column_of(NU_LAYOUT_SIGNED, numbers + 1, (size_t)1 << 50);
    endless.stride = 0;
    nu_sketch *sketch = new_sketch(settings_of(NU_HYPERLOGLOG));
    nu_table *table = new_table(settings_of(NU_HYPERLOGLOG), 1);
    nu_set_poll_hook(always);
    CHECK(ingest_on(THREADS, sketch, endless, endless) == NU_INTERRUPTED);
    CHECK(ingest_table(table, (nu_column[]){endless, endless}, false, THREADS) == NU_INTERRUPTED);
    nu_set_poll_hook(NULL);
    nu_sketch_free(sketch);
    nu_table_free(table);
}

int main(void) {
    for (int64_t i = 0; i < ROWS; i++) numbers[i] = i;
    for (nu_kind kind = 1; kind < NU_KIND_END; kind++) check_sketch(kind);
    check_table(NU_HYPERLOGLOG, 100);
    check_table(NU_HYPERLOGLOG, 50000);
    check_table(NU_MINCOUNT, 3000);
    check_table(NU_TUPLESKETCH, 3000);
    check_interruption();
    return 0;
}
