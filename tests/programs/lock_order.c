// Ways to deadlock an allocator that takes its locks, or the loader's, at the wrong moment. Each
// case ends by an alarm if it hangs.
#include "tests/programs/frame.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

// A pause that is too short makes a case miss the fault. It cannot make it fail.
enum {
    HANG_SECONDS = 20,
    PAUSE_MICROSECONDS = 50000
};

// So many would not end in time if each had to wait for the fork. Only glibc lets an allocator take
// the lock on its list of streams first.
#ifdef __GLIBC__
#define LOCKED_REQUESTS 1000
#else
#define LOCKED_REQUESTS 1
#endif

static pthread_mutex_t library_mutex = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool handlers_registered;
static atomic_bool mutex_held;
static atomic_bool fork_begun;

static void lock_library(void)
{
    fork_begun = true;
    pthread_mutex_lock(&library_mutex);
}

static void unlock_library(void)
{
    pthread_mutex_unlock(&library_mutex);
}

static void register_handlers(void)
{
    if (!atomic_exchange(&handlers_registered, true))
        pthread_atfork(lock_library, unlock_library, unlock_library);
}

// Before the allocator's constructor, where the C library supports that, and before any request.
__attribute__((section(".preinit_array"), used)) static void (*preinit)(void) = register_handlers;

static void await(const atomic_bool *flag)
{
    while (!*flag)
        usleep(1000);
}

// A new thread's first requests, and large ones, need shared locks.
static void *allocate_under_mutex(void *unused)
{
    pthread_mutex_lock(&library_mutex);
    mutex_held = true;
    await(&fork_begun);
    churn(1, 1000);
    for (size_t i = 0; i < LOCKED_REQUESTS; i++)
        free(hide(malloc(8 * MIB)));
    unlock_library();
    return unused;
}

static pthread_t start(void *(*function)(void *), void *argument)
{
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, function, argument) == 0);
    return thread;
}

static void fork_and_use_stdio(void)
{
    const pid_t child = fork();
    CHECK(fflush(NULL) == 0);
    if (child == 0)
        _exit(0);
    expect_clean_exit(child);
}

static void handler_registered_first(void)
{
    alarm(HANG_SECONDS);
    register_handlers();
    const pthread_t thread = start(allocate_under_mutex, NULL);
    await(&mutex_held);
    fork_and_use_stdio();
    CHECK(pthread_join(thread, NULL) == 0);
}

static void *allocate_under_stream_lock(void *stream)
{
    flockfile(stream);
    mutex_held = true;
    await(&fork_begun);
    usleep(PAUSE_MICROSECONDS);
    churn(1, LOCKED_REQUESTS);
    for (size_t i = 0; i < LOCKED_REQUESTS; i++)
        free(hide(malloc(8 * MIB)));
    funlockfile(stream);
    return NULL;
}

static void *flush_all(void *unused)
{
    fflush(NULL);
    return unused;
}

// One thread holds a stream, one holds the list and waits for that stream, and one forks.
static void stdio_list(void)
{
    alarm(HANG_SECONDS);
    FILE *stream = fopen("/dev/null", "r");
    const pthread_t holder = start(allocate_under_stream_lock, stream);
    await(&mutex_held);
    const pthread_t flusher = start(flush_all, NULL);
    usleep(PAUSE_MICROSECONDS);
    fork_begun = true;
    fork_and_use_stdio();
    CHECK(pthread_join(holder, NULL) == 0 && pthread_join(flusher, NULL) == 0);
    CHECK(fclose(stream) == 0);
    churn(2, 1000);
}

// The second argument is a build of plugins/cxx.cc.
static void cxx_plugin(void)
{
    alarm(HANG_SECONDS);
    void *plugin = dlopen(arguments[2], RTLD_NOW | RTLD_LOCAL);
    CHECK(plugin);
    const int *failures_handled = dlsym(plugin, "failures_handled");
    CHECK(failures_handled && *failures_handled == 4);
    churn(2, 5000);
}

const struct test_case cases[] = {
    CASE(handler_registered_first),
    CASE(stdio_list),
    CASE(cxx_plugin),
    {0},
};
