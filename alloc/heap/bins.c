#include "alloc/heap/bins.h"

#include "alloc/heap/page_map.h"
#include "alloc/heap/pool.h"

// A class's spans grow with their number, so that its last, partly used one is little beside them.
#define SLICES_PER_SPAN 2
// A scrap of the pool will do for a span if it is at least this share of the size wanted.
#define SCRAP_DIVISOR 4
// A full span reopens once this share of it is free. Sooner would mean a slow path for each block.
#define REOPEN_DIVISOR 16
// After that it is counted again each time that this share of it has been freed.
#define RECOUNT_DIVISOR 6
#define MOST_EMPTY_BYTES (256 * KIB)

uint64_t heap_hinted_sizes;

// Of the sizes from the one that is wanted to twice that, the one that wastes least at its end.
static size_t span_size(size_t block_size, uint32_t spans)
{
    const size_t wanted = smaller((size_t)spans * SLICES_PER_SPAN + 1, 12) * SLICE;
    size_t best = wanted;
    for (size_t size = smaller(2 * wanted, SMALL_SPAN_MAX); size > wanted; size -= SLICE) {
        if ((size % block_size) * best < (best % block_size) * size)
            best = size;
    }
    return best;
}

static void set_grade(struct heap *heap, struct span *span, enum span_grade grade)
{
    span->grade = grade;
    span->graded_at = heap->clock;
    span_list_append(&heap->graded[grade], LIST_BY_GRADE, span);
    heap->graded_bytes[grade] += span->size;
}

static void clear_grade(struct heap *heap, struct span *span)
{
    span_list_remove(&heap->graded[span->grade], LIST_BY_GRADE, span);
    heap->graded_bytes[span->grade] -= span->size;
}

static void regrade(struct heap *heap, struct span *span, enum span_grade grade)
{
    clear_grade(heap, span);
    set_grade(heap, span, grade);
}

void bins_postpone(struct heap *heap, struct span *span)
{
    regrade(heap, span, span->grade);
}

static void count_as(struct span *span, uint16_t count)
{
    const size_t change = ((size_t)count - span->counted) * span->block_size;
    _Atomic size_t *const bytes = &span->pool->span_bytes;
    span->counted = count;
    if (os_single_threaded())
        poke(bytes, peek(bytes) + change);
    else
        atomic_fetch_add_explicit(bytes, change, memory_order_relaxed);
}

static bool is_open(const struct span *span)
{
    return span->links[LIST_BY_SIZE].next != NULL;
}

// Blocks are carved a slice at a time, so that pages are touched only as they are needed.
static void carve(struct span *span)
{
    const size_t size = span->block_size;
    const uint64_t key = span->key;
    char *block = span->start + span->carved * size;
    char *const slice_end = align_up(block + 1, SLICE);
    char *const last = span->start + (span->capacity - 1) * size;
    span->free = (void *)block;
    for (span->carved++; block < last && block + size < slice_end; block += size, span->carved++)
        block_link(key, (void *)block, (void *)(block + size));
    block_link(key, (void *)block, NULL);
    poke(&span->carved_rank, (uint32_t)block_rank(span, block + size));
}

static void set_current(struct heap *heap, size_t size_class, struct span *span)
{
    heap->bins[size_class].current = span;
    if (size_class < SIZE_CLASSES)
        heap->ready[size_class] = heap_is_hinted(size_class) ? NULL : span;
}

static void make_ready(struct heap *heap, struct span *span)
{
    set_current(heap, span->size_class, span);
    span->trigger = 0;
    if (!span->free)
        carve(span);
    count_as(span, span->carved);
}

// The most blocks that a sparse span has.
static size_t sparse_count(const struct span *span)
{
    return span->size / SLICE / 2;
}

static enum span_grade grade_of(const struct span *span, size_t used)
{
    if (used <= sparse_count(span))
        return used == 0 ? GRADE_EMPTY : GRADE_SPARSE;
    return used <= span->capacity - span->capacity / (size_t)RECOUNT_DIVISOR ? GRADE_PARTIAL
                                                                             : GRADE_DENSE;
}

// The count of used blocks at which the span is looked at next.
static size_t next_count(const struct span *span, size_t used)
{
    if (used == span->capacity)
        return used - 1 - used / REOPEN_DIVISOR;
    if (used <= sparse_count(span))
        return 0;
    const size_t step = larger(span->capacity / RECOUNT_DIVISOR, 8);
    return larger(used - smaller(used, step), sparse_count(span));
}

// For a span that is not current. At the back of the open ones, it gathers more free blocks before
// its turn, and so spares slow paths.
static void file(struct heap *heap, struct span *span)
{
    const uint16_t used = peek(&span->used);
    count_as(span, used);
    span->trigger = used ? (uint16_t)(next_count(span, used) + 1) : 0;
    regrade(heap, span, grade_of(span, used));
    if (used < span->capacity && !is_open(span))
        span_list_append(&heap->bins[span->size_class].open, LIST_BY_SIZE, span);
}

void bins_retire(struct heap *heap, size_t size_class)
{
    struct span *span = heap->bins[size_class].current;
    set_current(heap, size_class, NULL);
    if (span)
        file(heap, span);
}

bool bins_reuse_span(struct heap *heap, size_t size_class)
{
    struct span *span = heap->bins[size_class].current;
    if (!span || (!span->free && span->carved == span->capacity)) {
        bins_retire(heap, size_class);
        span = heap->bins[size_class].open;
        if (!span)
            return false;
        span_list_remove(&heap->bins[size_class].open, LIST_BY_SIZE, span);
        regrade(heap, span, GRADE_DENSE);
    }
    make_ready(heap, span);
    return true;
}

bool bins_add_span(struct heap *heap, size_t size_class, size_t block_size, enum supply supply)
{
    struct bin *bin = &heap->bins[size_class];
    const size_t size = span_size(block_size, bin->spans);
    struct span *span =
        pool_take_span(heap->pool, round_up(size / SCRAP_DIVISOR, SLICE), size, supply);
    if (!span)
        return false;
    span->free = NULL;
    span->key = block_new_key();
    span->reciprocal = block_reciprocal(block_size);
    span->capacity = (uint16_t)(span->size / block_size);
    span->block_size = (uint16_t)block_size;
    span->size_class = (uint8_t)size_class;
    span->carved = span->counted = 0;
    poke(&span->used, 0);
    poke(&span->remote, (peek(&span->remote) | REMOTE_CLOSED) + REMOTE_CLOSED);
    poke(&span->owner, heap);
    poke(&span->use, SPAN_SMALL);
    set_grade(heap, span, GRADE_DENSE);
    make_ready(heap, span);
    page_map_set(span->start, span->size, span);
    bin->spans++;
    return true;
}

static void detach(struct heap *heap, struct span *span)
{
    struct bin *bin = &heap->bins[span->size_class];
    if (is_open(span))
        span_list_remove(&bin->open, LIST_BY_SIZE, span);
    else if (heap->bins[span->size_class].current == span)
        set_current(heap, span->size_class, NULL);
    clear_grade(heap, span);
    count_as(span, 0);
    bin->spans--;
    poke(&span->owner, NULL);
}

// The span closes under the pool's lock, so a thread that finds it closed can wait there.
bool bins_release(struct heap *heap, struct span *span)
{
    struct pool *pool = span->pool;
    uint64_t empty = peek(&span->remote) & ~REMOTE_LIST_MASK;
    lock_acquire(&pool->lock);
    const bool closed =
        atomic_compare_exchange_strong(&span->remote, &empty, empty + REMOTE_CLOSED);
    if (closed) {
        detach(heap, span);
        pool_give_span_locked(span);
    }
    lock_release(&pool->lock);
    return closed;
}

void bins_release_unused(struct heap *heap, struct span *span)
{
    poke(&span->remote, peek(&span->remote) & ~REMOTE_LIST_MASK);
    poke(&span->used, 0);
    bins_release(heap, span);
}

void bins_return_blocks(struct heap *heap, struct span *span, struct free_block *first,
                        size_t count)
{
    if (span->free) {
        struct free_block *last = first;
        for (size_t i = 1; i < count; i++)
            last = block_next(span->key, last);
        block_link(span->key, last, span->free);
    }
    span->free = first;
    poke(&span->used, (uint16_t)(peek(&span->used) - count));
    if (heap->bins[span->size_class].current == span)
        return;
    file(heap, span);
    if (heap->graded_bytes[GRADE_EMPTY] > MOST_EMPTY_BYTES)
        bins_release(heap, heap->graded[GRADE_EMPTY]);
}
