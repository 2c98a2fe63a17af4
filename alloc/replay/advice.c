#include "alloc/replay/advice.h"

#include "alloc/os/memory.h"
#include "alloc/pages/prefault.h"
#include "alloc/replay/reclaim.h"

#define ZONE_PAGES (PROFILE_ZONE / MAP_PAGE)

static void next_cue(const struct advice *advice, struct cues *cues)
{
    if (arena.committed || !profile_cue_scan(&cues->rest_of_list, advice->size, &cues->next))
        cues->next = (struct profile_cue){.position = UINT64_MAX};
}

RARE void advice_open(struct advice *advice, const struct profile_thread *thread)
{
    advice->size = (size_t)thread->region_size;
    advice->last_uses = thread->last_uses.at;
    advice->fills.rest_of_list = thread->fills;
    advice->rests.rest_of_list = thread->rests;
    next_cue(advice, &advice->fills);
    next_cue(advice, &advice->rests);
}

uint64_t advice_next_position(const struct advice *advice)
{
    const uint64_t fill = advice->fills.next.position;
    return fill < advice->rests.next.position ? fill : advice->rests.next.position;
}

static struct page_run pages_of(const struct profile_cue *cue)
{
    return (struct page_run){(size_t)(cue->offset / MAP_PAGE),
                             (size_t)((cue->offset + cue->size) / MAP_PAGE)};
}

// The pages that are not resident, or 0 if some are no longer the arena's.
static size_t count_absent(const struct region *region, struct page_run run)
{
    size_t absent = 0;
    for (size_t page = run.first; page < run.end; page++) {
        if (!arena_holds(region->base + page * MAP_PAGE))
            return 0;
        absent += !pageset_has(&region->resident, page);
    }
    return absent;
}

static void fill(struct region *region, const struct profile_cue *cue, size_t divisor)
{
    char *const range = region->base + cue->offset;
    char *const start = align_up(range, os_page_size());
    char *const end = align_down(range + cue->size, os_page_size());
    if (cue->size > PROFILE_ZONE || start >= end)
        return;
    const size_t absent = count_absent(region, pages_of(cue));
    const size_t written = prefault_written(smaller(region->touched, region->map.pages) * MAP_PAGE);
    if (absent == 0 || !prefault_expects_writes(CONTENTS_PLANNED) ||
        region->guessed + absent > written / MAP_PAGE / divisor)
        return;
    region->guessed += absent;
    pageset_add(&region->resident, pages_of(cue).first, pages_of(cue).end);
    if (cue->size == OS_HUGE_PAGE && start == align_down(start, OS_HUGE_PAGE) &&
        prefault_allows_huge_page())
        prefault_huge_page(start);
    else
        os_populate(start, (size_t)(end - start));
}

static bool is_retired(const struct advice *advice, size_t page, size_t position)
{
    return position >= bytes_get32(advice->last_uses + page / ZONE_PAGES * sizeof(uint32_t));
}

static void reclaim_zones(const struct advice *advice, struct region *region, size_t position)
{
    const size_t pages = advice->size / MAP_PAGE;
    for (size_t page = 0; page < pages; page += ZONE_PAGES) {
        const size_t first = page;
        while (page < pages && is_retired(advice, page, position))
            page += ZONE_PAGES;
        reclaim_retired(region, (struct page_run){first, smaller(page, pages)});
    }
}

RARE void advice_follow(struct advice *advice, struct region *region, size_t position,
                        enum confidence confidence)
{
    for (; advice->rests.next.position <= position; next_cue(advice, &advice->rests)) {
        if (reclaim_judge(region) == PURGE_NOT)
            continue;
        reclaim_pages(region, pages_of(&advice->rests.next));
        if (advice->rests.next.size >= VAST_BLOCK)
            reclaim_zones(advice, region, position);
    }
    for (; advice->fills.next.position <= position; next_cue(advice, &advice->fills)) {
        if (confidence != CONFIDENCE_NONE)
            fill(region, &advice->fills.next,
                 confidence == CONFIDENCE_HIGH ? PROFILE_GUESS_DIVISOR : LONG_GUESS_DIVISOR);
    }
}

// The rests that are due before the next request stay on the list, as more frees may come first.
RARE void advice_reclaim(const struct advice *advice, struct region *region, size_t position)
{
    region_note_load(region);
    const enum purge_verdict verdict = reclaim_judge(region);
    for (struct cues rests = advice->rests;
         verdict == PURGE_AS_PLANNED && rests.next.position <= position; next_cue(advice, &rests))
        reclaim_pages(region, pages_of(&rests.next));
    if (verdict != PURGE_NOT)
        reclaim_zones(advice, region, position);
    if (verdict == PURGE_NOW)
        reclaim_trim(region);
    reclaim_wait(region);
}
