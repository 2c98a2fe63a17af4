// Finds what the heap knows about any address, without touching that address and without reserving
// address space: the span of its slice, and its edges.
//
// Every slice of a small span and every mixed slice is entered, and the first and last of a free
// run or a large block. Other entries may be stale, so whoever looks a span up checks it against
// the address. An entry of SPAN_MIXED is never stale.
#pragma once

#include "alloc/os/lock.h"
#include "alloc/pages/span.h"

#define LEAF_SHIFT 25
#define LEAF_SLICES ((size_t)1 << (LEAF_SHIFT - SLICE_SHIFT))
// Each root holds a tree of the leaves that lie a multiple of 4 GiB apart.
#define LEAF_ROOTS 128
#define LEAF_CHILDREN 4

// Edges are allocated for this much address space at a time.
#define SHEET_SHIFT 20
#define SHEET_SIZE ((size_t)1 << SHEET_SHIFT)
#define LEAF_SHEETS ((size_t)1 << (LEAF_SHIFT - SHEET_SHIFT))

// A bit of each word for each granule: see edges.h.
struct edges {
    _Atomic size_t firsts;
    _Atomic size_t lasts;
};

#define EDGES_GRANULES WORD_BITS
#define EDGES_SIZE (EDGES_GRANULES * GRANULE)

// Covers 32 MiB. Leaves are only ever added, so readers take no lock.
struct leaf {
    _Atomic(struct span *) *spans;
    uintptr_t number;
    _Atomic(struct leaf *) children[LEAF_CHILDREN];
    _Atomic uint32_t written_sheets; // a bit for each that may be resident
    struct edges *sheets[LEAF_SHEETS];
};

extern INTERNAL _Atomic(struct leaf *) page_map_roots[LEAF_ROOTS];
// Their `spans`, which spares free a load.
extern INTERNAL _Atomic(_Atomic(struct span *) *) page_map_root_spans[LEAF_ROOTS];

// The acquires here pair with the release that adds a leaf.
FAST_PATH struct leaf *page_map_root(const void *address)
{
    return atomic_load_explicit(&page_map_roots[((uintptr_t)address >> LEAF_SHIFT) % LEAF_ROOTS],
                                memory_order_acquire);
}

SLOW_PATH struct leaf *page_map_search(const void *address);

// NULL if the address is not covered.
FAST_PATH struct leaf *page_map_leaf(const void *address)
{
    struct leaf *leaf = page_map_root(address);
    return likely(leaf && leaf->number == (uintptr_t)address >> LEAF_SHIFT)
               ? leaf
               : page_map_search(address);
}

// The acquire pairs with page_map_set.
FAST_PATH struct span *leaf_span(const struct leaf *leaf, const void *address)
{
    return atomic_load_explicit(&leaf->spans[((uintptr_t)address >> SLICE_SHIFT) % LEAF_SLICES],
                                memory_order_acquire);
}

FAST_PATH struct edges *leaf_edges(const struct leaf *leaf, const void *address)
{
    return leaf->sheets[((uintptr_t)address >> SHEET_SHIFT) % LEAF_SHEETS] +
           (uintptr_t)address % SHEET_SIZE / EDGES_SIZE;
}

SLOW_PATH struct span *page_map_find(const void *address);

// Where the address's entry is, or NULL. It is quicker, but may answer for another leaf.
FAST_PATH _Atomic(struct span *) *page_map_guess(const void *address)
{
    _Atomic(struct span *) *const spans = atomic_load_explicit(
        &page_map_root_spans[(uint32_t)(uintptr_t)address >> LEAF_SHIFT], memory_order_acquire);
    return likely(spans) ? &spans[((uintptr_t)address >> SLICE_SHIFT) % LEAF_SLICES] : NULL;
}

// False when memory is out.
bool page_map_cover(const char *start, size_t size);

// The rest are for whole slices that are covered, and are the caller's.
void page_map_set(const char *start, size_t size, struct span *span);
// Gives back the pages that hold the edges of a free run.
void page_map_purge_edges(const char *start, size_t size);

// For fork. It is taken after the page layer's.
extern INTERNAL struct lock page_map_lock;
