// The C library's functions that this library hides and still needs. They are looked up when it is
// loaded, so that no later call waits for the loader.
#pragma once

#include "alloc/base.h"

enum next_function {
    NEXT_CLOSE,
    NEXT_CLOSEFROM,
    NEXT_DUP2,
    NEXT_DUP3,
    NEXT_FCNTL,
    NEXT_FCNTL64,
    NEXT_DLOPEN,
    NEXT_DLMOPEN,
    NEXT_FORK,
    NEXT_EXIT,
    NEXT_PTHREAD_CREATE,
    NEXT_ATFORK,
    NEXT_FREE,
    NEXT_USABLE_SIZE,
    NEXT_MALLINFO,
    NEXT_COUNT,
};

// The function that registers fork handlers. glibc's pthread_atfork is linked into each caller.
#ifdef __GLIBC__
#define ATFORK_NAME "__register_atfork"
#else
#define ATFORK_NAME "pthread_atfork"
#endif

// NULL if the C library has none.
void *next_function(enum next_function which);
// The same, with the type of `function`.
#define NEXT(function, which) ((__typeof__(function) *)next_function(which))
