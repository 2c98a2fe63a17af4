// A thread's cache and its pool's spans: what keeps churn fast, and what a thread may keep.
#include "alloc/heap/blocks.h"
#include "alloc/heap/caches.h"
#include "alloc/heap/check.h"
#include "alloc/heap/epoch.h"
#include "alloc/heap/pools.h"
#include "alloc/pages/policy.h"
#include "tests/support/clock.h"

#include <criterion/criterion.h>
#include <stdlib.h>

static struct cache *cache;
static void *blocks[200000];

static void start(void)
{
    clock_stop();
    cache = caches_acquire();
}

static void finish(void)
{
    const char *broken = heap_check(cache);
    cr_assert_null(broken, "%s", broken);
}

TestSuite(heap_cache, .init = start, .fini = finish);

static void *take_aligned(size_t size, size_t alignment)
{
    void *block = blocks_allocate(cache, &(struct request){.size = size, .alignment = alignment});
    cr_assert(block && (uintptr_t)block % larger(alignment, GRANULE) == 0);
    blocks_count(cache);
    return block;
}

static void *take(size_t size)
{
    return take_aligned(size, 0);
}

static void fill(size_t count, size_t size)
{
    for (size_t i = 0; i < count; i++)
        blocks[i] = take(size);
}

// Frees all but one block in `stride`, or with 0 all of them.
static void thin_out(size_t count, size_t stride)
{
    for (size_t i = 0; i < count; i++) {
        if (stride == 0 || i % stride != 0)
            blocks_free(cache, blocks[i]);
    }
}

static void earn_the_most(void)
{
    for (size_t i = 0; i < MOST_CACHE / CACHE_BYTES_PER_REQUEST; i++)
        blocks_free(cache, take(16));
}

static size_t taken_bytes(void)
{
    return blocks_usage().live_bytes;
}

// Returns how many of the requests went past the cache.
static size_t churn(size_t least, size_t most, size_t alignment, size_t steps)
{
    static unsigned seed;
    size_t misses = 0;
    for (size_t i = 0; i < steps; i++) {
        const size_t before = peek(&cache->pool->block_bytes);
        const size_t size = least + (size_t)rand_r(&seed) % (most - least);
        blocks_free(cache, take_aligned(size, i % 2 ? alignment : 0));
        misses += peek(&cache->pool->block_bytes) != before;
    }
    return misses;
}

Test(heap_cache, churn_of_any_size_and_alignment_takes_no_lock)
{
    earn_the_most();
    for (size_t alignment = 16; alignment <= 256; alignment *= 4) {
        churn(1, LOOSE_MAX, alignment, 30000);
        cr_assert_lt(churn(1, LOOSE_MAX, alignment, 10000), 200, "alignment %zu", alignment);
    }
    void *large = take(100 * KIB);
    const size_t before = taken_bytes();
    blocks_free(cache, large);
    cr_assert(taken_bytes() == before && take(99 * KIB) == large);
}

Test(heap_cache, a_size_that_does_not_vary_is_not_rounded_up)
{
    earn_the_most();
    for (int round = 0; round < 3; round++) {
        fill(20, 4368);
        cr_assert_eq(blocks_size(blocks[19]), 4368);
        thin_out(20, 0);
    }
}

Test(heap_cache, a_thread_that_frees_much_keeps_little)
{
    const size_t sizes[] = {48, 1000, 5000, 100 * KIB};
    earn_the_most();
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        const size_t before = taken_bytes();
        fill(7 * MIB / sizes[i], sizes[i]);
        thin_out(7 * MIB / sizes[i], 0);
        cr_assert_leq(taken_bytes(), before + DRAINING_CACHE, "size %zu", sizes[i]);
    }
}

Test(heap_cache, it_is_flushed_and_its_size_fades_with_time)
{
    earn_the_most();
    churn(1, LOOSE_MAX, 0, 5000);
    cr_assert_gt(taken_bytes(), 256 * KIB);
    clock_advance(1000);
    blocks_tick(cache);
    cr_assert_eq(taken_bytes(), 0);
    churn(1, LOOSE_MAX, 0, 1000);
    cr_assert_lt(taken_bytes(), 64 * KIB);
}

Test(heap_cache, it_is_flushed_before_the_process_grows)
{
    earn_the_most();
    fill(100, 20 * KIB);
    thin_out(100, 0);
    fill(70, 28 * KIB);
    cr_assert_lt(blocks_usage().used_bytes, 5 * MIB / 2);
}

Test(heap_cache, another_pools_small_block_goes_home)
{
    struct cache *first = cache;
    fill(2000, 32);
    cache = caches_acquire();
    for (size_t i = 0; i < 2000; i += 1999) {
        blocks_free(cache, blocks[i]);
        cr_assert_neq(take(32), blocks[i]);
    }
    caches_release(first);
}

Test(heap_cache, an_exit_leaves_the_spans_as_they_are)
{
    fill(100000, 48);
    thin_out(100000, 2);
    const size_t before = cache->pool->bins.bytes;
    caches_release(cache);
    cache = caches_acquire();
    cr_assert_eq(cache->pool->bins.bytes, before);
}

Test(heap_cache, a_span_that_serves_outlasts_some_growth)
{
    fill(2000, 64);
    thin_out(2000, 2);
    cache_flush(cache);
    const struct span *serving = locate(take(64)).span;
    for (size_t i = 0; i < 12; i++)
        take(LOOSE_MAX);
    take(200);
    cr_assert(serving == cache->pool->bins.open[4] && serving->use == SPAN_SMALL);
}

// With holes of 480 bytes between survivors.
static void leave_holes(void)
{
    fill(20000, 160);
    thin_out(20000, 4);
}

Test(heap_cache, a_busy_class_leaves_the_holes_for_a_span)
{
    leave_holes();
    fill(2000, 96);
    cr_assert_eq(locate(blocks[1999]).use, SPAN_MIXED);
    thin_out(2000, 0);
    for (size_t i = 0; i < 2000; i++)
        blocks_free(cache, take(96));
    cr_assert_eq(locate(take(96)).use, SPAN_SMALL);
}

Test(heap_cache, fast_packing_keeps_every_span)
{
    policy_apply(&(struct policy){.packing = PACKING_FAST});
    leave_holes();
    fill(100000, 96);
    thin_out(100000, 300);
    clock_advance(1000);
    blocks_tick(cache);
    cr_assert_eq(cache->pool->mixed.size, 0);
}

// Too little for the pool to give up at once.
static size_t leave_a_pool_idle(void)
{
    fill(3000, 64);
    thin_out(3000, 500);
    fill(100, 4000);
    thin_out(100, 8);
    cache_flush(cache);
    struct pool *const pool = cache->pool;
    cache = caches_acquire();
    return pool->bins.bytes + pool->mixed.size;
}

Test(heap_cache, any_thread_takes_stale_slices_from_an_idle_pool_in_time)
{
    const size_t before = leave_a_pool_idle();
    for (int i = 0; i < 2; i++) {
        clock_advance(1000);
        blocks_tick(cache);
    }
    cr_assert_eq(pools_at(0)->bins.bytes, 0);
    cr_assert_lt(pools_at(0)->mixed.size, before / 3);
}

Test(heap_cache, and_before_the_process_grows)
{
    const size_t before = leave_a_pool_idle();
    fill(60, LOOSE_MAX);
    cr_assert_lt(pools_at(0)->bins.bytes + pools_at(0)->mixed.size, before / 3);
}

Test(heap_cache, an_aligned_block_takes_the_place_of_another)
{
    for (size_t i = 0; i < 200; i++)
        blocks[i] = take_aligned(16 * KIB, SLICE);
    thin_out(200, 2);
    cache_flush(cache);
    const size_t before = cache->pool->mixed.size;
    for (size_t i = 0; i < 95; i++)
        take_aligned(16 * KIB, SLICE);
    cr_assert_eq(cache->pool->mixed.size, before);
}

static void *grow_to(size_t size)
{
    void *const old_block = take(size / 2);
    void *block = blocks_allocate(
        cache, &(struct request){.size = size, .old_block = old_block, .old_size = size / 2});
    blocks_free(cache, old_block);
    return block;
}

Test(heap_cache, a_growing_block_is_mapped_until_one_as_long_has_been_freed)
{
    void *block = grow_to(MIB);
    cr_assert_eq(locate(block).use, SPAN_MAPPED);
    blocks_free(cache, block);
    cr_assert_eq(locate(grow_to(MIB)).use, SPAN_LARGE);
    policy_apply(&(struct policy){.mmap_limit = 3});
    for (size_t i = 0; i < 5; i++)
        grow_to(2 * MIB);
    cr_assert_eq(blocks_usage().mapped_count, 2);
}
