// Turns the region of a dropped plan into ordinary heap memory. Its blocks become loose ones of a
// pool where they lie, as those of a dissolved span do, and the room between them serves any size.
//
// It goes by stretches of pages that no block runs into or out of. A block that is too long to be
// a loose one stays the region's, with the pages that it touches, until it is freed.
#pragma once

#include "alloc/heap/pool.h"
#include "alloc/replay/region.h"

// For the region's owner: hands over some of what lies from this granule on, in a bounded time.
// Returns the granule to go on from, which is the region's end when it is done.
size_t handover_step(struct region *region, struct pool *pool, size_t from);
