#include "alloc/heap/large.h"

#include "alloc/pages/page_map.h"

static _Atomic size_t bytes;

const struct tally large_tallies[] = {
    {TALLY_OF(FIGURE_LIVE_BYTES, 1, bytes)},
    {TALLY_OF(FIGURE_FREE_RESIDENT_BYTES, -1, bytes)},
    {0},
};

static void count(size_t change)
{
    atomic_fetch_add_explicit(&bytes, change, memory_order_relaxed);
}

void *large_take(size_t size, size_t alignment, bool may_grow, bool *is_zeroed)
{
    const size_t span_size = round_up(size, SLICE);
    struct page_request request = {span_size, span_size, larger(alignment, SLICE), CONTENTS_LARGE,
                                   .may_grow = may_grow};
    struct span *span = pages_take(&request);
    if (!span)
        return NULL;
    span->usable = size;
    poke(&span->use, SPAN_LARGE);
    page_map_set(span->start, SLICE, span);
    count(span_size);
    *is_zeroed = request.is_zeroed;
    return span->start;
}

void large_give(struct span *span)
{
    count(0 - span->size);
    pages_give(span);
}

bool large_resize(struct span *span, size_t size)
{
    const size_t before = span->size;
    if (!pages_resize(span, round_up(size, SLICE)))
        return false;
    span->usable = size;
    count(span->size - before);
    return true;
}

size_t large_bytes(void)
{
    return peek(&bytes);
}
