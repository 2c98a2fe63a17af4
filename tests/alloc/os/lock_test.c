// No wait for a lock is endless where its holder may never come back.
#include "alloc/os/lock.h"

#include <criterion/criterion.h>
#include <pthread.h>

TestSuite(lock, .timeout = 60);

static struct lock lock;

// Returns whether the function's result was other than NULL.
static bool in_another_thread(void *(*function)(void *))
{
    pthread_t thread;
    void *result;
    cr_assert(pthread_create(&thread, NULL, function, NULL) == 0 &&
              pthread_join(thread, &result) == 0);
    return result != NULL;
}

static void *take_and_release(void *unused)
{
    lock_acquire(&lock);
    lock_release(&lock);
    return unused;
}

static void *try_briefly(void *unused)
{
    return lock_acquire_within(&lock, PATIENCE_SHORT) ? &lock : unused;
}

static void *try_once(void *unused)
{
    return lock_try(&lock) ? &lock : unused;
}

Test(lock, bounded_wait_fails_on_a_lock_that_stays_held)
{
    lock_acquire(&lock);
    cr_assert(!lock_acquire_within(&lock, PATIENCE_LONG) && !lock_is_held_by_another(&lock));
    cr_assert_not(in_another_thread(try_briefly));
    lock_release(&lock);
    cr_assert(in_another_thread(try_briefly) && lock_is_held_by_another(&lock));
}

Test(lock, reserved_lock_is_borrowed_and_reserved_again)
{
    in_another_thread(take_and_release);
    lock_begin_fork();
    lock_reserve(&lock, PATIENCE_LONG);
    cr_assert_not(in_another_thread(try_once));
    in_another_thread(take_and_release);
    cr_assert(!in_another_thread(try_once) && !lock_is_held_by_another(&lock));
    lock_end_fork(false);
    cr_assert(in_another_thread(try_once));
}

Test(lock, abandoned_lock_is_taken_in_the_end)
{
    lock_acquire(&lock);
    lock_abandon_mine();
    in_another_thread(take_and_release);
    cr_assert(lock_try(&lock));
}

Test(lock, nobody_waits_for_holders_that_are_gone)
{
    cr_assert(in_another_thread(try_once));
    lock_set_holders_gone(true);
    lock_acquire(&lock);
    cr_assert(lock_is_mine(&lock));
}
