#include "alloc/heap/cache.h"

#include "alloc/heap/epoch.h"
#include "alloc/heap/large.h"
#include "alloc/heap/pools.h"

// How many of the latest large blocks a request looks at.
#define LARGE_TRIES 8

// ---- Small blocks

static size_t list_capacity(const struct cache *cache, size_t size)
{
    return smaller(cache->earned / LIST_DIVISOR, MOST_LIST_BLOCKS * size);
}

static struct pool *flush_list(struct pool *locked, struct list *list)
{
    struct free_block *const first = list->first;
    list->first = NULL;
    list->room = 0;
    return pools_give(locked, first);
}

// The lists of foreign blocks need not be earned, since a thread may never do anything but free.
SLOW_PATH bool cache_keep_small(struct cache *cache, size_t index, void *block, size_t size)
{
    if (cache_push(cache, index, block, size))
        return false;
    struct list *const list = &cache->small[index];
    const bool overflows = list->first != NULL;
    pools_unlock(flush_list(NULL, list));
    const size_t capacity =
        index >= CLASSES ? FOREIGN_LIST : smaller(list_capacity(cache, size), DRAINING_LIST);
    list->room = (int32_t)larger(capacity, size);
    cache_push(cache, index, block, size);
    return overflows;
}

size_t cache_refill_count(const struct cache *cache, size_t size)
{
    const size_t bytes = smaller(list_capacity(cache, size) / 2, MOST_REFILL);
    return within((uint32_t)bytes / (uint32_t)size, 1, MOST_REFILL_BLOCKS);
}

void cache_end_busy_spell(struct cache *cache, size_t size_class, size_t spans)
{
    spans = smaller(spans, MOST_COUNTED_SPANS);
    cache->small[size_class].loose_left = (uint16_t)(LOOSE_TRAFFIC * spans * spans);
}

// The list is not always empty, since an aligned request may have passed its first block over.
void cache_fill(struct cache *cache, size_t size_class, size_t size, void *const *blocks,
                size_t count)
{
    const uint64_t key = block_secret;
    struct list *const list = &cache->small[size_class];
    if (list->first)
        pools_unlock(flush_list(NULL, list));
    struct free_block *first = NULL;
    list->room = (int32_t)(larger(list_capacity(cache, size), (count + 1) * size) - count * size);
    while (count > 0)
        block_push(key, &first, blocks[--count]);
    list->first = first;
}

// ---- Larger blocks

FAST_PATH void *pop_middle(struct cache *cache, size_t list)
{
    const size_t size = ((const struct middle_block *)cache->middle[list])->size;
    cache->load -= size;
    return block_pop(cache_key(size), &cache->middle[list]);
}

static struct span *pop_large(struct cache *cache, struct span *span)
{
    span_list_remove(&cache->large, LIST_BY_SIZE, span);
    cache->load -= span->size;
    poke(&span->use, SPAN_LARGE);
    return span;
}

// Returns the pool that it leaves locked, or NULL.
static struct pool *flush_larger(struct cache *cache)
{
    struct pool *locked = NULL;
    while (cache->large)
        large_give(pop_large(cache, cache->large));
    for (size_t list = 0; list < MIDDLE_LISTS; list++) {
        while (cache->middle[list])
            locked = pools_give_one(locked, pop_middle(cache, list));
    }
    return locked;
}

// For after a block has been added.
FAST_PATH bool overflow_if_full(struct cache *cache)
{
    if (likely(cache->load <= cache->capacity))
        return false;
    pools_unlock(flush_larger(cache));
    cache->capacity = smaller(cache->earned, DRAINING_CACHE);
    return true;
}

bool cache_keep_loose(struct cache *cache, size_t pool, void *block, size_t size)
{
    if (size <= SMALL_MAX) {
        struct list *const list = &cache->small[size / GRANULE];
        const bool stays = pool == cache->pool_number && list->loose_left > 0;
        list->loose_left = (uint16_t)(list->loose_left - stays);
        const size_t index = stays ? size / GRANULE : class_foreign_list(pool);
        return !cache_push(cache, index, block, size) &&
               cache_keep_small(cache, index, block, size);
    }
    ((struct middle_block *)block)->size = size;
    cache->load += size;
    block_push(cache_key(size), &cache->middle[class_middle_list(size)], block);
    return overflow_if_full(cache);
}

// Nothing is written in the block, whose first page the program may never have touched.
bool cache_keep_large(struct cache *cache, struct span *span)
{
    poke(&span->use, SPAN_TAKEN);
    span_list_append(&cache->large, LIST_BY_SIZE, span);
    cache->large = span;
    cache->load += span->size;
    return overflow_if_full(cache);
}

FAST_PATH bool suits(const void *block, size_t size, size_t least, size_t most, size_t alignment)
{
    return size - least <= most - least && !((uintptr_t)block & (alignment - 1));
}

static void *take_large(struct cache *cache, size_t least, size_t most, size_t alignment)
{
    struct span *span = cache->large;
    for (int i = 0; span && i < LARGE_TRIES; i++) {
        if (suits(span->start, span->usable, least, most, alignment))
            return pop_large(cache, span)->start;
        span = span_list_next(cache->large, LIST_BY_SIZE, span);
    }
    return NULL;
}

FAST_PATH void *take_middle(struct cache *cache, size_t least, size_t most, size_t alignment)
{
    const size_t first = class_middle_list(least);
    for (size_t list = first; list <= first + 1 && list < MIDDLE_LISTS; list++) {
        const struct middle_block *block = (void *)cache->middle[list];
        if (block && suits(block, block->size, least, most, alignment))
            return pop_middle(cache, list);
    }
    return NULL;
}

void *cache_take(struct cache *cache, size_t least, size_t most, size_t alignment)
{
    void *block = least > LOOSE_MAX ? take_large(cache, least, most, alignment)
                                    : take_middle(cache, least, most, alignment);
    if (unlikely(!block))
        cache->capacity = cache->earned;
    return block;
}

bool cache_evict(struct cache *cache, size_t size)
{
    const size_t list = class_middle_list(size);
    if (!cache->middle[list])
        return false;
    pools_unlock(pools_give_one(NULL, pop_middle(cache, list)));
    return true;
}

// ---- All of them

SLOW_PATH void cache_flush(struct cache *cache)
{
    struct pool *locked = cache->load > 0 ? flush_larger(cache) : NULL;
    for (struct list *list = cache->small; list < cache->small + SMALL_LISTS; list++) {
        if (list->first || list->room)
            locked = flush_list(locked, list);
    }
    pools_unlock(locked);
    cache->epoch = epoch_now();
}

bool cache_tick(struct cache *cache, uint32_t now)
{
    const uint32_t epochs = (now - cache->faded_at) / EPOCH_MILLISECONDS;
    cache->earned >>= smaller(epochs, floor_log2(MOST_CACHE));
    cache->earned =
        within(cache->earned + TICK_REQUESTS * CACHE_BYTES_PER_REQUEST, LEAST_CACHE, MOST_CACHE);
    if (epochs == 0)
        return false;
    cache->faded_at = now;
    cache->capacity = cache->earned;
    cache_flush(cache);
    return true;
}
