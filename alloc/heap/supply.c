#include "alloc/heap/supply.h"

#include "alloc/heap/epoch.h"
#include "alloc/heap/large.h"
#include "alloc/heap/upkeep.h"
#include "alloc/pages/purge.h"

static void note_need(struct cache *cache, size_t size)
{
    upkeep_note_need(larger(size, LOOSE_MAX));
    if (cache && cache->epoch != epoch_now())
        cache_flush(cache);
}

static SLOW_PATH size_t take_with_effort(struct cache *cache, struct pool *pool,
                                         const struct block_request *request)
{
    note_need(cache, request->size);
    size_t taken = pool_take(pool, request, false);
    for (size_t i = 0; !taken && i < MOST_BROKEN_UP && pool_make_room(pool, request->size); i++)
        taken = pool_take(pool, request, false);
    taken = taken ?: pool_take(pool, request, true);
    upkeep_after_change();
    return taken;
}

size_t supply_blocks(struct cache *cache, struct pool *pool, const struct block_request *request)
{
    return pool_take(pool, request, false) ?: take_with_effort(cache, pool, request);
}

// The slices that it frees may not add up to a long run, but can be purged in trade for one.
static void make_room(struct cache *cache, size_t size)
{
    note_need(cache, size);
    for (size_t i = 0; cache && i < MOST_BROKEN_UP && pool_make_room(cache->pool, size); i++)
        continue;
}

void *supply_large(struct cache *cache, size_t size, size_t alignment, bool *is_zeroed)
{
    void *block = large_take(size, alignment, false, is_zeroed);
    if (block)
        return block;
    make_room(cache, size);
    block = large_take(size, alignment, true, is_zeroed);
    upkeep_after_change();
    return block;
}

RARE void supply_note_mapped(struct cache *cache, size_t size)
{
    make_room(cache, size);
    purge_in_trade(size);
    upkeep_after_change();
}
