#include "alloc/heap/mapped.h"

#include "alloc/os/memory.h"
#include "alloc/os/message.h"
#include "alloc/pages/pages.h"
#include "alloc/pages/policy.h"
#include "alloc/tuning.h"

// A growing block gets this share again as room, which costs address space and no pages.
#define ROOM_DIVISOR 8

struct lock mapped_lock;

static struct {
    // Each level of the tree goes by the next bit of a hash of the address, which keeps it shallow.
    struct span *root;
    _Atomic(struct span *) moving; // out of the tree for a moment, which a nested call may see
    _Atomic size_t count;
    size_t bytes;
    size_t most_count;
    size_t most_bytes;
    // As in glibc, a block that is no longer than one that was freed is not mapped: a program that
    // does so once tends to do so again, and would fault the pages in each time.
    _Atomic size_t longest_freed;
} mapped;

const struct tally mapped_tallies[] = {{TALLY_OF(FIGURE_LIVE_BYTES, 1, mapped.bytes)}, {0}};

// As in glibc, a threshold that the program has set holds as it is.
bool mapped_suits(size_t size, bool is_growing)
{
    const size_t limit = POLICY(mmap_limit) ?: size < VAST_BLOCK ? MOST_MAPPINGS : SIZE_MAX;
    const size_t least_growing = POLICY(purge) == PURGE_NEVER
                                     ? VAST_BLOCK
                                     : larger(LEAST_REMAPPED, peek(&mapped.longest_freed) + 1);
    return peek(&mapped.count) + 1 < limit &&
           (size >= policy_mmap_threshold() ||
            (is_growing && !POLICY(mmap_threshold) && size >= least_growing));
}

// Where the block's span is, or would be.
static struct span **place_of(const void *block)
{
    uint64_t path = ((uintptr_t)block >> SLICE_SHIFT) * UINT64_C(0x9e3779b97f4a7c15);
    struct span **place = &mapped.root;
    for (; *place && (*place)->start != block; path <<= 1)
        place = &(*place)->children[path >> 63];
    return place;
}

static void enter(struct span *span)
{
    lock_acquire(&mapped_lock);
    span->children[0] = span->children[1] = NULL;
    atomic_signal_fence(memory_order_release);
    *place_of(span->start) = span;
    poke(&mapped.count, peek(&mapped.count) + 1);
    mapped.bytes += span->size;
    mapped.most_count = larger(mapped.most_count, peek(&mapped.count));
    mapped.most_bytes = larger(mapped.most_bytes, mapped.bytes);
    lock_release(&mapped_lock);
}

// Any span below it may take its place, so one with no children does.
static void withdraw(struct span *span)
{
    lock_acquire(&mapped_lock);
    struct span **const place = place_of(span->start);
    struct span **last = place;
    if (!*place)
        message_abort(MISUSE_DOUBLE_FREE, span->start); // by two threads at once
    while ((*last)->children[0] || (*last)->children[1])
        last = &(*last)->children[!(*last)->children[0]];
    struct span *const heir = *last;
    atomic_exchange(&mapped.moving, heir);
    *last = NULL;
    if (heir != span) {
        memcpy(heir->children, span->children, sizeof span->children);
        atomic_signal_fence(memory_order_release);
        *place = heir;
    }
    atomic_store_explicit(&mapped.moving, NULL, memory_order_release);
    poke(&mapped.count, peek(&mapped.count) - 1);
    mapped.bytes -= span->size;
    lock_release(&mapped_lock);
}

RARE void *mapped_take(size_t size, size_t alignment, bool small_pages)
{
    struct span *span = pages_describe();
    if (!span)
        return NULL;
    span->small_pages = small_pages || POLICY(huge_pages) == HUGE_PAGES_OFF;
    span->size = round_up(size, os_page_size());
    span->usable = size;
    span->start = (span->small_pages ? os_map_small_pages : os_map_aligned)(size, alignment);
    char *const block = span->start;
    poke(&span->use, SPAN_MAPPED);
    if (block && !span->small_pages && POLICY(huge_pages) == HUGE_PAGES_ALWAYS)
        prefault_advise(block, span->size);
    if (block)
        enter(span);
    else
        pages_forget(span);
    return block;
}

struct span *mapped_find(const void *block)
{
    const bool locked = lock_acquire_within(&mapped_lock, PATIENCE_LONG);
    struct span *span = peek(&mapped.moving);
    if (!span || span->start != block)
        span = *place_of(block);
    if (locked)
        lock_release(&mapped_lock);
    return span;
}

RARE void mapped_give(struct span *span)
{
    withdraw(span);
    if (span->size < VAST_BLOCK && span->size > peek(&mapped.longest_freed))
        poke(&mapped.longest_freed, span->size);
    if (!os_unmap(span->start, span->size))
        os_purge(span->start, span->size);
    pages_forget(span);
}

// The span is out of the tree meanwhile, since another thread may be given its old address.
static RARE bool remap(struct span *span, size_t size)
{
    size = round_up(size, os_page_size());
    withdraw(span);
    char *const start = os_remap(span->start, span->size, size);
    if (start) {
        span->start = start;
        span->size = size;
    }
    enter(span);
    return start != NULL;
}

static bool suits_huge_pages(const struct span *span, size_t size)
{
    return size >= HUGE_PAGES_FROM && !span->small_pages;
}

// The kernel aligns a mapping for huge pages if its size is a multiple of theirs.
static size_t with_room(const struct span *span, size_t size)
{
    return round_up(size + size / ROOM_DIVISOR,
                    suits_huge_pages(span, size) ? OS_HUGE_PAGE : os_page_size());
}

// It asks for huge pages if the latest half has been written, as a sparse table's has not. A block
// that takes one long step is too much of a guess.
static bool grow(struct span *span, size_t size)
{
    if (!remap(span, with_room(span, size)))
        return remap(span, size);
    const size_t half = round_down(span->usable / 2, SLICE);
    if (suits_huge_pages(span, size) && POLICY(huge_pages) != HUGE_PAGES_ALWAYS)
        os_use_huge_pages(span->start, span->size,
                          size / 3 <= span->usable &&
                              prefault_finds_written(span->start + half / 2, half));
    return true;
}

bool mapped_resize(struct span *span, size_t size)
{
    const bool resized = size > span->size
                             ? grow(span, size)
                             : span->size <= with_room(span, size) || remap(span, size);
    if (resized)
        span->usable = size;
    return resized;
}

struct mapped_usage mapped_usage(void)
{
    const bool locked = lock_acquire_within(&mapped_lock, PATIENCE_LONG);
    const struct mapped_usage usage = {peek(&mapped.count), mapped.bytes, mapped.most_count,
                                       mapped.most_bytes};
    if (locked)
        lock_release(&mapped_lock);
    return usage;
}
