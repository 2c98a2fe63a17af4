#include "alloc/heap/pools.h"

#include "alloc/heap/block.h"
#include "alloc/pages/metadata.h"
#include "alloc/pages/page_map.h"
#include "alloc/pages/policy.h"
#include "alloc/pages/runs.h"

// The first `count` of the list are set, and never change.
static struct {
    struct lock lock; // taken before any pool's
    _Atomic size_t count;
    _Atomic(struct pool *) apart;
    struct pool *list[POLICY_MOST_POOLS + 1];
} pools;

#define IN_EACH_POOL .shape = TALLY_CHAIN, .start = pools.list, .link = offsetof(struct pool, next)

const struct tally pools_tallies[] = {
    {TALLY_IN(FIGURE_LIVE_BYTES, 1, struct pool, block_bytes), IN_EACH_POOL},
    {TALLY_IN(FIGURE_FREE_RESIDENT_BYTES, -1, struct pool, block_bytes), IN_EACH_POOL},
    {TALLY_OF(FIGURE_FREE_RESIDENT_BYTES, 1, runs.in_use)},
    {TALLY_OF(FIGURE_FREE_RESIDENT_BYTES, 1, runs.sets[SPAN_DIRTY].bytes)},
    {TALLY_OF(FIGURE_FREE_RESIDENT_BYTES, 1, runs.sets[SPAN_PREFAULTED].bytes)},
    {0},
};

// The acquire pairs with add_pool.
struct pool *pools_at(size_t number)
{
    return number < atomic_load_explicit(&pools.count, memory_order_acquire) ? pools.list[number]
                                                                             : NULL;
}

static RARE struct pool *add_pool(void)
{
    const size_t number = peek(&pools.count);
    struct pool *pool = metadata_allocate(sizeof *pool);
    if (!pool)
        return NULL;
    block_choose_secret();
    pool_init(pool, number);
    if (number > 0)
        pools.list[number - 1]->next = pool;
    pools.list[number] = pool;
    atomic_store_explicit(&pools.count, number + 1, memory_order_release);
    return pool;
}

// Of as many as the policy allows, of which this may make one more.
static struct pool *least_busy(void)
{
    size_t left = POLICY(pools) ?: USUAL_POOLS;
    struct pool *best = NULL;
    struct pool *pool;
    for (size_t i = 0; left > 0 && (pool = pools_at(i)); i++) {
        if (pool == peek(&pools.apart))
            continue;
        left--;
        best = !best || pool->threads < best->threads ? pool : best;
    }
    return left > 0 && (!best || best->threads > 0) ? add_pool() ?: best : best;
}

struct pool *pools_join(void)
{
    lock_acquire(&pools.lock);
    struct pool *pool = least_busy();
    if (pool)
        pool->threads++;
    lock_release(&pools.lock);
    return pool;
}

void pools_leave(struct pool *pool)
{
    lock_acquire(&pools.lock);
    pool->threads--;
    lock_release(&pools.lock);
}

struct pool *pools_any(void)
{
    if (!pools_at(0)) {
        struct pool *pool = pools_join();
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

void pools_unlock(struct pool *locked)
{
    if (locked)
        lock_release(&locked->lock);
}

// Until its pool is locked, a block's span may be dissolved and its descriptor reused. But none
// becomes the locked pool's meanwhile.
struct pool *pools_give(struct pool *locked, struct free_block *list)
{
    while (list) {
        struct span *span = leaf_span(page_map_leaf(list), list);
        struct pool *pool = pools.list[peek(&span->pool)];
        if (unlikely(pool != locked)) {
            pools_unlock(locked);
            lock_acquire(&(locked = pool)->lock);
        } else if (likely(peek(&span->use) == SPAN_SMALL)) {
            pool_give_small(pool, span, &list);
        } else {
            pool_give_loose(pool, block_pop(block_secret, &list));
        }
    }
    return locked;
}

struct pool *pools_give_one(struct pool *locked, void *block)
{
    struct free_block *list = NULL;
    block_push(block_secret, &list, block);
    return pools_give(locked, list);
}

RARE void pools_visit_locks(lock_visitor *visit)
{
    visit(&pools.lock);
    for (size_t i = 0; pools_at(i); i++)
        visit(&pools_at(i)->lock);
    visit(&runs.lock);
    visit(&page_map_lock);
    visit(&metadata_lock);
}

RARE void pools_restart(const struct pool *own)
{
    for (size_t i = 0; pools_at(i); i++) {
        if (pools_at(i)->threads != (pools_at(i) == own))
            pools_at(i)->threads = pools_at(i) == own;
    }
}
