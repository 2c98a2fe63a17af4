// One thread as it follows its plan: the stream of entries, the advice on pages, and the means to
// find its place again. When it gives the plan up, it hands its region over to the heap.
#pragma once

#include "alloc/replay/advice.h"
#include "alloc/replay/resync.h"

struct follower {
    size_t thread; // its number in the profile
    bool dropped;
    size_t handed_over;      // since then, up to this granule
    unsigned detours;        // times that missing requests has made it give free pages back
    uint64_t detour_bytes;   // of those requests
    size_t touched_in_trust; // the region's touched pages when the plan was last trusted
    size_t load_in_trust;    // and its load, in pages
    struct advice advice;
    struct resync resync;
    struct stream stream; // last; its reader's buffer comes before the follower
};

FAST_PATH struct follower *follower_of(struct stream *stream)
{
    return (struct follower *)((char *)stream - offsetof(struct follower, stream));
}

// For a follower that has not dropped its plan, which this may do. NULL leaves the request to the
// heap.
void *follower_allocate(struct follower *follower, struct request *request);
// Gives the plan up, with every free page of its region.
void follower_drop(struct follower *follower);
