// glibc's fork takes locks after the last fork handler, and their holders allocate. To catch one in
// the act, this program wraps malloc and realloc. Each case ends by an alarm if it hangs.
#include "tests/programs/frame.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#ifdef __GLIBC__
// A pause that is too short makes a case miss the fault. It cannot make it fail.
enum {
    HANG_SECONDS = 20,
    PAUSE_MICROSECONDS = 50000,
    PIPES = 8
};

void *__libc_malloc(size_t size);
void *__libc_realloc(void *block, size_t size);
void _IO_list_lock(void);
void _IO_list_unlock(void);

static _Thread_local bool holds_up_malloc;
static _Thread_local bool holds_up_realloc;
static atomic_bool may_fork;

// Lets the fork come as far as it can, and then makes a request that needs shared locks.
static void hold_up(bool *once)
{
    if (!*once)
        return;
    *once = false;
    may_fork = true;
    usleep(PAUSE_MICROSECONDS);
    free(hide(__libc_malloc(8 * MIB)));
}

void *malloc(size_t size)
{
    if (holds_up_malloc)
        _IO_list_unlock();
    hold_up(&holds_up_malloc);
    return __libc_malloc(size);
}

void *realloc(void *block, size_t size)
{
    if (block)
        hold_up(&holds_up_realloc);
    return __libc_realloc(block, size);
}

static void fork_beside(void *(*function)(void *))
{
    alarm(HANG_SECONDS);
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, function, NULL) == 0);
    while (!may_fork)
        usleep(1000);
    fork_and_churn(1, 5000);
    CHECK(pthread_join(thread, NULL) == 0);
}

// The list of handlers is unlocked while one runs. The list of streams keeps the fork in ours until
// this thread has the first list, and is making it longer.
static void *register_handlers(void *unused)
{
    _IO_list_lock();
    may_fork = true;
    usleep(PAUSE_MICROSECONDS);
    for (holds_up_malloc = true; holds_up_malloc;)
        CHECK(pthread_atfork(NULL, NULL, NULL) == 0);
    return unused;
}

static void fork_while_a_handler_is_registered(void)
{
    fork_beside(register_handlers);
}

// popen has the list of pipes locked while it notes those that its child must close. From glibc
// 2.41 on, fork takes that lock.
static void *open_pipes(void *unused)
{
    FILE *pipes[PIPES + 1];
    for (size_t i = 0; i < COUNT(pipes); i++) {
        holds_up_realloc = i == PIPES;
        CHECK((pipes[i] = popen("exit 0", "r")));
    }
    CHECK(!holds_up_realloc);
    for (size_t i = 0; i < COUNT(pipes); i++)
        CHECK(pclose(pipes[i]) == 0);
    return unused;
}

static void fork_during_popen(void)
{
    unsetenv("LD_PRELOAD");
    fork_beside(open_pipes);
}
#else
static void fork_while_a_handler_is_registered(void)
{
    skip("it is about glibc's locks");
}

static void fork_during_popen(void)
{
    fork_while_a_handler_is_registered();
}
#endif

const struct test_case cases[] = {
    CASE(fork_while_a_handler_is_registered),
    CASE(fork_during_popen),
    {0},
};
