// Large blocks with a mapping of their own: they grow by mremap with no copy, and go straight back
// to the kernel. They are not in the page map, which would cost a page or two for each.
#pragma once

#include "alloc/os/lock.h"
#include "alloc/pages/span.h"
#include "profiles/board.h"

// For fork. No other lock is taken under it.
extern INTERNAL struct lock mapped_lock;

// Whether a block of this size should be mapped. It is growing if it has outgrown its place.
bool mapped_suits(size_t size, bool is_growing);

// Zeroed. NULL when memory is out. Sizes are whole granules.
void *mapped_take(size_t size, size_t alignment, bool small_pages);
// The span of the mapped block at this address, or NULL.
struct span *mapped_find(const void *block);
void mapped_give(struct span *span);
// May move the span. False leaves it as it was.
bool mapped_resize(struct span *span, size_t size);

struct mapped_usage {
    size_t count;
    size_t bytes;
    size_t most_count;
    size_t most_bytes;
};

struct mapped_usage mapped_usage(void);

extern INTERNAL const struct tally mapped_tallies[];
