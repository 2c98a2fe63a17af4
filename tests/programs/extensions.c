// The functions beyond C11 and POSIX. They are declared here, and weak, because no one C library
// has them all.
#include "tests/programs/frame.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// NOLINTBEGIN(clang-analyzer-unix.Malloc): it does not know these ways to free

#define WEAK __attribute__((weak))

struct mallinfo {
    int arena, ordblks, smblks, hblks, hblkhd, usmblks, fsmblks, uordblks, fordblks, keepcost;
};

struct mallinfo2 {
    size_t arena, ordblks, smblks, hblks, hblkhd, usmblks, fsmblks, uordblks, fordblks, keepcost;
};

enum {
    M_TRIM_THRESHOLD = -1,
    M_ARENA_MAX = -8
};

WEAK void *pvalloc(size_t size);
WEAK void cfree(void *block);
WEAK void free_sized(void *block, size_t size);
WEAK void free_aligned_sized(void *block, size_t alignment, size_t size);
WEAK size_t malloc_usable_size(void *block);
WEAK struct mallinfo mallinfo(void);
WEAK struct mallinfo2 mallinfo2(void);
WEAK int mallopt(int parameter, int value);
WEAK int malloc_trim(size_t pad);
WEAK void malloc_stats(void);
WEAK int malloc_info(int options, FILE *stream);
WEAK void *__libc_malloc(size_t size);
WEAK void *__libc_calloc(size_t count, size_t size);
WEAK void *__libc_realloc(void *block, size_t size);
WEAK void *__libc_memalign(size_t alignment, size_t size);
WEAK void *__libc_valloc(size_t size);
WEAK void *__libc_pvalloc(size_t size);
WEAK void __libc_free(void *block);

static void sized_frees(void)
{
    const size_t before = resident_bytes();
    for (size_t i = 0; i < 20000; i++) {
        const size_t size = 1 + i % (8 * KIB);
        const size_t alignment = (size_t)16 << i % 13;
        free_sized(filled_block(size, 1), size);
        cfree(filled_block(size, 2));
        char *small = aligned_alloc(alignment, 8);
        CHECK(is_aligned(small, alignment));
        free_aligned_sized(memset(small, 3, 8), alignment, 8);
    }
    free_sized(NULL, 0);
    free_aligned_sized(NULL, 64, 0);
    CHECK_BELOW(resident_growth(before), 16 * MIB);
}

static void whole_pages(void)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    void *block = pvalloc(page + 1);
    CHECK(is_aligned(block, page) && malloc_usable_size(block) >= 2 * page);
    free(memset(hide(block), 1, 2 * page));
    errno = 0;
    CHECK(!pvalloc(hide_size(SIZE_MAX - 1)) && errno == ENOMEM);
}

static void libc_aliases(void)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    void *blocks[] = {__libc_malloc(100),       __libc_calloc(10, 10), __libc_realloc(NULL, 100),
                      __libc_memalign(64, 100), __libc_valloc(100),    __libc_pvalloc(100)};
    CHECK(holds_only(blocks[1], 100, 0) && is_aligned(blocks[3], 64));
    CHECK(is_aligned(blocks[4], page) && is_aligned(blocks[5], page));
    for (size_t i = 0; i < COUNT(blocks); i++) {
        CHECK(malloc_usable_size(blocks[i]) >= 100);
        free(blocks[i]);
    }
    void *block = __libc_realloc(filled_block(100, 1), 5000);
    CHECK(block && holds_only(block, 100, 1));
    __libc_free(block);
}

static size_t bytes_in_use(void)
{
    const struct mallinfo2 wide = mallinfo2();
    const struct mallinfo narrow = mallinfo();
    CHECK((size_t)narrow.uordblks == wide.uordblks && (size_t)narrow.hblkhd == wide.hblkhd);
    return wide.uordblks + wide.hblkhd;
}

static void statistics_and_trim(void)
{
    static void *blocks[32 * KIB];
    CHECK(mallopt(M_TRIM_THRESHOLD, 1 << 20) == 1 && mallopt(M_ARENA_MAX, 2) == 1);
    for (size_t i = 0; i < COUNT(blocks); i++)
        blocks[i] = filled_block(KIB, 1);
    const size_t full = resident_bytes();
    CHECK(bytes_in_use() >= 32 * MIB);
    for (size_t i = 1; i < COUNT(blocks); i++)
        free(blocks[i]);
    malloc_trim(0);
    CHECK_BELOW(bytes_in_use(), 8 * MIB);
    CHECK_BELOW(resident_bytes(), full - 24 * MIB);
    CHECK(holds_only(blocks[0], KIB, 1));
    churn(1, 1000);
}

// With no call to malloc_trim.
static void memory_follows_the_load(void)
{
    static void *blocks[48 * KIB];
    const size_t before = resident_bytes();
    for (size_t i = 0; i < COUNT(blocks); i++)
        blocks[i] = filled_block(KIB, 1);
    for (size_t i = 0; i < COUNT(blocks); i++)
        free(blocks[i]);
    CHECK_BELOW(resident_growth(before), 16 * MIB);
}

static void reports(void)
{
    char text[8 * KIB] = "";
    FILE *file = fopen("report", "w+");
    CHECK(file && malloc_info(0, file) == 0 && malloc_info(1, file) != 0);
    rewind(file);
    CHECK(fread(text, 1, sizeof text - 1, file) > 0);
    CHECK(strncmp(text, "<malloc", strlen("<malloc")) == 0 && strstr(text, "</malloc>"));
    const char *const totals[] = {
        "</heap>\n<total type=\"fast\" count=\"", "\n<total type=\"rest\" count=\"",
        "\n<total type=\"mmap\" count=\"",        "\n<system type=\"current\" size=\"",
        "\n<system type=\"max\" size=\"",         "\n<aspace type=\"total\" size=\"",
        "\n<aspace type=\"mprotect\" size=\""};
    const char *at = text;
    for (size_t i = 0; i < COUNT(totals); i++) {
        CHECK(at = strstr(at, totals[i]));
        CHECK(i < 3 || atol(at + strlen(totals[i])) > 0);
    }

    const int standard_error = dup(STDERR_FILENO);
    const off_t length = lseek(fileno(file), 0, SEEK_END);
    free(hide(malloc(100 * MIB)));
    dup2(fileno(file), STDERR_FILENO);
    malloc_stats();
    dup2(standard_error, STDERR_FILENO);
    memset(text, 0, sizeof text);
    CHECK(pread(fileno(file), text, sizeof text - 1, length) > 0);
    const char *regions = strstr(text, "\nmax mmap regions = ");
    const char *bytes = strstr(text, "\nmax mmap bytes   = ");
    CHECK(regions && bytes && strstr(text, "Total (incl. mmap):\nsystem bytes     = "));
    // A planned block has no mapping of its own.
    const char *settings = getenv("PLANALLOC");
    if (!settings || !strstr(settings, "replay:")) {
        CHECK(strtoul(strchr(regions, '=') + 1, NULL, 10) >= 1);
        CHECK(strtoul(strchr(bytes, '=') + 1, NULL, 10) >= 100 * MIB);
    }
    fclose(file);
}

static void *report_while_cancelled(void *stream)
{
    pthread_cancel(pthread_self());
    malloc_stats();
    malloc_info(0, stream);
    return stream;
}

static void reports_are_no_cancellation_points(void)
{
    FILE *stream = fopen("/dev/null", "w");
    CHECK(stream && setvbuf(stream, NULL, _IONBF, 0) == 0);
    const int standard_error = dup(STDERR_FILENO);
    dup2(fileno(stream), STDERR_FILENO);
    pthread_t thread;
    void *result = NULL;
    if (pthread_create(&thread, NULL, report_while_cancelled, stream) == 0)
        pthread_join(thread, &result);
    dup2(standard_error, STDERR_FILENO);
    CHECK(result == stream);
    churn(1, 2000);
}

// NOLINTEND(clang-analyzer-unix.Malloc)

const struct test_case cases[] = {
    CASE(sized_frees),
    CASE(whole_pages),
    CASE(libc_aliases),
    CASE(statistics_and_trim),
    CASE(memory_follows_the_load),
    CASE(reports),
    CASE(reports_are_no_cancellation_points),
    {0},
};
