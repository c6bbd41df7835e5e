#include "duckdb/errors.h"

#include <stdarg.h>
#include <stdio.h>

bool nu_fail(nu_error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->text, sizeof error->text, format, arguments);
    va_end(arguments);
    return false;
}

bool nu_check(nu_error *error, nu_status status) {
    switch (status) {
    case NU_OK: return true;
    case NU_NO_MEMORY: return nu_fail(error, "out of memory");
    case NU_WEIGHT_TYPE: return nu_fail(error, "expected a number as the weight");
    case NU_WEIGHT_RANGE:
        return nu_fail(error, "expected a weight that is finite and not negative");
    case NU_VALUE_TYPE: return nu_fail(error, "expected a number as the value");
    case NU_VALUE_RANGE: return nu_fail(error, "expected a finite number as the value");
    case NU_OVERFLOW:
        return nu_fail(error,
                       "the absolute values total more than a TupleSketch can hold, which is "
                       "2^63 - 1 of its last decimal place; use fewer places");
    case NU_NO_ROW_COUNTS:
        return nu_fail(error, "this TupleSketch came from DataSketches, which keeps no row counts");
    default: return nu_fail(error, "failed unexpectedly, with status %d", (int)status);
    }
}

bool nu_check_rows(nu_error *error, nu_status status, const nu_settings *settings) {
    const nu_scheme_info *scheme = nu_describe_scheme(settings->scheme);
    switch (status) {
    case NU_NO_RULE:
        return nu_fail(error,
                       "expected %s for scheme '%s'; cast this value to what the other system "
                       "is given",
                       scheme->accepts, scheme->name);
    case NU_OUT_OF_RANGE:
        return nu_fail(error, "expected a number that scheme '%s' can hold, got a wider one",
                       scheme->name);
    default: return nu_check(error, status);
    }
}

bool nu_check_pair(nu_error *error, nu_status status, const nu_settings *a, const nu_settings *b) {
    switch (status) {
    case NU_OTHER_KIND:
        return nu_fail(error, "expected sketches of one kind, got %s and %s",
                       nu_describe_kind(a->kind)->name, nu_describe_kind(b->kind)->name);
    case NU_OTHER_SCHEME:
        return nu_fail(error, "expected sketches built with one scheme, got '%s' and '%s'",
                       nu_describe_scheme(a->scheme)->name, nu_describe_scheme(b->scheme)->name);
    case NU_OTHER_SEED:
        return nu_fail(error, "expected sketches built with one seed, got %lu and %lu",
                       (unsigned long)a->seed, (unsigned long)b->seed);
    case NU_OTHER_PLACES:
        return nu_fail(error, "expected sketches with the same places, got %u and %u", a->places,
                       b->places);
    case NU_OTHER_SIZE:
        return nu_fail(error,
                       "expected sketches whose smaller m divides the larger, got %llu and %llu",
                       (unsigned long long)a->size, (unsigned long long)b->size);
    default: return nu_check(error, status);
    }
}

const char *nu_blame(nu_error *error, const char *function) {
    const nu_error reason = *error;
    nu_fail(error, "%s: %s", function, reason.text);
    return error->text;
}
