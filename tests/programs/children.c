// What the child of a fork inherits.
#include "tests/programs/stepping.h"

#include <malloc.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    HANG_SECONDS = 30,
    GENERATIONS = 120,
    DIRTY_SIZE = 40000,
    STATUS_TORN = 9
};

// The emergency heap rounds up to a power of two.
static bool is_torn(void)
{
    void *block = malloc(33 * KIB);
    const bool is_rounded = malloc_usable_size(block) == 64 * KIB;
    free(block);
    return is_rounded;
}

static sem_t stopped;
static sem_t resumed;
static atomic_bool is_stepping;
static atomic_bool has_seen_enough;
static void *token;

// The second argument says after how many instructions.
static void stop_for_a_fork(int signal, siginfo_t *info, void *context)
{
    (void)signal, (void)info;
    static size_t steps;
    if (has_seen_enough) {
        stop_stepping(context);
    } else if (steps++ % strtoul(arguments[2], NULL, 10) == 0) {
        sem_post(&stopped);
        sem_wait(&resumed);
    }
}

static void *make_a_request(void *size)
{
    token = malloc(16);
    free(filled_block(DIRTY_SIZE, 0xff));
    set_stepping(true);
    free(hide(malloc((size_t)size)));
    set_stepping(false);
    is_stepping = false;
    sem_post(&stopped);
    return NULL;
}

static void *expect_zeros(void *unused)
{
    void *block = calloc(1, DIRTY_SIZE);
    CHECK(block && holds_only(block, DIRTY_SIZE, 0));
    free(block);
    return unused;
}

// The child empties the other thread's region, and has a new thread that could take it over.
static bool fork_gives_a_torn_child(void)
{
    const pid_t child = fork();
    if (child == 0) {
        alarm(HANG_SECONDS);
        const bool torn = is_torn();
        CHECK((token = realloc(token, 5000)));
        free(token);
        pthread_t thread;
        CHECK(pthread_create(&thread, NULL, expect_zeros, NULL) == 0);
        CHECK(pthread_join(thread, NULL) == 0);
        churn(1, 200);
        _exit(torn ? STATUS_TORN : 0);
    }
    int status;
    CHECK(waitpid(child, &status, 0) == child && WIFEXITED(status));
    CHECK(WEXITSTATUS(status) == 0 || WEXITSTATUS(status) == STATUS_TORN);
    return WEXITSTATUS(status) == STATUS_TORN;
}

// Each torn child takes a second, so the first one ends this. Returns whether there was one.
static bool fork_all_through_a_request(size_t size)
{
    alarm(HANG_SECONDS);
    on_each_step(stop_for_a_fork);
    churn(2, 1000);
    sem_init(&stopped, 0, 0);
    sem_init(&resumed, 0, 0);
    is_stepping = true;
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, make_a_request, (void *)size) == 0);
    while (sem_wait(&stopped) == 0 && is_stepping) {
        has_seen_enough = fork_gives_a_torn_child();
        sem_post(&resumed);
    }
    CHECK(pthread_join(thread, NULL) == 0);
    return has_seen_enough;
}

static void another_thread_is_in_a_request(void)
{
    fork_all_through_a_request(DIRTY_SIZE / 4);
}

// Not for a run on its plan, which takes no lock.
static void another_thread_stays_inside_a_lock(void)
{
    CHECK(fork_all_through_a_request(MIB));
}

static void *keep_growing(void *unused)
{
    // The heap grows inside a lock, by system calls that a fork holds up.
    while (!has_seen_enough) {
        hide(malloc(4 * MIB)); // NOLINT(*unix.Malloc)
        usleep(10000);
    }
    return unused;
}

// The kernel takes long over so many mappings, longer than a thread waits for a fork.
static void slow_fork_among_busy_threads(void)
{
    const size_t page = (size_t)getpagesize();
    pthread_t threads[2];
    for (size_t i = 0; i < COUNT(threads); i++)
        CHECK(pthread_create(&threads[i], NULL, keep_growing, NULL) == 0);
    for (size_t i = 0; i < 30000; i++) {
        char *pages =
            mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        CHECK(pages != MAP_FAILED && mprotect(pages, page, PROT_READ) == 0);
        pages[page] = 1;
    }
    size_t torn = 0;
    for (size_t i = 0; i < 8; i++)
        torn += fork_gives_a_torn_child();
    has_seen_enough = true;
    for (size_t i = 0; i < COUNT(threads); i++)
        CHECK(pthread_join(threads[i], NULL) == 0);
    CHECK_BELOW(torn, 2); // one may come of a machine that is overloaded
}

static _Alignas(4096) char stack[256 * KIB];

// Of the stack below this function's frame, how much the child's first requests write to.
static void *fork_and_measure(void *unused)
{
    const pid_t child = fork();
    if (child != 0) {
        expect_clean_exit(child);
        return unused;
    }
    const size_t top = (size_t)((char *)__builtin_frame_address(0) - stack);
    memset(stack, 0x5a, top - KIB);
    for (size_t size = 1; size < MIB; size += size / 16 + 1)
        free(hide(realloc(hide(malloc(size)), 2 * size)));
    size_t untouched = 0;
    while (stack[untouched] == 0x5a)
        untouched++;
    CHECK_BELOW(top - untouched, 4 * KIB);
    _exit(0);
}

static void first_requests_take_little_stack(void)
{
    churn(3, 1000);
    free(hide(realloc(hide(malloc(1)), 100))); // the loader binds them on the large stack
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    CHECK(pthread_attr_setstack(&attributes, stack, sizeof stack) == 0);
    pthread_t thread;
    CHECK(pthread_create(&thread, &attributes, fork_and_measure, NULL) == 0);
    CHECK(pthread_join(thread, NULL) == 0);
}

// Each level makes sites of its own.
__attribute__((noinline)) static void allocate_at_depths(size_t depths) // NOLINT(misc-no-recursion)
{
    void *block = filled_block(200, 1);
    if (depths > 0)
        allocate_at_depths(depths - 1);
    free(block);
}

// A server renews itself by fork. Here each parent waits, to pass the result on.
static void generations(void)
{
    size_t mappings = 0;
    size_t resident = 0;
    for (size_t generation = 0; generation < GENERATIONS; generation++) {
        const pid_t child = fork();
        if (child != 0) {
            expect_clean_exit(child);
            if (generation > 0)
                _exit(0);
            return;
        }
        allocate_at_depths(300);
        mappings = generation == 3 ? mapping_count() : mappings;
        resident = generation == 3 ? resident_bytes() : resident;
    }
    CHECK_BELOW(mapping_count(), mappings + 15);
    CHECK_BELOW(resident_growth(resident), MIB);
    _exit(0);
}

const struct test_case cases[] = {
    CASE(another_thread_is_in_a_request),
    CASE(another_thread_stays_inside_a_lock),
    CASE(slow_fork_among_busy_threads),
    CASE(first_requests_take_little_stack),
    CASE(generations),
    {0},
};
