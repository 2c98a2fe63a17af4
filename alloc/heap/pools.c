#include "alloc/heap/pools.h"

#include "alloc/heap/block.h"
#include "alloc/heap/metadata.h"
#include "alloc/heap/page_map.h"

// The first `count` of the list are set, and never change.
static struct {
    struct lock lock; // taken before any pool's
    _Atomic size_t count;
    _Atomic(struct pool *) apart;
    struct pool *list[MOST_POOLS + 1];
} pools;

#define IN_EACH_POOL .shape = TALLY_CHAIN, .start = pools.list, .link = offsetof(struct pool, next)

const struct tally pools_tallies[] = {
    {TALLY_IN(FIGURE_LIVE_BYTES, 1, struct pool, block_bytes), IN_EACH_POOL},
    {TALLY_IN(FIGURE_LIVE_BYTES, 1, struct pool, span_bytes), IN_EACH_POOL},
    {0},
};

// The acquire pairs with add_pool.
struct pool *pools_at(size_t index)
{
    return index < atomic_load_explicit(&pools.count, memory_order_acquire) ? pools.list[index]
                                                                            : NULL;
}

static RARE struct pool *add_pool(void)
{
    struct pool *pool = metadata_allocate(sizeof *pool);
    if (!pool)
        return NULL;
    block_choose_secret();
    pool_init(pool);
    if (peek(&pools.count) > 0)
        pools.list[peek(&pools.count) - 1]->next = pool;
    pools.list[peek(&pools.count)] = pool;
    atomic_fetch_add_explicit(&pools.count, 1, memory_order_release);
    return pool;
}

static void set_threads(struct pool *pool, size_t threads)
{
    lock_acquire(&pool->lock);
    pool->threads = threads;
    pool->pages.purge.unattended = threads == 0;
    if (threads == 0)
        pages_cool(&pool->pages);
    purge_after_free(&pool->pages.purge, &pool->pages.runs);
    lock_release(&pool->lock);
}

static struct pool *least_busy(void)
{
    struct pool *best = NULL;
    struct pool *pool;
    for (size_t i = 0; (pool = pools_at(i)); i++) {
        if (pool != peek(&pools.apart) && (!best || pool->threads < best->threads))
            best = pool;
    }
    return best;
}

struct pool *pools_join(struct pool *preferred)
{
    lock_acquire(&pools.lock);
    struct pool *pool = least_busy();
    if (preferred && preferred->threads == pool->threads)
        pool = preferred;
    if ((!pool || pool->threads > 0) && peek(&pools.count) < MOST_POOLS)
        pool = add_pool() ?: pool;
    if (pool)
        set_threads(pool, pool->threads + 1);
    lock_release(&pools.lock);
    return pool;
}

void pools_leave(struct pool *pool)
{
    lock_acquire(&pools.lock);
    set_threads(pool, pool->threads - 1);
    lock_release(&pools.lock);
}

struct pool *pools_any(void)
{
    if (!pools_at(0)) {
        struct pool *pool = pools_join(NULL);
        if (pool)
            pools_leave(pool);
    }
    return pools_at(0);
}

struct pool *pools_apart(void)
{
    if (!atomic_load(&pools.apart)) {
        lock_acquire(&pools.lock);
        if (!peek(&pools.apart))
            atomic_store(&pools.apart, add_pool());
        lock_release(&pools.lock);
    }
    return atomic_load(&pools.apart);
}

RARE void pools_visit_locks(lock_visitor *visit)
{
    visit(&pools.lock);
    for (size_t i = 0; pools_at(i); i++)
        visit(&pools_at(i)->lock);
    visit(&page_map_lock);
    visit(&metadata_lock);
}

RARE void pools_restart(struct pool *own)
{
    for (size_t i = 0; pools_at(i); i++) {
        pools_at(i)->threads = pools_at(i) == own;
        pages_cool(&pools_at(i)->pages);
    }
}
