// The free stretches of a pool's mixed slices, in bins by size. A hole keeps its size at both of
// its ends and its links inside, all sealed, so that a stray write is caught before it is acted on.
// The caller holds the pool's lock, and knows from the edges that an address is free.
#pragma once

#include "alloc/pages/span.h"

// A bin for each size up to 1 KiB, and then sixteen for each doubling up to 64 KiB.
#define HOLE_BINS (64 + 6 * 16 + 1)
// A shorter hole has no room for links, and waits for a neighbour to be freed.
#define LEAST_LISTED_HOLE (3 * GRANULE)

struct __attribute__((may_alias)) hole {
    uint64_t sealed_size;
    struct hole *next;
    struct hole *previous;
    uint64_t seal; // of the links
    bool examined; // by a trim, and so were those after it in its bin
};

// A bin's bit is set in `filled` exactly when it has a hole.
struct holes {
    uint64_t filled[(HOLE_BINS + 63) / 64];
    struct hole *bins[HOLE_BINS];
};

unsigned holes_bin(size_t size);
size_t hole_size(const struct hole *hole);
// In its bin, where the newest comes first.
struct hole *hole_next(const struct hole *hole);
// The size of the hole that ends at this address.
size_t hole_size_up_to(const char *end);

void holes_add(struct holes *holes, char *start, size_t size);
// Returns its size.
size_t holes_remove(struct holes *holes, struct hole *hole);

// A short hole in which this size fits at this alignment, or NULL.
struct hole *holes_find(const struct holes *holes, size_t size, size_t alignment);
