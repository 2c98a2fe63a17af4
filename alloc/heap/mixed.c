#include "alloc/heap/mixed.h"

#include "alloc/heap/block.h"
#include "alloc/heap/edges.h"

// The top grows by a share of the mixed slices, which keeps them, and so their edges, together.
#define LEAST_BATCH (16 * KIB)
#define MOST_BATCH (256 * KIB)
#define BATCH_DIVISOR 8
// A hole gives its slices back once they come to this. Any loose block fits in a shorter one.
#define SHED_SIZE (LOOSE_MAX + 4 * SLICE)
// The same, for when most of the mixed slices are holes, and so the holes are not being used.
#define IDLE_SHED_SIZE (2 * SLICE)
#define LEAST_IDLE_BYTES MIB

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

// Makes holes of a free stretch, less its whole slices if they come to `least`. Returns their size.
static size_t add_stretch(struct mixed *mixed, struct pages *pages, char *start, char *end,
                          size_t least)
{
    const size_t size = slices_within(start, end);
    if (size < least || !runs_reserve(&pages->runs, 1)) {
        add_hole(mixed, start, end);
        return 0;
    }
    char *const first = align_up(start, SLICE);
    add_hole(mixed, start, first);
    add_hole(mixed, first + size, end);
    mixed->size -= size;
    page_map_set(first, size, NULL);
    pages_give(pages, runs_describe(&pages->runs, first, size, SPAN_LARGE));
    return size;
}

static void set_top(struct mixed *mixed, char *start, const char *end)
{
    mixed->top = start < end ? start : NULL;
    mixed->top_size = (size_t)(end - start);
}

static void retire_top(struct mixed *mixed, struct pages *pages, size_t least)
{
    char *const start = mixed->top;
    const size_t size = mixed->top_size;
    set_top(mixed, NULL, NULL);
    if (start)
        add_stretch(mixed, pages, start, start + size, least);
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
    // With no block at either end, it would never grow.
    if (((uintptr_t)start | (uintptr_t)end) % SLICE == 0 && page_map_find(end) != &mixed->tag &&
        page_map_find(start - GRANULE) != &mixed->tag)
        return SLICE;
    return mixed->hole_bytes > larger(mixed->size / 2, LEAST_IDLE_BYTES) ? IDLE_SHED_SIZE
                                                                         : SHED_SIZE;
}

// Merges a stretch that has no edges with its free neighbours.
static SLOW_PATH void add_free(struct mixed *mixed, struct pages *pages, char *start, char *end,
                               bool is_top)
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
    if (is_top)
        set_top(mixed, start, end);
    else
        add_stretch(mixed, pages, start, end, shed_size(mixed, start, end));
}

void mixed_give(struct mixed *mixed, struct pages *pages, char *block, size_t size)
{
    edges_flip(block, size);
    add_free(mixed, pages, block, block + size, false);
    if (mixed->top_size > 2 * MOST_BATCH)
        retire_top(mixed, pages, SLICE);
}

static bool extend_top(struct mixed *mixed, struct pages *pages, size_t size, enum supply supply)
{
    const size_t least = round_up(size, SLICE);
    const size_t share = smaller(larger(mixed->size / BATCH_DIVISOR, LEAST_BATCH), MOST_BATCH);
    struct span *span =
        pages_take_some(pages, least, larger(round_down(share, SLICE), least), supply);
    if (!span)
        return false;
    char *const start = span->start;
    char *const end = span_end(span);
    if (mixed->top && start != mixed->top + mixed->top_size && end != mixed->top)
        retire_top(mixed, pages, SIZE_MAX);
    mixed->size += span->size;
    page_map_set(start, span->size, &mixed->tag);
    runs_forget(&pages->runs, span);
    add_free(mixed, pages, start, end, true);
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

void *mixed_take(struct mixed *mixed, struct pages *pages, size_t size, size_t alignment,
                 enum supply supply)
{
    const size_t room = size + alignment - GRANULE;
    char *const start = (char *)holes_find(&mixed->holes, room);
    if (!start)
        return mixed->top_size >= room || extend_top(mixed, pages, room, supply)
                   ? take_from_top(mixed, size, alignment)
                   : NULL;
    char *const end = start + remove_hole(mixed, start);
    char *const block = align_up(start, alignment);
    pages_note_reuse(pages, size);
    if (block > start)
        add_hole(mixed, start, block);
    add_hole(mixed, block + size, end);
    edges_flip(block, size);
    return block;
}

size_t mixed_take_many(struct mixed *mixed, size_t size, void **blocks, size_t count)
{
    size_t taken = 0;
    for (char *at; taken < count && (at = (char *)holes_find(&mixed->holes, size));) {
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

bool mixed_resize(struct mixed *mixed, struct pages *pages, char *block, size_t old_size,
                  size_t size)
{
    if (size > old_size && !take_start_of(mixed, block + old_size, size - old_size))
        return false;
    edges_flip(block, old_size);
    edges_flip(block, size);
    if (size < old_size)
        add_free(mixed, pages, block + size, block + old_size, false);
    return true;
}

static SLOW_PATH void set_edges_of_survivors(const struct span *span)
{
    const size_t size = span->block_size;
    uint64_t free[SMALL_SPAN_MAX / GRANULE / 64] = {0};
    // The list leads all over the span, and each step would wait for memory by itself.
    for (size_t offset = 0; offset < span->carved * size; offset += larger(size, CACHE_LINE))
        __builtin_prefetch(span->start + offset);
    for (const struct free_block *block = span->free; block; block = block_next(span->key, block)) {
        const size_t granule = (size_t)((const char *)block - span->start) / GRANULE;
        free[granule / 64] |= UINT64_C(1) << granule % 64;
    }
    for (size_t offset = 0; offset < span->carved * size; offset += size) {
        if (!(free[offset / GRANULE / 64] >> offset / GRANULE % 64 & 1))
            edges_flip(span->start + offset, size);
    }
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

// The descriptor stays as it is until the page map no longer leads to it: see blocks.c.
void mixed_dissolve(struct mixed *mixed, struct pages *pages, struct span *span)
{
    char *const end = span_end(span);
    char *at = span->start;
    const size_t size = span->block_size;
    set_edges_of_survivors(span);
    page_map_set(at, span->size, &mixed->tag);
    mixed->size += span->size;
    runs_forget(&pages->runs, span);
    for (char *block; at < end; at = block + size) {
        block = next_block(at, end);
        if (block > at)
            add_free(mixed, pages, at, block, false);
    }
}

static size_t shed_hole(struct mixed *mixed, struct pages *pages, struct hole *hole)
{
    char *const start = (char *)hole;
    return add_stretch(mixed, pages, start, start + remove_hole(mixed, hole), SLICE);
}

size_t mixed_shed(struct mixed *mixed, struct pages *pages, size_t least)
{
    struct hole *hole = holes_find(&mixed->holes, larger(least, 2 * SLICE));
    return hole ? shed_hole(mixed, pages, hole) : 0;
}

RARE void mixed_trim(struct mixed *mixed, struct pages *pages)
{
    retire_top(mixed, pages, SLICE);
    while (mixed_shed(mixed, pages, 0))
        continue;
    // Whether a shorter hole holds a slice depends on where it lies.
    for (unsigned bin = holes_bin(SLICE); bin < holes_bin(2 * SLICE); bin++) {
        for (struct hole *hole = mixed->holes.bins[bin], *next; hole && !hole->examined;
             hole = next) {
            next = hole_next(hole);
            hole->examined = true;
            if (slices_within((char *)hole, (char *)hole + hole_size(hole)))
                shed_hole(mixed, pages, hole);
        }
    }
}
