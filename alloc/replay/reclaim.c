#include "alloc/replay/reclaim.h"

#include "alloc/os/memory.h"

#define ZONE_PAGES (PROFILE_ZONE / MAP_PAGE)
#define PIECE_PAGES (ARENA_PIECE / MAP_PAGE)
#define LEAST_RETIRED_RUN (LEAST_RETIRED / MAP_PAGE)
// A thread may yet go back in its plan, and find these addresses gone. So while it follows one, it
// keeps all but what a program would miss under a limit on its address space.
#define LEAST_RETIRED_UNMAPPED (VAST_BLOCK / MAP_PAGE)

static bool purge(struct region *region, struct page_run run)
{
    return pageset_first(&region->resident, run.first, run.end) < run.end &&
           region_purge(region, run);
}

RARE bool reclaim_pages(struct region *region, struct page_run range)
{
    bool purged = false;
    region_settle(region);
    while (!arena.committed && range.first < range.end) {
        const struct page_run run = occupancy_next_idle(&region->map, range, 1);
        purged |= purge(region, run);
        range.first = run.end;
    }
    return purged;
}

// Unmaps the run's whole pieces if they come to `least` pages, and purges the rest.
static bool give_up(struct region *region, struct page_run run, size_t least)
{
    const size_t origin = arena_offset(region->base) / MAP_PAGE;
    // The page before an idle run may be free too, and open only to end the block before it.
    const size_t before =
        run.first > 0 &&
        occupancy_is_free(&region->map, (run.first - 1) * PAGE_GRANULES, run.first * PAGE_GRANULES);
    const size_t first = round_up(origin + run.first - before, PIECE_PAGES);
    const size_t end = round_down(origin + run.end, PIECE_PAGES);
    if (arena.is_static || end < first + least)
        return purge(region, run);
    const struct page_run pieces = {first - origin, end - origin};
    purge(region, (struct page_run){run.first, pieces.first});
    purge(region, (struct page_run){pieces.end, run.end});
    region_give_up(region, pieces, 0);
    // Should the kernel refuse, the pieces stay mapped, and nothing ever points into them.
    if (!os_unmap(region->base + pieces.first * MAP_PAGE, (end - first) * MAP_PAGE))
        os_purge(region->base + pieces.first * MAP_PAGE, (end - first) * MAP_PAGE);
    return true;
}

// Purging part of a huge page splits it. A long run is likely to grow, so its ends can wait.
static struct page_run whole_zones(struct page_run run)
{
    const struct page_run zones = {round_up(run.first, ZONE_PAGES),
                                   round_down(run.end, ZONE_PAGES)};
    return zones.first < zones.end ? zones : run;
}

RARE void reclaim_retired(struct region *region, struct page_run range)
{
    region_settle(region);
    while (!arena.committed && range.first < range.end) {
        const struct page_run run = occupancy_next_idle(&region->map, range, LEAST_RETIRED_RUN);
        const size_t first = pageset_first(&region->resident, run.first, run.end);
        const size_t end = pageset_end_below(&region->resident, run.end);
        if (run.end - run.first >= LEAST_RETIRED_UNMAPPED)
            give_up(region, run, PIECE_PAGES);
        else if (end >= first + LEAST_RETIRED_RUN)
            purge(region, whole_zones((struct page_run){first, end}));
        range.first = run.end;
    }
}

static void note_all_purged(struct region *region)
{
    region->top = 0;
    reclaim_wait(region);
    region->freed = region->guessed = 0;
}

RARE bool reclaim_all(struct region *region)
{
    bool purged = false;
    struct page_run range = {0, region->map.pages};
    region_settle(region);
    while (!arena.committed && range.first < range.end) {
        const struct page_run run = occupancy_next_idle(&region->map, range, 1);
        purged |= run.first < run.end && give_up(region, run, PIECE_PAGES);
        range.first = run.end;
    }
    note_all_purged(region);
    return purged;
}

RARE bool reclaim_unplanned(struct region *region)
{
    region_note_load(region);
    if (reclaim_judge(region) != PURGE_NOT)
        return reclaim_all(region);
    reclaim_wait(region);
    return false;
}

RARE bool reclaim_trim(struct region *region)
{
    region_note_load(region);
    if (region->freed <= region_load(region) / TRIM_DIVISOR && region->guessed == 0)
        return false;
    const bool purged = reclaim_pages(region, (struct page_run){0, region->map.pages});
    note_all_purged(region);
    return purged;
}
