#include "alloc/heap/upkeep.h"

#include "alloc/heap/epoch.h"
#include "alloc/heap/pools.h"
#include "alloc/os/futex.h"
#include "alloc/pages/purge.h"

enum sleep {
    AWAKE,
    NAPPING, // until the next epoch
    ASLEEP,  // until there is work
};

static _Atomic uint32_t background_sleep;
static atomic_bool pools_are_untidy;

static RARE void tidy_pools(void)
{
    bool has_more = false;
    for (size_t i = 0; pools_at(i); i++)
        has_more |= pool_tidy(pools_at(i));
    poke(&pools_are_untidy, has_more);
    upkeep_after_change();
}

bool upkeep_step(uint32_t now)
{
    if (!pools_at(0))
        return false;
    if (unlikely(epoch_note_time(now) || peek(&pools_are_untidy)))
        tidy_pools();
    return purge_decay(now) || peek(&pools_are_untidy);
}

void upkeep_note_need(size_t size)
{
    if (epoch_note_need(size))
        tidy_pools();
}

// The change was made under a lock that has_work takes. So either that saw the change, or this
// sees the sleeper.
void upkeep_after_change(void)
{
    purge_settle();
    if (unlikely(peek(&background_sleep) == ASLEEP))
        upkeep_wake();
}

RARE void upkeep_wake(void)
{
    if (atomic_exchange(&background_sleep, AWAKE) != AWAKE)
        futex_wake(&background_sleep, 1);
}

static bool has_work(void)
{
    for (size_t i = 0; pools_at(i); i++) {
        if (pool_has_work(pools_at(i)))
            return true;
    }
    return purge_has_work();
}

RARE void upkeep_sleep(const atomic_bool *stop)
{
    atomic_store(&background_sleep, ASLEEP);
    const enum sleep sleep = has_work() ? NAPPING : ASLEEP;
    if (sleep == NAPPING)
        atomic_store(&background_sleep, NAPPING);
    if (!atomic_load(stop))
        futex_wait(&background_sleep, sleep, sleep == NAPPING ? EPOCH_MILLISECONDS : FUTEX_FOREVER);
    atomic_store(&background_sleep, AWAKE);
}
