#include "alloc/heap/cache.h"

#include "alloc/heap/epoch.h"
#include "alloc/heap/large.h"
#include "alloc/heap/pools.h"

// How many of the latest large blocks a request looks at.
#define LARGE_TRIES 8

static bool take_room(struct cache *cache, size_t size)
{
    const bool fits = (ptrdiff_t)size <= cache->room;
    cache->room -= fits ? (ptrdiff_t)size : 0;
    return fits;
}

void cache_fill(struct cache *cache, size_t size_class, size_t size, void *const *blocks,
                size_t count)
{
    const uint64_t key = block_secret;
    struct free_block *list = cache->lists[size_class];
    cache->room -= (ptrdiff_t)(count * size);
    while (count > 0)
        block_push(key, &list, blocks[--count]);
    cache->lists[size_class] = list;
}

static size_t list_for_small(struct cache *cache, size_t pool, size_t size)
{
    const size_t size_class = size / GRANULE;
    if (cache->loose_left[size_class] == 0)
        return CLASSES + pool % FOREIGN_LISTS;
    cache->loose_left[size_class]--;
    return pool == cache->pool_number ? size_class : class_foreign_list(size_class, size, pool);
}

bool cache_push_loose(struct cache *cache, size_t pool, void *block, size_t size)
{
    if (size <= SMALL_MAX)
        return cache_push(cache, list_for_small(cache, pool, size), block, size);
    if (!take_room(cache, size))
        return false;
    ((struct middle_block *)block)->size = size;
    block_push(cache_key(size), &cache->lists[class_middle_list(size)], block);
    return true;
}

// Nothing is written in the block, whose first page the program may never have touched.
bool cache_push_large(struct cache *cache, struct span *span)
{
    if (!take_room(cache, span->size))
        return false;
    poke(&span->use, SPAN_TAKEN);
    span_list_append(&cache->large, LIST_BY_SIZE, span);
    cache->large = span;
    return true;
}

static struct span *pop_large(struct cache *cache, struct span *span)
{
    span_list_remove(&cache->large, LIST_BY_SIZE, span);
    cache->room += (ptrdiff_t)span->size;
    poke(&span->use, SPAN_LARGE);
    return span;
}

static void *take_large(struct cache *cache, size_t least, size_t most, size_t alignment)
{
    struct span *span = cache->large;
    for (int i = 0; span && i < LARGE_TRIES; i++) {
        if (span->usable >= least && span->usable <= most &&
            align_down(span->start, alignment) == span->start)
            return pop_large(cache, span)->start;
        span = span_list_next(cache->large, LIST_BY_SIZE, span);
    }
    return NULL;
}

FAST_PATH void *pop_middle(struct cache *cache, size_t list)
{
    const size_t size = ((const struct middle_block *)cache->lists[list])->size;
    cache->room += (ptrdiff_t)size;
    return block_pop(cache_key(size), &cache->lists[list]);
}

void *cache_take(struct cache *cache, size_t least, size_t most, size_t alignment)
{
    if (least > LOOSE_MAX)
        return take_large(cache, least, most, alignment);
    const size_t first = class_middle_list(least);
    for (size_t list = first; list <= first + 1 && list < LISTS; list++) {
        const struct middle_block *block = (void *)cache->lists[list];
        if (block && block->size - least <= most - least && !((uintptr_t)block & (alignment - 1)))
            return pop_middle(cache, list);
    }
    return NULL;
}

bool cache_evict(struct cache *cache, size_t list)
{
    if (!cache->lists[list])
        return false;
    pools_unlock(pools_give_one(NULL, pop_middle(cache, list)));
    return true;
}

static void flush_lists(struct cache *cache)
{
    struct pool *locked = NULL;
    for (size_t list = 0; list < LISTS; list++) {
        struct free_block *const first = cache->lists[list];
        if (first && list < FIRST_MIDDLE_LIST) {
            cache->lists[list] = NULL;
            locked = pools_give(locked, first);
        }
        while (cache->lists[list])
            locked = pools_give_one(locked, pop_middle(cache, list));
    }
    pools_unlock(locked);
}

SLOW_PATH void cache_flush(struct cache *cache)
{
    while (cache->large)
        large_give(pop_large(cache, cache->large));
    if (cache_load(cache) > 0)
        flush_lists(cache);
    cache->room = (ptrdiff_t)cache->capacity;
    cache->epoch = epoch_now();
}

// It must be enough for the load.
static void set_capacity(struct cache *cache, size_t capacity)
{
    cache->room += (ptrdiff_t)(capacity - cache->capacity);
    cache->capacity = capacity;
}

static void earn(struct cache *cache, size_t bytes)
{
    cache->earned = within(cache->earned + bytes, LEAST_CACHE, MOST_CACHE);
}

// A thread that only frees has no ticks, and earns by what it frees.
void cache_overflow(struct cache *cache)
{
    if (cache->earned < DRAINING_CACHE)
        earn(cache, cache_load(cache) / REFILL_DIVISOR);
    cache_flush(cache);
    set_capacity(cache, smaller(cache->earned, DRAINING_CACHE));
}

void cache_note_miss(struct cache *cache)
{
    if (cache->earned > cache->capacity)
        set_capacity(cache, cache->earned);
}

bool cache_tick(struct cache *cache, uint32_t now)
{
    const uint32_t epochs = (now - cache->faded_at) / EPOCH_MILLISECONDS;
    cache->earned >>= smaller(epochs, floor_log2(MOST_CACHE));
    earn(cache, TICK_REQUESTS * CACHE_BYTES_PER_REQUEST);
    if (epochs == 0)
        return false;
    cache->faded_at = now;
    cache_flush(cache);
    set_capacity(cache, cache->earned);
    return true;
}
