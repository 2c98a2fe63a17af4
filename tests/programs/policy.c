// What the policy changes. A case that sets none itself is run under the one that it is about.
#include "alloc/planalloc.h"
#include "tests/programs/frame.h"

#include <dirent.h>
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#pragma weak planalloc_mode
#pragma weak planalloc_get_stats
#pragma weak planalloc_get_policy
#pragma weak planalloc_set_policy

#ifndef __GLIBC__
#define M_TRIM_THRESHOLD (-1)
#define M_MMAP_THRESHOLD (-3)
#define M_MMAP_MAX (-4)
#define M_ARENA_MAX (-8)
__attribute__((weak)) int mallopt(int parameter, int value);
#endif

#define LOAD (24 * MIB)
// A wait that is bound to end gives up after so many pauses of 5 ms.
#define MOST_PAUSES 4000

static void *blocks[LOAD / KIB];

static void batch(size_t size)
{
    for (size_t i = 0; i < LOAD / size; i++)
        blocks[i] = filled_block(size, 1);
    for (size_t i = 0; i < LOAD / size; i++)
        free(blocks[i]);
}

static void show(void)
{
    char items[200];
    const size_t length = planalloc_get_policy(items, sizeof items);
    CHECK(length == strlen(items));
    puts(items);
}

static void set_by_the_program(void)
{
    char start[5];
    CHECK(planalloc_set_policy("purge=70;;packing=fast;") == 0);
    CHECK(planalloc_set_policy("pools=3;purge=soon") == -1 && errno == EINVAL);
    CHECK(mallopt(M_ARENA_MAX, 5) == 1 && mallopt(M_MMAP_MAX, 9) == 1 && mallopt(12345, -1) == 1);
    CHECK(planalloc_get_policy(start, sizeof start) == planalloc_get_policy(NULL, 0));
    CHECK(strcmp(start, "huge") == 0);
    show();
}

static void pages_stay(void)
{
    size_t before = 0;
    for (int i = 0; i < 5; i++) {
        before = i == 2 ? page_faults() : before;
        batch(4 * MIB);
        usleep(i == 2 ? 150 * 1000 : 0);
        churn(1, 300);
    }
    CHECK_BELOW(page_faults() - before, 300);
}

static void pages_go_at_once(void)
{
    const size_t before = resident_bytes();
    for (int i = 0; i < 3; i++)
        batch(MIB);
    CHECK_BELOW(resident_growth(before), 3 * MIB / 2);
}

static void high_thresholds(void)
{
    CHECK(mallopt(M_MMAP_THRESHOLD, 16 * MIB) == 1 && mallopt(M_TRIM_THRESHOLD, 256 * MIB) == 1);
    pages_stay();
}

static void a_reserve_serves_with_no_fault(void)
{
    const size_t sizes[] = {KIB, 5 * KIB, 24 * KIB, 100 * KIB};
    CHECK(mallopt(M_TRIM_THRESHOLD, -1) == 1 && mallopt(M_MMAP_MAX, 0) == 1);
    free(filled_block(2 * LOAD, 1));
    memset(hide(blocks), 0, sizeof blocks);
    const size_t before = page_faults();
    for (size_t i = 0; i < COUNT(sizes); i++)
        batch(sizes[i]);
    // The recorder's own file grows meanwhile, and replay reads on in the profile.
    CHECK_BELOW(page_faults() - before, planalloc_mode() == PLANALLOC_RECORD ? 300 : 20);
}

static void await_fall(size_t before, size_t requests_per_pause)
{
    for (int pauses = 0; resident_growth(before) > LOAD / 8; pauses++) {
        CHECK(pauses < MOST_PAUSES);
        usleep(5000);
        for (size_t i = 0; i < requests_per_pause; i++)
            free(hide(malloc(16 + i)));
    }
}

static void pages_stay_and_then_go(void)
{
    const size_t before = resident_bytes();
    struct planalloc_stats stats;
    batch(4 * KIB);
    planalloc_get_stats(&stats, sizeof stats);
    CHECK(resident_growth(before) > LOAD - MIB);
    CHECK(stats.free_resident_bytes > LOAD - MIB && stats.free_resident_bytes < LOAD + 4 * MIB);
    await_fall(before, 100);
    planalloc_get_stats(&stats, sizeof stats);
    CHECK_BELOW((size_t)stats.free_resident_bytes, LOAD / 8);
}

// A figure from the status of the thread that is not the main one, or -1 if there is none.
static long long other_thread(const char *label, int base)
{
    long long figure = -1;
    DIR *tasks = opendir("/proc/self/task");
    CHECK(tasks);
    for (const struct dirent *task; (task = readdir(tasks));) {
        char text[4 * KIB];
        if (atoi(task->d_name) == 0 || atoi(task->d_name) == getpid())
            continue;
        snprintf(text, sizeof text, "/proc/self/task/%s/status", task->d_name);
        FILE *status = fopen(text, "re");
        text[status ? fread(text, 1, sizeof text - 1, status) : 0] = '\0';
        if (strstr(text, label))
            figure =
                (long long)(strtoull(strstr(text, label) + strlen(label), NULL, base) << 1 >> 1);
        if (status)
            fclose(status);
    }
    closedir(tasks);
    return figure;
}

// The second batch earns its pages a stay.
static void falls_while_idle(void)
{
    const size_t before = resident_bytes();
    batch(4 * KIB);
    batch(4 * KIB);
    await_fall(before, 0);
}

static void background_purges_and_then_sleeps(void)
{
    falls_while_idle();
    const long long blocked = other_thread("SigBlk:", 16);
    for (int signal_number = 1; signal_number < 32; signal_number++)
        CHECK(signal_number == SIGKILL || signal_number == SIGSTOP ||
              blocked >> (signal_number - 1) & 1);
    // Looking is work for it too, but far less than one wake-up for each of its periods.
    CHECK(planalloc_set_policy("purge=20") == 0);
    const long long wake_ups = other_thread("\nvoluntary_ctxt_switches:", 10);
    usleep(600 * 1000);
    CHECK_BELOW((size_t)(other_thread("\nvoluntary_ctxt_switches:", 10) - wake_ups), 12);
}

static void background_survives_a_fork(void)
{
    const pid_t child = fork();
    if (child == 0) {
        falls_while_idle();
        _exit(0);
    }
    expect_clean_exit(child);
}

static void background_comes_and_goes(void)
{
    CHECK(other_thread("Pid:", 10) < 0 && planalloc_set_policy("background") == 0);
    falls_while_idle();
    CHECK(planalloc_set_policy("background=off") == 0);
    for (int pauses = 0; other_thread("Pid:", 10) >= 0; pauses++)
        CHECK(pauses < MOST_PAUSES && usleep(5000) == 0);
}

static void *outlive_main(void *main_thread)
{
    pthread_join(*(pthread_t *)main_thread, NULL);
    puts("ok plain");
    return NULL;
}

static void background_ends_with_the_last_thread(void)
{
    static pthread_t main_thread;
    pthread_t last;
    alarm(20);
    main_thread = pthread_self();
    CHECK(pthread_create(&last, NULL, outlive_main, &main_thread) == 0);
    pthread_exit(NULL);
}

const struct test_case cases[] = {
    CASE(show),
    CASE(set_by_the_program),
    CASE(pages_stay),
    CASE(pages_go_at_once),
    CASE(high_thresholds),
    CASE(a_reserve_serves_with_no_fault),
    CASE(pages_stay_and_then_go),
    CASE(background_purges_and_then_sleeps),
    CASE(background_survives_a_fork),
    CASE(background_comes_and_goes),
    CASE(background_ends_with_the_last_thread),
    {0},
};
