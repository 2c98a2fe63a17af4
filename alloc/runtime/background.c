#include "alloc/runtime/background.h"

#include "alloc/heap/upkeep.h"
#include "alloc/os/clock.h"
#include "alloc/os/message.h"
#include "alloc/pages/policy.h"
#include "alloc/runtime/process.h"

#include <pthread.h>
#include <signal.h>

// The C library takes the program's thread-local storage out of this too.
#define STACK_SIZE (256 * KIB)

static struct {
    struct lock lock; // for starting and ending
    bool is_running;
    atomic_bool must_end;
    _Atomic size_t program_threads;
    pthread_t handle;
} background;

// A torn heap is not to be touched: see fork.h.
static RARE void *run(void *unused)
{
    while (!atomic_load(&background.must_end) && !atomic_load(&process.is_torn)) {
        if (!upkeep_step(os_milliseconds()))
            upkeep_sleep(&background.must_end);
    }
    return unused;
}

// It inherits the mask, so there is no moment at which a signal could reach it.
static RARE bool start(void)
{
    sigset_t all;
    sigset_t before;
    pthread_attr_t small_stack;
    sigfillset(&all);
    pthread_attr_init(&small_stack);
    pthread_attr_setstacksize(&small_stack, STACK_SIZE);
    poke(&background.must_end, false);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int failure = pthread_create(&background.handle, &small_stack, run, NULL);
    if (failure)
        failure = pthread_create(&background.handle, NULL, run, NULL);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&small_stack);
    if (failure)
        message_warn("cannot start the background thread", message_cause(-failure),
                     "purging during requests alone");
    return !failure;
}

// The wait lets a thread of the program's be the last, and run the exit handlers.
static RARE void end(void)
{
    int state;
    atomic_store(&background.must_end, true);
    upkeep_wake();
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    pthread_join(background.handle, NULL);
    pthread_setcancelstate(state, NULL);
}

RARE void background_follow_policy(void)
{
    lock_acquire(&background.lock);
    const bool is_wanted =
        POLICY(background) == BACKGROUND_ON && atomic_load(&background.program_threads) > 0;
    if (background.is_running && !is_wanted)
        end();
    else
        upkeep_wake();
    background.is_running = is_wanted && (background.is_running || start());
    lock_release(&background.lock);
}

RARE void background_restart(void)
{
    poke(&background.lock.word, 0);
    background.is_running = false;
    poke(&background.program_threads, 1);
}

void background_count_thread(void)
{
    atomic_fetch_add(&background.program_threads, 1);
}

void background_uncount_thread(void)
{
    if (atomic_fetch_sub(&background.program_threads, 1) == 1)
        background_follow_policy();
}
