// Size classes, and the lists of a thread's cache that go with them. In order:
//
//   SIZE_CLASSES   class N holds blocks of N granules, and class 0 none
//   SITE_CLASSES   for call sites that a profile's hints give spans of their own
//   FOREIGN_LISTS  blocks that only wait to go home, sorted roughly by their pools
//   MIDDLE_LISTS   eight for each doubling up to LOOSE_MAX, with blocks of any size in that range
#pragma once

#include "alloc/pages/span.h"
#include "alloc/tuning.h"

#define SMALL_MAX KIB
#define LOOSE_MAX (32 * KIB)

#define SIZE_CLASSES (1 + SMALL_MAX / GRANULE)
#define SITE_CLASSES 31
#define CLASSES (SIZE_CLASSES + SITE_CLASSES)
#define FOREIGN_LISTS 8
#define FIRST_MIDDLE_LIST (CLASSES + FOREIGN_LISTS)
#define MIDDLE_LISTS (5 * 8)
#define LISTS (FIRST_MIDDLE_LIST + MIDDLE_LISTS)

FAST_PATH size_t class_of(size_t size)
{
    return (size + GRANULE - 1) / GRANULE;
}

// Where a thread keeps a small block of another thread's pool.
FAST_PATH size_t class_foreign_list(size_t size_class, size_t size, size_t pool)
{
    return size >= LEAST_SHARED_SIZE ? size_class : CLASSES + pool % FOREIGN_LISTS;
}

// The next two are for sizes above SMALL_MAX.
FAST_PATH size_t class_middle_list(size_t size)
{
    const unsigned log = floor_log2(size - 1);
    return FIRST_MIDDLE_LIST + 8 * (log - floor_log2(SMALL_MAX)) + ((size - 1) >> (log - 3)) % 8;
}

// The largest size of the same list.
FAST_PATH size_t class_ceiling(size_t size)
{
    return round_up(size, (size_t)1 << (floor_log2(size - 1) - 3));
}
