/* Every allocation passes through here, so that tests can make any one of them fail. */
#ifndef NU_MEMORY_H
#define NU_MEMORY_H

#include <stdlib.h>

void *nu_malloc(size_t size);
void *nu_calloc(size_t count, size_t size);
void *nu_realloc(void *block, size_t size);

/* For single-threaded tests: refuse the nth allocation from now, once. 0 disarms.
   Returns what was left of the earlier countdown. */
size_t nu_fail_allocation(size_t nth);

#endif
