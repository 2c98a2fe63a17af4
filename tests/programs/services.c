// What a threaded service may hold, as its load comes and goes and its threads sleep.
#include "tests/programs/frame.h"

#include <limits.h>
#include <malloc.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#ifndef __GLIBC__
#define M_ARENA_MAX (-8)
__attribute__((weak)) int malloc_trim(size_t pad);
__attribute__((weak)) int mallopt(int parameter, int value);
#endif

#define LOAD (16 * MIB)
// Odd, so that it visits each index below a power of two once.
#define SCATTER 40503

static void *blocks[LOAD / 48];
static sem_t done;
static size_t job_size;

static size_t fill_load(size_t size)
{
    for (size_t i = 0; i < LOAD / size; i++)
        blocks[i] = filled_block(size, 1);
    return LOAD / size;
}

// Frees all but one block in `stride`, or with 0 all of them.
static void thin_out(size_t count, size_t stride)
{
    for (size_t i = 0; i < count; i++) {
        if (stride == 0 || i % stride != 0)
            free(blocks[i]);
    }
}

// Its table of blocks is resident from then on.
static size_t begin(void)
{
    sem_init(&done, 0, 0);
    memset(hide(blocks), 0, sizeof blocks);
    return resident_bytes();
}

static pthread_t start(void *(*work)(void *), void *argument)
{
    pthread_t thread;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 128 * KIB);
    CHECK(pthread_create(&thread, &attributes, work, argument) == 0);
    pthread_attr_destroy(&attributes);
    return thread;
}

static void (*next_job)(void);

static void *work_and_sleep(void *unused)
{
    next_job();
    sem_post(&done);
    while (!unused)
        pause();
    return unused;
}

// In a new thread, which never runs again.
static void run_job(void (*job)(void))
{
    next_job = job;
    start(work_and_sleep, NULL);
    sem_wait(&done);
}

static void spike(void)
{
    for (int i = 0; i < 3; i++)
        thin_out(fill_load(4000), 0);
}

static void workers_take_turns(void)
{
    begin();
    for (int i = 0; i < 5; i++)
        run_job(spike);
    CHECK_BELOW(status_bytes("VmHWM:"), 2 * LOAD);
}

// The count of requests is what is bounded. The pauses only let the time pass.
static void a_trickle_drains_a_spike(void)
{
    const size_t before = begin();
    run_job(spike);
    for (int requests = 0; resident_growth(before) > LOAD / 3; requests++) {
        CHECK(requests < 700);
        free(hide(malloc(200)));
        usleep(2000);
    }
}

static void *spike_and_exit(void *unused)
{
    spike();
    return unused;
}

static void an_exit_gives_back_what_was_earned(void)
{
    const size_t before = begin();
    pthread_join(start(spike_and_exit, NULL), NULL);
    CHECK_BELOW(resident_growth(before), LOAD / 3);
}

static void fill_job(void)
{
    fill_load(job_size);
}

static void frees_come_back_from_a_sleeping_owner(void)
{
    const size_t before = begin();
    job_size = 256;
    run_job(fill_job);
    for (size_t i = 0; i < LOAD / job_size; i++)
        free(blocks[i * SCATTER % (LOAD / job_size)]);
    CHECK_BELOW(resident_growth(before), LOAD / 2);
}

static void a_trim_reaches_sleeping_owners(void)
{
    const size_t before = begin();
    for (job_size = 512; job_size <= 2048; job_size *= 4) {
        run_job(fill_job);
        thin_out(LOAD / job_size, 64 * KIB / job_size);
    }
    malloc_trim(0);
    CHECK_BELOW(resident_growth(before), 2 * LOAD / 5);
}

static void use_many_sizes(void)
{
    for (size_t size = 128; size <= 512; size += 32) {
        for (size_t i = 0; i < 16 * KIB / size; i++)
            blocks[i] = filled_block(size, 1);
        thin_out(16 * KIB / size, 0);
    }
    for (size_t i = 0; i < 12; i++)
        blocks[i] = filled_block((i + 1) * 2 * KIB, 1);
    thin_out(12, 0);
}

static void idle_threads_keep_little(void)
{
    const size_t before = begin();
    for (int i = 0; i < 200; i++)
        run_job(use_many_sizes);
    CHECK_BELOW(resident_growth(before) / 200, 72 * KIB); // stacks included
}

static pthread_key_t key;

static void allocate_in_the_last_round(void *round)
{
    if ((uintptr_t)round < PTHREAD_DESTRUCTOR_ITERATIONS)
        pthread_setspecific(key, (char *)round + 1);
    else
        churn(1, 100);
}

static void *set_key(void *round)
{
    pthread_setspecific(key, round);
    return NULL;
}

// The key comes after the allocator's own, so no destructor of that runs after its last.
static void a_late_first_request_leaves_nothing(void)
{
    for (int i = 0; i < 40; i++)
        CHECK(pthread_key_create(&key, allocate_in_the_last_round) == 0);
    size_t warm = 0;
    for (int i = 0; i < 700; i++) {
        pthread_join(start(set_key, (void *)1), NULL);
        warm = i == 100 ? resident_bytes() : warm;
    }
    CHECK_BELOW(resident_growth(warm), MIB);
}

static void leave_survivors(void)
{
    thin_out(fill_load(job_size), 100);
}

static void one_pool_shares_its_holes(void)
{
    const size_t sizes[] = {96, 400, 48, 1000, 200};
    const size_t before = begin();
    CHECK(mallopt(M_ARENA_MAX, 1) == 1);
    for (size_t i = 0; i < COUNT(sizes); i++) {
        job_size = sizes[i];
        run_job(leave_survivors);
    }
    CHECK_BELOW(status_bytes("VmHWM:") - before, LOAD * 7 / 4);
}

static void one_pool_shares_its_addresses(void)
{
    begin();
    mallopt(M_ARENA_MAX, 1);
    const rlim_t most = status_bytes("VmSize:") + 2 * LOAD;
    CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){most, most}) == 0);
    job_size = 200;
    for (int i = 0; i < 5; i++)
        run_job(leave_survivors);
}

const struct test_case cases[] = {
    CASE(workers_take_turns),
    CASE(a_trickle_drains_a_spike),
    CASE(an_exit_gives_back_what_was_earned),
    CASE(frees_come_back_from_a_sleeping_owner),
    CASE(a_trim_reaches_sleeping_owners),
    CASE(idle_threads_keep_little),
    CASE(a_late_first_request_leaves_nothing),
    CASE(one_pool_shares_its_holes),
    CASE(one_pool_shares_its_addresses),
    {0},
};
