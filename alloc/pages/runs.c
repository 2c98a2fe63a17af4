#include "alloc/pages/runs.h"

#include "alloc/pages/metadata.h"
#include "alloc/pages/page_map.h"

// One bin for each count of slices below this, and then two for each doubling.
#define EXACT_BINS 16
// How many runs of a bin are tried before a larger bin is.
#define TRIES 8
// For a new mapping, and for both ends of two cuts.
#define MOST_SPARES_USED 5

struct runs runs;

unsigned runs_bin(size_t size)
{
    const size_t slices = size / SLICE;
    if (slices < EXACT_BINS)
        return (unsigned)slices;
    const unsigned log = floor_log2(slices);
    const size_t step = 2 * (log - floor_log2(EXACT_BINS)) + (slices >> (log - 1) & 1);
    return (unsigned)smaller(EXACT_BINS + step, RUN_BINS - 1);
}

void runs_forget(struct span *span)
{
    poke(&span->use, SPAN_UNUSED);
    span->next_spare = runs.spares;
    runs.spares = span;
    runs.spare_count++;
}

SLOW_PATH bool runs_reserve_more(size_t count)
{
    while (runs.spare_count < MOST_SPARES_USED + count) {
        struct span *span = metadata_allocate(sizeof *span);
        if (!span)
            return false;
        runs_forget(span);
    }
    return true;
}

struct span *runs_describe(char *start, size_t size)
{
    struct span *span = runs.spares;
    runs.spares = span->next_spare;
    runs.spare_count--;
    span->start = start;
    span->size = size;
    poke(&span->use, SPAN_TAKEN);
    return span;
}

// At the front of its bin, since the run that was freed last is the likeliest to be in a cache.
static SLOW_PATH void insert(struct span *run, enum span_use use)
{
    struct run_set *set = &runs.sets[use];
    const unsigned bin = runs_bin(run->size);
    poke(&run->use, use);
    page_map_set(run->start, SLICE, run);
    page_map_set(span_end(run) - SLICE, SLICE, run);
    span_list_append(&set->bins[bin], LIST_BY_SIZE, run);
    set->bins[bin] = run;
    set->filled |= UINT64_C(1) << bin;
    count_up(&set->bytes, run->size);
}

static void withdraw(struct span *run)
{
    struct run_set *set = &runs.sets[peek(&run->use)];
    const unsigned bin = runs_bin(run->size);
    span_list_remove(&set->bins[bin], LIST_BY_SIZE, run);
    if (!set->bins[bin])
        set->filled &= ~(UINT64_C(1) << bin);
    count_down(&set->bytes, run->size);
}

static struct span *run_around(const char *address)
{
    struct span *span = page_map_find(address);
    return span && peek(&span->use) < RUN_SETS ? span : NULL;
}

struct span *runs_from(const char *start)
{
    struct span *run = run_around(start);
    return run && run->start == start ? run : NULL;
}

struct span *runs_up_to(const char *end)
{
    struct span *run = run_around(end - SLICE);
    return run && span_end(run) == end ? run : NULL;
}

static void absorb(struct span *span, struct span *neighbour, enum span_use use)
{
    if (!neighbour || peek(&neighbour->use) != use)
        return;
    withdraw(neighbour);
    if (neighbour->start < span->start)
        span->start = neighbour->start;
    span->size += neighbour->size;
    runs_forget(neighbour);
}

SLOW_PATH struct span *runs_add(struct span *span, enum span_use use)
{
    absorb(span, runs_up_to(span->start), use);
    absorb(span, runs_from(span_end(span)), use);
    insert(span, use);
    return span;
}

SLOW_PATH struct span *runs_cut(struct span *run, char *start, size_t size)
{
    const enum span_use use = peek(&run->use);
    const size_t before = (size_t)(start - run->start);
    const size_t after = run->size - before - size;
    withdraw(run);
    if (before)
        insert(runs_describe(run->start, before), use);
    if (after)
        insert(runs_describe(start + size, after), use);
    run->start = start;
    run->size = size;
    poke(&run->use, SPAN_TAKEN);
    return run;
}

SLOW_PATH struct span *runs_find(enum span_use use, size_t size, size_t alignment)
{
    const struct run_set *set = &runs.sets[use];
    for (uint64_t bins = set->filled & UINT64_MAX << runs_bin(size); bins; bins &= bins - 1) {
        struct span *const first = set->bins[__builtin_ctzll(bins)];
        struct span *run = first;
        for (int i = 0; run && i < TRIES; i++, run = span_list_next(first, LIST_BY_SIZE, run)) {
            if (fits_aligned(run->start, run->size, size, alignment))
                return run;
        }
    }
    return NULL;
}

struct span *runs_longest(enum span_use use)
{
    const struct run_set *set = &runs.sets[use];
    return set->filled ? set->bins[63 - __builtin_clzll(set->filled)] : NULL;
}
