#include "alloc/replay/handover.h"

#include "alloc/heap/edges.h"
#include "alloc/heap/upkeep.h"
#include "alloc/pages/policy.h"
#include "alloc/replay/remote.h"

#define STEP_GRANULES (HANDOVER_STEP / GRANULE)

// Granules [first, end), and where to look for the next.
struct stretch {
    size_t first;
    size_t end;
    size_t next;
};

// Pages may have been unmapped since the last step. The page after them is an open one.
static size_t skip_lost_pages(const struct region *region, size_t at)
{
    while (at < region_granules(region) && !arena_holds(region_address(region, at)))
        at = pageset_first(&region->map.open, at / PAGE_GRANULES + 1, region->map.pages) *
             PAGE_GRANULES;
    return at;
}

// It begins and ends where a gap between blocks, however short, has a page's edge in it.
static struct stretch find_stretch(const struct region *region, size_t at)
{
    const size_t limit = at + smaller(STEP_GRANULES, region_granules(region) - at);
    struct stretch stretch = {SIZE_MAX, 0, 0};
    for (;;) {
        const size_t block = occupancy_next_used(&region->map, at, limit);
        if (round_up(at, PAGE_GRANULES) <= block) {
            stretch.first = smaller(stretch.first, round_up(at, PAGE_GRANULES));
            stretch.end = round_down(block, PAGE_GRANULES);
        }
        at = block < limit ? occupancy_block_end(&region->map, block) : limit;
        const bool stays = block < limit && (at - block > LOOSE_MAX / GRANULE ||
                                             !arena_holds(region_address(region, block)));
        stretch.next = stays || stretch.first >= stretch.end ? at : stretch.end;
        if (stays || at >= limit)
            return stretch;
    }
}

// Returns the granules of the stretch's blocks.
static size_t set_edges(const struct region *region, struct stretch stretch)
{
    size_t granules = 0;
    for (size_t at = stretch.first, end;
         (at = occupancy_next_used(&region->map, at, stretch.end)) < stretch.end; at = end) {
        end = occupancy_block_end(&region->map, at);
        edges_flip(region_address(region, at), (end - at) * GRANULE);
        granules += end - at;
    }
    return granules;
}

// Until the pages have left the arena, whoever frees a block there waits for the region's lock.
static void hand_over(struct region *region, struct pool *pool, struct stretch stretch)
{
    char *const start = region_address(region, stretch.first);
    const size_t size = (stretch.end - stretch.first) * GRANULE;
    if (!page_map_cover(start, size))
        return;
    remote_collect_locked(region,
                          (struct entry){(uint32_t)stretch.first, (uint32_t)(size / GRANULE)});
    region_settle(region);
    const size_t granules = set_edges(region, stretch);
    pool_adopt(pool, start, size, granules * GRANULE);
    region_give_up(region,
                   (struct page_run){stretch.first / PAGE_GRANULES, stretch.end / PAGE_GRANULES},
                   granules);
}

// The program's own array must never be unmapped, and a committed arena must stay resident.
static void keep_promises(void)
{
    if (arena.is_static || arena.committed)
        pages_pin();
    if (arena.committed && !POLICY(purge))
        policy_apply(&(struct policy){.purge = PURGE_NEVER});
}

RARE size_t handover_step(struct region *region, struct pool *pool, size_t from)
{
    lock_acquire(region_lock(region));
    region_settle(region);
    const struct stretch stretch = find_stretch(region, skip_lost_pages(region, from));
    if (stretch.first < stretch.end) {
        keep_promises();
        hand_over(region, pool, stretch);
    }
    lock_release(region_lock(region));
    upkeep_after_change();
    return stretch.next;
}
