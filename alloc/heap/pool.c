#include "alloc/heap/pool.h"

#include "alloc/heap/edges.h"
#include "alloc/heap/epoch.h"
#include "alloc/os/message.h"
#include "alloc/pages/policy.h"

// A scrap of the page layer's will do for a span if it is at least this share of the size wanted.
#define SCRAP_DIVISOR 4

void pool_init(struct pool *pool, size_t number)
{
    pool->number = (uint8_t)number;
    poke(&pool->mixed.tag.pool, pool->number);
    poke(&pool->mixed.tag.use, SPAN_MIXED);
}

static bool packs_tightly(void)
{
    return POLICY(packing) != PACKING_FAST;
}

static bool add_span(struct pool *pool, const struct block_request *request, bool may_grow)
{
    const size_t size = bins_span_size(&pool->bins, request->size_class, request->size);
    struct span *span = pages_take(&(struct page_request){
        size, round_up(size / SCRAP_DIVISOR, SLICE), SLICE, CONTENTS_SMALL, .may_grow = may_grow});
    if (!span)
        return false;
    poke(&span->pool, pool->number);
    bins_add(&pool->bins, span, request->size_class, request->size);
    return true;
}

static size_t take_loose(struct pool *pool, const struct block_request *request, bool may_grow)
{
    request->blocks[0] = mixed_take(&pool->mixed, request->size, request->alignment, may_grow);
    return request->blocks[0] != NULL;
}

// For a class with no open span. A span comes before holes, since it is faster.
static size_t take_more(struct pool *pool, const struct block_request *request, bool may_grow)
{
    const size_t size_class = request->size_class;
    const bool may_be_loose = size_class < SIZE_CLASSES && !request->needs_span && packs_tightly();
    if (may_be_loose && pool->loose[size_class] < LOOSE_BEFORE_SPANS) {
        const size_t taken = take_loose(pool, request, may_grow);
        pool->loose[size_class] = (uint16_t)(pool->loose[size_class] + taken * request->size);
        return taken;
    }
    if (add_span(pool, request, may_grow))
        return bins_take(&pool->bins, size_class, request->blocks, request->count);
    return may_be_loose
               ? mixed_take_many(&pool->mixed, request->size, request->blocks, request->count)
               : 0;
}

size_t pool_take(struct pool *pool, const struct block_request *request, bool may_grow)
{
    lock_acquire(&pool->lock);
    const size_t taken = request->size_class ? bins_take(&pool->bins, request->size_class,
                                                         request->blocks, request->count)
                                                   ?: take_more(pool, request, may_grow)
                                             : take_loose(pool, request, may_grow);
    count_up(&pool->block_bytes, taken * request->size);
    lock_release(&pool->lock);
    return taken;
}

bool pool_resize(struct pool *pool, void *block, size_t old_size, size_t size)
{
    lock_acquire(&pool->lock);
    const bool resized = mixed_resize(&pool->mixed, block, old_size, size);
    count_up(&pool->block_bytes, resized ? size - old_size : 0);
    lock_release(&pool->lock);
    return resized;
}

void pool_give_loose(struct pool *pool, void *block)
{
    const size_t size = edges_block_size(page_map_leaf(block), block);
    if (unlikely(size == 0))
        message_abort(MISUSE_DOUBLE_FREE, block); // by two threads at once
    count_down(&pool->block_bytes, size);
    mixed_give(&pool->mixed, block, size);
}

// The descriptor stays as it is until the page map no longer leads to it: see locate.h.
static SLOW_PATH void dissolve(struct pool *pool, struct span *span)
{
    bins_remove(&pool->bins, span);
    for (size_t word = 0; word < SPAN_MOST_BLOCKS / WORD_BITS; word++) {
        for (size_t bits = span->blocks[word]; bits; bits &= bits - 1) {
            const size_t index = word * WORD_BITS + (unsigned)__builtin_ctzl(bits);
            edges_flip(span->start + index * span->block_size, span->block_size);
        }
    }
    mixed_adopt(&pool->mixed, span->start, span->size);
    atomic_thread_fence(memory_order_release);
    span->reciprocal = 0;
    pages_forget(span);
}

// A few survivors must not keep many pages, though their thread makes no further request.
static SLOW_PATH void regrade(struct pool *pool, struct span *span)
{
    struct bins *const bins = &pool->bins;
    bins_regrade(bins, span);
    if (span->grade == GRADE_EMPTY) {
        bins_remove(bins, span);
        span->reciprocal = 0;
        pages_give(span);
    } else if (bins->sparse_bytes > larger(bins->bytes / SPARSE_DIVISOR, LEAST_SPARSE) &&
               packs_tightly()) {
        dissolve(pool, bins->sparse);
    }
}

void pool_give_small(struct pool *pool, struct span *span, struct free_block **list)
{
    count_down(&pool->block_bytes, bins_put_back(span, list) * span->block_size);
    if (unlikely(span->taken <= span->regrade_at))
        regrade(pool, span);
}

// A stale span from near the front of a grade's list, or NULL. It must have room for a good part of
// its holes to take this size, were its blocks freed at random. The others go to the back.
static struct span *find_stale(struct pool *pool, struct span **list, size_t size)
{
    for (size_t i = 0; *list && i < MOST_BROKEN_UP && packs_tightly(); i++) {
        struct span *span = *list;
        const size_t age = epoch_age(span->epoch);
        if (age < STALE_EPOCHS)
            break;
        if ((age >= SERVING_EPOCHS || span != pool->bins.open[span->size_class]) &&
            2 * span->size >= size * (span->taken + 1U))
            return span;
        *list = span->links[LIST_BY_GRADE].next;
    }
    return NULL;
}

bool pool_make_room(struct pool *pool, size_t size)
{
    lock_acquire(&pool->lock);
    struct span *span =
        find_stale(pool, &pool->bins.sparse, 0) ?: find_stale(pool, &pool->bins.partial, size);
    if (span)
        dissolve(pool, span);
    const bool made = span || (size > LOOSE_MAX && mixed_shed(&pool->mixed));
    lock_release(&pool->lock);
    return made;
}

bool pool_tidy(struct pool *pool)
{
    if (!lock_try(&pool->lock))
        return false;
    size_t steps = 0;
    for (struct span *span;
         steps < MOST_BROKEN_UP && (span = find_stale(pool, &pool->bins.sparse, 0)); steps++)
        dissolve(pool, span);
    const bool has_more =
        steps == MOST_BROKEN_UP ||
        (epoch_age(pool->mixed.epoch) >= STALE_EPOCHS && mixed_trim(&pool->mixed, MOST_BROKEN_UP));
    lock_release(&pool->lock);
    return has_more;
}

bool pool_has_work(struct pool *pool)
{
    lock_acquire(&pool->lock);
    const bool has_work = (pool->bins.sparse && packs_tightly()) || pool->mixed.is_untrimmed;
    lock_release(&pool->lock);
    return has_work;
}

static void trim_spans(struct pool *pool, struct span *const *list)
{
    for (struct span *span = *list, *next; span; span = next) {
        next = span_list_next(*list, LIST_BY_GRADE, span);
        if (bins_has_free_slice(span))
            dissolve(pool, span);
    }
}

RARE void pool_trim(struct pool *pool)
{
    lock_acquire(&pool->lock);
    trim_spans(pool, &pool->bins.sparse);
    trim_spans(pool, &pool->bins.partial);
    mixed_trim(&pool->mixed, SIZE_MAX);
    lock_release(&pool->lock);
}

RARE void pool_adopt(struct pool *pool, char *start, size_t size, size_t block_bytes)
{
    pages_adopt(size);
    lock_acquire(&pool->lock);
    count_up(&pool->block_bytes, block_bytes);
    mixed_adopt(&pool->mixed, start, size);
    lock_release(&pool->lock);
}
