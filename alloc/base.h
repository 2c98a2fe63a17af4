// Small words that the whole library uses.
#pragma once

#include "profiles/speed.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define KIB ((size_t)1024)
#define MIB (KIB * KIB)
#define WORD_BITS (8 * sizeof(size_t))

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

#define EXPORT __attribute__((visibility("default")))
// Lets other files reach a variable directly, and not through the global offset table.
#define INTERNAL __attribute__((visibility("hidden")))
// Set by `make CHECKS=1`: the slow paths then check the structures that they change.
#ifndef CHECKS
#define CHECKS 0
#endif
// Runs once or seldom, so its code lies apart from that which requests pass through.
#define RARE __attribute__((cold))
// Reads what another thread may be writing. Its caller finds out afterwards whether that happened.
#define RACY __attribute__((no_sanitize("thread")))
// The same for a fast path. Inlined, it would be checked as a part of its caller.
#if defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define THREAD_SANITIZER
#endif
#endif
#ifdef THREAD_SANITIZER
#define RACY_FAST_PATH static inline RACY
#else
#define RACY_FAST_PATH FAST_PATH
#endif
// For large variables that begin as zeros. The linker puts these sections after the small
// variables, in this order, so that a process writes to the fewest pages.
#define WRITTEN_BY_HEAP __attribute__((section(".bss.heap")))
#define SELDOM_WRITTEN __attribute__((section(".bss.seldom")))
#define SLOW_PATH __attribute__((noinline))
// The other models reach a variable through __tls_get_addr, which may allocate.
#define THREAD_LOCAL _Thread_local __attribute__((tls_model("initial-exec")))

// For a value that other threads look at, but that orders nothing.
#define peek(atomic) atomic_load_explicit(atomic, memory_order_relaxed)
#define poke(atomic, value) atomic_store_explicit(atomic, value, memory_order_relaxed)

// For such a count that has one writer at a time.
FAST_PATH void count_up(_Atomic size_t *count, size_t amount)
{
    poke(count, peek(count) + amount);
}

FAST_PATH void count_down(_Atomic size_t *count, size_t amount)
{
    poke(count, peek(count) - amount);
}

// `unit` is a power of two.
FAST_PATH size_t round_down(size_t value, size_t unit)
{
    return value & ~(unit - 1);
}

FAST_PATH size_t round_up(size_t value, size_t unit)
{
    return round_down(value + unit - 1, unit);
}

FAST_PATH char *align_down(const char *address, size_t unit)
{
    return (char *)round_down((uintptr_t)address, unit);
}

FAST_PATH char *align_up(const char *address, size_t unit)
{
    return (char *)round_up((uintptr_t)address, unit);
}

FAST_PATH size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

FAST_PATH size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

FAST_PATH size_t within(size_t value, size_t least, size_t most)
{
    return smaller(larger(value, least), most);
}

// Whether `size` bytes fit at this alignment in the `room` that begins at `start`.
FAST_PATH bool fits_aligned(const void *start, size_t room, size_t size, size_t alignment)
{
    return size <= room && ((0 - (uintptr_t)start) & (alignment - 1)) <= room - size;
}

FAST_PATH unsigned floor_log2(size_t value)
{
    return 63 - (unsigned)__builtin_clzll(value);
}
