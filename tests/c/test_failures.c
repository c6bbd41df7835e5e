/* Each allocation fails in turn, and then each poll asks to stop in turn. A table must be as it
   was, a retry must give the right result, and nothing may leak. */
#include "support.h"

#define ROWS 70000
#define FEW_ROWS 3000

/* Group g has 2^g rows, so some cells are sparse and some dense. */
#define GROUPS 12
#define OLD_GROUPS 9

static int64_t numbers[ROWS], groups[ROWS];

/* ---- The two troubles: each arms its nth chance, and says how many of those were left. ---- */

typedef struct {
    size_t (*arm)(size_t nth);
    nu_status status;
    size_t rows;
} trouble;

static size_t polls_left;

static bool is_due(void) { return polls_left && --polls_left == 0; }

static size_t interrupt_poll(size_t nth) {
    size_t left = polls_left;
    polls_left = nth;
    return left;
}

static const trouble troubles[] = {{nu_fail_allocation, NU_NO_MEMORY, FEW_ROWS},
                                   {interrupt_poll, NU_INTERRUPTED, ROWS}};

/* ---- Sketches ---- */

/* Takes the numbers by way of another sketch and its image. */
static nu_status fill_sketch(nu_sketch *sketch, size_t rows) {
    nu_column items = column_of(NU_LAYOUT_SIGNED, numbers, rows);
    nu_sketch *other = NULL;
    nu_buffer image = {0};
    const char *why;
    nu_status status = nu_sketch_new(nu_sketch_settings(sketch), &other);
    if (!status) status = ingest(other, items, items);
    if (!status) status = nu_sketch_encode(other, true, &image);
    if (!status) status = nu_sketch_decode(other, image.data, image.size, &why);
    items.length = rows / 2;
    if (nu_describe_kind(nu_sketch_settings(sketch)->kind)->is_idempotent) {
        if (!status) status = ingest(sketch, items, items);
    } else if (!status) {
        status = ingest(other, items, items); /* Only a merge leaves the sketch as it was. */
    }
    if (!status) status = nu_sketch_merge(sketch, other);
    nu_buffer_free(&image);
    nu_sketch_free(other);
    return status;
}

static void check_sketch(nu_settings settings, trouble t) {
    nu_sketch *expected = new_sketch(settings);
    CHECK(!fill_sketch(expected, 9) && !fill_sketch(expected, ROWS));
    size_t failures = 0;
    for (size_t nth = 1, left = 0; !left; nth++) {
        nu_sketch *sketch = new_sketch(settings);
        CHECK(!fill_sketch(sketch, 9));
        t.arm(nth);
        nu_status status = fill_sketch(sketch, ROWS);
        left = t.arm(0);
        CHECK(status == NU_OK || status == t.status);
        /* A filter can do without memory, but no request to stop may be passed over. */
        CHECK(status || left || t.status == NU_NO_MEMORY);
        failures += status != NU_OK;
        CHECK(!status || !fill_sketch(sketch, ROWS));
        CHECK(are_equal(sketch, expected));
        nu_sketch_free(sketch);
    }
    CHECK(failures > 1);
    nu_sketch_free(expected);
}

/* ---- Tables ---- */

static nu_status update(nu_table *table, size_t first, size_t rows, bool is_atomic) {
    nu_column key = column_of(NU_LAYOUT_SIGNED, groups, rows);
    nu_column items = column_of(NU_LAYOUT_SIGNED, numbers + first, rows);
    return ingest_table(table, (nu_column[]){key, key, items, items}, is_atomic, 1);
}

static nu_table *old_table(nu_settings settings) {
    nu_table *table = new_table(settings, 2);
    CHECK(!update(table, 0, (1 << OLD_GROUPS) - 1, true));
    return table;
}

static nu_status change_by_update(nu_table *table, size_t rows) {
    return update(table, 7, rows - 7, true);
}

static nu_status change_by_merge(nu_table *table, size_t rows) {
    nu_table *from = NULL;
    nu_column key = column_of(NU_LAYOUT_SIGNED, numbers, GROUPS);
    nu_status status = nu_table_new(nu_table_settings(table), 2, &from);
    if (!status) status = update(from, 7, rows - 7, false);
    if (!status) status = nu_table_merge(table, (nu_column[]){key, key}, from, true);
    nu_table_free(from);
    return status;
}

static void check_same(nu_table *table, nu_table *expected, size_t count) {
    nu_column key = column_of(NU_LAYOUT_SIGNED, numbers, count);
    CHECK(are_equal_tables(table, expected, (nu_column[]){key, key}));
    CHECK(nu_table_key_values(table, 0)->types.size == count);
}

static void check_table(nu_settings settings, trouble t, nu_status (*change)(nu_table *, size_t)) {
    nu_table *before = old_table(settings), *after = old_table(settings);
    CHECK(!change_by_update(after, t.rows));
    size_t failures = 0;
    for (size_t nth = 1, left = 0; !left; nth++) {
        nu_table *table = old_table(settings);
        /* Half the time the old rows are in the cells, and otherwise still in the log. */
        if (nth % 2) check_same(table, before, OLD_GROUPS);
        t.arm(nth);
        nu_status status = change(table, t.rows);
        left = t.arm(0);
        if (status) {
            CHECK(status == t.status);
            failures++;
            check_same(table, before, OLD_GROUPS);
            CHECK(!change(table, t.rows));
        }
        check_same(table, after, GROUPS);
        nu_table_free(table);
    }
    CHECK(failures > 1);
    nu_table_free(before);
    nu_table_free(after);
}

/* Reading a table drains its log. If that stops half way, no row may be lost or taken twice. */
static void check_drain(nu_settings settings, trouble t) {
    nu_table *expected = new_table(settings, 2);
    CHECK(!update(expected, 0, t.rows, true));
    size_t failures = 0;
    for (size_t nth = 1, left = 0; !left; nth++) {
        nu_table *table = new_table(settings, 2);
        CHECK(!update(table, 0, t.rows, true));
        t.arm(nth);
        failures += nu_table_estimates(table, NULL, 0, NULL, &(bool){false}) != NU_OK;
        left = t.arm(0);
        check_same(table, expected, GROUPS);
        nu_table_free(table);
    }
    CHECK(failures > 0);
    nu_table_free(expected);
}

int main(void) {
    for (int i = 0, group = 0; i < ROWS; i++) {
        group += i + 1 == 2 << group && group + 1 < GROUPS;
        numbers[i] = i + 1;
        groups[i] = group + 1;
    }
    nu_set_poll_hook(is_due);
    for (nu_kind kind = 1; kind < NU_KIND_END; kind++)
        for (size_t i = 0; i < COUNT(troubles); i++) {
            check_sketch(settings_of(kind), troubles[i]);
            check_table(settings_of(kind), troubles[i], change_by_update);
            check_table(settings_of(kind), troubles[i], change_by_merge);
            check_drain(settings_of(kind), troubles[i]);
        }
    /* Large enough for the set's growth, the trim and the sort to poll too. */
    check_sketch((nu_settings){.kind = NU_MINCOUNT, .size = 45000}, troubles[1]);
    check_sketch((nu_settings){.kind = NU_TUPLESKETCH, .size = 45000}, troubles[1]);
    return 0;
}
