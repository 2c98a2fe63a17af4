// A pool's spans of small blocks, by class and by how much of them is free. A span belongs to no
// thread: caches are filled from it and flushed to it, a batch at a time. It keeps nothing in its
// free blocks, and gives them in the order of their addresses. The caller holds the pool's lock.
#pragma once

#include "alloc/heap/block.h"
#include "alloc/heap/classes.h"

#define SMALL_SPAN_MAX (64 * KIB)

// A span is on its class's `open` list unless its grade is GRADE_FULL. If it is partial or sparse,
// it is on that grade's list too. No span is empty.
struct bins {
    struct span *open[CLASSES]; // the first serves, and those that reopen join at the back
    struct span *partial;       // the one that has waited longest first
    struct span *sparse;
    size_t bytes;
    size_t sparse_bytes;
    _Atomic uint16_t spans[CLASSES]; // it may wrap, since it only guides the size of the next
};

// Whether the span is a small one, and has given a block that begins here.
// It needs no lock, but without one the descriptor may be reused meanwhile: see locate.h.
//
// After Lemire, Kaser and Kurz, "Faster Remainder by Direct Computation" (2019): one product has
// the block's index in its high half, and in its low half shows whether there is a remainder.
RACY_FAST_PATH bool bins_has_given(const struct span *span, const void *block)
{
    const size_t offset = (uintptr_t)block - (uintptr_t)span->start;
    const uint32_t reciprocal = span->reciprocal;
    const uint64_t product = (uint64_t)offset * reciprocal;
    const uint64_t index = product >> 32;
    return likely(offset < span->size) && likely((uint32_t)product < reciprocal) &&
           likely(span->blocks[index / WORD_BITS % (SPAN_MOST_BLOCKS / WORD_BITS)] >>
                      index % WORD_BITS &
                  1);
}

// The size that the class's next span should have.
size_t bins_span_size(const struct bins *bins, size_t size_class, size_t block_size);
// Makes a small span of one that has been taken, and whose `pool` is set.
void bins_add(struct bins *bins, struct span *span, size_t size_class, size_t block_size);
// Takes it off the lists.
void bins_remove(struct bins *bins, struct span *span);

// Takes up to `count` blocks from the class's open spans, and returns how many.
size_t bins_take(struct bins *bins, size_t size_class, void **blocks, size_t count);
// Takes the blocks at the front of a list that are this span's, and returns how many.
size_t bins_put_back(struct span *span, struct free_block **list);
// For when `taken` has fallen to `regrade_at`. The caller removes a span that is then GRADE_EMPTY.
void bins_regrade(struct bins *bins, struct span *span);
bool bins_has_free_slice(const struct span *span);
