#include "base/memory.h"

#include <stdbool.h>

static size_t countdown;

static bool refused(void) { return countdown && --countdown == 0; }

/* A size of 0 asks for one byte, so that NULL always means failure. */
void *nu_malloc(size_t size) { return refused() ? NULL : malloc(size ? size : 1); }
void *nu_calloc(size_t count, size_t size) {
    return refused() ? NULL : calloc(count ? count : 1, size);
}
void *nu_realloc(void *block, size_t size) {
    return refused() ? NULL : realloc(block, size ? size : 1);
}

size_t nu_fail_allocation(size_t nth) {
    size_t left = countdown;
    countdown = nth;
    return left;
}
