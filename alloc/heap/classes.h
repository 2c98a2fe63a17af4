// Size classes, and the lists of a thread's cache that go with them. Those of small blocks are:
//
//   SIZE_CLASSES   class N holds blocks of N granules, and class 0 none
//   SITE_CLASSES   for call sites that a profile's hints give spans of their own
//   FOREIGN_LISTS  blocks that only wait to go home, sorted roughly by their pools
//
// The MIDDLE_LISTS are eight for each doubling up to LOOSE_MAX, with blocks of any size in that
// range.
#pragma once

#include "alloc/pages/span.h"
#include "alloc/tuning.h"

#define SMALL_MAX KIB
#define LOOSE_MAX (32 * KIB)

#define SIZE_CLASSES (1 + SMALL_MAX / GRANULE)
#define SITE_CLASSES 31
#define CLASSES (SIZE_CLASSES + SITE_CLASSES)
#define FOREIGN_LISTS 8
#define SMALL_LISTS (CLASSES + FOREIGN_LISTS)
#define MIDDLE_LISTS (5 * 8)

FAST_PATH size_t class_of(size_t size)
{
    return (size + GRANULE - 1) / GRANULE;
}

// Another pool's small block is not used again at once, or two threads' blocks would often share a
// cache line.
FAST_PATH size_t class_foreign_list(size_t pool)
{
    return CLASSES + pool % FOREIGN_LISTS;
}

// The next two are for sizes above SMALL_MAX.
FAST_PATH size_t class_middle_list(size_t size)
{
    const unsigned log = floor_log2(size - 1);
    return 8 * (log - floor_log2(SMALL_MAX)) + ((size - 1) >> (log - 3)) % 8;
}

// The largest size of the same list.
FAST_PATH size_t class_ceiling(size_t size)
{
    return round_up(size, (size_t)1 << (floor_log2(size - 1) - 3));
}
