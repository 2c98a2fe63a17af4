// A second, very plain heap, for requests that may not touch the first: see alloc/runtime/fork.h.
// It takes no lock and is sound after every instruction, so it serves any thread, signal handler or
// child of a fork. Sizes are rounded up to a power of two, and it maps nothing until it is used.
#pragma once

#include "alloc/request.h"

// NULL when memory is out. It goes by the request's size, alignment and zeroing alone.
void *emergency_allocate(const struct request *request);

// These two take any pointer. One that is inside this heap, but is no live block, aborts.

// The block's usable size, or 0 if it is not from here.
size_t emergency_size(const void *block);
// False if it is not from here.
bool emergency_free(void *block);
