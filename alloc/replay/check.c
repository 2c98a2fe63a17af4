#include "alloc/replay/check.h"

#include "alloc/os/message.h"

#include <stdlib.h>

static bool summaries_agree(const struct pageset *set, size_t last)
{
    size_t words = last / WORD_BITS + 1;
    for (unsigned level = 0; level + 1 < PAGESET_LEVELS; level++) {
        for (size_t i = 0; i < words; i++) {
            const bool noted = peek(&set->levels[level + 1][i / WORD_BITS]) >> i % WORD_BITS & 1;
            if (noted != (peek(&set->levels[level][i]) != 0))
                return false;
        }
        words = (words - 1) / WORD_BITS + 1;
    }
    return true;
}

// A walk through the granules, which knows nothing of the map's own searches.
struct walk {
    size_t block;        // where the block that it is in began, or SIZE_MAX in free space
    size_t closed_pages; // that it has passed since then
    size_t granules;     // of the blocks behind it
};

static const char *end_block(struct walk *walk, const struct region *region, size_t granule)
{
    const size_t block = walk->block;
    if (block == SIZE_MAX)
        return NULL;
    const size_t pages = granule / PAGE_GRANULES - block / PAGE_GRANULES;
    if (pages > 0 && walk->closed_pages != pages - 1)
        return "a page inside a block is open";
    if (granule > region_granules(region))
        return "a block runs past its region";
    const bool is_gone = region->has_lost_pages && !arena_holds(region_address(region, block));
    walk->granules += is_gone ? 0 : granule - block;
    return NULL;
}

static const char *walk_open_page(struct walk *walk, const struct region *region, size_t page)
{
    if (!pageset_has(&region->resident, page))
        return "an open page is not known to be resident";
    for (size_t granule = page * PAGE_GRANULES; granule < (page + 1) * PAGE_GRANULES; granule++) {
        const size_t state =
            peek(&region->map.words[granule / WORD_GRANULES]) >> granule % WORD_GRANULES * 2 & 3;
        if (state == GRANULE_INSIDE && walk->block == SIZE_MAX)
            return "a block has no start";
        if (state == GRANULE_INSIDE)
            continue;
        if (state != GRANULE_START && state != GRANULE_FREE)
            return "a granule is in no state";
        const char *fault = end_block(walk, region, granule);
        if (fault)
            return fault;
        walk->block = state == GRANULE_START ? granule : SIZE_MAX;
        walk->closed_pages = 0;
    }
    return NULL;
}

static const char *walk_closed_page(struct walk *walk, const struct region *region, size_t page)
{
    walk->closed_pages++;
    for (size_t i = 0; i < PAGE_WORDS; i++) {
        if (peek(&region->map.words[page * PAGE_WORDS + i]))
            return "a closed page has marks";
    }
    return NULL;
}

const char *region_check(const struct region *region)
{
    const struct occupancy *map = &region->map;
    if (!summaries_agree(&map->open, map->pages) || !summaries_agree(&region->resident, map->pages))
        return "a set of pages disagrees with its summary";
    struct walk walk = {.block = SIZE_MAX};
    for (size_t page = 0; page <= map->pages; page++) {
        const char *fault = pageset_has(&map->open, page) ? walk_open_page(&walk, region, page)
                                                          : walk_closed_page(&walk, region, page);
        if (fault)
            return fault;
    }
    if (walk.block != SIZE_MAX)
        return "a block has no end";
    if (region->latest.granules > 0 && occupancy_block_end(map, region->latest.offset) !=
                                           (size_t)region->latest.offset + region->latest.granules)
        return "the latest long block is not in the map";
    walk.granules -= region->is_parked ? region->latest.granules : 0;
    return 2 * walk.granules == region_load(region) ? NULL : "the load is not that of the blocks";
}

static const char *stream_check(const struct stream *stream)
{
    const size_t held = stream->decoded - stream->oldest;
    if (held > WINDOW || stream_ahead(stream) > held)
        return "the cursor is outside the window";
    if (stream->stop - peek(&stream->cursor) > stream_ahead(stream))
        return "the stop is not between the cursor and the window's end";
    for (size_t index = stream->oldest; index != stream->decoded; index++) {
        const struct entry entry = stream_entry(stream, index);
        const uint64_t granules = entry.granules & ~ENTRY_TAKEN;
        if (granules == 0 || entry.offset + granules > region_granules(stream->region))
            return "an entry of the window lies outside the region";
    }
    return NULL;
}

const char *arena_check(const struct follower *follower)
{
    const char *fault = follower->dropped ? NULL : stream_check(&follower->stream);
    return fault ? fault : region_check(follower->stream.region);
}

#if CHECKS
// The wait between two walks grows with the region, so that a large one is not much slower.
void arena_check_sometimes(const struct follower *follower)
{
    static THREAD_LOCAL size_t countdown;
    if (countdown-- > 0)
        return;
    countdown = follower->stream.region->map.pages;
    const char *fault = arena_check(follower);
    if (fault) {
        message_warn("arena_check", fault, "aborting");
        abort();
    }
}
#endif
