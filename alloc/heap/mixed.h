// A pool's mixed slices hold loose blocks: blocks of any size side by side, placed by best fit. A
// freed one merges with its free neighbours, so a hole between survivors serves whatever fits, and
// a long hole gives its slices back. The caller holds the pool's lock.
#pragma once

#include "alloc/heap/holes.h"
#include "alloc/pages/pages.h"

// Every granule of a mixed slice is in one block, in one hole, or in the top. No hole
// touches another, or the top.
struct mixed {
    struct span tag; // what the page map holds for them
    struct holes holes;
    // The free end of the newest slices. It serves last, and nothing is written in it, so its pages
    // stay untouched until they are needed.
    char *top;
    size_t top_size;
    size_t size; // of all the slices
    size_t hole_bytes;
    size_t reported_holes; // what the page layer has been told of those
    uint16_t epoch;        // in which it last served
    bool is_untrimmed;     // it may have a free slice
};

// Sizes are whole granules up to LOOSE_MAX, and the alignment is from GRANULE to SLICE. Unless the
// process may grow, the block comes from resident memory.
void *mixed_take(struct mixed *mixed, size_t size, size_t alignment, bool may_grow);
// Cuts up to `count` blocks from the holes alone, and returns how many.
size_t mixed_take_many(struct mixed *mixed, size_t size, void **blocks, size_t count);
void mixed_give(struct mixed *mixed, char *block, size_t size);
// Grows or shrinks a block where it is. False leaves it as it was.
bool mixed_resize(struct mixed *mixed, char *block, size_t old_size, size_t size);

// Takes in slices whose blocks have their edges. The rest of them becomes holes.
void mixed_adopt(struct mixed *mixed, char *start, size_t size);

// Gives the slices of one long hole back, and returns whether there was one.
bool mixed_shed(struct mixed *mixed);
// Gives the free slices back, those of so many long holes at most. Returns whether there are more.
bool mixed_trim(struct mixed *mixed, size_t steps);
