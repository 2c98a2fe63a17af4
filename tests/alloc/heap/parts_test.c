// The heap's parts, each by itself, and the checks' power to see them broken.
#include "alloc/heap/blocks.h"
#include "alloc/heap/caches.h"
#include "alloc/heap/check.h"
#include "alloc/heap/edges.h"
#include "alloc/heap/pools.h"
#include "alloc/pages/runs.h"
#include "tests/support/clock.h"

#include <criterion/criterion.h>
#include <sys/mman.h>

static struct cache *cache;
static struct pool *pool;

static void start(void)
{
    clock_stop();
    cache = caches_acquire();
    pool = cache->pool;
    blocks_count(cache);
}

TestSuite(heap_parts, .init = start);

static char *take_loose(size_t size)
{
    void *block = NULL;
    pool_take(pool, &(struct block_request){size, GRANULE, .blocks = &block, .count = 1}, true);
    return block;
}

Test(heap_parts, bins_ascend_with_the_size)
{
    for (size_t size = GRANULE; size < 256 * KIB; size += GRANULE) {
        cr_assert_leq(holes_bin(size + GRANULE) - holes_bin(size), 1, "%zu", size);
        cr_assert_lt(holes_bin(size), HOLE_BINS);
    }
    for (size_t size = SMALL_MAX + GRANULE; size < LOOSE_MAX; size += GRANULE)
        cr_assert_eq(class_middle_list(size + GRANULE) - class_middle_list(size),
                     size == class_ceiling(size));
    cr_assert_eq(class_middle_list(SMALL_MAX + GRANULE), 0);
    cr_assert_eq(class_middle_list(LOOSE_MAX), MIDDLE_LISTS - 1);
    cr_assert_eq(runs_bin(SIZE_MAX), RUN_BINS - 1);
}

Test(heap_parts, freed_neighbours_merge_and_the_best_fit_serves)
{
    char *blocks[7];
    for (size_t i = 0; i < 7; i++)
        blocks[i] = take_loose(160);
    const size_t freed[] = {1, 3, 2, 5};
    for (size_t i = 0; i < 4; i++)
        blocks_free(NULL, blocks[freed[i]]);
    cr_assert_null(pool_check(pool));
    cr_assert_eq(take_loose(144), blocks[5]);
    cr_assert_eq(take_loose(480), blocks[1]);
    cr_assert_eq(take_loose(32), blocks[6] + 160);
}

Test(heap_parts, a_loose_block_grows_into_the_hole_above_it)
{
    char *block = take_loose(2048);
    char *neighbour = take_loose(2048);
    take_loose(16);
    cr_assert_not(pool_resize(pool, block, 2048, 3072));
    blocks_free(NULL, neighbour);
    cr_assert(pool_resize(pool, block, 2048, 3072));
    cr_assert_not(pool_resize(pool, block, 3072, 4112));
    cr_assert_eq(edges_block_size(page_map_leaf(block), block), 3072);
    cr_assert_null(pool_check(pool));
}

Test(heap_parts, leaves_that_share_a_root_stay_few_steps_from_it)
{
    const uintptr_t apart = (uintptr_t)LEAF_ROOTS << LEAF_SHIFT;
    static struct span spans[200];
    for (uintptr_t i = 0; i < 200; i++) {
        cr_assert(page_map_cover((char *)((i + 1) * apart), SLICE));
        page_map_set((char *)((i + 1) * apart), SLICE, &spans[i]);
    }
    for (uintptr_t i = 0; i < 200; i++)
        cr_assert_eq(page_map_find((char *)((i + 1) * apart)), &spans[i]);
    cr_assert_null(page_map_find((char *)(300 * apart)));
    size_t depth = 0;
    for (const struct leaf *leaf = page_map_root((char *)apart); leaf; leaf = leaf->children[0])
        depth++;
    cr_assert_leq(depth, 5);
}

// Whether a row of ranges, of which every so many slices are written, counts as filled.
static bool counts_as_filled(size_t stride, int protection)
{
    const size_t size = 256 * KIB;
    for (int range = 0; range < 6; range++) {
        char *start = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        for (size_t offset = 0; offset < size; offset += stride * SLICE)
            memset(start + offset, 1, SLICE);
        cr_assert_eq(mprotect(start, size, protection), 0);
        prefault_watch(CONTENTS_LARGE, start, size);
    }
    return prefault_expects_writes(CONTENTS_LARGE);
}

Test(heap_parts, only_memory_that_was_written_is_evidence)
{
    cr_assert(counts_as_filled(1, PROT_READ));
    cr_assert_not(counts_as_filled(4, PROT_READ));
    cr_assert_not(counts_as_filled(1, PROT_NONE));
}

static void expect_broken(const char *words)
{
    const char *broken = heap_check(cache);
    cr_assert(broken && strstr(broken, words), "%s", broken ? broken : "nothing was found");
}

Test(heap_parts, the_check_names_what_is_broken)
{
    void *blocks[1000];
    for (size_t i = 0; i < 1000; i++)
        blocks[i] = blocks_allocate(cache, &(struct request){.size = i == 500 ? 3008 : 64});
    blocks_free(NULL, blocks[5]);
    blocks_free(cache, blocks[999]);
    cr_assert_null(heap_check(cache));

    runs.sets[SPAN_CLEAN].bytes++;
    expect_broken("runs do not add up");
    edges_flip(blocks[5], 16);
    expect_broken("a hole has edges");
    pool->bins.open[4]->taken--;
    expect_broken("span's blocks do not add up");
    ((char *)blocks[999])[8] ^= 2;
    expect_broken("cached block's seal");
}
