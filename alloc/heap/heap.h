// A heap is one thread's small spans and its cache. The owner allocates from each class's current
// span, and frees into any of its spans, with no lock and no atomic operation. Its lists change
// under the heap's lock, which is what lets another thread tidy a heap whose owner is idle.
#pragma once

#include "alloc/heap/cache.h"
#include "alloc/os/lock.h"

// Class N holds blocks of N granules, and class 0 none. The rest are for call sites that have been
// given spans of their own.
#define SIZE_CLASSES (1 + SMALL_MAX / GRANULE)
#define SITE_CLASSES 31
#define CLASSES (SIZE_CLASSES + SITE_CLASSES)

struct bin {
    struct span *current;
    struct span *open; // spans with blocks to give, the oldest first; never the current one
    uint16_t spans;    // it may wrap, since it only guides the size of the next
    uint16_t loose;    // granules that it has taken from the pool as loose blocks, up to a limit
    uint32_t traffic;  // in loose blocks since its last new span: see small.h
};

// Each span is on the list of its grade, and the current ones count as dense.
// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): it keeps other threads off hot lines
struct heap {
    _Atomic size_t allocations;
    struct span *ready[SIZE_CLASSES]; // the current spans, but for sizes that have hints
    struct pool *pool;
    size_t hint_misses;
    size_t next_look; // see hints.c
    struct cache cache;
    struct bin bins[CLASSES];

    struct lock lock;
    struct span *graded[GRADES]; // the one that was graded longest ago first
    size_t graded_bytes[GRADES];
    uint32_t clock; // in granules that it has needed beyond the pool's resident ones
    uint32_t slow_paths_to_check;
    bool parked;                 // if it is abandoned: it keeps its spans
    bool asked_to_trim;          // by another thread
    _Atomic(struct heap *) next; // of those in use
    struct heap *previous;
    struct heap *next_spare;

    // Other threads come here, so it has a cache line of its own.
    _Alignas(CACHE_LINE) _Atomic(struct span *) pending; // spans with remote frees
    _Atomic size_t unused_bytes;                         // those of them with no block left in use
    _Atomic size_t pending_seen;                         // how many the last tidying left there
    _Atomic uint32_t era;                                // see remote.h
    atomic_bool abandoned;                               // its thread has exited
};

// Bit N - 1 is set if requests of class N must miss the fast path, so that their call sites can be
// looked up. It is set once, as the process starts.
extern INTERNAL uint64_t heap_hinted_sizes;

FAST_PATH bool heap_is_hinted(size_t size_class)
{
    return size_class - 1 < SIZE_CLASSES - 1 && heap_hinted_sizes >> (size_class - 1) & 1;
}

FAST_PATH size_t class_of(size_t size)
{
    return (size + GRANULE - 1) / GRANULE;
}

// Every so many requests, one takes the slow path, or a thread whose requests all fit its current
// spans would never give a page back.
FAST_PATH bool heap_beats_at(size_t count)
{
    return (uint16_t)count == 0;
}

// For a current span, or NULL. Returns NULL when it has no block ready.
//
// A signal handler may leave this or heap_push for good, by exit or longjmp. Their stores are so
// ordered that the span then counts one block too many, and merely stays for ever.
FAST_PATH void *span_pop(struct span *span)
{
    struct free_block *block = likely(span) ? span->free : NULL;
    if (unlikely(!block))
        return NULL;
    struct free_block *const next = block_next(span->key, block);
    poke(&span->used, (uint16_t)(peek(&span->used) + 1));
    atomic_signal_fence(memory_order_release);
    span->free = next;
    atomic_signal_fence(memory_order_release);
    block->seal = 0;
    __builtin_prefetch(next, 1);
    return block;
}

FAST_PATH void *heap_pop(struct heap *heap, size_t size_class)
{
    return span_pop(heap->bins[size_class].current);
}

// False when the free needs the slow path, or is no proper free. The release pairs with
// remote_tidy, which may take the span away once it sees this count.
FAST_PATH bool heap_push(struct span *span, void *block)
{
    const uint16_t used = peek(&span->used);
    if (unlikely(!block_is_in(span, block) || block_is_free(span->key, block) ||
                 used == span->trigger))
        return false;
    block_link(span->key, block, span->free);
    span->free = block;
    atomic_store_explicit(&span->used, (uint16_t)(used - 1), memory_order_release);
    return true;
}
