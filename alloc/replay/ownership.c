#include "alloc/replay/ownership.h"

#include "alloc/replay/reclaim.h"
#include "alloc/replay/remote.h"

#define OFFERS 4

static SELDOM_WRITTEN struct region nowhere;
THREAD_LOCAL struct region *own_region = &nowhere;

static struct {
    _Atomic size_t expected;                 // threads that are yet to come
    _Atomic(struct region *) offers[OFFERS]; // each counts as owned, by whoever takes it out
} ownership;

RARE void ownership_expect(size_t threads)
{
    poke(&ownership.expected, threads);
}

RARE void ownership_inherit(void)
{
    if (own_region != &nowhere)
        own_region->has_owner = false;
    own_region = &nowhere;
    poke(&ownership.expected, 0);
    for (size_t i = 0; i < OFFERS; i++)
        poke(&ownership.offers[i], NULL);
}

static void set_owned(struct region *region, bool has_owner)
{
    lock_acquire(region_lock(region));
    region->has_owner = has_owner;
    lock_release(region_lock(region));
}

static RARE bool offer(struct region *region)
{
    if (region->has_lost_pages || region_size(region) > LARGEST_OFFER ||
        peek(&ownership.expected) == 0)
        return false;
    region_note_load(region);
    for (size_t i = 0; i < OFFERS; i++) {
        struct region *none = NULL;
        if (atomic_compare_exchange_strong(&ownership.offers[i], &none, region))
            return true;
    }
    return false;
}

// For a region with no owner, under its lock, after blocks have gone.
static void tidy(struct region *region)
{
    region_settle(region);
    const bool is_empty = region_load(region) == 0;
    if (is_empty && offer(region))
        region->has_owner = true;
    else if (is_empty || region->slack < 0)
        reclaim_unplanned(region);
}

RARE bool ownership_withdraw_offers(void)
{
    bool purged = false;
    for (size_t i = 0; i < OFFERS; i++) {
        struct region *region = atomic_exchange(&ownership.offers[i], NULL);
        purged |= region && reclaim_unplanned(region);
        if (region)
            set_owned(region, false);
    }
    return purged;
}

RARE struct region *ownership_take_offer(const struct region *home, size_t alignment)
{
    for (size_t i = 0; i < OFFERS; i++) {
        struct region *region = atomic_load(&ownership.offers[i]);
        if (region && region_size(region) >= region_size(home) &&
            (uintptr_t)region->base % larger(alignment, 1) == 0 &&
            atomic_compare_exchange_strong(&ownership.offers[i], &region, NULL))
            return region;
    }
    return NULL;
}

RARE void ownership_begin(struct region *region)
{
    if (atomic_fetch_sub(&ownership.expected, 1) == 1)
        ownership_withdraw_offers();
    if (!region)
        return;
    set_owned(region, true);
    poke(&region->quick_granules, region_granules(region));
    own_region = region;
}

// The remote frees that are left are collected along with later frees, or by a trim.
RARE void ownership_end(void)
{
    struct region *region = own_region;
    own_region = &nowhere;
    lock_acquire(region_lock(region));
    region->has_owner = false;
    remote_collect_locked(region, NO_PLACE);
    if (reclaim_judge(region) != PURGE_NOT)
        remote_purge(region);
    if (region_load(region) > 0)
        reclaim_unplanned(region);
    else
        tidy(region);
    lock_release(region_lock(region));
}

// Remote frees there are collected first, since this may be the second free of one of them.
static void free_unowned(struct region *region, void *block)
{
    if (peek(&region->quick_granules) == 0)
        remote_collect_locked(region, region_place_of(region, block));
    region->freed++;
    if (!region_free_quickly(region, block))
        region_free_at(region, block);
    tidy(region);
}

bool ownership_free(struct region *region, void *block)
{
    lock_acquire(region_lock(region));
    const bool is_held = arena_holds(block);
    if (is_held && region->has_owner)
        remote_free(region, block);
    else if (is_held)
        free_unowned(region, block);
    lock_release(region_lock(region));
    return is_held;
}

// A nested call may get here, and does without a lock that it cannot get.
size_t ownership_block_size(const struct region *region, const void *block)
{
    const bool locked = lock_acquire_within(region_lock(region), PATIENCE_LONG);
    const size_t granules = arena_holds(block) ? region_block_at(region, block).granules : 0;
    if (locked)
        lock_release(region_lock(region));
    return granules * GRANULE;
}

RARE void ownership_tidy(struct region *region)
{
    lock_acquire(region_lock(region));
    if (!region->has_owner)
        tidy(region);
    lock_release(region_lock(region));
}

RARE bool ownership_trim(struct region *region)
{
    lock_acquire(region_lock(region));
    const bool may_change = !region->has_owner || region == own_region;
    if (may_change && peek(&region->quick_granules) == 0)
        remote_collect_locked(region, EVERY_PLACE);
    const bool purged = may_change ? reclaim_trim(region) : remote_purge(region);
    lock_release(region_lock(region));
    return purged;
}
