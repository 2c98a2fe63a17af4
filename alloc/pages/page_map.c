#include "alloc/pages/page_map.h"

#include "alloc/os/memory.h"
#include "alloc/pages/metadata.h"

#define SHEET_BYTES (SHEET_SIZE / EDGES_SIZE * sizeof(struct edges))

WRITTEN_BY_HEAP _Atomic(struct leaf *) page_map_roots[LEAF_ROOTS];
WRITTEN_BY_HEAP _Atomic(_Atomic(struct span *) *) page_map_root_spans[LEAF_ROOTS];
struct lock page_map_lock;

// Where the leaf is, or would be. Each level of a tree goes by the next digit of the number, so the
// width of an address bounds the depth.
static _Atomic(struct leaf *) *place_of(const void *address)
{
    const uintptr_t number = (uintptr_t)address >> LEAF_SHIFT;
    _Atomic(struct leaf *) *place = &page_map_roots[number % LEAF_ROOTS];
    for (uintptr_t digits = number / LEAF_ROOTS;; digits /= LEAF_CHILDREN) {
        struct leaf *leaf = atomic_load_explicit(place, memory_order_acquire);
        if (!leaf || leaf->number == number)
            return place;
        place = &leaf->children[digits % LEAF_CHILDREN];
    }
}

// Another thread may put another leaf in an empty place before it is read again.
struct leaf *page_map_search(const void *address)
{
    struct leaf *leaf = atomic_load_explicit(place_of(address), memory_order_acquire);
    return leaf && leaf->number == (uintptr_t)address >> LEAF_SHIFT ? leaf : NULL;
}

struct span *page_map_find(const void *address)
{
    const struct leaf *leaf = page_map_leaf(address);
    return likely(leaf) ? leaf_span(leaf, address) : NULL;
}

static struct leaf *add_leaf(const void *address)
{
    static struct leaf *spare;
    if (!spare && !(spare = metadata_allocate(sizeof *spare)))
        return NULL;
    struct leaf *leaf = spare;
    leaf->number = (uintptr_t)address >> LEAF_SHIFT;
    leaf->spans = metadata_allocate_table(LEAF_SLICES * sizeof *leaf->spans);
    if (!leaf->spans)
        return NULL;
    spare = NULL;
    atomic_store_explicit(place_of(address), leaf, memory_order_release);
    if (page_map_root(address) == leaf)
        atomic_store_explicit(&page_map_root_spans[leaf->number % LEAF_ROOTS], leaf->spans,
                              memory_order_release);
    return leaf;
}

static size_t sheet_of(const void *address)
{
    return ((uintptr_t)address >> SHEET_SHIFT) % LEAF_SHEETS;
}

static bool cover_sheet(const void *address)
{
    struct leaf *leaf = page_map_search(address);
    if (!leaf && !(leaf = add_leaf(address)))
        return false;
    struct edges **sheet = &leaf->sheets[sheet_of(address)];
    return *sheet || (*sheet = metadata_allocate_table(SHEET_BYTES));
}

RARE bool page_map_cover(const char *start, size_t size)
{
    const char *const first = align_down(start, SHEET_SIZE);
    bool covered = true;
    lock_acquire(&page_map_lock);
    for (size_t offset = 0; covered && offset < (size_t)(start - first) + size;
         offset += SHEET_SIZE)
        covered = cover_sheet(first + offset);
    lock_release(&page_map_lock);
    return covered;
}

static void note_written(struct leaf *leaf, const void *address)
{
    const uint32_t bit = UINT32_C(1) << sheet_of(address);
    if (!(peek(&leaf->written_sheets) & bit))
        atomic_fetch_or(&leaf->written_sheets, bit);
}

void page_map_set(const char *start, size_t size, struct span *span)
{
    const bool mixed = span && peek(&span->use) == SPAN_MIXED;
    struct leaf *leaf = page_map_search(start);
    for (const char *at = start; at < start + size; at += SLICE) {
        const size_t index = ((uintptr_t)at >> SLICE_SHIFT) % LEAF_SLICES;
        if (index == 0)
            leaf = page_map_search(at);
        if (mixed)
            note_written(leaf, at);
        atomic_store_explicit(&leaf->spans[index], span, memory_order_release);
    }
}

RARE void page_map_purge_edges(const char *start, size_t size)
{
    for (const char *at = align_up(start, SHEET_SIZE); at + SHEET_SIZE <= start + size;
         at += SHEET_SIZE) {
        struct leaf *leaf = page_map_search(at);
        const uint32_t bit = UINT32_C(1) << sheet_of(at);
        if (peek(&leaf->written_sheets) & bit) {
            atomic_fetch_and(&leaf->written_sheets, ~bit);
            os_purge_inside(leaf_edges(leaf, at), SHEET_BYTES);
        }
    }
}
