#include "alloc/heap/mixed.h"

#include "alloc/heap/block.h"
#include "alloc/heap/edges.h"
#include "alloc/heap/epoch.h"
#include "alloc/pages/purge.h"
#include "alloc/tuning.h"

// Smaller changes in the holes are not worth a write that all threads share.
#define LEAST_REPORTED (64 * KIB)

static void add_hole(struct mixed *mixed, char *start, const char *end)
{
    holes_add(&mixed->holes, start, (size_t)(end - start));
    mixed->hole_bytes += (size_t)(end - start);
}

static size_t remove_hole(struct mixed *mixed, void *hole)
{
    const size_t size = holes_remove(&mixed->holes, hole);
    mixed->hole_bytes -= size;
    return size;
}

static size_t slices_within(const char *start, const char *end)
{
    const char *const first = align_up(start, SLICE);
    return first < end ? round_down((size_t)(end - first), SLICE) : 0;
}

static void report_holes(struct mixed *mixed)
{
    const size_t change = mixed->hole_bytes - mixed->reported_holes;
    if (change + LEAST_REPORTED <= 2 * LEAST_REPORTED)
        return;
    mixed->reported_holes = mixed->hole_bytes;
    purge_note_holes(change);
}

// Makes holes of a free stretch, less its whole slices if they come to `least`.
static void add_stretch(struct mixed *mixed, char *start, char *end, size_t least)
{
    const size_t size = slices_within(start, end);
    report_holes(mixed);
    char *const first = align_up(start, SLICE);
    if (size < least || !pages_give_range(first, size)) {
        add_hole(mixed, start, end);
        return;
    }
    add_hole(mixed, start, first);
    add_hole(mixed, first + size, end);
    mixed->size -= size;
}

static void set_top(struct mixed *mixed, char *start, const char *end)
{
    mixed->top = start < end ? start : NULL;
    mixed->top_size = (size_t)(end - start);
}

static void retire_top(struct mixed *mixed, size_t least)
{
    char *const start = mixed->top;
    const size_t size = mixed->top_size;
    set_top(mixed, NULL, NULL);
    if (start)
        add_stretch(mixed, start, start + size, least);
}

static bool is_free_from(const struct mixed *mixed, const char *start)
{
    return ((uintptr_t)start % SLICE || page_map_find(start) == &mixed->tag) &&
           !edges_is_first(start);
}

static bool is_free_up_to(const struct mixed *mixed, const char *end)
{
    return ((uintptr_t)end % SLICE || page_map_find(end - GRANULE) == &mixed->tag) &&
           !edges_is_last(end - GRANULE);
}

static size_t shed_size(const struct mixed *mixed, const char *start, const char *end)
{
    // An isolated hole can never merge, so it goes now.
    if (((uintptr_t)start | (uintptr_t)end) % SLICE == 0 && page_map_find(end) != &mixed->tag &&
        page_map_find(start - GRANULE) != &mixed->tag)
        return SLICE;
    // Where most of the slices are holes, the holes are not being used.
    return mixed->hole_bytes > larger(mixed->size / 2, LEAST_IDLE_HOLES) ? 2 * SLICE : SHED_SIZE;
}

// Merges a stretch that has no edges with its free neighbours.
static SLOW_PATH void add_free(struct mixed *mixed, char *start, char *end, bool is_top)
{
    if (mixed->top && start == mixed->top + mixed->top_size) {
        start = mixed->top;
        is_top = true;
    } else if (is_free_up_to(mixed, start)) {
        start -= remove_hole(mixed, start - hole_size_up_to(start));
    }
    if (end == mixed->top) {
        end += mixed->top_size;
        is_top = true;
    } else if (is_free_from(mixed, end)) {
        end += remove_hole(mixed, end);
    }
    mixed->is_untrimmed = true;
    if (is_top)
        set_top(mixed, start, end);
    else
        add_stretch(mixed, start, end, shed_size(mixed, start, end));
}

void mixed_give(struct mixed *mixed, char *block, size_t size)
{
    edges_flip(block, size);
    add_free(mixed, block, block + size, false);
    if (mixed->top_size > 2 * MOST_TOP)
        retire_top(mixed, SLICE);
}

static bool extend_top(struct mixed *mixed, size_t size, bool may_grow)
{
    const size_t least = round_up(size, SLICE);
    const size_t share = round_down(within(mixed->size / TOP_DIVISOR, LEAST_TOP, MOST_TOP), SLICE);
    struct span *span = pages_take(&(struct page_request){larger(share, least), least, SLICE,
                                                          CONTENTS_LOOSE, .may_grow = may_grow});
    if (!span)
        return false;
    char *const start = span->start;
    char *const end = span_end(span);
    if (mixed->top && start != mixed->top + mixed->top_size && end != mixed->top)
        retire_top(mixed, SIZE_MAX);
    mixed->size += span->size;
    page_map_set(start, span->size, &mixed->tag);
    pages_forget(span);
    add_free(mixed, start, end, true);
    return true;
}

static void *take_from_top(struct mixed *mixed, size_t size, size_t alignment)
{
    char *const start = mixed->top;
    char *const block = align_up(start, alignment);
    set_top(mixed, block + size, start + mixed->top_size);
    add_hole(mixed, start, block);
    edges_flip(block, size);
    return block;
}

void *mixed_take(struct mixed *mixed, size_t size, size_t alignment, bool may_grow)
{
    const size_t room = size + alignment - GRANULE;
    char *const start = (char *)holes_find(&mixed->holes, size, alignment);
    mixed->epoch = epoch_now();
    if (!start)
        return mixed->top_size >= room || extend_top(mixed, room, may_grow)
                   ? take_from_top(mixed, size, alignment)
                   : NULL;
    char *const end = start + remove_hole(mixed, start);
    char *const block = align_up(start, alignment);
    if (block > start)
        add_hole(mixed, start, block);
    add_hole(mixed, block + size, end);
    edges_flip(block, size);
    return block;
}

size_t mixed_take_many(struct mixed *mixed, size_t size, void **blocks, size_t count)
{
    size_t taken = 0;
    mixed->epoch = epoch_now();
    for (char *at; taken < count && (at = (char *)holes_find(&mixed->holes, size, GRANULE));) {
        char *const end = at + remove_hole(mixed, at);
        for (; taken < count && size <= (size_t)(end - at); at += size) {
            edges_flip(at, size);
            blocks[taken++] = at;
        }
        add_hole(mixed, at, end);
    }
    return taken;
}

// Takes `more` bytes from the free stretch that begins here, if it has them.
static bool take_start_of(struct mixed *mixed, char *start, size_t more)
{
    if (start == mixed->top) {
        if (mixed->top_size < more)
            return false;
        set_top(mixed, start + more, start + mixed->top_size);
        return true;
    }
    if (!is_free_from(mixed, start) || hole_size((struct hole *)start) < more)
        return false;
    const size_t size = remove_hole(mixed, start);
    add_hole(mixed, start + more, start + size);
    return true;
}

bool mixed_resize(struct mixed *mixed, char *block, size_t old_size, size_t size)
{
    if (size > old_size && !take_start_of(mixed, block + old_size, size - old_size))
        return false;
    edges_flip(block, old_size);
    edges_flip(block, size);
    if (size < old_size)
        add_free(mixed, block + size, block + old_size, false);
    return true;
}

// The first block at or after `at`, or the end, which is that of a slice.
static char *next_block(char *at, char *end)
{
    for (; at < end; at = align_down(at, EDGES_SIZE) + EDGES_SIZE) {
        const size_t firsts = peek(&edges_at(at)->firsts) >> edges_index(at);
        if (firsts)
            return at + (size_t)__builtin_ctzl(firsts) * GRANULE;
    }
    return end;
}

void mixed_adopt(struct mixed *mixed, char *start, size_t size)
{
    char *const end = start + size;
    page_map_set(start, size, &mixed->tag);
    mixed->size += size;
    for (char *at = start, *block; at < end;) {
        block = next_block(at, end);
        if (block > at)
            add_free(mixed, at, block, false);
        at = block < end ? block + edges_block_size(page_map_leaf(block), block) : end;
    }
}

static void shed_hole(struct mixed *mixed, struct hole *hole)
{
    char *const start = (char *)hole;
    add_stretch(mixed, start, start + remove_hole(mixed, hole), SLICE);
}

bool mixed_shed(struct mixed *mixed)
{
    const size_t before = mixed->size;
    struct hole *hole = holes_find(&mixed->holes, 2 * SLICE, GRANULE);
    if (hole)
        shed_hole(mixed, hole);
    return mixed->size < before;
}

RARE bool mixed_trim(struct mixed *mixed, size_t steps)
{
    if (!mixed->is_untrimmed)
        return false;
    retire_top(mixed, SLICE);
    while (steps > 0 && mixed_shed(mixed))
        steps--;
    // Whether a shorter hole holds a slice depends on where it lies.
    for (unsigned bin = holes_bin(SLICE); steps > 0 && bin < holes_bin(2 * SLICE); bin++) {
        for (struct hole *hole = mixed->holes.bins[bin], *next; hole && !hole->examined;
             hole = next) {
            next = hole_next(hole);
            hole->examined = true;
            if (slices_within((char *)hole, (char *)hole + hole_size(hole)))
                shed_hole(mixed, hole);
        }
    }
    return mixed->is_untrimmed = steps == 0;
}
