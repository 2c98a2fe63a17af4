// Remote frees: blocks that other threads have freed in a region that has an owner. They stay
// marked in the map until the owner collects them, a few pages at a time. Nothing is written in
// them.
//
// An owner that sleeps collects nothing. But it cannot put a block on a page that such blocks cover
// wholly, so any thread may purge those.
#pragma once

#include "alloc/replay/region.h"

// ---- The caller of these holds the region's lock

// It aborts unless a live block begins here.
void remote_free(struct region *region, const void *block);
// Returns whether there were pages to purge.
bool remote_purge(struct region *region);
// For the owner, or where there is none: frees the blocks that touch this place, and a few more.
void remote_collect_locked(struct region *region, struct entry place);

// ---- For the owner

SLOW_PATH void remote_collect_slow(struct region *region, struct entry place);

FAST_PATH void remote_collect(struct region *region, struct entry place)
{
    if (unlikely(peek(&region->quick_granules) == 0))
        remote_collect_slow(region, place);
}
