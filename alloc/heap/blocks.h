// The heap as the rest of the library sees it: blocks of any size, known by their addresses.
//
//   up to SMALL_MAX   a span of its class; or loose, while the class is rare or there are holes
//   up to LOOSE_MAX   loose, in the pool's mixed slices
//   above that        a span of its own from the page layer, or a mapping
//
// `cache` is always the calling thread's. With NULL, every call takes a lock.
#pragma once

#include "alloc/heap/locate.h"
#include "alloc/request.h"

// NULL when memory is out.
void *blocks_allocate(struct cache *cache, const struct request *request);

// The same, sooner, with nothing else asked and a cache that is not NULL: for a class whose list is
// empty, and for sizes from SMALL_MAX to LOOSE_MAX.
void *blocks_refill(struct cache *cache, size_t size_class, size_t size);
void *blocks_allocate_middle(struct cache *cache, size_t size);

FAST_PATH void *blocks_allocate_in_class(struct cache *cache, size_t size_class, size_t size)
{
    return cache_pop(cache, size_class, size) ?: blocks_refill(cache, size_class, size);
}

// For any size up to LOOSE_MAX.
FAST_PATH void *blocks_allocate_plainly(struct cache *cache, size_t size)
{
    const size_t size_class = class_of(larger(size, 1));
    return size <= SMALL_MAX ? blocks_allocate_in_class(cache, size_class, size_class * GRANULE)
                             : blocks_allocate_middle(cache, size);
}

// For up to LOOSE_MAX bytes that will outlive its neighbours: it goes with others of that kind.
void *blocks_allocate_apart(size_t size);
// A block in fresh small pages of its own.
void *blocks_allocate_mapped(const struct request *request);

// The usable size of a live block, or 0 if the heap holds no such block. A block that is plainly
// free already aborts the program.
size_t blocks_size(const void *block);
// False if the heap holds no such block.
bool blocks_free(struct cache *cache, void *block);
// Resizes request->old_block without copying it, or returns NULL.
void *blocks_resize(const struct request *request);

// The fast path of free. False, with nothing done, sends the block on.
FAST_PATH bool blocks_try_free(struct cache *cache, void *block)
{
    struct small_block found;
    return locate_small(cache, block, &found) && cache_push(cache, found.list, block, found.size);
}

// The same as blocks_size, sooner, for a loose block. Otherwise 0.
size_t blocks_loose_size(const void *block);

// What a block of this size may have to spare, so that realloc need not move it for every step.
FAST_PATH size_t blocks_slack(size_t size)
{
    return size <= SMALL_MAX ? size / 4 : size / 8;
}

FAST_PATH bool blocks_suits(size_t room, size_t size)
{
    return size <= room && round_up(size, GRANULE) >= room - blocks_slack(room);
}

// A block that grows by a small step will probably take another.
FAST_PATH size_t blocks_room_for(size_t old_size, size_t size)
{
    return size > old_size ? larger(size, round_down(old_size + blocks_slack(old_size), GRANULE))
                           : size;
}

// Looks at the clock, and does what is due. Without it, a thread whose requests all fit its cache
// would never give a page back.
void blocks_tick(struct cache *cache);

// For each request that the heap has served.
FAST_PATH void blocks_count(struct cache *cache)
{
    if (unlikely(--cache->until_tick <= 0))
        blocks_tick(cache);
}

// Gives every free page back to the kernel, and returns whether there was one.
bool blocks_trim(struct cache *cache);

struct blocks_usage {
    size_t live_bytes;   // in blocks, mapped ones too, and those in threads' caches
    size_t used_bytes;   // of the page layer's slices, those in use, less the holes in mixed ones
    size_t dirty_bytes;  // the other resident ones
    size_t clean_bytes;  // free, and given back
    size_t most_bytes;   // of those three together
    size_t mapped_bytes; // blocks with a mapping of their own
    size_t mapped_count;
    size_t most_mapped_bytes;
    size_t most_mapped_count;
};

// Like blocks_size, it changes nothing and does without a lock that it cannot get, so a nested
// call may use it.
struct blocks_usage blocks_usage(void);
