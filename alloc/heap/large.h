// Blocks that have a span of their own. They come straight from the page layer, and from no pool.
#pragma once

#include "alloc/pages/pages.h"
#include "profiles/board.h"

// Sizes are whole granules. `is_zeroed` says whether the block is known to be all zeros.
void *large_take(size_t size, size_t alignment, bool may_grow, bool *is_zeroed);
void large_give(struct span *span);
// False leaves the block as it was.
bool large_resize(struct span *span, size_t size);

// In their spans, whether they are live or in a thread's cache.
size_t large_bytes(void);

extern INTERNAL const struct tally large_tallies[];
