/* nu_count, nu_sketch, nu_weighted_sketch, nu_sum_sketch and nu_merge. */
#include <math.h>
#include <stdlib.h>

#include "duckdb/blobs.h"
#include "duckdb/functions.h"
#include "duckdb/groups.h"
#include "duckdb/vectors.h"

#define MOST_COLUMNS 2

typedef struct aggregate {
    const char *name;
    /* The required arguments. An optional template may follow them. */
    size_t column_count;
    duckdb_type_id column_type;
    bool takes_template;
    nu_settings default_template;
    duckdb_type_id result_type;

    bool (*add_chunk)(const struct aggregate *function, duckdb_chunk chunk, nu_group *const *groups,
                      nu_error *error);
} aggregate;

/* ---- Adding items ---- */

static bool read_template(const aggregate *function, nu_blob_reader *templates, size_t row,
                          nu_error *error) {
    if (duckdb_is_null(templates->validity, row))
        return nu_fail(error, "expected a sketch as the template, got NULL");
    if (!nu_read_blob(templates, row, error)) return false;
    const nu_kind_info *kind = nu_describe_kind(nu_sketch_settings(templates->sketch)->kind);
    const nu_kind_info *usual = nu_describe_kind(function->default_template.kind);
    if (kind->is_weighted == usual->is_weighted && (kind->is_tallied || !usual->is_tallied))
        return true;
    return nu_fail(error, "this template is of %s; use %s", kind->name,
                   kind->is_weighted   ? "nu_weighted_sketch"
                   : kind->is_tallied  ? "nu_sum_sketch"
                   : usual->is_tallied ? "nu_sketch, or nu_tuplesketch(k, places)"
                                       : "nu_sketch, or nu_expsketch(m)");
}

/* The API does not say whether an argument is constant, so a template is a column like any other.
   Nearly always all of it is one run. */
static bool add_runs(const aggregate *function, nu_blob_reader *templates, nu_column *batch,
                     nu_group *const *groups, nu_error *error) {
    for (size_t row = 0, rows = batch->length, end; row < rows; row = end) {
        if (!read_template(function, templates, row, error)) return false;
        end = nu_end_of_run(templates, row, rows);
        for (size_t i = 0; i < MOST_COLUMNS; i++) {
            batch[i].offset = row;
            batch[i].length = end - row;
        }
        if (!nu_add_rows(groups + row, nu_sketch_settings(templates->sketch), batch, error))
            return false;
    }
    return true;
}

/* A query cannot warn. So values are rounded only to places that it has named itself. */
static bool check_whole(const nu_column *batch, nu_error *error) {
    bool has_rounded = false;
    if (!nu_check(error, nu_check_rounding(batch, 0, true, &has_rounded))) return false;
    return !has_rounded || nu_fail(error, "expected whole values, got a fraction; pass a template "
                                          "with its places, such as nu_tuplesketch(4096, 2)");
}

static bool add_batch(const aggregate *function, duckdb_chunk chunk, nu_column *batch,
                      nu_group *const *groups, nu_error *error) {
    if (duckdb.data_chunk_get_column_count(chunk) == function->column_count)
        return (function->default_template.kind != NU_TUPLESKETCH || check_whole(batch, error)) &&
               nu_add_rows(groups, &function->default_template, batch, error);
    nu_blob_reader templates =
        nu_open_blobs(duckdb.data_chunk_get_vector(chunk, function->column_count));
    bool is_added = add_runs(function, &templates, batch, groups, error);
    nu_close_blobs(&templates);
    return is_added;
}

static bool add_items(const aggregate *function, duckdb_chunk chunk, nu_group *const *groups,
                      nu_error *error) {
    /* nu_sketch gives a TupleSketch no values. */
    nu_column batch[MOST_COLUMNS] = {
        [1] = {NU_LAYOUT_NULLS, .length = duckdb.data_chunk_get_size(chunk)}};
    nu_copies copies = {0};
    bool is_read = true;
    for (size_t i = 0; i < function->column_count && is_read; i++)
        is_read = nu_read_vector(duckdb.data_chunk_get_vector(chunk, i),
                                 duckdb.data_chunk_get_size(chunk), &copies, &batch[i], error);
    bool is_added = is_read && add_batch(function, chunk, batch, groups, error);
    nu_copies_free(&copies);
    return is_added;
}

/* ---- Adding stored sketches ---- */

typedef struct {
    uintptr_t address;
    size_t row;
} located_row;

static int by_address(const void *a, const void *b) {
    uintptr_t first = ((const located_row *)a)->address, second = ((const located_row *)b)->address;
    return (first > second) - (first < second);
}

/* A window lists a BLOB once for each frame that holds it, and decoding costs far more than
   merging. In the order of their addresses, the repeats come together. */
static bool add_sketches(const aggregate *function, duckdb_chunk chunk, nu_group *const *groups,
                         nu_error *error) {
    (void)function;
    size_t rows = duckdb.data_chunk_get_size(chunk), count = 0;
    located_row *order = malloc(rows * sizeof *order);
    if (!order) return nu_check(error, NU_NO_MEMORY);
    nu_blob_reader reader = nu_open_blobs(duckdb.data_chunk_get_vector(chunk, 0));
    for (size_t row = 0; row < rows; row++)
        if (!duckdb_is_null(reader.validity, row))
            order[count++] = (located_row){(uintptr_t)duckdb_string_bytes(&reader.blobs[row]), row};
    qsort(order, count, sizeof *order, by_address);

    bool is_added = true;
    for (size_t i = 0; i < count && is_added; i++)
        is_added = nu_read_blob(&reader, order[i].row, error) &&
                   nu_add_sketch(groups[order[i].row], reader.sketch, error);
    nu_close_blobs(&reader);
    free(order);
    return is_added;
}

/* ---- Results ---- */

static bool write_count(nu_sketch *sketch, int64_t *count, nu_error *error) {
    double estimate = 0;
    bool is_saturated;
    if (sketch && !nu_check(error, nu_sketch_estimate(sketch, &estimate, &is_saturated)))
        return false;
    *count = estimate < 0x1p63 ? llrint(estimate) : INT64_MAX;
    return true;
}

static bool write_result(const aggregate *function, nu_group *group, duckdb_vector results,
                         size_t row, nu_buffer *image, nu_error *error) {
    const nu_error *conflict = nu_group_conflict(group);
    if (conflict) return nu_fail(error, "%s", conflict->text);
    if (function->result_type == DUCKDB_BIGINT)
        return write_count(group->sketch, (int64_t *)duckdb.vector_get_data(results) + row, error);
    if (group->sketch) return nu_write_blob(results, row, group->sketch, image, error);
    duckdb_set_null(results, row);
    return true;
}

/* ---- What DuckDB calls ---- */

/* One overload of an aggregate, in one database. */
typedef struct {
    const aggregate *function;
    nu_registry *registry;
} registration;

static const registration *registration_of(duckdb_call call) {
    return duckdb.aggregate_function_get_extra_info(call);
}

static void unregister(void *extra_info) {
    nu_registry_free(((registration *)extra_info)->registry);
    free(extra_info);
}

static void report(duckdb_call call, nu_error *error) {
    const aggregate *function = registration_of(call)->function;
    duckdb.aggregate_function_set_error(call, nu_blame(error, function->name));
}

static uint64_t group_size(duckdb_call call) {
    (void)call;
    return sizeof(nu_group);
}

static void initialize(duckdb_call call, nu_group *group) {
    *group = (nu_group){.registry = registration_of(call)->registry};
}

static void update(duckdb_call call, duckdb_chunk chunk, nu_group **groups) {
    const aggregate *function = registration_of(call)->function;
    nu_error error;
    if (duckdb.data_chunk_get_size(chunk) && !function->add_chunk(function, chunk, groups, &error))
        report(call, &error);
}

static void combine(duckdb_call call, nu_group **sources, nu_group **targets, uint64_t n) {
    nu_error error;
    bool is_added = true;
    for (size_t i = 0; i < n && is_added; i++)
        is_added = nu_add_group(targets[i], sources[i], &error);
    if (!is_added) report(call, &error);
}

static void finalize(duckdb_call call, nu_group **groups, duckdb_vector results, uint64_t n,
                     uint64_t first_row) {
    const aggregate *function = registration_of(call)->function;
    nu_buffer image = {0};
    nu_error error;
    bool is_written = true;
    for (size_t i = 0; i < n && is_written; i++)
        is_written = write_result(function, groups[i], results, first_row + i, &image, &error);
    nu_buffer_free(&image);
    if (!is_written) report(call, &error);
}

static void destroy(nu_group **groups, uint64_t n) {
    for (size_t i = 0; i < n; i++) nu_group_free(groups[i]);
}

/* ---- Registering ---- */

/* The default templates are those of Python's HyperLogLog(), ExpSketch() and TupleSketch(). */
static const aggregate aggregates[] = {
    {"nu_count", 1, DUCKDB_ANY, .default_template = {NU_HYPERLOGLOG, .size = 14},
     .result_type = DUCKDB_BIGINT, .add_chunk = add_items},
    {"nu_sketch", 1, DUCKDB_ANY, .takes_template = true,
     .default_template = {NU_HYPERLOGLOG, .size = 14}, .result_type = DUCKDB_BLOB,
     .add_chunk = add_items},
    {"nu_weighted_sketch", 2, DUCKDB_ANY, .takes_template = true,
     .default_template = {NU_EXPSKETCH, .size = 1024}, .result_type = DUCKDB_BLOB,
     .add_chunk = add_items},
    {"nu_sum_sketch", 2, DUCKDB_ANY, .takes_template = true,
     .default_template = {NU_TUPLESKETCH, .size = 4096}, .result_type = DUCKDB_BLOB,
     .add_chunk = add_items},
    {"nu_merge", 1, DUCKDB_BLOB, .result_type = DUCKDB_BLOB, .add_chunk = add_sketches},
};

static bool add_overload(duckdb_aggregate_set set, const aggregate *function, size_t arguments) {
    registration *extra_info = malloc(sizeof *extra_info);
    if (!extra_info) return false;
    *extra_info = (registration){function, nu_registry_new()};

    duckdb_aggregate overload = duckdb.create_aggregate_function();
    duckdb.aggregate_function_set_name(overload, function->name);
    for (size_t i = 0; i < arguments; i++) {
        duckdb_type type = duckdb.create_logical_type(
            i < function->column_count ? function->column_type : DUCKDB_BLOB);
        duckdb.aggregate_function_add_parameter(overload, type);
        duckdb.destroy_logical_type(&type);
    }
    duckdb_type result = duckdb.create_logical_type(function->result_type);
    duckdb.aggregate_function_set_return_type(overload, result);
    duckdb.destroy_logical_type(&result);

    duckdb.aggregate_function_set_functions(overload, group_size, initialize, update, combine,
                                            finalize);
    duckdb.aggregate_function_set_destructor(overload, destroy);
    duckdb.aggregate_function_set_special_handling(overload); /* of nulls */
    duckdb.aggregate_function_set_extra_info(overload, extra_info, unregister);
    bool is_added = extra_info->registry &&
                    duckdb.add_aggregate_function_to_set(set, overload) == DUCKDB_SUCCESS;
    duckdb.destroy_aggregate_function(&overload);
    return is_added;
}

static bool register_aggregate(duckdb_connection connection, const aggregate *function) {
    duckdb_aggregate_set set = duckdb.create_aggregate_function_set(function->name);
    bool is_registered =
        add_overload(set, function, function->column_count) &&
        (!function->takes_template || add_overload(set, function, function->column_count + 1)) &&
        duckdb.register_aggregate_function_set(connection, set) == DUCKDB_SUCCESS;
    duckdb.destroy_aggregate_function_set(&set);
    return is_registered;
}

bool nu_register_aggregates(duckdb_connection connection) {
    for (size_t i = 0; i < sizeof aggregates / sizeof *aggregates; i++)
        if (!register_aggregate(connection, &aggregates[i])) return false;
    return true;
}
