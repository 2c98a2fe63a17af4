#include "alloc/heap/check.h"

#include "alloc/heap/edges.h"
#include "alloc/heap/pool.h"
#include "alloc/pages/runs.h"

#include <stdlib.h>

// A walk waits for one tick for each so many bytes that it would go through.
#define BYTES_PER_TICK (32 * KIB)

#define REQUIRE(condition, invariant)                                                              \
    if (!(condition))                                                                              \
    return invariant

static const char *check_run(const struct span *run, enum span_use use)
{
    const struct span *above = runs_from(span_end(run));
    REQUIRE(peek(&run->use) == use && run->reciprocal == 0, "a run is in the wrong set");
    REQUIRE(page_map_find(run->start) == run && page_map_find(span_end(run) - SLICE) == run,
            "a run's ends are not in the page map");
    REQUIRE(!above || peek(&above->use) != use, "two runs of one set touch");
    return NULL;
}

static const char *check_runs(enum span_use use)
{
    const struct run_set *set = &runs.sets[use];
    size_t bytes = 0;
    for (unsigned bin = 0; bin < RUN_BINS; bin++) {
        const struct span *first = set->bins[bin];
        REQUIRE((set->filled >> bin & 1) == (first != NULL), "a bin of runs has the wrong bit");
        for (const struct span *run = first; run; run = span_list_next(first, LIST_BY_SIZE, run)) {
            const char *broken = check_run(run, use);
            REQUIRE(!broken, broken);
            REQUIRE(runs_bin(run->size) == bin, "a run is in the wrong bin");
            bytes += run->size;
        }
    }
    return bytes == runs_bytes(use) ? NULL : "the runs do not add up to their count";
}

static const char *check_pages(void)
{
    lock_acquire(&runs.lock);
    const char *broken = NULL;
    for (enum span_use use = SPAN_CLEAN; !broken && use != RUN_SETS; use++)
        broken = check_runs(use);
    lock_release(&runs.lock);
    return broken;
}

static const char *check_stretch(const struct mixed *mixed, const char *start, size_t size)
{
    const char *const end = start + size;
    for (const char *at = start; at < end; at += GRANULE) {
        REQUIRE(page_map_find(at) == &mixed->tag, "a hole lies outside the mixed slices");
        REQUIRE(!edges_is_first(at) && !edges_is_last(at), "a hole has edges");
        if (at > start + EDGES_SIZE && at + 2 * SLICE < end)
            at += SLICE - GRANULE;
    }
    REQUIRE(page_map_find(start - GRANULE) != &mixed->tag || edges_is_last(start - GRANULE),
            "a hole touches free memory below it");
    REQUIRE(page_map_find(end) != &mixed->tag || edges_is_first(end),
            "a hole touches free memory above it");
    return NULL;
}

static const char *check_holes(const struct mixed *mixed)
{
    size_t bytes = 0;
    for (unsigned bin = 0; bin < HOLE_BINS; bin++) {
        const struct hole *previous = NULL;
        const struct hole *hole = mixed->holes.bins[bin];
        REQUIRE((mixed->holes.filled[bin / 64] >> bin % 64 & 1) == (hole != NULL),
                "a bin of holes has the wrong bit");
        for (; hole; previous = hole, hole = hole_next(hole)) {
            const size_t size = hole_size(hole);
            REQUIRE(hole->previous == previous, "a hole's links disagree");
            REQUIRE(holes_bin(size) == bin, "a hole is in the wrong bin");
            const char *broken = check_stretch(mixed, (const char *)hole, size);
            REQUIRE(!broken, broken);
            REQUIRE(hole_size_up_to((const char *)hole + size) == size, "a hole's ends disagree");
            bytes += size;
        }
    }
    REQUIRE(bytes <= mixed->hole_bytes, "the holes come to more than their count");
    return mixed->top ? check_stretch(mixed, mixed->top, mixed->top_size) : NULL;
}

static const char *check_span(const struct pool *pool, const struct span *span)
{
    size_t taken = 0;
    for (size_t word = 0; word < SPAN_MOST_BLOCKS / WORD_BITS; word++)
        taken += (size_t)__builtin_popcountl(span->blocks[word]);
    REQUIRE(peek(&span->use) == SPAN_SMALL && peek(&span->pool) == pool->number,
            "a pool lists a span that is not its own");
    REQUIRE(taken == span->taken, "a span's blocks do not add up");
    REQUIRE(taken > 0 && (taken + 1) * span->block_size <= span->size,
            "an open span is empty or full");
    REQUIRE(span->size <= SPAN_MOST_BLOCKS * (size_t)span->block_size, "a span is too long");
    for (const char *slice = span->start; slice < span_end(span); slice += SLICE)
        REQUIRE(page_map_find(slice) == span, "a span's slice is not in the page map");
    return NULL;
}

// The size of the list's spans that have this grade.
static size_t graded_bytes(const struct span *first, enum span_grade grade)
{
    size_t bytes = 0;
    for (const struct span *span = first; span; span = span_list_next(first, LIST_BY_GRADE, span))
        bytes += span->grade == grade ? span->size : 0;
    return bytes;
}

static const char *check_bins(const struct pool *pool)
{
    const struct bins *bins = &pool->bins;
    size_t bytes[GRADE_EMPTY + 1] = {0};
    for (size_t size_class = 0; size_class < CLASSES; size_class++) {
        const struct span *first = bins->open[size_class];
        for (const struct span *span = first; span;
             span = span_list_next(first, LIST_BY_SIZE, span)) {
            const char *broken = check_span(pool, span);
            REQUIRE(!broken, broken);
            REQUIRE(span->size_class == size_class, "a span is on the list of another class");
            bytes[span->grade] += span->size;
        }
    }
    REQUIRE(bytes[GRADE_FULL] + bytes[GRADE_EMPTY] == 0 &&
                bytes[GRADE_SPARSE] == bins->sparse_bytes &&
                bytes[GRADE_SPARSE] == graded_bytes(bins->sparse, GRADE_SPARSE) &&
                bytes[GRADE_PARTIAL] == graded_bytes(bins->partial, GRADE_PARTIAL),
            "the grades' lists disagree with their spans");
    return NULL;
}

static const char *check_locked_pool(const struct pool *pool)
{
    const struct mixed *mixed = &pool->mixed;
    const size_t loose_bytes = mixed->size - mixed->hole_bytes - mixed->top_size;
    REQUIRE(loose_bytes <= mixed->size && mixed->size + pool->bins.bytes <= peek(&runs.in_use),
            "a part of the pool is larger than the whole");
    REQUIRE(peek(&pool->block_bytes) - loose_bytes <= pool->bins.bytes,
            "a pool's blocks do not add up to its count");
    return check_bins(pool) ?: check_holes(mixed);
}

const char *pool_check(struct pool *pool)
{
    lock_acquire(&pool->lock);
    const char *broken = check_locked_pool(pool);
    lock_release(&pool->lock);
    return broken ?: check_pages();
}

// A block's span may be dissolved at any moment, and so is asked nothing.
static const char *check_small_list(const struct list *list)
{
    size_t count = 0;
    for (const struct free_block *block = list->first; block; block = block->next) {
        REQUIRE(page_map_find(block), "a cached block is not the heap's");
        REQUIRE(block_is_free(block_secret, block), "a cached block's seal is broken");
        REQUIRE(++count <= FOREIGN_LIST / GRANULE, "a cache's list is too long");
    }
    return list->room >= 0 ? NULL : "a cache's list has less than no room";
}

static const char *check_larger_blocks(const struct cache *cache)
{
    size_t load = 0;
    for (size_t list = 0; list < MIDDLE_LISTS; list++) {
        for (const struct free_block *block = cache->middle[list]; block; block = block->next) {
            const size_t size = ((const struct middle_block *)block)->size;
            REQUIRE(block_is_free(cache_key(size), block), "a cached block's seal is broken");
            REQUIRE(class_middle_list(size) == list, "a cached block is on the wrong list");
            REQUIRE((load += size) <= cache->load, "a cache holds more than its count");
        }
    }
    for (const struct span *span = cache->large; span;
         span = span_list_next(cache->large, LIST_BY_SIZE, span)) {
        REQUIRE(peek(&span->use) == SPAN_TAKEN, "a cached large block counts as live or free");
        load += span->size;
    }
    return load == cache->load ? NULL : "a cache's blocks do not add up to its count";
}

static const char *check_cache(const struct cache *cache)
{
    const char *broken = check_larger_blocks(cache);
    for (size_t list = 0; !broken && list < SMALL_LISTS; list++)
        broken = check_small_list(&cache->small[list]);
    return broken;
}

const char *heap_check(const struct cache *cache)
{
    return check_cache(cache) ?: pool_check(cache->pool);
}

void check_now_and_then(const struct cache *cache)
{
    static THREAD_LOCAL size_t ticks_to_check;
    if (ticks_to_check-- > 0)
        return;
    const char *broken = heap_check(cache);
    if (broken) {
        message_warn("heap check", broken, "aborting");
        abort();
    }
    ticks_to_check = peek(&runs.in_use) / BYTES_PER_TICK;
}
