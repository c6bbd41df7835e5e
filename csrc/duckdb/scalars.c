/* The functions that make templates, and those that question stored sketches. */
#include "duckdb/blobs.h"
#include "duckdb/functions.h"

#define MOST_ARGUMENTS 3
#define DEFAULT_CONFIDENCE 0.95

typedef struct evaluation evaluation;

/* The fields of a struct, which are DOUBLEs. An interval has only the last two. */
static const char *fields[] = {"estimate", "low", "high"};
enum { INTERVAL_FIELDS = 2, ANSWER_FIELDS = 3 };

typedef struct {
    const char *name;
    duckdb_type_id parameters[MOST_ARGUMENTS];
    duckdb_type_id result_type;
    /* Writes one row's result. The BLOBs among its arguments have been decoded. */
    bool (*evaluate_row)(evaluation *e, size_t row);

    size_t field_count; /* of a struct */
    bool last_is_optional;
    bool skips_nulls; /* otherwise any null argument makes a null result */

    /* For a template. */
    nu_kind kind;
    const char *size_name;
} scalar;

/* One function at work on one chunk. */
struct evaluation {
    const scalar *function;
    size_t argument_count;
    duckdb_vector arguments[MOST_ARGUMENTS], results;
    nu_blob_reader readers[MOST_ARGUMENTS];
    nu_sketch *sketches[MOST_ARGUMENTS]; /* of this row; NULL for a null */
    nu_buffer image;
    nu_error error;
};

static void write_double(duckdb_vector results, size_t row, double value) {
    ((double *)duckdb.vector_get_data(results))[row] = value;
}

static void write_fields(evaluation *e, size_t row, const double *values) {
    for (size_t i = 0; i < e->function->field_count; i++)
        write_double(duckdb.struct_vector_get_child(e->results, i), row, values[i]);
}

/* Reads an optional confidence, as the chance of erring on each side. */
static bool read_tail(evaluation *e, size_t row, size_t argument, double *tail) {
    double confidence = argument < e->argument_count
                            ? ((const double *)duckdb.vector_get_data(e->arguments[argument]))[row]
                            : DEFAULT_CONFIDENCE;
    *tail = (1 - confidence) / 2;
    return (confidence > 0 && confidence < 1) ||
           nu_fail(&e->error, "expected 0 < confidence < 1, got %g", confidence);
}

/* ---- The functions ---- */

/* Writes the union of some sketches, or of none, in a new one with these settings. */
static bool write_union(evaluation *e, size_t row, const nu_settings *settings) {
    nu_sketch *merged;
    if (!nu_check(&e->error, nu_sketch_new(settings, &merged))) return false;
    nu_status status = NU_OK;
    for (size_t i = 0; i < e->argument_count && !status; i++)
        if (e->sketches[i]) status = nu_sketch_merge(merged, e->sketches[i]);
    bool is_written =
        nu_check(&e->error, status) && nu_write_blob(e->results, row, merged, &e->image, &e->error);
    nu_sketch_free(merged);
    return is_written;
}

static int64_t integer_at(const evaluation *e, size_t row, size_t argument) {
    return ((const int64_t *)duckdb.vector_get_data(e->arguments[argument]))[row];
}

static bool template_of(evaluation *e, size_t row) {
    const nu_kind_info *kind = nu_describe_kind(e->function->kind);
    int64_t size = integer_at(e, row, 0),
            places = e->argument_count > 1 ? integer_at(e, row, 1) : 0;
    if (size < (int64_t)kind->least_size || size > (int64_t)kind->most_size)
        return nu_fail(&e->error, "expected %s from %lld to %lld, got %lld", e->function->size_name,
                       (long long)kind->least_size, (long long)kind->most_size, (long long)size);
    if (places < 0 || places > NU_MOST_PLACES)
        return nu_fail(&e->error, "expected places from 0 to %d, got %lld", NU_MOST_PLACES,
                       (long long)places);
    return write_union(
        e, row,
        &(nu_settings){e->function->kind, .size = (uint64_t)size, .places = (unsigned)places});
}

static bool union_of(evaluation *e, size_t row) {
    const nu_settings *a = nu_sketch_settings(e->sketches[e->sketches[0] ? 0 : 1]);
    const nu_settings *b = nu_sketch_settings(e->sketches[e->sketches[1] ? 1 : 0]);
    nu_settings common;
    return nu_check_pair(&e->error, nu_common_settings(a, b, &common), a, b) &&
           write_union(e, row, &common);
}

static bool estimate_of(evaluation *e, size_t row) {
    double estimate;
    bool is_saturated;
    if (!nu_check(&e->error, nu_sketch_estimate(e->sketches[0], &estimate, &is_saturated)))
        return false;
    write_double(e->results, row, estimate);
    return true;
}

static bool interval_of(evaluation *e, size_t row) {
    double tail;
    nu_interval interval;
    if (!read_tail(e, row, 1, &tail) ||
        !nu_check(&e->error, nu_sketch_interval(e->sketches[0], tail, &interval)))
        return false;
    write_fields(e, row, (double[ANSWER_FIELDS]){interval.low, interval.high});
    return true;
}

/* Checks the status of a call that compared the row's two sketches. */
static bool check_comparison(evaluation *e, nu_status status) {
    const nu_settings *a = nu_sketch_settings(e->sketches[0]);
    if (status == NU_BAD_SETTINGS)
        return nu_fail(&e->error, "%s can answer only unions; use MinCount to compare sets",
                       nu_describe_kind(a->kind)->name);
    return nu_check_pair(&e->error, status, a, nu_sketch_settings(e->sketches[1]));
}

typedef nu_status (*comparer)(nu_sketch *a, nu_sketch *b, double *result);

static bool compare(evaluation *e, size_t row, comparer question) {
    double result;
    if (!check_comparison(e, question(e->sketches[0], e->sketches[1], &result))) return false;
    write_double(e->results, row, result);
    return true;
}

static bool ratio_of(evaluation *e, size_t row) {
    double tail;
    nu_answer ratio;
    if (!read_tail(e, row, 2, &tail) ||
        !check_comparison(e, nu_sketch_ratio(e->sketches[0], e->sketches[1], tail, &ratio)))
        return false;
    write_fields(e, row, (double[]){ratio.estimate, ratio.low, ratio.high});
    return true;
}

static bool combine(evaluation *e, size_t row, nu_operator operation) {
    const nu_settings *settings = nu_sketch_settings(e->sketches[0]);
    if (nu_compared_settings(settings).kind != NU_MINCOUNT)
        return nu_fail(&e->error,
                       "expected MinCounts, as from nu_sketch(x, nu_mincount(4096)), got %s; for "
                       "the size alone, call %s_estimate",
                       nu_describe_kind(settings->kind)->name, e->function->name);
    nu_sketch *result;
    if (!nu_check(&e->error, nu_sketch_new(settings, &result))) return false;
    bool is_written =
        check_comparison(e, nu_sketch_combine(e->sketches[0], e->sketches[1], operation, result)) &&
        nu_write_blob(e->results, row, result, &e->image, &e->error);
    nu_sketch_free(result);
    return is_written;
}

static bool intersection_sketch_of(evaluation *e, size_t row) {
    return combine(e, row, NU_INTERSECTION);
}

static bool difference_sketch_of(evaluation *e, size_t row) {
    return combine(e, row, NU_DIFFERENCE);
}

static nu_status jaccard_index(nu_sketch *a, nu_sketch *b, double *index) {
    bool is_saturated;
    return nu_sketch_jaccard(a, b, index, &is_saturated);
}

static bool intersection_of(evaluation *e, size_t row) {
    return compare(e, row, nu_sketch_intersection);
}

static bool difference_of(evaluation *e, size_t row) {
    return compare(e, row, nu_sketch_difference);
}

static bool jaccard_of(evaluation *e, size_t row) { return compare(e, row, jaccard_index); }

static bool check_tallied(evaluation *e) {
    const nu_kind_info *kind = nu_describe_kind(nu_sketch_settings(e->sketches[0])->kind);
    return kind->is_tallied ||
           nu_fail(&e->error, "expected a TupleSketch, as from nu_sum_sketch, got %s", kind->name);
}

static bool having_of(evaluation *e, size_t row) {
    int64_t min_rows = integer_at(e, row, 1);
    if (min_rows < 0)
        return nu_fail(&e->error, "expected min_rows of at least 0, got %lld", (long long)min_rows);
    nu_tally_range range = {{(uint64_t)min_rows, INT64_MIN}, {UINT64_MAX, INT64_MAX}};
    nu_sketch *result;
    if (!check_tallied(e) ||
        !nu_check(&e->error, nu_sketch_new(nu_sketch_settings(e->sketches[0]), &result)))
        return false;
    bool is_written = nu_check(&e->error, nu_sketch_having(e->sketches[0], &range, result)) &&
                      nu_write_blob(e->results, row, result, &e->image, &e->error);
    nu_sketch_free(result);
    return is_written;
}

static bool sum_of(evaluation *e, size_t row) {
    double sum;
    if (!check_tallied(e) || !nu_check(&e->error, nu_sketch_sum(e->sketches[0], &sum)))
        return false;
    write_double(e->results, row, sum);
    return true;
}

#define COMPARISON(name, function)                                                                 \
    {name, {DUCKDB_BLOB, DUCKDB_BLOB}, DUCKDB_DOUBLE, .evaluate_row = function}

#define TEMPLATE(name, its_kind, its_size_name)                                                    \
    {name, {DUCKDB_BIGINT}, DUCKDB_BLOB, template_of, .kind = its_kind, .size_name = its_size_name}

static const scalar scalars[] = {
    TEMPLATE("nu_hyperloglog", NU_HYPERLOGLOG, "p"),
    TEMPLATE("nu_ultraloglog", NU_ULTRALOGLOG, "p"),
    TEMPLATE("nu_exaloglog", NU_EXALOGLOG, "p"),
    TEMPLATE("nu_linearcounter", NU_LINEAR_COUNTER, "m"),
    TEMPLATE("nu_mincount", NU_MINCOUNT, "k"),
    TEMPLATE("nu_expsketch", NU_EXPSKETCH, "m"),
    {"nu_tuplesketch",
     {DUCKDB_BIGINT, DUCKDB_BIGINT},
     DUCKDB_BLOB,
     template_of,
     .last_is_optional = true,
     .kind = NU_TUPLESKETCH,
     .size_name = "k"},
    {"nu_having", {DUCKDB_BLOB, DUCKDB_BIGINT}, DUCKDB_BLOB, .evaluate_row = having_of},
    {"nu_sum", {DUCKDB_BLOB}, DUCKDB_DOUBLE, .evaluate_row = sum_of},
    {"nu_union", {DUCKDB_BLOB, DUCKDB_BLOB}, DUCKDB_BLOB, union_of, .skips_nulls = true},
    {"nu_estimate", {DUCKDB_BLOB}, DUCKDB_DOUBLE, .evaluate_row = estimate_of},
    {"nu_interval",
     {DUCKDB_BLOB, DUCKDB_DOUBLE},
     DUCKDB_STRUCT,
     interval_of,
     INTERVAL_FIELDS,
     .last_is_optional = true},
    COMPARISON("nu_intersection_estimate", intersection_of),
    COMPARISON("nu_difference_estimate", difference_of),
    COMPARISON("nu_jaccard", jaccard_of),
    {"nu_intersection",
     {DUCKDB_BLOB, DUCKDB_BLOB},
     DUCKDB_BLOB,
     .evaluate_row = intersection_sketch_of},
    {"nu_difference",
     {DUCKDB_BLOB, DUCKDB_BLOB},
     DUCKDB_BLOB,
     .evaluate_row = difference_sketch_of},
    {"nu_ratio",
     {DUCKDB_BLOB, DUCKDB_BLOB, DUCKDB_DOUBLE},
     DUCKDB_STRUCT,
     ratio_of,
     ANSWER_FIELDS,
     .last_is_optional = true},
};

/* ---- What DuckDB calls ---- */

static void write_null(evaluation *e, size_t row) {
    duckdb_set_null(e->results, row);
    /* DuckDB expects the fields of a null struct to be null too. */
    for (size_t i = 0; i < e->function->field_count; i++)
        duckdb_set_null(duckdb.struct_vector_get_child(e->results, i), row);
}

static bool evaluate_row(evaluation *e, size_t row) {
    size_t nulls = 0;
    for (size_t i = 0; i < e->argument_count; i++) {
        bool is_null = duckdb_is_null(duckdb.vector_get_validity(e->arguments[i]), row);
        bool is_sketch = !is_null && e->function->parameters[i] == DUCKDB_BLOB;
        if (is_sketch && !nu_read_blob(&e->readers[i], row, &e->error)) return false;
        e->sketches[i] = is_sketch ? e->readers[i].sketch : NULL;
        nulls += is_null;
    }
    bool has_result = e->function->skips_nulls ? nulls < e->argument_count : nulls == 0;
    if (has_result) return e->function->evaluate_row(e, row);
    write_null(e, row);
    return true;
}

static void evaluate(duckdb_call call, duckdb_chunk chunk, duckdb_vector results) {
    evaluation e = {.function = duckdb.scalar_function_get_extra_info(call),
                    .argument_count = duckdb.data_chunk_get_column_count(chunk),
                    .results = results};
    for (size_t i = 0; i < e.argument_count; i++) {
        e.arguments[i] = duckdb.data_chunk_get_vector(chunk, i);
        if (e.function->parameters[i] == DUCKDB_BLOB) e.readers[i] = nu_open_blobs(e.arguments[i]);
    }
    bool is_evaluated = true;
    for (size_t row = 0, rows = duckdb.data_chunk_get_size(chunk); row < rows && is_evaluated;
         row++)
        is_evaluated = evaluate_row(&e, row);
    for (size_t i = 0; i < e.argument_count; i++) nu_close_blobs(&e.readers[i]);
    nu_buffer_free(&e.image);
    if (!is_evaluated) duckdb.scalar_function_set_error(call, nu_blame(&e.error, e.function->name));
}

/* ---- Registering ---- */

static duckdb_type create_result_type(const scalar *function) {
    size_t count = function->field_count;
    if (!count) return duckdb.create_logical_type(function->result_type);
    duckdb_type field = duckdb.create_logical_type(DUCKDB_DOUBLE);
    duckdb_type made = duckdb.create_struct_type((duckdb_type[]){field, field, field},
                                                 fields + ANSWER_FIELDS - count, count);
    duckdb.destroy_logical_type(&field);
    return made;
}

static bool add_overload(duckdb_scalar_set set, const scalar *function, size_t arguments) {
    duckdb_scalar overload = duckdb.create_scalar_function();
    duckdb.scalar_function_set_name(overload, function->name);
    for (size_t i = 0; i < arguments; i++) {
        duckdb_type type = duckdb.create_logical_type(function->parameters[i]);
        duckdb.scalar_function_add_parameter(overload, type);
        duckdb.destroy_logical_type(&type);
    }
    duckdb_type result = create_result_type(function);
    duckdb.scalar_function_set_return_type(overload, result);
    duckdb.destroy_logical_type(&result);

    duckdb.scalar_function_set_function(overload, evaluate);
    if (function->skips_nulls) duckdb.scalar_function_set_special_handling(overload);
    duckdb.scalar_function_set_extra_info(overload, function, NULL);
    bool is_added = duckdb.add_scalar_function_to_set(set, overload) == DUCKDB_SUCCESS;
    duckdb.destroy_scalar_function(&overload);
    return is_added;
}

static bool register_scalar(duckdb_connection connection, const scalar *function) {
    size_t arguments = MOST_ARGUMENTS;
    while (function->parameters[arguments - 1] == DUCKDB_NO_TYPE) arguments--;
    duckdb_scalar_set set = duckdb.create_scalar_function_set(function->name);
    bool is_registered =
        add_overload(set, function, arguments) &&
        (!function->last_is_optional || add_overload(set, function, arguments - 1)) &&
        duckdb.register_scalar_function_set(connection, set) == DUCKDB_SUCCESS;
    duckdb.destroy_scalar_function_set(&set);
    return is_registered;
}

bool nu_register_scalars(duckdb_connection connection) {
    for (size_t i = 0; i < sizeof scalars / sizeof *scalars; i++)
        if (!register_scalar(connection, &scalars[i])) return false;
    return true;
}
