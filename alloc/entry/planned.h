// The arena's side of the entry points: the paths that a run on its plan takes.
#pragma once

#include "alloc/runtime/thread.h"

FAST_PATH bool planned_holds(const void *block)
{
    return arena_holds(block);
}

// Whether the thread has a plan to ask, or a dropped one to hand over.
FAST_PATH bool planned_is_on(void)
{
    return thread.stream != NULL;
}

// The hit path. Here and below, NULL sends the request on. A handler that forks may take the stream
// away at any point before thread_enter.
FAST_PATH void *planned_try_malloc(size_t size)
{
    struct stream *const stream = thread.stream;
    return likely(stream && !thread.busy) ? stream_take_quickly(stream, size) : NULL;
}

// The rest are for use inside thread_enter.

// The next step, which need not be short.
static inline void *planned_retry_malloc(size_t size)
{
    return likely(thread.stream) ? replay_retry(thread.stream, size) : NULL;
}

// Looks for pages to give back, if the load of the thread's region has fallen far enough.
FAST_PATH void planned_reclaim_if_due(void)
{
    if (unlikely(own_region->slack < 0))
        replay_reclaim();
}

// These take a pointer into the arena, and abort unless it is a live block.
void *planned_try_realloc(char *old_block, size_t size);
// False if it has been handed over to the heap meanwhile.
bool planned_free(void *block);
