// The clocks that the heap reads inside a request. They go straight to the kernel, because
// sanitizers and libraries that fake the time replace clock_gettime with a function that allocates,
// or that does not work until they have.
#pragma once

#include "alloc/base.h"

// Cheap and coarse, from some fixed moment.
uint32_t os_milliseconds(void);
// The CPU time that the calling thread has used. It takes a system call.
uint64_t os_thread_microseconds(void);
