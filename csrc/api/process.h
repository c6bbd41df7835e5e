/* How a call ends, and what all calls in the process share. */
#ifndef NU_API_PROCESS_H
#define NU_API_PROCESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    NU_OK,
    NU_NO_MEMORY,
    NU_INTERRUPTED,     /* the poll hook asked to stop */
    NU_BAD_SETTINGS,    /* no sketch has these, or this kind cannot do that */
    NU_MALFORMED,       /* a column's offsets, codes or characters are impossible */
    NU_OUT_OF_RANGE,    /* a number too wide for the scheme */
    NU_NO_RULE,         /* the scheme does not hash values of this type */
    NU_WEIGHT_TYPE,     /* a weight that is not a number */
    NU_WEIGHT_RANGE,    /* a negative or infinite weight */
    NU_VALUE_TYPE,      /* a value to sum that is not a number */
    NU_VALUE_RANGE,     /* an infinite one */
    NU_OVERFLOW,        /* the rows, or the absolute values, total more than INT64_MAX */
    NU_NO_ROW_COUNTS,   /* a question about the rows of a TupleSketch that was imported */
    NU_TOO_MANY_GROUPS, /* more than 32-bit codes can name */
    NU_CORRUPT,
    NU_UNSUPPORTED, /* another system's image that is valid, but is of no use to us */
    /* Why two sketches cannot merge. */
    NU_OTHER_KIND,
    NU_OTHER_SCHEME,
    NU_OTHER_SEED,
    NU_OTHER_SIZE,
    NU_OTHER_PLACES,
} nu_status;

/* ---- The process. Change these only while no other thread is in the core. ---- */

/* The backends that this CPU can run, slowest first; NULL past the last, which is the default. */
const char *nu_backend_name(size_t index);
const char *nu_backend_in_use(void);
void nu_use_backend(size_t index);

/* Long work calls the hook at least every few milliseconds, on the thread that called the core, and
   short work never does. If it returns true, the work stops with NU_INTERRUPTED. */
void nu_set_poll_hook(bool (*should_stop)(void));

/* Calls the hook, for a binding's own long loops. */
nu_status nu_poll(void);

/* For single-threaded tests: refuse the nth allocation from now, once. 0 disarms.
   Returns what was left of the earlier countdown. */
size_t nu_fail_allocation(size_t nth);

/* ---- Locks, for what a binding shares among threads. C11 has none on every platform. ---- */

/* A lock that many may hold to read, or one to write. NULL if there is no memory for one. */
typedef struct nu_lock nu_lock;
nu_lock *nu_lock_new(void);
void nu_lock_free(nu_lock *lock);

/* A NULL lock stands for there being only one thread. */
typedef enum { NU_TO_READ, NU_TO_WRITE } nu_access;
void nu_acquire(nu_lock *lock, nu_access access);
void nu_release(nu_lock *lock, nu_access access);

#endif
