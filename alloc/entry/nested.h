// Requests that thread_enter has turned away: those of a signal handler that interrupted another,
// and all those of a torn process. New blocks come from the emergency heap and are not recorded.
// The free of any other block is postponed to the thread's next slow path, if it ever has one.
#pragma once

#include "alloc/request.h"

// These set errno to ENOMEM when they fail.
void *nested_allocate(size_t size, size_t alignment, bool zeroed);
void *nested_reallocate(void *old_block, size_t size);
void nested_free(void *block);

// For a thread that is inside thread_enter.
void nested_free_postponed(void);
