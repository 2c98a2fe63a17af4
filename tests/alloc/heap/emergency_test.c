// The heap for requests that may not touch the other.
#include "alloc/heap/emergency.h"

#include <criterion/criterion.h>
#include <criterion/redirect.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>

enum {
    SLOTS = 512,
    THREADS = 3
};

static void *take(size_t size)
{
    return emergency_allocate(&(struct request){.size = size});
}

Test(emergency, blocks_are_aligned_zeroed_and_reused)
{
    for (size_t size = 0; size < 4 * MIB; size = 3 * size + 1) {
        const struct request request = {.size = size, .alignment = 256, .zeroed = true};
        char *block = emergency_allocate(&request);
        cr_assert(block && (uintptr_t)block % 256 == 0 && emergency_size(block) >= size);
        memset(block, 1, emergency_size(block));
        cr_assert(emergency_free(block));
        cr_assert_eq(emergency_allocate(&request), block);
        cr_assert_null(memchr(block, 1, size));
    }
}

Test(emergency, refuses_what_is_not_for_it)
{
    int local;
    cr_assert_not_null(take(1));
    cr_assert(!emergency_size(&local) && !emergency_free(&local));
    cr_assert(!take(SIZE_MAX) && !take(SIZE_MAX / 4));
}

Test(emergency, double_free_aborts, .signal = SIGABRT, .init = cr_redirect_stderr)
{
    void *block = take(100);
    emergency_free(block);
    emergency_free(block);
}

Test(emergency, inner_pointer_aborts, .signal = SIGABRT, .init = cr_redirect_stderr)
{
    emergency_free((char *)take(100) + 16);
}

static _Atomic(uintptr_t *) slots[SLOTS];

// Returns whether a block was ever found changed.
static void *trade(void *seed)
{
    uintptr_t state = (uintptr_t)seed;
    bool changed = false;
    for (size_t i = 0; i < 200000; i++) {
        state = state * 1103515245 + 12345;
        uintptr_t *block = take(32 + (state >> 16) % 1000);
        block[0] = block[3] = state;
        block = atomic_exchange(&slots[(state >> 8) % SLOTS], block);
        changed |= block && (block[0] != block[3] || !emergency_free(block));
    }
    return (void *)(uintptr_t)changed;
}

Test(emergency, threads_never_share_a_block)
{
    pthread_t threads[THREADS];
    for (uintptr_t i = 0; i < THREADS; i++)
        cr_assert_eq(pthread_create(&threads[i], NULL, trade, (void *)i), 0);
    for (size_t i = 0; i < THREADS; i++) {
        void *changed;
        cr_assert(pthread_join(threads[i], &changed) == 0 && !changed);
    }
}
