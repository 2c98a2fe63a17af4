#include "alloc/replay/region.h"

#include "alloc/os/clock.h"
#include "alloc/os/memory.h"
#include "alloc/os/message.h"
#include "alloc/pages/policy.h"
#include "alloc/pages/prefault.h"
#include "alloc/pages/purge.h"

#define LOCKS 8
// Smaller changes in the load are not worth a write that all threads share.
#define LEAST_REPORTED (16 * KIB)

static SELDOM_WRITTEN struct {
    _Alignas(64) struct lock lock;
} locks[LOCKS];

// In words. What every run touches comes first.
static size_t sets_words(size_t pages)
{
    return round_up(4 * pageset_words(pages), PAGE_WORDS);
}

static size_t map_words(size_t pages)
{
    return sets_words(pages) + (pages + 1) * PAGE_WORDS;
}

RARE size_t region_map_size(size_t size)
{
    const size_t pages = size / MAP_PAGE;
    return round_up(
        map_words(pages) * sizeof(size_t) + pages * (PAGE_GRANULES / 8 + sizeof(uint16_t)), 64);
}

RARE void region_create(struct region *region, char *base, size_t size, void *map_memory)
{
    const size_t pages = size / MAP_PAGE;
    _Atomic size_t *const words = map_memory;
    struct pageset *const sets[] = {&region->map.open, &region->resident, &region->remote.pages,
                                    &region->remote.idle};
    for (size_t i = 0; i < 4; i++)
        pageset_create(sets[i], words + i * pageset_words(pages), pages);
    region->base = base;
    region->map.pages = pages;
    region->map.words = words + sets_words(pages);
    region->remote.starts = (size_t *)map_memory + map_words(pages);
    region->remote.covered =
        (uint16_t *)(region->remote.starts + pages * (PAGE_GRANULES / WORD_BITS));
}

struct lock *region_lock(const struct region *region)
{
    return &locks[(uintptr_t)region / sizeof *region % LOCKS].lock;
}

RARE void region_visit_locks(lock_visitor *visit)
{
    for (size_t i = 0; i < LOCKS; i++)
        visit(&locks[i].lock);
}

FAST_PATH size_t end_of(struct entry entry)
{
    return (size_t)entry.offset + entry.granules;
}

struct entry region_block_at(const struct region *region, const void *block)
{
    const size_t granule = region_granule_at(region, block);
    const bool inside = granule < region_granules(region);
    const size_t end = inside ? occupancy_block_end(&region->map, granule) : 0;
    if (likely(end))
        return (struct entry){(uint32_t)granule, (uint32_t)(end - granule)};
    message_abort(inside && occupancy_is_free(&region->map, granule, granule + 1)
                      ? MISUSE_DOUBLE_FREE
                      : MISUSE_INVALID_POINTER,
                  block);
}

static void report(_Atomic size_t *total, size_t *reported, size_t load)
{
    const size_t change = (load - *reported) * LOAD_UNIT;
    if (change + LEAST_REPORTED > 2 * LEAST_REPORTED || (load == 0 && change)) {
        atomic_fetch_add_explicit(total, change, memory_order_relaxed);
        *reported = load;
    }
}

void region_note_load(struct region *region)
{
    const size_t load = region_load(region);
    region->high = larger(region->high, load);
    region->freed += region->noted - smaller(load, region->noted);
    region->noted = load;
    const size_t least =
        purge_regions_are_crowded(peek(&arena.idle_bytes)) ? LEAST_CROWDED_FALL : LEAST_FALL;
    const size_t fall = larger(region->high / FALL_DIVISOR,
                               larger(least, region_size(region) / REGION_DIVISOR) / LOAD_UNIT);
    region->floor = region->high - smaller(fall, region->high);
    region->slack = (ptrdiff_t)(load - region->floor);
    region->top = larger(region->top, load);
    report(&arena.live_bytes, &region->reported, load);
    const bool was_idle = region->reported_idle > 0;
    report(&arena.idle_bytes, &region->reported_idle, region->top - load);
    if (!was_idle && region->reported_idle > 0 && POLICY(purge) == PURGE_AFTER)
        poke(&region->idle_since, os_milliseconds());
}

// Returns how many of the pages are new to blocks: all, or of resident ones, the guesses.
static size_t note_touched(struct region *region, size_t page, size_t pages)
{
    if (pageset_has(&region->resident, page)) {
        pages = smaller(pages, region->guessed);
        region->guessed -= pages;
    }
    region->touched += pages;
    return pages;
}

static SLOW_PATH void note_opening(struct region *region, size_t page)
{
    if (note_touched(region, page, 1))
        prefault_note_page(region->touched % PAGES_PER_PROBE == 0);
    pageset_add(&region->resident, page, page + 1);
}

static void mark(struct region *region, size_t from, size_t to)
{
    const size_t first = from / PAGE_GRANULES;
    const size_t last = to / PAGE_GRANULES;
    if (!pageset_has(&region->map.open, first))
        note_opening(region, first);
    if (last != first && !pageset_has(&region->map.open, last))
        note_opening(region, last);
    occupancy_mark(&region->map, from, to);
}

// For granules that a block has just come to cover.
static SLOW_PATH void note_covered(struct region *region, size_t from, size_t to)
{
    const size_t first = from / PAGE_GRANULES + 1;
    if (first >= to / PAGE_GRANULES || arena.committed)
        return;
    const size_t pages = to / PAGE_GRANULES - first;
    if (note_touched(region, first, pages))
        prefault_watch(CONTENTS_PLANNED, region->base + first * MAP_PAGE, pages * MAP_PAGE);
}

FAST_PATH void add_load(struct region *region, size_t granules)
{
    region->slack += (ptrdiff_t)(2 * granules);
    if (region_load(region) > region->high + LEAST_REPORTED / LOAD_UNIT)
        region_note_load(region);
}

static SLOW_PATH bool claim_anew(struct region *region, struct entry entry)
{
    region_settle(region);
    if (!occupancy_is_free(&region->map, entry.offset, end_of(entry)))
        return false;
    mark(region, entry.offset, end_of(entry));
    if (entry.granules > PAGE_GRANULES)
        note_covered(region, entry.offset, end_of(entry));
    add_load(region, entry.granules);
    // A block that the shorter paths could free must not be remembered, and a very long one must be
    // cleared at once.
    if (entry.granules > PAGE_GRANULES &&
        entry.granules < smaller(policy_mmap_threshold(), LEAST_RESERVE) / GRANULE)
        region->latest = entry;
    return true;
}

bool region_claim(struct region *region, struct entry entry)
{
    if (region->is_parked && entry.offset == region->latest.offset &&
        entry.granules == region->latest.granules)
        region->is_parked = false;
    else if (!occupancy_claim_in_words(&region->map, entry.offset, end_of(entry)))
        return claim_anew(region, entry);
    add_load(region, entry.granules);
    return true;
}

static void forget(struct region *region, struct page_run run)
{
    occupancy_close(&region->map, run);
    // The map of closed pages is all zeros, so whole pages of it can go too.
    if (!arena.committed)
        os_purge_inside((void *)&region->map.words[run.first * PAGE_WORDS],
                        (run.end - run.first) * PAGE_WORDS * sizeof(size_t));
    while ((run.first = pageset_first(&region->resident, run.first, run.end)) < run.end)
        pageset_remove(&region->resident, run.first++);
}

RARE bool region_purge(struct region *region, struct page_run run)
{
    char *const start = align_up(region->base + run.first * MAP_PAGE, prefault_page_size());
    char *const end = align_down(region->base + run.end * MAP_PAGE, prefault_page_size());
    if (arena.committed || start >= end || !os_purge(start, (size_t)(end - start)))
        return false;
    region->top -= smaller(region->top, (size_t)(end - start) / LOAD_UNIT);
    forget(region, (struct page_run){(size_t)(start - region->base) / MAP_PAGE,
                                     (size_t)(end - region->base) / MAP_PAGE});
    return true;
}

RARE void region_give_up(struct region *region, struct page_run run, size_t granules)
{
    arena_give_up(arena_offset(region->base) + run.first * MAP_PAGE,
                  (run.end - run.first) * MAP_PAGE);
    occupancy_mark(&region->map, run.first * PAGE_GRANULES, run.end * PAGE_GRANULES);
    pageset_add(&region->resident, run.first, run.first + 1);
    pageset_add(&region->resident, run.end, run.end + 1);
    forget(region, (struct page_run){run.first + 1, run.end});
    if (region->latest.offset - run.first * PAGE_GRANULES < (run.end - run.first) * PAGE_GRANULES)
        region->latest.granules = 0;
    region->has_lost_pages = true;
    region->slack -= (ptrdiff_t)(2 * granules);
    region->top -= smaller(region->top, (run.end - run.first) * MAP_PAGE / LOAD_UNIT);
}

// Of the pages between two open ones, only those that lie on whole pages of the kernel's are
// purged.
static RARE bool purge_vast(struct region *region, struct page_run run)
{
    const size_t ragged = smaller(prefault_page_size() / MAP_PAGE - 1, run.end - run.first);
    pageset_add(&region->resident, run.first, run.first + ragged);
    pageset_add(&region->resident, run.end - ragged, run.end);
    return region_purge(region, run);
}

// For granules that a block has just left. It may have written to any of their pages.
static void note_vacated(struct region *region, size_t from, size_t to)
{
    const struct page_run inner = {from / PAGE_GRANULES + 1, to / PAGE_GRANULES};
    if (inner.first >= inner.end || arena.committed)
        return;
    if (to - from < policy_mmap_threshold() / GRANULE || !purge_vast(region, inner))
        pageset_add(&region->resident, inner.first, inner.end);
    if (to - from >= LEAST_RESERVE / GRANULE && policy_keeps_a_reserve())
        os_populate_inside((void *)&region->map.words[inner.first * PAGE_WORDS],
                           (inner.end - inner.first) * PAGE_WORDS * sizeof(size_t));
}

static void clear(struct region *region, struct entry block)
{
    occupancy_clear(&region->map, block.offset, end_of(block));
    note_vacated(region, block.offset, end_of(block));
}

SLOW_PATH void region_unpark(struct region *region)
{
    const struct entry block = region->latest;
    region->latest.granules = 0;
    region->is_parked = false;
    clear(region, block);
}

static SLOW_PATH size_t free_other(struct region *region, const void *address)
{
    region_settle(region);
    const struct entry block = region_block_at(region, address);
    clear(region, block);
    return block.granules;
}

size_t region_free_at(struct region *region, const void *address)
{
    const size_t granule = region_granule_at(region, address);
    size_t granules = region->latest.granules;
    if (granule == region->latest.offset && granules > 0 && !region->is_parked)
        region->is_parked = true;
    else if (granule >= region_granules(region) ||
             !(granules = occupancy_clear_in_words(&region->map, granule)))
        granules = free_other(region, address);
    region->slack -= (ptrdiff_t)(2 * granules);
    region->freed = smaller(region->freed + granules, region_granules(region));
    return granules;
}

static SLOW_PATH bool move_anywhere(struct region *region, struct entry block, struct entry entry,
                                    size_t size)
{
    occupancy_clear(&region->map, block.offset, end_of(block));
    if (!occupancy_is_free(&region->map, entry.offset, end_of(entry))) {
        occupancy_mark(&region->map, block.offset, end_of(block));
        return false;
    }
    mark(region, entry.offset, end_of(entry));
    if (entry.offset != block.offset)
        memmove(region_address(region, entry.offset), region_address(region, block.offset),
                smaller(size, (size_t)block.granules * GRANULE));
    note_covered(region, entry.offset == block.offset ? end_of(block) : entry.offset,
                 end_of(entry));
    if (block.offset < entry.offset)
        note_vacated(region, block.offset, smaller(entry.offset, end_of(block)));
    if (end_of(entry) < end_of(block))
        note_vacated(region, larger(end_of(entry), block.offset), end_of(block));
    region->slack -= (ptrdiff_t)(2 * (size_t)block.granules);
    add_load(region, entry.granules);
    return true;
}

bool region_move(struct region *region, struct entry block, struct entry entry, size_t size)
{
    region_settle(region);
    if (block.offset == region->latest.offset)
        region->latest.granules = 0;
    const uint32_t more = entry.granules - block.granules;
    if (entry.offset != block.offset || more > SHORT_GRANULES ||
        (more > 0 && !occupancy_extend_quickly(&region->map, end_of(block), more)))
        return move_anywhere(region, block, entry, size);
    region->slack += (ptrdiff_t)(2 * more);
    return true;
}

// Comes before the block is marked, which would make its first page and its last seem resident.
static void clear_for_calloc(struct region *region, struct entry entry, size_t size)
{
    const size_t begin = (size_t)entry.offset * GRANULE;
    const size_t end = begin + size;
    if (arena.committed) {
        memset(region->base + begin, 0, size);
        return;
    }
    if (size >= policy_mmap_threshold())
        region_purge(region, (struct page_run){begin / MAP_PAGE + 1, end / MAP_PAGE});
    const size_t end_page = round_up(end, MAP_PAGE) / MAP_PAGE;
    for (size_t page = begin / MAP_PAGE;
         (page = pageset_first(&region->resident, page, end_page)) < end_page; page++) {
        const size_t from = larger(page * MAP_PAGE, begin);
        memset(region->base + from, 0, smaller((page + 1) * MAP_PAGE, end) - from);
    }
}

void *region_take(struct region *region, struct entry entry, struct request *request)
{
    char *const block = region_address(region, entry.offset);
    const uintptr_t start = (uintptr_t)block;
    const uintptr_t old = (uintptr_t)request->old_block;
    if (request->alignment && (start & (request->alignment - 1)))
        return NULL;
    // The old block may be the heap's, in pages that the region has lost.
    if (old < start + (size_t)entry.granules * GRANULE && start < old + request->old_size) {
        if (!arena_holds(request->old_block) ||
            !region_move(region, region_block_at(region, request->old_block), entry, request->size))
            return NULL;
        request->old_block = NULL;
        return block;
    }
    if (request->zeroed)
        region_settle(region);
    if (request->zeroed && occupancy_is_free(&region->map, entry.offset, end_of(entry)))
        clear_for_calloc(region, entry, request->size);
    return region_claim(region, entry) ? block : NULL;
}
