// Turns a pointer from the program into a block of the heap. It takes no lock for a live block of a
// pool, and reads no memory of the program's before it knows that a block begins there.
//
// A live block's entry in the page map changes only when its span is dissolved, and the descriptor
// is reused only after that. So if the entry is still the same afterwards, what was read of the
// span is good.
#pragma once

#include "alloc/heap/cache.h"
#include "alloc/pages/page_map.h"

struct located {
    struct span *span; // NULL if the heap holds no such block
    size_t size;
    enum span_use use; // the span's at that moment
};

// A block that is plainly free already aborts the program.
struct located locate(const void *block);

struct small_block {
    size_t size;
    size_t list; // of this cache
};

// The usual case: a live block of a small span. It returns false for anything else, and now and
// then for such a block too.
RACY_FAST_PATH bool locate_small(const struct cache *cache, const void *block,
                                 struct small_block *found)
{
    _Atomic(struct span *) *const entry = page_map_guess(block);
    struct span *span = likely(entry) ? atomic_load_explicit(entry, memory_order_acquire) : NULL;
    if (unlikely(!span || !bins_has_given(span, block)))
        return false;
    found->size = span->block_size;
    const size_t pool = peek(&span->pool);
    found->list = span->size_class;
    if (unlikely(pool != cache->pool_number))
        found->list = class_foreign_list(pool);
    atomic_thread_fence(memory_order_acquire);
    return likely(peek(entry) == span && !block_is_free(block_secret, block));
}
