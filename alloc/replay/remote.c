#include "alloc/replay/remote.h"

#include "alloc/os/memory.h"
#include "alloc/os/message.h"
#include "alloc/replay/reclaim.h"

#define START_WORDS (PAGE_GRANULES / WORD_BITS)

static void count_idle(struct remote_frees *remote, size_t change)
{
    remote->idle_pages += change;
    atomic_fetch_add_explicit(&arena.idle_bytes, change * MAP_PAGE, memory_order_relaxed);
}

static void add_idle(struct remote_frees *remote, size_t first, size_t end)
{
    pageset_add(&remote->idle, first, end);
    count_idle(remote, end - first);
}

static void remove_idle(struct remote_frees *remote, size_t page, size_t end)
{
    size_t count = 0;
    for (; (page = pageset_first(&remote->idle, page, end)) < end; count++)
        pageset_remove(&remote->idle, page++);
    count_idle(remote, 0 - count);
}

// A block's first page and its last, with its granules on each. The pages between are all its own.
struct ends {
    size_t first;
    size_t last;
    uint16_t on_first;
    uint16_t on_last; // 0 if they are the same
};

static struct ends ends_of(size_t from, size_t to)
{
    const size_t first = from / PAGE_GRANULES;
    const size_t last = (to - 1) / PAGE_GRANULES;
    return (struct ends){first, last, (uint16_t)(smaller(to, (first + 1) * PAGE_GRANULES) - from),
                         (uint16_t)(last > first ? to - last * PAGE_GRANULES : 0)};
}

static void cover(struct remote_frees *remote, size_t page, uint16_t granules)
{
    remote->covered[page] = (uint16_t)(remote->covered[page] + granules);
    if (granules > 0 && remote->covered[page] == PAGE_GRANULES)
        add_idle(remote, page, page + 1);
}

void remote_free(struct region *region, const void *address)
{
    struct remote_frees *const remote = &region->remote;
    const struct entry block = region_block_at(region, address);
    size_t *const starts = &remote->starts[block.offset / WORD_BITS];
    if (*starts >> block.offset % WORD_BITS & 1)
        message_abort(MISUSE_DOUBLE_FREE, address);
    *starts |= (size_t)1 << block.offset % WORD_BITS;
    const struct ends ends = ends_of(block.offset, (size_t)block.offset + block.granules);
    if (!pageset_has(&remote->pages, ends.first))
        pageset_add(&remote->pages, ends.first, ends.first + 1);
    if (peek(&region->quick_granules))
        poke(&region->quick_granules, 0);
    const size_t idle_before = remote->idle_pages;
    cover(remote, ends.first, ends.on_first);
    cover(remote, ends.last, ends.on_last);
    if (ends.last > ends.first + 1)
        add_idle(remote, ends.first + 1, ends.last);
    if (remote->idle_pages > larger(idle_before, LEAST_DIRTY / MAP_PAGE) &&
        reclaim_judge(region) == PURGE_NOW)
        remote_purge(region);
}

RARE bool remote_purge(struct region *region)
{
    struct remote_frees *const remote = &region->remote;
    const size_t pages = arena.committed ? 0 : region->map.pages;
    bool purged = false;
    for (size_t first = 0, end; (first = pageset_first(&remote->idle, first, pages)) < pages;
         first = end) {
        for (end = first; end < pages && pageset_has(&remote->idle, end);)
            end++;
        purged |= os_purge_inside(region->base + first * MAP_PAGE, (end - first) * MAP_PAGE);
        remove_idle(remote, first, end);
    }
    return purged;
}

// Only the block that begins last on a page can run on past it.
static void collect_page(struct region *region, size_t page)
{
    struct remote_frees *const remote = &region->remote;
    struct ends ends = {page, page, 0, 0};
    for (size_t word = page * START_WORDS; word < (page + 1) * START_WORDS; word++) {
        for (size_t bits = remote->starts[word]; bits; bits &= bits - 1) {
            const size_t from = word * WORD_BITS + (unsigned)__builtin_ctzl(bits);
            ends = ends_of(from, from + region_free_at(region, region_address(region, from)));
            remote->covered[page] = (uint16_t)(remote->covered[page] - ends.on_first);
        }
        remote->starts[word] = 0;
    }
    remote->covered[ends.last] = (uint16_t)(remote->covered[ends.last] - ends.on_last);
    pageset_remove(&remote->pages, page);
    if (remote->idle_pages > 0)
        remove_idle(remote, page, ends.last + 1);
}

// A block that reaches into the place may begin on any page before it.
void remote_collect_locked(struct region *region, struct entry place)
{
    const struct pageset *const waiting = &region->remote.pages;
    const size_t pages = region->map.pages;
    const size_t end =
        smaller((size_t)(((uint64_t)place.offset + place.granules) / PAGE_GRANULES) + 1, pages);
    size_t page =
        larger(pageset_end_below(waiting, smaller(place.offset / PAGE_GRANULES, pages)), 1) - 1;
    while ((page = pageset_first(waiting, page, end)) < end)
        collect_page(region, page);
    for (size_t i = 0;
         i < MOST_COLLECTED_PAGES && (page = pageset_first(waiting, 0, pages)) < pages; i++)
        collect_page(region, page);
    if (pageset_first(waiting, 0, pages) == pages)
        poke(&region->quick_granules, region_granules(region));
}

void remote_collect_slow(struct region *region, struct entry place)
{
    lock_acquire(region_lock(region));
    remote_collect_locked(region, place);
    lock_release(region_lock(region));
}
