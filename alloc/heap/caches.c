#include "alloc/heap/caches.h"

#include "alloc/heap/mapped.h"
#include "alloc/heap/pools.h"
#include "alloc/heap/upkeep.h"
#include "alloc/pages/metadata.h"
#include "alloc/pages/purge.h"

// How often the counts are read again because a thread went meanwhile.
#define COUNT_TRIES 100

SELDOM_WRITTEN struct cache cache_none;

static struct {
    struct lock lock;              // taken before any other of the heap's
    _Atomic uint32_t version;      // odd while the list changes
    _Atomic(struct cache *) first; // of those in use
    _Atomic size_t allocations;    // that none of those has counted
    struct cache *spares;          // empty, but with the capacity that their last threads earned
} caches;

#define IN_EACH_CACHE                                                                              \
    .shape = TALLY_CHAIN, .start = &caches.first, .link = offsetof(struct cache, next)

const struct tally caches_tallies[] = {
    {TALLY_OF(FIGURE_FALLBACK, 1, caches.allocations)},
    {TALLY_IN(FIGURE_FALLBACK, 1, struct cache, next_tick), IN_EACH_CACHE},
    {TALLY_IN(FIGURE_FALLBACK, -1, struct cache, until_tick), IN_EACH_CACHE},
    {0},
};

static void link_cache(struct cache *cache)
{
    struct cache *const first = atomic_load(&caches.first);
    cache->previous = NULL;
    atomic_store(&cache->next, first);
    if (first)
        first->previous = cache;
    atomic_store(&caches.first, cache);
}

static void unlink_cache(struct cache *cache)
{
    struct cache *const next = atomic_load(&cache->next);
    atomic_fetch_add(&caches.version, 1);
    atomic_store(cache->previous ? &cache->previous->next : &caches.first, next);
    if (next)
        next->previous = cache->previous;
    atomic_fetch_add(&caches.allocations, cache->next_tick - (size_t)cache->until_tick);
    atomic_fetch_add(&caches.version, 1);
}

RARE struct cache *caches_acquire(void)
{
    lock_acquire(&caches.lock);
    struct pool *pool = pools_join();
    struct cache *cache = pool ? caches.spares ?: metadata_allocate(sizeof *cache) : NULL;
    if (cache) {
        caches.spares = peek(&cache->next);
        cache->pool = pool;
        cache->pool_number = pool->number;
        cache->next_tick = 1;
        cache->until_tick = 1;
        for (size_t size_class = 0; size_class < SIZE_CLASSES; size_class++)
            cache_end_busy_spell(cache, size_class, 1);
        link_cache(cache);
        if (peek(&cache->next))
            purge_expect_threads(true);
    } else if (pool) {
        pools_leave(pool);
    }
    lock_release(&caches.lock);
    return cache;
}

RARE void caches_release(struct cache *cache)
{
    cache_flush(cache);
    pools_leave(cache->pool);
    lock_acquire(&caches.lock);
    unlink_cache(cache);
    atomic_store(&cache->next, caches.spares);
    caches.spares = cache;
    lock_release(&caches.lock);
    purge_note_exit();
    upkeep_after_change();
}

void caches_count_stray(void)
{
    atomic_fetch_add_explicit(&caches.allocations, 1, memory_order_relaxed);
}

RARE RACY size_t caches_allocations(void)
{
    for (int tries = 1;; tries++) {
        const uint32_t version = atomic_load(&caches.version);
        size_t sum = atomic_load(&caches.allocations);
        for (struct cache *cache = atomic_load(&caches.first); cache;
             cache = atomic_load(&cache->next))
            sum += cache->next_tick - (size_t)cache->until_tick;
        if ((version % 2 == 0 && version == atomic_load(&caches.version)) || tries == COUNT_TRIES)
            return sum;
    }
}

RARE void caches_visit_locks(lock_visitor *visit)
{
    visit(&caches.lock);
    visit(&mapped_lock);
    pools_visit_locks(visit);
}

RARE void caches_inherit(struct cache *own)
{
    poke(&caches.first, NULL);
    pools_restart(own ? own->pool : NULL);
    prefault_forget();
    purge_expect_threads(false);
    if (own)
        link_cache(own);
}
