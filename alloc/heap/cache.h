// A thread's cache: the free blocks that it can have with no lock and no atomic operation. It is
// all that belongs to a thread, and so all that a sleeping one keeps. To their pools its blocks are
// still taken.
//
// Its capacity is earned by making requests, and fades with time. It is flushed when it overflows,
// in each epoch of time, and before the process grows.
#pragma once

#include "alloc/heap/bins.h"
#include "alloc/heap/block.h"

// capacity - room is the size of all its blocks, and room >= 0. Other threads read the counts for
// statistics alone. They are not atomic, so that one instruction can change each.
struct cache {
    // What the fast paths touch has cache lines that no other thread writes to.
    _Alignas(CACHE_LINE) ptrdiff_t until_tick; // in requests
    ptrdiff_t room;
    uint8_t pool_number;
    struct free_block *lists[LISTS];
    struct span *large; // the latest first

    // For each class, how many more loose blocks may come back before it is *busy*. Those are
    // slower to free, so a busy class sends them home, and gets a span even if the process must
    // grow.
    uint16_t loose_left[SIZE_CLASSES];
    size_t next_tick; // less `until_tick`, this is how many requests it has served
    size_t capacity;
    size_t earned;
    uint32_t faded_at;
    uint16_t epoch; // of the last flush
    struct pool *pool;
    _Atomic(struct cache *) next; // of those in use, or of the spares
    struct cache *previous;
};

// What a block of a middle list holds. Its key includes its size, so the seal covers that too.
struct __attribute__((may_alias)) middle_block {
    struct free_block link;
    size_t size;
};

FAST_PATH uint64_t cache_key(size_t size)
{
    return block_secret + (size > SMALL_MAX ? (uint64_t)size << 48 : 0);
}

static inline size_t cache_load(const struct cache *cache)
{
    return cache->capacity - (size_t)cache->room;
}

// From a class's list, whose blocks have this size. NULL if it has none.
FAST_PATH void *cache_pop(struct cache *cache, size_t size_class, size_t size)
{
    if (unlikely(!cache->lists[size_class]))
        return NULL;
    void *block = block_pop(block_secret, &cache->lists[size_class]);
    cache->room += (ptrdiff_t)size;
    return block;
}

// For a small block. False, with nothing done, if there is no room.
FAST_PATH bool cache_push(struct cache *cache, size_t list, void *block, size_t size)
{
    const ptrdiff_t room = cache->room - (ptrdiff_t)size;
    if (unlikely(room < 0))
        return false;
    block_push(block_secret, &cache->lists[list], block);
    cache->room = room;
    return true;
}

// Puts small blocks on their class's list, the first on top. There must be room.
void cache_fill(struct cache *cache, size_t size_class, size_t size, void *const *blocks,
                size_t count);
// The same as cache_push for a loose block of any size, and for a large one.
bool cache_push_loose(struct cache *cache, size_t pool, void *block, size_t size);
bool cache_push_large(struct cache *cache, struct span *span);
// A block above SMALL_MAX, of a size in this range and at this alignment, or NULL.
void *cache_take(struct cache *cache, size_t least, size_t most, size_t alignment);
// Gives the first block of a middle list back to its pool, and returns whether there was one.
bool cache_evict(struct cache *cache, size_t list);

// Gives every block back to its pool. The caller sees to the purge.
void cache_flush(struct cache *cache);
// When a block has found no room: flushes, and stays small until the thread next misses.
void cache_overflow(struct cache *cache);
// When a request has found no block.
void cache_note_miss(struct cache *cache);
// For each TICK_REQUESTS requests. Returns whether it flushed.
bool cache_tick(struct cache *cache, uint32_t now);
