// A pool is the blocks of up to LOOSE_MAX behind one lock: spans of small blocks, and mixed slices
// of loose ones. Threads are spread over several. A block goes back to the pool that it came from,
// and pages that fall free go on to the page layer.
//
// A span's free blocks serve one size only. So a span that has gone stale with room in it is
// *dissolved*: its blocks become loose ones where they lie, and the room between them serves any
// size.
#pragma once

#include "alloc/heap/bins.h"
#include "alloc/heap/mixed.h"
#include "alloc/os/lock.h"

struct pool {
    struct mixed mixed; // first, so that what other threads read of it has a cache line to itself
    struct bins bins;
    _Atomic size_t block_bytes; // that are live or in a thread's cache
    size_t threads;             // that allocate from it; under the lock of all pools
    struct pool *next;          // in order of making, for the board
    struct lock lock;
    uint16_t loose[SIZE_CLASSES]; // the bytes that each class has taken so before its first span
    uint8_t number;
};

// Blocks of one size, in whole granules.
struct block_request {
    size_t size;
    size_t alignment;  // of a loose block, from GRANULE to SLICE
    size_t size_class; // or 0 for one loose block
    void **blocks;
    size_t count; // the most that are wanted
    bool needs_span;
};

// A new pool is all zeros.
void pool_init(struct pool *pool, size_t number);

// ---- These take the lock

// Returns how many blocks it took. Unless the process may grow, they come from resident memory.
size_t pool_take(struct pool *pool, const struct block_request *request, bool may_grow);
// For a loose block. False leaves it as it was.
bool pool_resize(struct pool *pool, void *block, size_t old_size, size_t size);
// Breaks up something stale that may make room for a block of this size, and returns whether there
// was anything.
bool pool_make_room(struct pool *pool, size_t size);
// Gives the page layer some of the free slices that have gone stale. Returns whether there are
// more.
bool pool_tidy(struct pool *pool);
// Whether it has free slices that may yet go stale.
bool pool_has_work(struct pool *pool);
// Gives the page layer every free slice.
void pool_trim(struct pool *pool);
// Takes in slices that the page map covers, and whose blocks have their edges.
void pool_adopt(struct pool *pool, char *start, size_t size, size_t block_bytes);

// ---- The caller of these holds it

void pool_give_loose(struct pool *pool, void *block);
// Takes the blocks at the front of a list that are this span's, which may be gone afterwards.
void pool_give_small(struct pool *pool, struct span *span, struct free_block **list);
