// Starts the process's mode, and gives each thread its part in it. Callers are inside thread_enter.
#pragma once

#include "alloc/runtime/thread.h"

// Starts the process if it has not started, and makes the caller its first thread.
void role_start_process(void);
// Whether threads can take up the mode. It starts the process if it is time to.
bool role_finds_process_running(void);

void role_take(void);
// For a free by a thread with no cache. One that only ever frees needs a cache too.
void role_note_bare_free(void);

static inline enum thread_role role_of_thread(void)
{
    if (unlikely(thread.role == THREAD_NEW))
        role_take();
    return thread.role;
}
