// A timer's handler leaves or forks, while this thread and another trade blocks. Each case ends by
// a signal if it hangs.
#include "tests/programs/frame.h"

#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

enum {
    HANG_SECONDS = 20,
    ROUNDS = 25,
    SLOTS = 256
};

static _Atomic(void *) slots[SLOTS];
static void *kept;
static atomic_bool is_done;
static volatile sig_atomic_t forks;
static volatile sig_atomic_t is_child;

// SIGALRM is taken.
static void limit_time(void)
{
    timer_t timer;
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGKILL};
    CHECK(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0);
    timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_sec = HANG_SECONDS}, NULL);
}

static void set_timer(long microseconds)
{
    setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = microseconds}, NULL);
}

static void produce(size_t i)
{
    free(atomic_exchange(&slots[i % SLOTS], malloc(5000 + i % 97 * 200)));
}

// Its realloc takes the recorder's lock, and then the other thread's pool's.
static void *consume(void *unused)
{
    for (size_t i = 0; !is_done; i++) {
        free(hide(realloc(atomic_exchange(&slots[i % SLOTS], NULL), 30000)));
        usleep(100);
    }
    return unused;
}

static pthread_t start_thread(void *(*function)(void *), void (*handler)(int))
{
    limit_time();
    sigset_t alarms;
    sigemptyset(&alarms);
    sigaddset(&alarms, SIGALRM);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = handler}, NULL);
    pthread_sigmask(SIG_BLOCK, &alarms, NULL);
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, function, NULL) == 0);
    pthread_sigmask(SIG_UNBLOCK, &alarms, NULL);
    return thread;
}

static void clean_up(void)
{
    kept = realloc(kept, 100 * KIB);
    CHECK(kept && holds_only(kept, 20000, 4));
    free(kept);
    churn(1, 500);
}

static void trade_until_signalled(void (*handler)(int), long microseconds)
{
    kept = filled_block(20000, 4);
    CHECK(atexit(clean_up) == 0);
    start_thread(consume, handler);
    set_timer(microseconds);
    for (size_t i = 0;; i++)
        produce(i);
}

static void in_each_round(void (*work)(void (*)(int), long), void (*handler)(int))
{
    churn(2, 1000);
    for (long round = 0; round < ROUNDS; round++) {
        const pid_t child = fork();
        if (child == 0)
            work(handler, 2000 + 37 * round);
        expect_clean_exit(child);
    }
}

// The pause lets the other thread run into whatever the interrupted request holds.
static void leave_at_once(int signal)
{
    (void)signal;
    poll(NULL, 0, 2);
    _exit(0);
}

static void leave_in_order(int signal)
{
    (void)signal;
    poll(NULL, 0, 2);
    exit(0);
}

static void handler_exits_at_once(void)
{
    in_each_round(trade_until_signalled, leave_at_once);
}

static void handler_exits_in_order(void)
{
    in_each_round(trade_until_signalled, leave_in_order);
}

static pthread_t worker;

// On blocks of its own, so that on glibc it needs no lock of another thread's.
static void *work_alone(void *unused)
{
    while (!is_done)
        free(hide(realloc(hide(malloc(5000)), 30000)));
    return unused;
}

static void stop_worker(void)
{
    is_done = true;
    CHECK(pthread_join(worker, NULL) == 0);
}

static void work_until_signalled(void (*handler)(int), long microseconds)
{
    worker = start_thread(work_alone, handler);
    CHECK(atexit(stop_worker) == 0);
    set_timer(microseconds);
    work_alone(NULL);
}

static void exit_handler_joins_a_thread(void)
{
    in_each_round(work_until_signalled, leave_in_order);
}

static void fork_a_child(int signal)
{
    (void)signal;
    poll(NULL, 0, 1);
    const pid_t child = fork();
    is_child = child == 0;
    if (is_child)
        return;
    expect_clean_exit(child);
    if (++forks < 2 * ROUNDS)
        set_timer(300);
}

static void handler_forks(void)
{
    kept = filled_block(20000, 4);
    churn(3, 1000);
    const pthread_t thread = start_thread(consume, fork_a_child);
    set_timer(1000);
    for (size_t i = 0; forks < 2 * ROUNDS && !is_child; i++)
        produce(i);
    clean_up();
    if (is_child)
        _exit(0);
    is_done = true;
    CHECK(pthread_join(thread, NULL) == 0);
}

const struct test_case cases[] = {
    CASE(handler_exits_at_once),
    CASE(handler_exits_in_order),
    CASE(exit_handler_joins_a_thread),
    CASE(handler_forks),
    {0},
};
