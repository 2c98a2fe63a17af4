// A signal handler at one instruction of the library after another. A second argument has it act
// only at every so many.
#include "tests/programs/stepping.h"

#include <malloc.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    KEPT = 100,
    KEPT_SIZE = 48,
    BURST = 40,
    WAITING = 200
};

static void *kept[KEPT];
static void *vast;
static size_t stride = 1;
static size_t steps;
static size_t actions;
static volatile bool is_child;
static void *outer_frame;

static bool is_due(void)
{
    const bool due = steps++ % stride == 0;
    actions += due;
    return due;
}

// Blocks of every kind, from sites that are new to the recorder. They are not filled, as a copy or
// a clear of each byte would be a step.
static void make_requests(void)
{
    static const size_t sizes[] = {KEPT_SIZE, 700, 5000, 100 * KIB, 40 * MIB};
    char *blocks[COUNT(sizes)];
    for (size_t i = 0; i < COUNT(sizes); i++) {
        CHECK((blocks[i] = malloc(sizes[i])));
        blocks[i][0] = (char)i;
    }
    CHECK((blocks[0] = realloc(blocks[0], 200)) && (blocks[4] = realloc(blocks[4], 50 * MIB)));
    free(hide(calloc(3, 40)));
    free(hide(aligned_alloc(256, 256)));
    for (size_t i = 0; i < BURST; i++)
        free(hide(malloc(KEPT_SIZE)));
    for (size_t i = 0; i < COUNT(sizes); i++) {
        CHECK(blocks[i][0] == (char)i);
        free(blocks[i]);
    }
}

static void prepare(step_handler *handler)
{
    stride = arguments[2] ? strtoul(arguments[2], NULL, 10) : 1;
    on_each_step(handler);
    CHECK((vast = malloc(40 * MIB)));
    churn(1, 2000);
    for (size_t i = 0; i < KEPT; i++) {
        free(filled_block(KEPT_SIZE, 0));
        kept[i] = filled_block(KEPT_SIZE, 7);
    }
}

__attribute__((noinline)) static void step_through(void (*requests)(void))
{
    outer_frame = __builtin_return_address(0);
    set_stepping(true);
    requests();
    set_stepping(false);
    hide(NULL);
}

// What a program's exit handlers do.
static void clean_up(void)
{
    void *fresh[10 * KEPT];
    for (size_t i = 0; i < COUNT(fresh); i++)
        fresh[i] = filled_block(KEPT_SIZE, (int)i);
    for (size_t i = 0; i < KEPT; i++) {
        CHECK(malloc_usable_size(kept[i]) >= KEPT_SIZE);
        kept[i] = i % 2 ? realloc(kept[i], 300) : kept[i];
        CHECK(kept[i] && holds_only(kept[i], KEPT_SIZE, 7));
        free(kept[i]);
    }
    CHECK(malloc_usable_size(vast) >= 40 * MIB);
    free(vast);
    churn(2, 200);
#ifdef __GLIBC__
    malloc_trim(0);
    mallinfo2();
#endif
    for (size_t i = 0; i < COUNT(fresh); i++) {
        CHECK(holds_only(fresh[i], KEPT_SIZE, (int)i));
        free(fresh[i]);
    }
}

#ifdef __GLIBC__
#include <execinfo.h>

static bool backtrace_reaches_the_program(void)
{
    void *frames[64];
    int count = backtrace(frames, COUNT(frames));
    while (count > 0 && frames[count - 1] != outer_frame)
        count--;
    return count > 0;
}
#else
static bool backtrace_reaches_the_program(void)
{
    skip("this C library has no backtrace");
}
#endif

static void sample(int signal, siginfo_t *info, void *context)
{
    (void)signal, (void)info, (void)context;
    CHECK(!is_due() || backtrace_reaches_the_program());
}

static void backtraces(void)
{
    backtrace_reaches_the_program(); // loads the unwinder
    prepare(sample);
    step_through(make_requests);
    CHECK(actions > 100);
}

static void report_crash(int signal)
{
    (void)signal;
    _exit(backtrace_reaches_the_program() ? EXIT_SUCCESS : EXIT_FAILURE);
}

__attribute__((noinline)) static void free_twice(void)
{
    outer_frame = __builtin_return_address(0);
    void *block = hide(malloc(KEPT_SIZE));
    void *const same = hide(block);
    free(block);
    free(same); // NOLINT(*unix.Malloc)
    hide(NULL);
}

static void backtrace_of_a_double_free(void)
{
    backtrace_reaches_the_program();
    sigaction(SIGABRT, &(struct sigaction){.sa_handler = report_crash}, NULL);
    free_twice();
    fail(__FILE__, __LINE__, "the second free was not caught");
}

pid_t _Fork(void) __attribute__((weak)); // NOLINT(*redundant-decl*)
static pid_t (*fork_function)(void) = fork;
static pid_t waiting[WAITING];

static void let_finish(pid_t *child)
{
    if (*child) {
        CHECK(kill(*child, SIGCONT) == 0);
        expect_clean_exit(*child);
    }
    *child = 0;
}

static void let_all_finish(void)
{
    for (size_t i = 0; i < WAITING; i++)
        let_finish(&waiting[i]);
    CHECK(actions >= 10);
}

// A child waits until its parent has gone on, so that a write to the parent's trace undoes
// something.
static void fork_if_due(int signal, siginfo_t *info, void *context)
{
    (void)signal, (void)info;
    if (is_child)
        stop_stepping(context);
    if (is_child || !is_due())
        return;
    pid_t *const child = &waiting[actions % WAITING];
    let_finish(child);
    *child = fork_function();
    is_child = *child == 0;
    if (is_child)
        raise(SIGSTOP);
    else
        CHECK(*child > 0 && waitpid(*child, NULL, WUNTRACED) == *child);
}

static void step_and_clean_up(void (*requests)(void))
{
    step_through(requests);
    clean_up();
    if (is_child)
        _exit(0);
    let_all_finish();
}

static void children_return(void)
{
    prepare(fork_if_due);
    step_and_clean_up(make_requests);
}

static void children_of_the_bare_fork_return(void)
{
    if (!_Fork)
        skip("this C library has no _Fork");
    fork_function = _Fork;
    children_return();
}

static void make_first_requests(void)
{
    for (size_t i = 0; i < 2 * BURST; i++)
        free(hide(malloc(KEPT_SIZE)));
}

// These open the new process's trace and extend it, or take up its plan.
static void children_return_to_a_first_request(void)
{
    prepare(fork_if_due);
    const pid_t child = fork();
    if (child == 0) {
        step_and_clean_up(make_first_requests);
        _exit(0);
    }
    expect_clean_exit(child);
}

static void fork_and_exit(int signal, siginfo_t *info, void *context)
{
    fork_if_due(signal, info, context);
    if (is_child)
        exit(0);
}

static void children_exit(void)
{
    CHECK(atexit(clean_up) == 0);
    prepare(fork_and_exit);
    step_through(make_requests);
    let_all_finish();
}

static void use_a_fast_path(void)
{
    for (size_t i = 0; i < 3; i++)
        free(hide(malloc(KEPT_SIZE)));
}

// The span that is left half changed must serve the exit handlers to its very end.
static void children_exit_from_a_fast_path(void)
{
    CHECK(atexit(clean_up) == 0);
    prepare(fork_and_exit);
    for (size_t i = 0; i < 200; i++)
        hide(malloc(KEPT_SIZE)); // NOLINT(*unix.Malloc)
    step_through(use_a_fast_path);
    let_all_finish();
}

static void *vast_ones[8];
static void *doomed[KEPT];

static void allocate_inside(int signal, siginfo_t *info, void *context)
{
    (void)signal, (void)info, (void)context;
    if (!is_due())
        return;
    for (size_t i = 1; i < COUNT(vast_ones); i++)
        CHECK(malloc_usable_size(vast_ones[i]) >= 40 * MIB);
    free(doomed[actions % KEPT]);
    doomed[actions % KEPT] = NULL;
    char *block = realloc(filled_block(KEPT_SIZE, 3), 5000);
    CHECK(block && holds_only(block, KEPT_SIZE, 3));
    free(block);
}

// It takes no fast path, in which a handler may no more allocate than in glibc's.
static void free_a_vast_block(void)
{
    free(vast_ones[0]);
}

static void handler_allocates(void)
{
    for (size_t i = 0; i < COUNT(vast_ones); i++)
        CHECK((vast_ones[i] = malloc(40 * MIB)));
    prepare(allocate_inside);
    for (size_t i = 0; i < KEPT; i++)
        doomed[i] = filled_block(200 * KIB, 1);
    const size_t before = resident_bytes();
    step_through(free_a_vast_block);
    CHECK(actions > KEPT);
    clean_up();
    CHECK_BELOW(resident_bytes(), before - 15 * MIB);
}

static sigjmp_buf escape;

static void jump_out(int signal, siginfo_t *info, void *context)
{
    (void)signal, (void)info, (void)context;
    if (++steps == stride)
        siglongjmp(escape, 1);
}

// The request never ends, and the program goes on.
static void handler_jumps_out(void)
{
    prepare(jump_out);
    if (!sigsetjmp(escape, 1))
        step_through(make_requests);
    CHECK(steps == stride);
    clean_up();
    const size_t before = resident_bytes();
    churn(3, 100000);
    CHECK_BELOW(resident_growth(before), 4 * MIB);
}

const struct test_case cases[] = {
    CASE(backtraces),
    CASE(backtrace_of_a_double_free),
    CASE(children_return),
    CASE(children_of_the_bare_fork_return),
    CASE(children_return_to_a_first_request),
    CASE(children_exit),
    CASE(children_exit_from_a_fast_path),
    CASE(handler_allocates),
    CASE(handler_jumps_out),
    {0},
};
