#include "alloc/heap/blocks.h"

#include "alloc/heap/heaps.h"
#include "alloc/heap/locate.h"
#include "alloc/heap/mapped.h"
#include "alloc/heap/pools.h"
#include "alloc/heap/remote.h"
#include "alloc/heap/small.h"
#include "alloc/heap/spare.h"

// A cached block may be this share too long.
#define SLACK_DIVISOR 8
static size_t size_of(const struct request *request)
{
    return round_up(larger(request->size, 1), GRANULE);
}

static size_t with_room(const struct request *request)
{
    return request->exact ? size_of(request) : blocks_room_for(request->old_size, size_of(request));
}

static void *cleared(void *block, const struct request *request)
{
    return block && request->zeroed ? memset(block, 0, request->size) : block;
}

static void *take_from_pool(struct pool *pool, const struct request *request, size_t size,
                            enum supply supply)
{
    if (size <= LOOSE_MAX && request->alignment <= SLICE)
        return cleared(pool_take_loose(pool, size, larger(request->alignment, GRANULE), supply),
                       request);
    bool zeroed = false;
    void *block = pool_take_large(pool, size, larger(request->alignment, SLICE), supply, &zeroed);
    return zeroed ? block : cleared(block, request);
}

static bool spare(struct heap *heap, size_t size, size_t amount)
{
    lock_acquire(&heap->lock);
    const bool spared = spare_for(heap, size, amount);
    lock_release(&heap->lock);
    return spared;
}

// What the heap can spare is tried before the process grows.
static void *take_thriftily(struct heap *heap, const struct request *request, size_t size)
{
    for (size_t i = 0; i < SPARE_ROUNDS; i++) {
        void *block = take_from_pool(heap->pool, request, size, SUPPLY_RESIDENT);
        if (block)
            return block;
        if (!spare(heap, size, i == 0 ? larger(size, LOOSE_MAX) : 0))
            break;
    }
    return take_from_pool(heap->pool, request, size, SUPPLY_ANY);
}

static void make_way(size_t size)
{
    for (size_t i = 0; pools_at(i); i++)
        pool_make_way(pools_at(i), size);
}

static void *try_mapping(const struct request *request, size_t size)
{
    const bool growing = request->old_block && size > request->old_size;
    if (!mapped_suits_new(size + request->alignment) && !(growing && mapped_suits_growing(size)))
        return NULL;
    void *block = mapped_take(size, request->alignment, false);
    if (block)
        make_way(size);
    return block;
}

static void *try_small(struct heap *heap, const struct request *request, size_t size)
{
    if (request->alignment <= GRANULE)
        return blocks_allocate_plainly(heap, size);
    const size_t padded = round_up(size, request->alignment);
    return padded <= SMALL_MAX && (padded == size || !request->exact)
               ? small_allocate_in_span(heap, class_of(padded), padded)
               : NULL;
}

static void *try_own(struct heap *heap, const struct request *request, size_t size)
{
    if (size <= SMALL_MAX)
        return try_small(heap, request, size);
    if (request->alignment > GRANULE)
        return NULL;
    return cache_take(&heap->cache, size, request->exact ? size : size + size / SLACK_DIVISOR);
}

void *blocks_allocate(struct heap *heap, const struct request *request)
{
    const size_t size = with_room(request);
    void *block = heap ? cleared(try_own(heap, request, size), request) : NULL;
    if (block || (block = try_mapping(request, size)))
        return block;
    if (heap)
        return take_thriftily(heap, request, size);
    struct pool *pool = pools_any();
    return pool ? take_from_pool(pool, request, size, SUPPLY_ANY) : NULL;
}

void *blocks_allocate_plainly(struct heap *heap, size_t size)
{
    if (size <= SMALL_MAX) {
        const size_t size_class = larger(class_of(size), 1);
        return heap_pop(heap, size_class) ?: small_try_cache(heap, size_class) ?: small_allocate(heap, size_class);
    }
    size = round_up(size, GRANULE);
    return cache_take(&heap->cache, size, size + size / SLACK_DIVISOR)
               ?: take_thriftily(heap, &(struct request){.size = size}, size);
}

void *blocks_allocate_apart(size_t size)
{
    struct pool *pool = pools_apart();
    return pool ? pool_take_loose(pool, round_up(size, GRANULE), GRANULE, SUPPLY_ANY) : NULL;
}

void *blocks_allocate_mapped(const struct request *request)
{
    return mapped_take(size_of(request), request->alignment, true);
}

size_t blocks_size(const void *block)
{
    return locate(block).size;
}

FAST_PATH bool free_remotely(struct span *span, void *block)
{
    struct heap *owner = remote_free(span, block);
    if (likely(owner) && unlikely(atomic_load(&owner->abandoned)))
        heaps_finish_abandoned(owner);
    return owner != NULL;
}

// False if the span has been dissolved meanwhile. That happens under its pool's lock.
static bool free_small(struct heap *heap, struct span *span, void *block)
{
    if (heap && peek(&span->owner) == heap && page_map_find(block) == span) {
        small_free(heap, span, block);
        return true;
    }
    if (free_remotely(span, block))
        return true;
    lock_acquire(&span->pool->lock);
    lock_release(&span->pool->lock);
    return false;
}

// Two threads' blocks below this size would often share a cache line, so a thread does not reuse
// those of another pool.
#define LEAST_SHARED_SIZE (4 * CACHE_LINE)

FAST_PATH void free_loose(struct heap *heap, const struct pool *pool, void *block, size_t size)
{
    const bool reusable = likely(pool == heap->pool) || size >= LEAST_SHARED_SIZE;
    cache_push(&heap->cache, reusable ? cache_list(size) : 0, block, size);
    if (unlikely(heap->cache.load > CACHE_MOST_LOAD))
        cache_flush(&heap->cache);
}

static void free_large(struct heap *heap, struct span *span)
{
    if (!heap || span->usable <= LOOSE_MAX || span->size >= CACHE_MOST_LOAD) {
        pool_give_large(span);
        return;
    }
    if (heap->cache.load + span->size > CACHE_MOST_LOAD)
        cache_flush(&heap->cache);
    cache_push_large(&heap->cache, span);
}

static SLOW_PATH bool free_any(struct heap *heap, void *block)
{
    struct located found;
    do
        found = locate(block);
    while (found.use == SPAN_SMALL && !free_small(heap, found.span, block));
    if (found.use == SPAN_LARGE)
        free_large(heap, found.span);
    else if (found.use == SPAN_MAPPED)
        mapped_give(found.span);
    else if (found.use == SPAN_MIXED && heap)
        free_loose(heap, found.span->pool, block, found.size);
    else if (found.use == SPAN_MIXED)
        pool_give_loose(found.span->pool, block, found.size);
    return found.span != NULL;
}

// The size of a live loose block, or 0.
FAST_PATH size_t live_loose_size(const struct leaf *leaf, const void *block)
{
    const size_t size = edges_block_size(leaf, block);
    return likely(size && !block_is_free(cache_key(size), block)) ? size : 0;
}

// The two common cases come first, and leave whatever is odd to the general one.
bool blocks_free(struct heap *heap, void *block)
{
    const struct leaf *leaf = page_map_leaf(block);
    struct span *span = likely(leaf) ? leaf_span(leaf, block) : NULL;
    const enum span_use use = likely(span) ? peek(&span->use) : SPAN_UNUSED;
    const size_t size = use == SPAN_MIXED && heap ? live_loose_size(leaf, block) : 0;
    if (size) {
        free_loose(heap, span->pool, block, size);
        return true;
    }
    return (use == SPAN_SMALL && peek(&span->owner) != heap && free_remotely(span, block)) ||
           free_any(heap, block);
}

size_t blocks_own_size(const struct heap *heap, const void *block)
{
    const struct leaf *leaf = page_map_leaf(block);
    const struct span *span = likely(leaf) ? leaf_span(leaf, block) : NULL;
    if (unlikely(!span))
        return 0;
    if (peek(&span->owner) == heap)
        return block_is_in(span, block) && !block_is_free(span->key, block) ? span->block_size : 0;
    return peek(&span->use) == SPAN_MIXED ? live_loose_size(leaf, block) : 0;
}

static bool resize_mapped(struct span *span, size_t size)
{
    const size_t before = span->size;
    if (!mapped_resize(span, size))
        return false;
    if (span->size > before)
        make_way(span->size - before);
    return true;
}

void *blocks_resize(const struct request *request)
{
    void *const block = request->old_block;
    const struct located found = locate(block);
    const size_t size = size_of(request);
    if (found.use == SPAN_MAPPED)
        return size > LOOSE_MAX && resize_mapped(found.span, size) ? found.span->start : NULL;
    if (size == found.size || (!request->exact && blocks_suits(found.size, size)))
        return block;
    const size_t roomy = smaller(with_room(request), LOOSE_MAX);
    if (found.use == SPAN_MIXED && size > SMALL_MAX && size <= LOOSE_MAX)
        return pool_resize_loose(found.span->pool, block, found.size, roomy) ? block : NULL;
    if (found.use == SPAN_LARGE && size > LOOSE_MAX)
        return pool_resize_large(found.span, size) ? block : NULL;
    return NULL;
}

RARE void blocks_beat(struct heap *heap)
{
    lock_acquire(&heap->lock);
    remote_collect(heap);
    spare_if_asked(heap);
    lock_release(&heap->lock);
    for (size_t i = 0; pools_at(i); i++)
        pool_purge_idle(pools_at(i));
}

RARE bool blocks_trim(struct heap *heap)
{
    const struct blocks_usage before = blocks_usage();
    heaps_trim(heap);
    for (size_t i = 0; pools_at(i); i++)
        pool_trim(pools_at(i));
    const struct blocks_usage after = blocks_usage();
    return after.used_bytes + after.dirty_bytes < before.used_bytes + before.dirty_bytes;
}

RARE void blocks_unmap_free(void)
{
    for (size_t i = 0; pools_at(i); i++)
        pool_unmap_free(pools_at(i));
}

static void add_usage(struct blocks_usage *usage, struct pool *pool)
{
    const struct pages *pages = &pool->pages;
    const bool locked = lock_acquire_within(&pool->lock, PATIENCE_LONG);
    const struct span *warm = pages->warm;
    usage->live_bytes += pool->block_bytes + peek(&pool->span_bytes);
    usage->used_bytes += pages->in_use - pool->mixed.hole_bytes - pool->mixed.top_size;
    usage->dirty_bytes += pages->runs.dirty.bytes + (warm ? warm->size : 0) +
                          pool->mixed.hole_bytes + pool->mixed.top_size;
    usage->clean_bytes += pages->runs.clean.bytes;
    if (locked)
        lock_release(&pool->lock);
}

RARE struct blocks_usage blocks_usage(void)
{
    const struct mapped_usage mapped = mapped_usage();
    struct blocks_usage usage = {.live_bytes = mapped.bytes,
                                 .mapped_bytes = mapped.bytes,
                                 .mapped_count = mapped.count,
                                 .most_mapped_bytes = mapped.most_bytes,
                                 .most_mapped_count = mapped.most_count};
    for (size_t i = 0; pools_at(i); i++)
        add_usage(&usage, pools_at(i));
    return usage;
}
