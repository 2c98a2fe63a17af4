#include "alloc/runtime/fork.h"

#include "alloc/runtime/thread.h"

#include <pthread.h>

// It passes to every descendant.
static bool is_torn_for_good;

// In the order in which they nest.
static RARE void visit_locks(lock_visitor *visit)
{
    process_visit_locks(visit);
    if (arena.base)
        region_visit_locks(visit);
    caches_visit_locks(visit);
}

static RARE void reserve(struct lock *lock)
{
    lock_reserve(lock, thread_patience());
}

static RARE void look_for_tear(struct lock *lock)
{
    is_torn_for_good |= lock_is_held_by_another(lock);
}

// The fork counts as a call of ours. So the requests of a handler that runs inside it are nested,
// which suits them: nobody can yet tell the parent from the child.
RARE void fork_begin(void)
{
    thread_nest();
    thread.forks++;
}

// The rest is up to thread_leave, here or at the end of the call that was interrupted.
static RARE void wake_as_child(void)
{
    lock_end_fork(true);
    visit_locks(look_for_tear);
    if (thread.busy > 1 || is_torn_for_good)
        record_detach();
    lock_set_holders_gone(true);
    poke(&process.is_torn, true);
    thread.is_new_child = !is_torn_for_good;
}

RARE void fork_end(bool in_child)
{
    if (in_child)
        wake_as_child();
    thread_leave();
}

// A fork may wait long for stdio's list of streams. Taking that first, as glibc's malloc does,
// keeps the other threads at full speed meanwhile.
static RARE void before_fork(void)
{
    fork_begin();
    lock_stdio_before_fork();
    if (os_single_threaded())
        return;
    lock_begin_fork();
    visit_locks(reserve);
}

static RARE void after_fork_in_parent(void)
{
    lock_end_fork(false);
    lock_stdio_after_fork(false);
    fork_end(false);
}

static RARE void after_fork_in_child(void)
{
    lock_stdio_after_fork(true);
    fork_end(true);
    thread_follow_policy();
}

RARE void fork_watch(void)
{
    static atomic_bool watching;
    if (!atomic_exchange(&watching, true))
        pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}
