// Gives a region's free pages back to the kernel. The caller may change the region.
#pragma once

#include "alloc/pages/purge.h"
#include "alloc/replay/region.h"

// What the page layer's policy makes of the region's free pages. Any thread may ask.
static inline enum purge_verdict reclaim_judge(const struct region *region)
{
    return arena.committed ? PURGE_NOT
                           : purge_judge(peek(&arena.idle_bytes), peek(&region->idle_since));
}

// Purges the free pages in a range. Returns whether there were any.
bool reclaim_pages(struct region *region, struct page_run range);
// For a range that the plan is done with, while its thread goes on.
void reclaim_retired(struct region *region, struct page_run range);
// For a region that no plan will use again: purges every free page, and unmaps every free piece.
bool reclaim_all(struct region *region);
// The same, unless the policy keeps the pages.
bool reclaim_unplanned(struct region *region);
// Purges every free page, whatever the plan says, if enough has been freed to pay for the search.
bool reclaim_trim(struct region *region);

// Starts the wait for the load's next fall.
static inline void reclaim_wait(struct region *region)
{
    region->high = 0;
    region_note_load(region);
}
