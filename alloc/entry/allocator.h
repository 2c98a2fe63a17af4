// The allocator's entry points, under a prefix so that tests can run them beside a sanitizer's
// malloc. symbols.c gives them their standard names.
//
//   allocator_malloc   cache_pop            a block of the thread's cache
//                      stream_take_quickly  the plan's next entry, if it is short, fits and is free
//                    * replay_retry         the same for any size
//                    * serve_allocate       record_allocate | replay_allocate, hints_allocate,
//                                           blocks_allocate
//   allocator_free     blocks_try_free      a block of a small span, into the thread's cache
//                      region_free_quickly  a short block of the thread's region
//                    * allocator_free_slow  replay_free | record_free | blocks_free
//
// The steps with a * are inside thread_enter, and go to nested.h if that fails. The fast paths only
// make sure that no such step is under way.
#pragma once

#include "alloc/entry/planned.h"
#include "alloc/replay/hints.h"

// These set errno to ENOMEM when they fail, and leave it alone otherwise.
void *allocator_allocate(size_t size, size_t alignment, bool zeroed, struct origin origin);
void *allocator_calloc(size_t count, size_t size, struct origin origin);
void *allocator_reallocate(void *block, size_t size, struct origin origin);

SLOW_PATH void allocator_free_slow(void *block);
void allocator_reclaim(void);
size_t allocator_usable_size(void *block);
// Whether this live block is one of ours, and not another malloc's.
bool allocator_holds(const void *block);
// Gives all free pages back to the kernel. Returns whether there were any.
bool allocator_trim(void);

SLOW_PATH void *allocator_malloc_slow(size_t size, struct origin origin);
SLOW_PATH void *allocator_malloc_planned(size_t size, struct origin origin);

// Returns the block.
SLOW_PATH __attribute__((returns_nonnull)) void *allocator_tick(void *block);

// For a block that a fast path has taken from the cache, or NULL.
FAST_PATH void *allocator_counted(struct cache *cache, void *block)
{
    return likely(block) && unlikely(--cache->until_tick <= 0) ? allocator_tick(block) : block;
}

// NULL sends the request to the slow path.
FAST_PATH void *allocator_try_heap(size_t size)
{
    if (unlikely(size > hints_unhinted_max))
        return NULL;
    struct cache *cache = thread.fast_cache;
    return allocator_counted(cache, cache_pop(cache, class_of(size), class_of(size) * GRANULE));
}

// One test serves for the usual case: the thread is on no plan, and in no other call of ours.
FAST_PATH bool allocator_is_plain(void)
{
    return likely(((uintptr_t)thread.stream | thread.busy) == 0);
}

FAST_PATH void *allocator_malloc(size_t size, struct origin origin)
{
    // A function of its own, so that neither path saves registers for the other.
    if (!allocator_is_plain())
        return allocator_malloc_planned(size, origin);
    void *block = allocator_try_heap(size);
    return likely(block) ? block : allocator_malloc_slow(size, origin);
}

FAST_PATH void *allocator_realloc(void *block, size_t size, struct origin origin)
{
    return block ? allocator_reallocate(block, size, origin) : allocator_malloc(size, origin);
}

FAST_PATH void allocator_free(void *block)
{
    if (!allocator_is_plain() && likely(planned_holds(block) && !thread.busy)) {
        struct region *const region = own_region;
        if (unlikely(!region_free_quickly(region, block)))
            allocator_free_slow(block);
        else if (unlikely(region->slack < 0))
            allocator_reclaim();
    } else if (unlikely(thread.busy || !blocks_try_free(thread.fast_cache, block)) && block) {
        allocator_free_slow(block);
    }
}
