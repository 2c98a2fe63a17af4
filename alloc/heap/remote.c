#include "alloc/heap/remote.h"

#include "alloc/heap/bins.h"
#include "alloc/heap/page_map.h"

// A busy owner collects long before this much piles up. Tidying walks every pending span, so it
// also waits longer the more of them there are.
#define TIDY_BYTES MIB
#define TIDY_BYTES_PER_SPAN 512

_Atomic uint32_t remote_era;

FAST_PATH struct free_block *first_block(char *start, uint64_t remote)
{
    const size_t granule = (size_t)((remote & REMOTE_LIST_MASK) >> REMOTE_FIRST_SHIFT);
    return remote & REMOTE_COUNT_MASK ? (void *)(start + granule * GRANULE) : NULL;
}

// It pairs with take_pending, and comes before the caller's look at `abandoned`: see heaps.c.
static void add_pending(struct heap *heap, struct span *span)
{
    struct span *first = peek(&heap->pending);
    do
        span->next_pending = first;
    while (!atomic_compare_exchange_weak(&heap->pending, &first, span));
}

static struct span *take_pending(struct heap *heap)
{
    poke(&heap->unused_bytes, 0);
    return atomic_exchange(&heap->pending, NULL);
}

bool remote_try_lock(struct heap *heap)
{
    return peek(&heap->era) == peek(&remote_era) && lock_try(&heap->lock);
}

static void note_unused(struct heap *heap, size_t size)
{
    const size_t bytes = atomic_fetch_add_explicit(&heap->unused_bytes, size, memory_order_relaxed);
    if (bytes < TIDY_BYTES + peek(&heap->pending_seen) * TIDY_BYTES_PER_SPAN ||
        !remote_try_lock(heap))
        return;
    remote_tidy(heap);
    lock_release(&heap->lock);
}

// What a free needs of a span, which may be dissolved or released at any moment. The copy is good
// if the span's generation is the same afterwards.
struct snapshot {
    struct heap *owner;
    char *start;
    size_t size;
    uint64_t key;
    size_t used;
};

// False unless the block is a live one of the span.
static RACY bool take_snapshot(const struct span *span, const void *block, struct snapshot *seen)
{
    *seen = (struct snapshot){peek(&span->owner), span->start, span->size, span->key,
                              peek(&span->used)};
    return block_is_in(span, block) && !block_is_free(seen->key, block);
}

// The exchange releases the block to whoever takes the list, and acquires next_pending from the
// last taker. False if the generation has changed.
FAST_PATH bool push(struct span *span, const struct snapshot *seen, struct free_block *block,
                    uint64_t *seen_list)
{
    uint64_t remote = *seen_list;
    const uint64_t generation = remote & ~REMOTE_LIST_MASK;
    const uint64_t first = (uint64_t)((char *)block - seen->start) / GRANULE << REMOTE_FIRST_SHIFT;
    while ((remote & ~REMOTE_LIST_MASK) == generation) {
        block_link(seen->key, block, first_block(seen->start, remote));
        if (atomic_compare_exchange_weak_explicit(
                &span->remote, &remote, generation | first | ((remote & REMOTE_COUNT_MASK) + 1),
                memory_order_acq_rel, memory_order_relaxed)) {
            *seen_list = remote;
            return true;
        }
    }
    // The block is still live. With its seal, the caller's next try would find it freed twice.
    block->seal = 0;
    return false;
}

struct heap *remote_free(struct span *span, void *block)
{
    uint64_t remote = atomic_load_explicit(&span->remote, memory_order_acquire);
    struct snapshot seen;
    if (unlikely(remote & REMOTE_CLOSED || leaf_span(page_map_leaf(block), block) != span ||
                 !take_snapshot(span, block, &seen) || !push(span, &seen, block, &remote)))
        return NULL;
    if ((remote & REMOTE_COUNT_MASK) == 0)
        add_pending(seen.owner, span);
    if ((remote & REMOTE_COUNT_MASK) + 1 == seen.used)
        note_unused(seen.owner, seen.size);
    return seen.owner;
}

void remote_collect(struct heap *heap)
{
    if (!atomic_load(&heap->pending))
        return;
    for (struct span *span = take_pending(heap), *next; span; span = next) {
        next = span->next_pending;
        const uint64_t remote =
            atomic_fetch_and_explicit(&span->remote, ~REMOTE_LIST_MASK, memory_order_acq_rel);
        bins_return_blocks(heap, span, first_block(span->start, remote),
                           (size_t)(remote & REMOTE_COUNT_MASK));
    }
}

// Then the owner holds none of its blocks, so it cannot be in a fast path that touches the span.
static bool is_unused(const struct heap *heap, struct span *span)
{
    const uint64_t remote = atomic_load_explicit(&span->remote, memory_order_acquire);
    return heap->bins[span->size_class].current != span &&
           (remote & REMOTE_COUNT_MASK) == atomic_load_explicit(&span->used, memory_order_acquire);
}

void remote_tidy(struct heap *heap)
{
    size_t left = 0;
    for (struct span *span = take_pending(heap), *next; span; span = next) {
        next = span->next_pending;
        if (is_unused(heap, span)) {
            bins_release_unused(heap, span);
        } else {
            add_pending(heap, span);
            left++;
        }
    }
    poke(&heap->pending_seen, left);
}
