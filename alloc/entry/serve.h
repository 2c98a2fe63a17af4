// The general way to serve any request, in any mode. Callers are inside thread_enter.
#pragma once

#include "alloc/request.h"

// These set errno to ENOMEM when they fail, and leave it alone otherwise.
void *serve_allocate(size_t size, size_t alignment, bool zeroed, struct origin origin);
void *serve_reallocate(void *old_block, size_t size, struct origin origin);
void serve_free(void *block);
// Gives all free pages back to the kernel. Returns whether there were any.
bool serve_trim(void);

// Notes a request that has failed, and returns NULL. Any call may use it.
void *serve_no_memory(size_t size);
