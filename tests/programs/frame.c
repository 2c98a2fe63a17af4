#include "tests/programs/frame.h"

#include "alloc/planalloc.h"
#include "tests/programs/status.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#pragma weak planalloc_mode

enum {
    CHURN_SLOTS = 64,
    CHURN_SMALL = 600,
    CHURN_LARGE = 40000,
    CHURN_LARGE_EVERY = 32
};

char **arguments;

void fail(const char *file, int line, const char *condition)
{
    fprintf(stderr, "%s:%d: failed: %s\n", file, line, condition);
    _exit(EXIT_FAILURE);
}

void skip(const char *reason)
{
    fputs(reason, stderr);
    _exit(STATUS_SKIPPED);
}

void check_below(const char *file, int line, const char *what, size_t value, size_t limit)
{
    if (value < limit)
        return;
    fprintf(stderr, "%zu is not below %zu\n", value, limit);
    fail(file, line, what);
}

void *hide(void *pointer)
{
    __asm__ volatile("" : "+r"(pointer) : : "memory");
    return pointer;
}

size_t hide_size(size_t size)
{
    __asm__ volatile("" : "+r"(size));
    return size;
}

// Marsaglia's xorshift32. The state must not be 0.
uint32_t next_random(uint32_t *state)
{
    *state ^= *state << 13;
    *state ^= *state >> 17;
    *state ^= *state << 5;
    return *state;
}

bool is_aligned(const void *pointer, size_t alignment)
{
    return pointer && hide_size((uintptr_t)pointer) % alignment == 0;
}

bool holds_only(const void *block, size_t size, int byte)
{
    const unsigned char *bytes = block;
    return size == 0 || (bytes[0] == (unsigned char)byte && !memcmp(bytes, bytes + 1, size - 1));
}

void *filled_block(size_t size, int byte)
{
    void *block = malloc(size);
    CHECK(block);
    return memset(block, byte, size);
}

void churn(uint32_t seed, size_t count)
{
    void *blocks[CHURN_SLOTS] = {0};
    size_t sizes[CHURN_SLOTS] = {0};
    uint32_t state = seed * 2 + 1;
    for (size_t i = 0; i < count; i++) {
        const int slot = (int)(next_random(&state) % CHURN_SLOTS);
        CHECK(holds_only(blocks[slot], sizes[slot], slot + 1));
        free(blocks[slot]);
        const bool large = next_random(&state) % CHURN_LARGE_EVERY == 0;
        sizes[slot] = 1 + next_random(&state) % (large ? CHURN_LARGE : CHURN_SMALL);
        blocks[slot] = filled_block(sizes[slot], slot + 1);
    }
    for (int slot = 0; slot < CHURN_SLOTS; slot++) {
        CHECK(holds_only(blocks[slot], sizes[slot], slot + 1));
        free(blocks[slot]);
    }
}

void expect_clean_exit(int child)
{
    int status = 0;
    CHECK(child > 0 && waitpid(child, &status, 0) == child);
    CHECK(WIFEXITED(status) && WEXITSTATUS(status) == 0);
}

void fork_and_churn(uint32_t seed, size_t count)
{
    const pid_t child = fork();
    churn(seed, count);
    if (child == 0)
        _exit(0);
    expect_clean_exit(child);
}

size_t status_bytes(const char *label)
{
    char text[4 * KIB] = "";
    const int file = open("/proc/self/status", O_RDONLY);
    CHECK(file >= 0 && read(file, text, sizeof text - 1) > 0);
    close(file);
    const char *field = strstr(text, label);
    CHECK(field);
    return strtoul(field + strlen(label), NULL, 10) * KIB;
}

// Not from statm, whose unit under an emulator is not the page size that we see.
size_t resident_bytes(void)
{
    return status_bytes("VmRSS:");
}

size_t page_faults(void)
{
    struct rusage own;
    struct rusage children;
    getrusage(RUSAGE_SELF, &own);
    getrusage(RUSAGE_CHILDREN, &children);
    return (size_t)(own.ru_minflt + children.ru_minflt);
}

size_t resident_growth(size_t since)
{
    const size_t now = resident_bytes();
    return now > since ? now - since : 0;
}

size_t mapping_count(void)
{
    char text[4 * KIB];
    size_t count = 0;
    const int file = open("/proc/self/maps", O_RDONLY);
    CHECK(file >= 0);
    for (ssize_t length; (length = read(file, text, sizeof text)) > 0;) {
        for (ssize_t i = 0; i < length; i++)
            count += text[i] == '\n';
    }
    close(file);
    return count;
}

static const char *mode_name(void)
{
    static const char *const names[] = {
        [PLANALLOC_INACTIVE] = "inactive",
        [PLANALLOC_PLAIN] = "plain",
        [PLANALLOC_RECORD] = "record",
        [PLANALLOC_REPLAY] = "replay",
    };
    return planalloc_mode ? names[planalloc_mode()] : "absent";
}

int main(int argc, char **argv)
{
    const char *mode = mode_name();
    arguments = argv;
    for (const struct test_case *test = cases; argc > 1 && test->name; test++) {
        if (strcmp(test->name, argv[1]) != 0)
            continue;
        test->run();
        printf("ok %s\n", mode);
        return EXIT_SUCCESS;
    }
    fprintf(stderr, "usage: %s CASE, which is one of:\n", argv[0]);
    for (const struct test_case *test = cases; test->name; test++)
        fprintf(stderr, "  %s\n", test->name);
    return 2;
}
