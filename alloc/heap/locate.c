#include "alloc/heap/locate.h"

#include "alloc/heap/edges.h"
#include "alloc/heap/mapped.h"

// Stands for the size of a block that has been freed.
#define FREED SIZE_MAX

static size_t loose_size(const struct leaf *leaf, const void *block)
{
    const size_t size = edges_block_size(leaf, block);
    return size && block_is_free(cache_key(size), block) ? FREED : size;
}

// The span may be a stale one, and in other hands.
static RACY size_t size_in(const struct span *span, enum span_use use, const void *block)
{
    if (use == SPAN_UNUSED || (uintptr_t)block - (uintptr_t)span->start >= span->size)
        return 0;
    if (use == SPAN_LARGE)
        return span->start == block ? span->usable : 0;
    if (use != SPAN_SMALL)
        return FREED;
    if (!bins_has_given(span, block))
        return (size_t)((const char *)block - span->start) % larger(span->block_size, 1) ? 0
                                                                                         : FREED;
    return block_is_free(block_secret, block) ? FREED : span->block_size;
}

static struct located locate_in_pools(const void *block)
{
    const struct leaf *leaf = page_map_leaf(block);
    for (struct span *span; leaf && (span = leaf_span(leaf, block));) {
        const enum span_use use = peek(&span->use);
        if (use == SPAN_MIXED)
            return (struct located){span, loose_size(leaf, block), use};
        const size_t size = size_in(span, use, block);
        atomic_thread_fence(memory_order_acquire);
        if (likely(leaf_span(leaf, block) == span))
            return (struct located){span, size, use};
    }
    return (struct located){0};
}

struct located locate(const void *block)
{
    const struct located found = locate_in_pools(block);
    if (likely(found.size != 0 && found.size != FREED))
        return found;
    struct span *span = (uintptr_t)block % SLICE == 0 ? mapped_find(block) : NULL;
    if (span)
        return (struct located){span, span->usable, SPAN_MAPPED};
    if (found.size == FREED)
        message_abort(MISUSE_DOUBLE_FREE, block);
    // A pool's memory is no other malloc's.
    if (found.use == SPAN_MIXED)
        message_abort(MISUSE_INVALID_POINTER, block);
    return (struct located){0};
}
