#include "alloc/runtime/spawn.h"

#include "alloc/heap/emergency.h"
#include "alloc/os/stack.h"
#include "alloc/pages/purge.h"
#include "alloc/runtime/role.h"

// A new thread's function and identity wait in a slot until it runs. Only when all the slots are
// taken is memory mapped, which a run on its plan would otherwise never do.
#define SLOTS 32

struct start {
    void *(*function)(void *);
    void *argument;
    uint32_t identity;
    atomic_bool taken;
};

static SELDOM_WRITTEN struct start slots[SLOTS];

// Goes around the entry points, so that it is neither recorded nor counted.
static struct start *take_start(void)
{
    for (struct start *start = slots; start < slots + SLOTS; start++) {
        if (!peek(&start->taken) && !atomic_exchange(&start->taken, true))
            return start;
    }
    return emergency_allocate(&(struct request){.size = sizeof(struct start)});
}

static void give_start(struct start *start)
{
    if (!emergency_free(start))
        atomic_store(&start->taken, false);
}

static void *run_thread(void *argument)
{
    struct start *start = argument;
    void *(*const function)(void *) = start->function;
    argument = start->argument;
    stack_begin_thread(ORIGIN.frame);
    thread_begin(start->identity);
    give_start(start);
    return function(argument);
}

RARE int spawn_thread(spawn_function *create, pthread_t *handle, const pthread_attr_t *attributes,
                      void *(*function)(void *), void *argument)
{
    // The background thread comes this way too, as a nested call.
    if (!thread_enter())
        return create(handle, attributes, function, argument);
    role_finds_process_running();
    purge_expect_threads(true);
    thread_leave();
    struct start *start = take_start();
    if (!start)
        return create(handle, attributes, function, argument);
    start->function = function;
    start->argument = argument;
    start->identity = thread_name_child();
    background_count_thread();
    const int failure = create(handle, attributes, run_thread, start);
    if (failure) {
        give_start(start);
        thread_nest();
        background_uncount_thread();
        thread_leave();
    }
    return failure;
}
