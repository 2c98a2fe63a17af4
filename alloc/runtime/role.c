#include "alloc/runtime/role.h"

#include "alloc/runtime/environment.h"
#include "alloc/runtime/fork.h"

#define BARE_FREES 16

RARE void role_start_process(void)
{
    if (!process_start())
        return;
    thread_become_first();
    fork_watch();
}

RARE bool role_finds_process_running(void)
{
    const enum process_stage stage = process_stage();
    if (stage == PROCESS_FORKED || (stage == PROCESS_NEW && environment_is_ready()))
        role_start_process();
    return process_stage() == PROCESS_RUNNING;
}

RARE void role_take(void)
{
    if (!role_finds_process_running())
        return;
    if (!thread.named)
        thread_name_stranger();
    if (process.mode != PLANALLOC_REPLAY) {
        thread_set_role(process_records() ? THREAD_RECORDING : THREAD_PLAIN);
        return;
    }
    thread.stream = thread.exited ? NULL : replay_join(thread.record.identity);
    thread_set_role(thread.stream ? THREAD_REPLAYING : THREAD_STRANGER);
}

// The C library frees a few blocks after a thread's destructors, when a cache would be left behind.
// A part in a plan is taken at the first allocation, as it was recorded.
RARE void role_note_bare_free(void)
{
    if (++thread.bare_frees < BARE_FREES)
        return;
    if (process.mode == PLANALLOC_PLAIN)
        role_of_thread();
    thread_cache();
}
