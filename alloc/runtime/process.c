#include "alloc/runtime/process.h"

#include "alloc/heap/caches.h"
#include "alloc/os/kept.h"
#include "alloc/os/memory.h"
#include "alloc/os/process.h"
#include "alloc/pages/policy.h"
#include "alloc/record/record.h"
#include "alloc/replay/replay.h"
#include "alloc/runtime/environment.h"
#include "alloc/runtime/tunables.h"

// Defined by the file that `planalloc export` writes.
extern const struct planalloc_embedded planalloc_embedded_profile __attribute__((weak));
extern const char planalloc_embedded_policy[] __attribute__((weak));

struct process process;

static struct lock start_lock;

static RARE void start_mode(void)
{
    const struct settings *settings = &process.settings;
    const bool forked = process.header.identity.lineage != 0;
    bool usable = true;
    if (process.mode == PLANALLOC_RECORD)
        usable = record_start(settings->path, &process.header);
    else if (process.mode == PLANALLOC_REPLAY)
        usable = replay_start(settings, process.embedded, &process.header.identity);
    // A child may hold blocks that only its parent's mode understands.
    if (!usable && !forked) {
        process.mode = PLANALLOC_PLAIN;
        os_kept_forget(KEPT_PROFILE);
        if (!process.embedded)
            environment_drop_mode(settings);
    }
    const bool waits = plan.choice.found && plan.choice.process.marked;
    process.uncounted = caches_allocations();
    atomic_store_explicit(&process.stage, waits ? PROCESS_WAITING : PROCESS_RUNNING,
                          memory_order_release);
}

static RARE void use_embedded(struct settings *settings, const struct planalloc_embedded *embedded)
{
    process.embedded = embedded;
    settings->limit = settings->limit ? settings->limit : embedded->limit;
    settings->prefault |= embedded->prefault != 0;
    settings->lock |= embedded->lock != 0;
    settings->strict |= embedded->strict != 0;
}

// Each of these overrides the one before.
static RARE void choose_policy(void)
{
    struct policy policy = {0};
    if (process.embedded && planalloc_embedded_policy)
        policy_parse(&policy, planalloc_embedded_policy);
    tunables_read(&policy);
    policy_apply(&policy);
    policy_apply(&process.settings.policy);
}

// A program with an embedded profile replays it unless PLANALLOC names a mode. It is not
// inlined, since it takes more stack than the child of a fork may have.
static RARE SLOW_PATH void choose_mode(void)
{
    struct settings *settings = &process.settings;
    environment_read(settings);
    environment_name(&process.header.identity);
    if (settings->mode == SETTINGS_PLAIN && &planalloc_embedded_profile)
        use_embedded(settings, &planalloc_embedded_profile);
    choose_policy();
    if (settings->limit)
        os_set_limit(settings->limit < SIZE_MAX ? (size_t)settings->limit : SIZE_MAX);
    process.mode = settings->mode == SETTINGS_RECORD                       ? PLANALLOC_RECORD
                   : settings->mode == SETTINGS_REPLAY || process.embedded ? PLANALLOC_REPLAY
                                                                           : PLANALLOC_PLAIN;
    if (process.mode == PLANALLOC_PLAIN && !settings->stats)
        return;
    if (settings->stats)
        os_keep(KEPT_STATS, settings->stats);
    process.pid = os_pid();
    environment_identify(&process.header.identity);
    if (process_records())
        environment_describe(&process.header);
    if (!settings_selects(settings, process.header.identity.program))
        process.mode = PLANALLOC_PLAIN;
}

RARE bool process_start(void)
{
    lock_acquire(&start_lock);
    const enum process_stage before = process_stage();
    if (before == PROCESS_NEW)
        choose_mode();
    if (before <= PROCESS_FORKED)
        start_mode();
    lock_release(&start_lock);
    return before == PROCESS_NEW;
}

RARE void process_stop_waiting(void)
{
    lock_acquire(&start_lock);
    if (process_stage() == PROCESS_WAITING) {
        process.uncounted = caches_allocations();
        atomic_store_explicit(&process.stage, PROCESS_RUNNING, memory_order_release);
    }
    lock_release(&start_lock);
}

RARE void process_visit_locks(lock_visitor *visit)
{
    visit(&start_lock);
    record_visit_locks(visit);
}

// A library's constructor may fork before the process has started. That child starts afresh.
RARE void process_become_child(uint32_t forking_thread, uint32_t forks)
{
    os_kept_inherit();
    record_inherit();
    if (process_stage() == PROCESS_NEW)
        return;
    if (process.mode == PLANALLOC_REPLAY)
        replay_inherit();
    uint32_t *lineage = &process.header.identity.lineage;
    *lineage = identity_derive(identity_derive(*lineage, forking_thread), forks);
    if (process.pid)
        process.pid = os_pid();
    process.uncounted = caches_allocations();
    poke(&process.failed_requests, 0);
    poke(&process.last_failed_size, 0);
    poke(&process.finished, false);
    poke(&process.stage, PROCESS_FORKED);
}
