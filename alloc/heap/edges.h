// In mixed slices, a block is known by two bits: one for its first granule and one for its last.
// So it needs no header, and a small span's survivors can become such blocks where they lie. Free
// memory has no edges.
//
// Edges change under the pool's lock. A live block's own never do, so its holder reads them freely.
#pragma once

#include "alloc/pages/page_map.h"

struct edges *edges_at(const void *address);

FAST_PATH unsigned edges_index(const void *address)
{
    return (uintptr_t)address / GRANULE % EDGES_GRANULES;
}

FAST_PATH bool edges_is_first(const void *granule)
{
    return peek(&edges_at(granule)->firsts) >> edges_index(granule) & 1;
}

FAST_PATH bool edges_is_last(const void *granule)
{
    return peek(&edges_at(granule)->lasts) >> edges_index(granule) & 1;
}

// The size of the block that begins at this address of a mixed slice, or 0 if none does.
FAST_PATH size_t edges_block_size(const struct leaf *leaf, const char *block)
{
    const struct edges *edges = leaf_edges(leaf, block);
    if (unlikely((uintptr_t)block % GRANULE || !(peek(&edges->firsts) >> edges_index(block) & 1)))
        return 0;
    const char *at = block;
    size_t lasts = peek(&edges->lasts) >> edges_index(block);
    while (!lasts) {
        at = align_down(at, EDGES_SIZE) + EDGES_SIZE;
        edges = likely((uintptr_t)at % SHEET_SIZE) ? edges + 1 : edges_at(at);
        lasts = peek(&edges->lasts);
    }
    return (size_t)(at - block) + ((size_t)__builtin_ctzl(lasts) + 1) * GRANULE;
}

// Gives a block its edges, or takes them away.
void edges_flip(const char *block, size_t size);
