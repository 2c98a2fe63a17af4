// What each thread knows. A new thread's state makes every fast path fail, and the slow paths then
// set it up, so nothing has to have run when a thread starts.
//
// Every slow path lies between thread_enter and thread_leave. A call that comes meanwhile on the
// same thread, as from a signal handler, is *nested*, and must change nothing: see fork.h.
#pragma once

#include "alloc/heap/caches.h"
#include "alloc/record/record.h"
#include "alloc/replay/replay.h"
#include "alloc/runtime/background.h"
#include "alloc/runtime/process.h"

enum thread_role {
    THREAD_NEW, // it has not taken up the process's mode yet
    THREAD_PLAIN,
    THREAD_RECORDING,
    THREAD_STRANGER,  // in replay, with no stream of its own
    THREAD_REPLAYING, // or it was, if its stream has closed
};

struct thread {
    struct stream *stream;
    struct cache *fast_cache;  // `cache`, or cache_none while requests must take the slow path
    size_t busy;               // calls of ours that are under way, but for fast paths
    bool is_new_child;         // of a fork, and it has yet to take that in
    _Atomic(void *) postponed; // the blocks that nested calls have freed, as a list
    struct cache *cache;
    enum thread_role role;
    struct record_thread record; // its identity serves replay too
    uint32_t bare_frees;         // made with no cache
    uint32_t children;
    uint32_t forks;
    bool named;      // its identity is set
    bool watched;    // it will be told of its exit
    bool is_counted; // among those that the background thread waits for
    bool exited;
};

extern INTERNAL THREAD_LOCAL struct thread thread;

void thread_become_child(void);

// Begins a call that may be nested. Only this thread's signal handlers look at the count, so the
// fences need hold back only the compiler.
FAST_PATH void thread_nest(void)
{
    thread.busy++;
    atomic_signal_fence(memory_order_seq_cst);
}

// Begins a call that will change the heap or the arena. False, with nothing begun, if it may not.
FAST_PATH bool thread_enter(void)
{
    if (unlikely(thread.busy) ||
        unlikely(atomic_load_explicit(&process.is_torn, memory_order_acquire)))
        return false;
    thread.busy = 1;
    atomic_signal_fence(memory_order_seq_cst);
    return true;
}

// Ends either kind of call.
FAST_PATH void thread_leave(void)
{
    atomic_signal_fence(memory_order_seq_cst);
    thread.busy--;
    atomic_signal_fence(memory_order_seq_cst);
    if (unlikely(thread.is_new_child) && !thread.busy)
        thread_become_child();
}

// For a call that has begun. If it is nested, others may be waiting for the one that it
// interrupted.
static inline enum patience thread_patience(void)
{
    return thread.busy > 1 ? PATIENCE_SHORT : PATIENCE_LONG;
}

static inline bool thread_records(void)
{
    return thread.role == THREAD_RECORDING;
}

// The thread's cache. NULL when memory is out, or the thread is past its exit handler.
struct cache *thread_cache(void);

// Takes the role, and opens the heap's fast paths if it allows them.
void thread_set_role(enum thread_role role);
// For a thread that our pthread_create has started, and counted. From here its exit is sure to be
// seen.
void thread_begin(uint32_t identity);
// Starts the background thread if the policy asks for it. The caller is in no call of ours.
void thread_follow_policy(void);
// For the thread that starts the process.
void thread_become_first(void);

// The identity of the next thread that this one creates.
uint32_t thread_name_child(void);
void thread_set_identity(uint32_t identity);
// For a thread that did not come through our pthread_create.
void thread_name_stranger(void);
