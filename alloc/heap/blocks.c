#include "alloc/heap/blocks.h"

#include "alloc/heap/check.h"
#include "alloc/heap/edges.h"
#include "alloc/heap/large.h"
#include "alloc/heap/mapped.h"
#include "alloc/heap/pools.h"
#include "alloc/heap/supply.h"
#include "alloc/heap/upkeep.h"
#include "alloc/os/clock.h"
#include "alloc/pages/purge.h"
#include "alloc/pages/runs.h"

static size_t size_of(const struct request *request)
{
    return round_up(larger(request->size, 1), GRANULE);
}

static size_t with_room(const struct request *request)
{
    return request->exact ? size_of(request) : blocks_room_for(request->old_size, size_of(request));
}

static void *take_loose(struct cache *cache, struct pool *pool, size_t size, size_t alignment)
{
    void *block = NULL;
    if (pool)
        supply_blocks(cache, pool, &(struct block_request){size, alignment, 0, &block, 1, false});
    return block;
}

// Returns one block, and leaves the rest in the cache, to come out in the order of their addresses.
static SLOW_PATH void *refill(struct cache *cache, size_t size_class, size_t size, bool is_aligned)
{
    void *blocks[MOST_REFILL_BLOCKS];
    const _Atomic uint16_t *const spans = &cache->pool->bins.spans[size_class];
    const size_t spans_before = peek(spans);
    const bool is_busy = cache->small[size_class].loose_left == 0;
    const size_t count = supply_blocks(
        cache, cache->pool,
        &(struct block_request){size, GRANULE, size_class, blocks, cache_refill_count(cache, size),
                                .needs_span = is_busy || is_aligned});
    if (count == 0)
        return NULL;
    if (is_busy && peek(spans) > spans_before)
        cache_end_busy_spell(cache, size_class, peek(spans));
    cache_fill(cache, size_class, size, blocks + 1, count - 1);
    return blocks[0];
}

void *blocks_refill(struct cache *cache, size_t size_class, size_t size)
{
    return refill(cache, size_class, size, false);
}

// A span's blocks are aligned to any power of two that divides their size, but a cache has loose
// ones too.
static void *take_small(struct cache *cache, size_t size, size_t alignment)
{
    const size_t size_class = size / GRANULE;
    const bool suits = !((uintptr_t)cache->small[size_class].first & (alignment - 1));
    return (suits ? cache_pop(cache, size_class, size) : NULL)
               ?: refill(cache, size_class, size, alignment > GRANULE);
}

// A block has its exact size, unless its list holds one that did not suit. Then the sizes in that
// range vary and churn, and a block of the largest will suit them all when it comes back.
static void *take_middle(struct cache *cache, size_t size, size_t alignment, bool exact)
{
    void *block = cache_take(cache, size, exact ? size : size + size / 4, alignment);
    if (likely(block))
        return block;
    if (cache_evict(cache, size) && !exact)
        return take_loose(cache, cache->pool, class_ceiling(size), larger(alignment, CACHE_LINE));
    return take_loose(cache, cache->pool, size, alignment);
}

static void *take_from_pool(struct cache *cache, size_t size, size_t alignment, bool exact)
{
    const size_t padded = round_up(size, alignment);
    if (cache && padded <= SMALL_MAX && (padded == size || !exact))
        return take_small(cache, padded, alignment);
    if (cache && size > SMALL_MAX)
        return take_middle(cache, size, alignment, exact);
    return take_loose(cache, cache ? cache->pool : pools_any(), size, alignment);
}

static void *take_mapped(struct cache *cache, const struct request *request, size_t size)
{
    const bool is_growing = request->old_block && size > request->old_size;
    void *block = mapped_suits(size + request->alignment, is_growing)
                      ? mapped_take(size, request->alignment, false)
                      : NULL;
    if (block)
        supply_note_mapped(cache, size);
    return block;
}

static void *take_large(struct cache *cache, const struct request *request, size_t size,
                        bool *is_zeroed)
{
    void *block = NULL;
    if (cache && size > LOOSE_MAX && size <= LARGEST_CACHED)
        block = cache_take(cache, size, request->exact ? size : size + blocks_slack(size),
                           larger(request->alignment, GRANULE));
    if (!block && (block = take_mapped(cache, request, size)))
        *is_zeroed = true;
    return block ?: supply_large(cache, size, request->alignment, is_zeroed);
}

void *blocks_allocate(struct cache *cache, const struct request *request)
{
    const size_t size = with_room(request);
    bool is_zeroed = false;
    void *block =
        size <= LOOSE_MAX && request->alignment <= SLICE
            ? take_from_pool(cache, size, larger(request->alignment, GRANULE), request->exact)
            : take_large(cache, request, size, &is_zeroed);
    return block && request->zeroed && !is_zeroed ? memset(block, 0, request->size) : block;
}

void *blocks_allocate_middle(struct cache *cache, size_t size)
{
    return take_middle(cache, round_up(size, GRANULE), GRANULE, false);
}

void *blocks_allocate_apart(size_t size)
{
    return take_loose(NULL, pools_apart(), round_up(larger(size, 1), GRANULE), GRANULE);
}

void *blocks_allocate_mapped(const struct request *request)
{
    return mapped_take(size_of(request), request->alignment, true);
}

size_t blocks_size(const void *block)
{
    return locate(block).size;
}

// Has a pool of 0 and no size unless the block is a live loose one.
FAST_PATH size_t loose_size(const void *block, size_t *pool)
{
    const struct leaf *leaf = page_map_leaf(block);
    const struct span *span = likely(leaf) ? leaf_span(leaf, block) : NULL;
    const size_t size = span && peek(&span->use) == SPAN_MIXED ? edges_block_size(leaf, block) : 0;
    *pool = size ? peek(&span->pool) : 0;
    return size && !block_is_free(cache_key(size), block) ? size : 0;
}

size_t blocks_loose_size(const void *block)
{
    size_t pool;
    return loose_size(block, &pool);
}

// Returns whether anything has gone back.
static bool put_away(struct cache *cache, struct located found, void *block)
{
    if (found.use == SPAN_MAPPED)
        mapped_give(found.span);
    else if (found.use != SPAN_LARGE)
        pools_unlock(pools_give_one(NULL, block));
    else if (cache && found.size > LOOSE_MAX && found.size <= LARGEST_CACHED)
        return cache_keep_large(cache, found.span);
    else
        large_give(found.span);
    return true;
}

bool blocks_free(struct cache *cache, void *block)
{
    struct small_block small;
    size_t pool;
    const size_t size = cache ? loose_size(block, &pool) : 0;
    bool has_given;
    if (size) {
        has_given = cache_keep_loose(cache, pool, block, size);
    } else if (cache && locate_small(cache, block, &small)) {
        has_given = cache_keep_small(cache, small.list, block, small.size);
    } else {
        const struct located found = locate(block);
        if (!found.span)
            return false;
        has_given = put_away(cache, found, block);
    }
    if (unlikely(has_given))
        upkeep_after_change();
    return true;
}

static bool resize_mapped(struct span *span, size_t size)
{
    const size_t before = span->size;
    if (!mapped_resize(span, size))
        return false;
    if (span->size > before)
        supply_note_mapped(NULL, span->size - before);
    return true;
}

static bool resize_in_place(const struct request *request, struct located found)
{
    const size_t size = size_of(request);
    if (found.use == SPAN_MIXED && size > SMALL_MAX && size <= LOOSE_MAX)
        return pool_resize(pools_at(peek(&found.span->pool)), request->old_block, found.size,
                           smaller(with_room(request), LOOSE_MAX));
    return found.use == SPAN_LARGE && size > LOOSE_MAX && large_resize(found.span, size);
}

void *blocks_resize(const struct request *request)
{
    const struct located found = locate(request->old_block);
    const size_t size = size_of(request);
    if (found.use == SPAN_MAPPED)
        return size > LOOSE_MAX && resize_mapped(found.span, size) ? found.span->start : NULL;
    if (size == found.size || (!request->exact && blocks_suits(found.size, size)))
        return request->old_block;
    if (!resize_in_place(request, found))
        return NULL;
    upkeep_after_change();
    return request->old_block;
}

SLOW_PATH void blocks_tick(struct cache *cache)
{
    const uint32_t now = os_milliseconds();
    if (cache_tick(cache, now))
        upkeep_after_change();
    const size_t wait = upkeep_step(now) ? 1 : TICK_REQUESTS;
    cache->next_tick += wait;
    cache->until_tick += (ptrdiff_t)wait;
    if (CHECKS)
        check_now_and_then(cache);
}

static size_t held_bytes(void)
{
    return peek(&runs.in_use) + runs_bytes(SPAN_DIRTY) + runs_bytes(SPAN_PREFAULTED);
}

RARE bool blocks_trim(struct cache *cache)
{
    const size_t before = held_bytes();
    if (cache)
        cache_flush(cache);
    for (size_t i = 0; pools_at(i); i++)
        pool_trim(pools_at(i));
    prefault_forget();
    purge_everything();
    return held_bytes() < before;
}

RARE struct blocks_usage blocks_usage(void)
{
    const struct mapped_usage mapped = mapped_usage();
    size_t taken = large_bytes();
    size_t holes = 0;
    struct pool *pool;
    for (size_t i = 0; (pool = pools_at(i)); i++) {
        const bool locked = lock_acquire_within(&pool->lock, PATIENCE_LONG);
        taken += peek(&pool->block_bytes);
        holes += pool->mixed.hole_bytes + pool->mixed.top_size;
        if (locked)
            lock_release(&pool->lock);
    }
    const size_t in_use = peek(&runs.in_use);
    return (struct blocks_usage){.live_bytes = taken + mapped.bytes,
                                 .most_bytes = peek(&runs.most_mapped),
                                 .used_bytes = in_use - smaller(holes, in_use),
                                 .dirty_bytes =
                                     holes + runs_bytes(SPAN_DIRTY) + runs_bytes(SPAN_PREFAULTED),
                                 .clean_bytes = runs_bytes(SPAN_CLEAN),
                                 .mapped_bytes = mapped.bytes,
                                 .mapped_count = mapped.count,
                                 .most_mapped_bytes = mapped.most_bytes,
                                 .most_mapped_count = mapped.most_count};
}
