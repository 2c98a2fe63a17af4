#include "alloc/runtime/lifetime.h"

#include "alloc/os/process.h"
#include "alloc/runtime/fork.h"
#include "alloc/runtime/role.h"
#include "alloc/runtime/stats.h"

// Unlike atexit, it is not tied to this library's own destructors, and so runs after all of them.
int __cxa_atexit(void (*function)(void *), void *argument, void *library);

static RARE void finish_at_exit(void *unused)
{
    (void)unused;
    lifetime_finish();
}

static bool has_work_at_exit(void)
{
    return process.settings.stats || process_records();
}

// Registering may allocate, so it is done outside any call of ours.
__attribute__((constructor(101))) static RARE void start_at_load(void)
{
    fork_watch();
    if (thread_enter()) {
        role_start_process();
        thread_leave();
    }
    thread_follow_policy();
    if (has_work_at_exit())
        __cxa_atexit(finish_at_exit, NULL, NULL);
}

RARE void lifetime_begin_plan(void)
{
    if (!thread_enter())
        return;
    role_start_process();
    if (process_records())
        record_note(TRACE_MARK);
    process_stop_waiting();
    thread_leave();
}

// A call that a signal interrupted will now never finish, and the exit handlers may wait for
// threads that would wait for it.
RARE void lifetime_begin_exit(void)
{
    if (!thread.busy)
        return;
    atomic_store(&process.is_torn, true);
    record_abandon();
    lock_abandon_mine();
}

// The child of vfork shares our memory, and its exit is not ours.
RARE void lifetime_finish(void)
{
    if (!has_work_at_exit() || process.pid != os_pid() || atomic_exchange(&process.finished, true))
        return;
    thread_nest();
    if (process_records())
        record_finish(&thread.record, thread_patience());
    if (process.settings.stats)
        stats_append(process.settings.stats);
    thread_leave();
}
