// What the allocator may hold, and what a call may cost, in programs that stretch it.
#include "tests/programs/frame.h"

#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#ifndef __GLIBC__
__attribute__((weak)) int malloc_trim(size_t pad);
#endif

static void *blocks[100000];

static void fill_blocks(size_t count, size_t size)
{
    for (size_t i = 0; i < count; i++)
        blocks[i] = filled_block(size, 1);
}

// Frees all but one block in `stride`.
static void thin_out(size_t count, size_t stride)
{
    for (size_t i = 0; i < count; i++) {
        if (i % stride)
            free(blocks[i]);
    }
}

// They come after enough filled blocks to have earned huge pages, and among more of those.
static void barely_written_buffers(void)
{
    const size_t sizes[] = {16 * KIB, 64 * KIB, 200 * KIB};
    fill_blocks(12000, 1000);
    for (size_t kind = 0; kind < COUNT(sizes); kind++) {
        const size_t before = resident_bytes();
        for (size_t i = 0; i < 2000; i++) {
            filled_block(500, 1);
            memset(hide(malloc(sizes[kind])), 1, 100);
        }
        CHECK_BELOW(resident_growth(before), 2000 * 5 * KIB + 6 * MIB);
    }
}

static void drifting_sizes(void)
{
    const size_t load = 12 * MIB;
    const size_t before = resident_bytes();
    for (size_t size = 160; size < 2000; size += size / 2) {
        fill_blocks(load / size, size);
        CHECK_BELOW(resident_growth(before), 2 * load);
        thin_out(load / size, 50);
    }
}

static void trim_between_survivors(void)
{
    const size_t before = resident_bytes();
    fill_blocks(60000, 1000);
    thin_out(60000, 20);
    malloc_trim(0);
    CHECK_BELOW(resident_growth(before), 60000 / 20 * 6 * KIB + 3 * MIB);
}

enum {
    THREADS = 64,
    EACH = 900
};
static pthread_barrier_t all_started;

static void *fill_and_leave(void *own)
{
    for (size_t i = 0; i < EACH; i++)
        ((void **)own)[i] = filled_block(1000, 1);
    pthread_barrier_wait(&all_started);
    return NULL;
}

static void run_threads(void *(*work)(void *), unsigned count)
{
    static pthread_t threads[600];
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 256 * KIB);
    pthread_barrier_init(&all_started, NULL, count);
    for (size_t i = 0; i < count; i++)
        CHECK(pthread_create(&threads[i], &attributes, work, &blocks[i % THREADS * EACH]) == 0);
    for (size_t i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
}

static void exited_threads(void)
{
    const size_t before = resident_bytes();
    run_threads(fill_and_leave, THREADS);
    for (size_t i = 0; i < THREADS * EACH; i++)
        free(blocks[i]);
    CHECK_BELOW(resident_growth(before), THREADS * EACH * 1000 / 3);
}

static void *allocate_once(void *unused)
{
    free(hide(malloc(100)));
    pthread_barrier_wait(&all_started);
    return unused;
}

static size_t faults_of_a_fork(void)
{
    const size_t before = page_faults();
    for (int i = 0; i < 10; i++) {
        const pid_t child = fork();
        if (child == 0)
            _exit(0);
        expect_clean_exit(child);
    }
    return (page_faults() - before) / 10;
}

static void fork_after_many_threads(void)
{
    run_threads(allocate_once, 40);
    const size_t after_few = faults_of_a_fork();
    run_threads(allocate_once, 600);
    CHECK_BELOW(faults_of_a_fork(), after_few + 30);
}

static void a_worker_earns_its_own_huge_pages(void)
{
    fill_blocks(16000, 1000);
    const pid_t child = fork();
    if (child == 0) {
        const size_t before = resident_bytes();
        for (size_t i = 0; i < 2500; i++) {
            filled_block(1000, 1);
            CHECK_BELOW(resident_growth(before), i * 1100 + MIB);
        }
        _exit(0);
    }
    expect_clean_exit(child);
}

static void purge_past_locked_pages(void)
{
    const size_t before = resident_bytes();
    fill_blocks(100, MIB);
    for (size_t i = 1; i < 100; i += 10) {
        if (mlock(blocks[i], 1) != 0)
            skip("no page may be locked");
    }
    thin_out(100, 10);
    malloc_trim(0);
    CHECK_BELOW(resident_growth(before), 14 * MIB);
}

static void an_impossible_request_gives_nothing_back(void)
{
    size_t before = 0;
    for (int round = 0; round < 50; round++) {
        before = round == 10 ? page_faults() : before;
        free(filled_block(200 * KIB, 1));
        CHECK(!hide(malloc(hide_size(PTRDIFF_MAX - 16 * MIB))));
    }
    CHECK_BELOW(page_faults() - before, 200);
}

static void large_blocks_come_and_go(void)
{
    size_t before = 0;
    uint32_t random = 1;
    for (size_t step = 0; step < 90; step++) {
        before = step == 60 ? page_faults() : before;
        const size_t size = MIB + next_random(&random) % (4 * MIB);
        free(blocks[step % 3]);
        blocks[step % 3] = filled_block(size, 1);
    }
    CHECK_BELOW(page_faults() - before, 30 * 3 * MIB / (4 * KIB) / 5);
}

static void vast_untouched_blocks(void)
{
    const size_t before = resident_bytes();
    for (size_t i = 0; i < 200; i++) {
        char *block = hide(malloc(256 * MIB));
        if (!block)
            skip("the address space is too small");
        block[256 * MIB - 1] = 1;
    }
    CHECK_BELOW(resident_growth(before), 200 * 16 * KIB + MIB);
}

// What follows `key` in the entry of /proc/self/smaps that holds this address.
static const char *mapping_field(const void *address, const char *key)
{
    static char text[MIB];
    const int file = open("/proc/self/smaps", O_RDONLY);
    size_t length = 0;
    for (ssize_t got; (got = read(file, text + length, sizeof text - 1 - length)) > 0;)
        length += (size_t)got;
    close(file);
    text[length] = '\0';
    for (char *line = text, *end; *line; line = strchr(line, '\n') + 1) {
        const uintptr_t start = strtoul(line, &end, 16);
        if (*end != '-' || start > (uintptr_t)address ||
            strtoul(end + 1, NULL, 16) <= (uintptr_t)address)
            continue;
        char *field = strstr(line, key) + strlen(key);
        *strchr(field, '\n') = '\0';
        return field;
    }
    return "";
}

static void need_huge_pages(void)
{
    char setting[100] = "";
    const int file = open("/sys/kernel/mm/transparent_hugepage/enabled", O_RDONLY);
    if (read(file, setting, sizeof setting - 1) <= 0 || strstr(setting, "[never]"))
        skip("there are no transparent huge pages");
    close(file);
}

// The kernel gathers no range into a huge page that is marked "nh", whatever its setting.
static void purged_pages_stay_purged(void)
{
    need_huge_pages();
    fill_blocks(40000, 1000);
    thin_out(40000, 1000);
    malloc_trim(0);
    for (size_t i = 5000; i < 40000; i += 5000)
        CHECK(strstr(mapping_field(blocks[i], "VmFlags:"), " nh"));
}

static void no_huge_pages(void)
{
    need_huge_pages();
    fill_blocks(30000, 1000);
    char *growing = NULL;
    for (size_t size = MIB; size <= 20 * MIB; size += MIB)
        memset(growing = realloc(growing, size), 1, size); // NOLINT(*realloc*)
    CHECK(atoi(mapping_field(blocks[25000], "AnonHugePages:")) == 0);
    CHECK(atoi(mapping_field(growing + 15 * MIB, "AnonHugePages:")) == 0);
    free(growing);
}

static void a_sparse_table_grows(void)
{
    const size_t before = resident_bytes();
    char *table = NULL;
    for (size_t size = MIB; size <= 256 * MIB; size *= 2) {
        table = realloc(table, size); // NOLINT(*realloc*)
        CHECK(table);
        for (size_t at = size / 2; at < size; at += 2 * MIB)
            table[at] = 1;
    }
    CHECK_BELOW(resident_growth(before), 8 * MIB);
    free(table);
}

// Whether the kernel has a huge page to give is up to it. Ranges that are marked "hg" ask for them.
static void a_filled_table_asks_for_huge_pages(void)
{
    need_huge_pages();
    char *table = NULL;
    for (size_t size = MIB; size <= 20 * MIB; size += MIB)
        memset(table = realloc(table, size), 1, size); // NOLINT(*realloc*)
    CHECK(strstr(mapping_field(table, "VmFlags:"), " hg"));
    free(table);
}

// With a second argument it checks nothing, for the recording.
static void huge_pages_from_the_first_byte(void)
{
    const size_t sizes[] = {100, 5000, MIB, 40 * MIB};
    need_huge_pages();
    for (size_t i = 0; i < COUNT(sizes); i++)
        CHECK(strstr(mapping_field(filled_block(sizes[i], 1), "VmFlags:"), " hg") || arguments[2]);
}

static void huge_pages_disabled_by_the_program(void)
{
    if (prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0) != 0)
        skip("the kernel cannot disable huge pages");
    no_huge_pages();
}

const struct test_case cases[] = {
    CASE(barely_written_buffers),
    CASE(drifting_sizes),
    CASE(trim_between_survivors),
    CASE(exited_threads),
    CASE(fork_after_many_threads),
    CASE(a_worker_earns_its_own_huge_pages),
    CASE(purge_past_locked_pages),
    CASE(an_impossible_request_gives_nothing_back),
    CASE(large_blocks_come_and_go),
    CASE(vast_untouched_blocks),
    CASE(purged_pages_stay_purged),
    CASE(no_huge_pages),
    CASE(a_sparse_table_grows),
    CASE(a_filled_table_asks_for_huge_pages),
    CASE(huge_pages_from_the_first_byte),
    CASE(huge_pages_disabled_by_the_program),
    {0},
};
