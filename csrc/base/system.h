/* All that the core asks of the operating system: POSIX's way, and Windows'. The locks
   are declared in api/process.h, since bindings use them too. */
#ifndef NU_SYSTEM_H
#define NU_SYSTEM_H

#include "base/status.h"

/* Defines a function that runs when the program or library is loaded. The linker keeps it only if
   something else in its file is used, so it belongs beside what it sets up. */
#if defined(_MSC_VER)
#pragma section(".CRT$XCU", read)
#define NU_AT_START_UP(name)                                                                       \
    static void name(void);                                                                        \
    __declspec(allocate(".CRT$XCU")) void (*nu_##name##_at_start_up)(void) = name;                 \
    __pragma(comment(linker, "/include:nu_" #name "_at_start_up")) static void name(void)
#else
#define NU_AT_START_UP(name) __attribute__((constructor)) static void name(void)
#endif

uint64_t nu_random_word(void);

/* A thread that takes no signals. NULL if the system has none to give. */
typedef struct nu_thread nu_thread;
nu_thread *nu_thread_start(void (*run)(void *context), void *context);

/* If the thread ends within this time, frees it and returns true. */
bool nu_thread_join(nu_thread *thread, unsigned milliseconds);

/* The context that this thread was started with, or NULL if nu_thread_start did not make it. */
void *nu_thread_context(void);

#endif
