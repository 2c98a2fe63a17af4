// A thread's cache: the free blocks that it can have with no lock and no atomic operation. It is
// all that belongs to a thread, and so all that a sleeping one keeps. To their pools its blocks are
// still taken.
//
// Its size is earned by making requests, and fades with time. A list that overflows is flushed, and
// then stays short until the thread wants such a block again. The whole cache is flushed in each
// epoch of time, and before the process grows.
#pragma once

#include "alloc/heap/bins.h"
#include "alloc/heap/block.h"

struct list {
    struct free_block *first;
    int32_t room; // in bytes, and never below 0
    // How many more of the class's loose blocks may come back before it is *busy*. Those are slower
    // to free, so a busy class sends them home, and gets a span even if the process must grow.
    uint16_t loose_left;
};

struct cache {
    // It has cache lines that no other thread writes to.
    _Alignas(CACHE_LINE) ptrdiff_t until_tick; // in requests
    uint8_t pool_number;
    struct list small[SMALL_LISTS];

    // Larger blocks share one capacity.
    struct free_block *middle[MIDDLE_LISTS];
    struct span *large; // the latest first
    size_t load;        // the size of those
    size_t capacity;

    size_t earned;
    size_t next_tick; // less `until_tick`, this is how many requests it has served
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

// From a class's list, whose blocks have this size. NULL if it has none.
FAST_PATH void *cache_pop(struct cache *cache, size_t size_class, size_t size)
{
    struct list *const list = &cache->small[size_class];
    if (unlikely(!list->first))
        return NULL;
    void *block = block_pop(block_secret, &list->first);
    list->room += (int32_t)size;
    return block;
}

// For a small block. False, with nothing done, if there is no room.
FAST_PATH bool cache_push(struct cache *cache, size_t index, void *block, size_t size)
{
    struct list *const list = &cache->small[index];
    const int32_t room = list->room - (int32_t)size;
    if (unlikely(room < 0))
        return false;
    block_push(block_secret, &list->first, block);
    list->room = room;
    return true;
}

// These take a block whatever the room, and return whether they gave any back to make some.
bool cache_keep_small(struct cache *cache, size_t index, void *block, size_t size);
bool cache_keep_loose(struct cache *cache, size_t pool, void *block, size_t size);
bool cache_keep_large(struct cache *cache, struct span *span);

// How many blocks of this size a refill should take.
size_t cache_refill_count(const struct cache *cache, size_t size);
// A busy class has been given a span, and has so many.
void cache_end_busy_spell(struct cache *cache, size_t size_class, size_t spans);
// Puts a refill's blocks on their list, the first on top.
void cache_fill(struct cache *cache, size_t size_class, size_t size, void *const *blocks,
                size_t count);

// A block above SMALL_MAX, of a size in this range and at this alignment, or NULL.
void *cache_take(struct cache *cache, size_t least, size_t most, size_t alignment);
// Gives the first block of this size's middle list back to its pool, and returns whether there was
// one.
bool cache_evict(struct cache *cache, size_t size);

// Gives every block back. Here as above, the caller sees to the purge.
void cache_flush(struct cache *cache);
// For each TICK_REQUESTS requests. Returns whether it flushed.
bool cache_tick(struct cache *cache, uint32_t now);
