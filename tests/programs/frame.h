// What the standalone test programs share. Each runs the case that its first argument names, and
// prints "ok MODE" if it holds. They use nothing but libc, so that they build for every target.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define KIB ((size_t)1024)
#define MIB (1024 * KIB)
#define GIB (1024 * MIB)
#define COUNT(array) (sizeof(array) / sizeof(array)[0])

#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))
#define CHECK_BELOW(value, limit) check_below(__FILE__, __LINE__, #value, value, limit)

// Left out of the formatter's hands, which spreads it over three lines.
// clang-format off
#define CASE(name) {#name, name}
// clang-format on

struct test_case {
    const char *name;
    void (*run)(void);
};

// Each program defines these cases, with an empty one last.
extern const struct test_case cases[];
extern char **arguments;

__attribute__((noreturn)) void fail(const char *file, int line, const char *condition);
// For a case that this machine cannot run.
__attribute__((noreturn)) void skip(const char *reason);
void check_below(const char *file, int line, const char *what, size_t value, size_t limit);

// Each returns its argument in a way that the compiler cannot see through.
void *hide(void *pointer);
size_t hide_size(size_t size);

uint32_t next_random(uint32_t *state);
bool is_aligned(const void *pointer, size_t alignment);
bool holds_only(const void *block, size_t size, int byte);
void *filled_block(size_t size, int byte);
// Allocates, checks and frees `count` blocks; the same seed gives the same requests.
void churn(uint32_t seed, size_t count);
void expect_clean_exit(int child);
// The parent and the child both churn. Only the parent returns, once the child has exited.
void fork_and_churn(uint32_t seed, size_t count);

// Of the process and the children that it has waited for.
size_t page_faults(void);
// These read /proc without allocating.
size_t status_bytes(const char *label);
size_t resident_bytes(void);
size_t resident_growth(size_t since);
size_t mapping_count(void);

#ifdef __cplusplus
}
#endif
