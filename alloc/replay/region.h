// A region is one thread's part of the arena: its blocks, its map, and what is known of its pages.
// One thread at a time calls the functions here that change it (see ownership.h), so none of them
// needs an atomic operation.
//
// Invariants:
//   - Every open page of the map is in `resident`.
//   - A free page that is not in `resident` reads as zeros, unless the arena is committed.
//   - floor + slack is the size of all blocks but a parked one, in units of LOAD_UNIT.
//   - Pages that have left the arena are marked as a block, which is not counted and never freed.
#pragma once

#include "alloc/os/lock.h"
#include "alloc/replay/occupancy.h"
#include "alloc/request.h"
#include "alloc/tuning.h"

// The load is counted in bits of the map, which the quick paths have at hand.
#define LOAD_UNIT (GRANULE / 2)

// For a place in a region, as opposed to a block.
#define NO_PLACE ((struct entry){0, 0})
#define EVERY_PLACE ((struct entry){0, UINT32_MAX})

// See remote.h. All of it is under the region's lock.
struct remote_frees {
    size_t *starts;       // a bit for each granule at which one begins
    struct pageset pages; // that have such a bit
    uint16_t *covered;    // for each page, its granules in those that begin or end there
    struct pageset idle;  // pages that they cover wholly, and which have not been purged
    size_t idle_pages;
};

struct region {
    _Alignas(64) char *base;
    // The region's granules; or 0, to turn its owner off the quick path while there are remote
    // frees.
    _Atomic size_t quick_granules;
    ptrdiff_t slack; // when it falls below 0, it is time to look for pages to give back
    struct occupancy map;

    struct pageset resident; // pages that may be
    // The long block that was claimed last, unless its size is 0. If it is freed it is only
    // *parked*: it stays marked, in case the plan's next long block has the same place.
    struct entry latest;
    bool is_parked;
    size_t floor;
    size_t high;          // the most load since pages were last looked for
    size_t noted;         // the load when it was last noted
    size_t freed;         // roughly, since all free pages were given back
    size_t reported;      // the load that arena.live_bytes has been told of
    size_t top;           // the most load since then, less what has been purged: its resident size
    size_t reported_idle; // likewise for arena.idle_bytes, which counts top - load
    _Atomic uint32_t idle_since;
    size_t touched; // pages that blocks have come to, and which had not been resident
    size_t guessed; // pages that have been prefaulted, and that no block has come to yet

    struct remote_frees remote;
    bool has_owner;      // under its lock
    bool has_lost_pages; // some have left the arena

    // The thread that the plan made it for.
    atomic_bool is_spoken_for;
    uint32_t identity;
    const uint8_t *table_entry;
};

// How much zeroed memory a region of this size needs for its map, a multiple of 64 bytes.
size_t region_map_size(size_t size);
void region_create(struct region *region, char *base, size_t size, void *map_memory);

// Regions share a few locks, so that a fork has few to wait for. They come before the heap's.
struct lock *region_lock(const struct region *region);
void region_visit_locks(lock_visitor *visit);

FAST_PATH size_t region_granules(const struct region *region)
{
    return region->map.pages * PAGE_GRANULES;
}

static inline size_t region_size(const struct region *region)
{
    return region->map.pages * MAP_PAGE;
}

static inline bool region_holds(const struct region *region, const void *block)
{
    return (uintptr_t)block - (uintptr_t)region->base < region_size(region);
}

FAST_PATH size_t region_load(const struct region *region)
{
    return region->floor + (size_t)region->slack;
}

FAST_PATH char *region_address(const struct region *region, size_t granule)
{
    char *const block = region->base + granule * GRANULE;
    if (!block)
        __builtin_unreachable();
    return block;
}

// A misaligned address gets a number past any region's.
FAST_PATH size_t region_granule_at(const struct region *region, const void *block)
{
    const size_t offset = (uintptr_t)block - (uintptr_t)region->base;
    return offset / GRANULE | offset << (WORD_BITS - 4);
}

static inline struct entry region_place_of(const struct region *region, const void *block)
{
    return (struct entry){(uint32_t)region_granule_at(region, block), 0};
}

FAST_PATH bool region_claim_quickly(struct region *region, size_t granule, size_t granules)
{
    if (unlikely(!occupancy_claim_quickly(&region->map, granule, granules)))
        return false;
    region->slack += (ptrdiff_t)(2 * granules);
    return true;
}

// Whether the address is in the region, and no remote free is waiting.
FAST_PATH bool region_is_quick_at(const struct region *region, const void *block)
{
    return region_granule_at(region, block) < peek(&region->quick_granules);
}

// Takes any pointer. Returns the load that it freed, which is 0 for all but a short block of this
// region.
FAST_PATH size_t region_free_quickly(struct region *region, const void *block)
{
    if (unlikely(!region_is_quick_at(region, block)))
        return 0;
    const size_t load = occupancy_clear_quickly(&region->map, region_granule_at(region, block));
    if (likely(load))
        region->slack -= (ptrdiff_t)load;
    return load;
}

// The live block at this address in the region. Anything else aborts. Any thread may ask.
struct entry region_block_at(const struct region *region, const void *block);

void region_unpark(struct region *region);

// Brings the map up to date, for the caller to read. The functions below do so themselves.
static inline void region_settle(struct region *region)
{
    if (region->is_parked)
        region_unpark(region);
}

// Marks the entry's place, unless it is taken.
bool region_claim(struct region *region, struct entry entry);
// Frees the live block at this address, and returns its granules. Anything else aborts.
size_t region_free_at(struct region *region, const void *block);
// Moves a block's first `size` bytes to the entry's place, which may overlap it, unless that is
// taken by another.
bool region_move(struct region *region, struct entry block, struct entry entry, size_t size);
// The entry's place as a block for the request, or NULL if it is taken or misaligned. When it
// overlaps the block that the request replaces, the contents are moved here and that block is
// gone, which is told by clearing request->old_block.
void *region_take(struct region *region, struct entry entry, struct request *request);

// Takes note of the load: reports it, and sets how far it must fall for the slack to run out.
void region_note_load(struct region *region);
// Gives back as much of a run of idle pages as lies on whole pages of the kernel's.
bool region_purge(struct region *region, struct page_run run);
// These pages leave the arena, with their blocks, which come to so many granules. No block runs
// into or out of them.
void region_give_up(struct region *region, struct page_run run, size_t granules);
