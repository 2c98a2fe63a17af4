#include "alloc/heap/heaps.h"

#include "alloc/heap/mapped.h"
#include "alloc/heap/metadata.h"
#include "alloc/heap/pools.h"
#include "alloc/heap/remote.h"
#include "alloc/heap/spare.h"

// How often the count is read again because a thread came or went meanwhile.
#define COUNT_TRIES 100
// Where threads come and go, the next one is faster with the last one's spans than with their
// holes. So a few heaps are left whole, if they are small.
#define MOST_PARKED 8
#define MOST_PARKED_BYTES (2 * MIB)

SELDOM_WRITTEN struct heap heap_none;

static struct {
    struct lock lock;             // taken before any heap's
    _Atomic uint32_t version;     // odd while the list changes
    _Atomic(struct heap *) first; // of those in use
    _Atomic size_t allocations;   // that none of those has counted
    struct heap *spares;          // with nothing in them
    struct heap *parked;
    size_t parked_count;
} heaps;

const struct tally heaps_tallies[] = {
    {TALLY_OF(FIGURE_FALLBACK, 1, heaps.allocations)},
    {TALLY_IN(FIGURE_FALLBACK, 1, struct heap, allocations), .shape = TALLY_CHAIN,
     .start = &heaps.first, .link = offsetof(struct heap, next)},
    {0},
};

static void link_heap(struct heap *heap)
{
    struct heap *const first = atomic_load(&heaps.first);
    heap->previous = NULL;
    atomic_store(&heap->next, first);
    if (first)
        first->previous = heap;
    atomic_store(&heaps.first, heap);
}

static void unlink_heap(struct heap *heap)
{
    struct heap *const next = atomic_load(&heap->next);
    atomic_fetch_add(&heaps.version, 1);
    atomic_store(heap->previous ? &heap->previous->next : &heaps.first, next);
    if (next)
        next->previous = heap->previous;
    atomic_fetch_add(&heaps.allocations, atomic_exchange(&heap->allocations, 0));
    atomic_fetch_add(&heaps.version, 1);
}

static void start_heap(struct heap *heap, struct pool *pool)
{
    lock_acquire(&heap->lock);
    heap->pool = pool;
    poke(&heap->era, peek(&remote_era));
    poke(&heap->abandoned, false);
    lock_release(&heap->lock);
}

static struct heap *take_first(struct heap **list)
{
    struct heap *heap = *list;
    if (heap)
        *list = heap->next_spare;
    return heap;
}

static void shelve(struct heap *heap)
{
    struct heap **list = heap->parked ? &heaps.parked : &heaps.spares;
    heap->next_spare = *list;
    *list = heap;
}

RARE struct heap *heaps_acquire(void)
{
    lock_acquire(&heaps.lock);
    struct pool *pool = pools_join(heaps.parked ? heaps.parked->pool : NULL);
    struct heap *heap = NULL;
    if (pool) {
        heaps.parked_count -= heaps.parked != NULL;
        heap = take_first(&heaps.parked) ?: take_first(&heaps.spares) ?: metadata_allocate(sizeof *heap);
    }
    if (heap) {
        start_heap(heap, pool);
        link_heap(heap);
    } else if (pool) {
        pools_leave(pool);
    }
    lock_release(&heaps.lock);
    return heap;
}

// The caller holds the lock of an abandoned heap.
static void clear_out(struct heap *heap)
{
    spare_everything(heap, heap->parked ? SPARE_NEARLY_EMPTY : SPARE_ALL);
    for (struct bin *bin = heap->bins; !heap->parked && bin < heap->bins + CLASSES; bin++)
        bin->traffic = bin->loose = 0;
}

static bool find_parking(struct heap *heap)
{
    lock_acquire(&heap->lock);
    const bool is_small = spare_span_bytes(heap) <= MOST_PARKED_BYTES;
    lock_release(&heap->lock);
    lock_acquire(&heaps.lock);
    const bool found = is_small && heaps.parked_count < MOST_PARKED;
    heaps.parked_count += found;
    lock_release(&heaps.lock);
    return found;
}

// This sets `abandoned` and then collects the pending spans. A remote free adds its span to those
// and then reads `abandoned`. So one of the two sees the other, and no span is left for good.
RARE void heaps_abandon(struct heap *heap)
{
    const bool parked = find_parking(heap);
    lock_acquire(&heap->lock);
    heap->parked = parked;
    atomic_store(&heap->abandoned, true);
    clear_out(heap);
    lock_release(&heap->lock);
    pools_leave(heap->pool);
    lock_acquire(&heaps.lock);
    unlink_heap(heap);
    shelve(heap);
    lock_release(&heaps.lock);
}

void heaps_finish_abandoned(struct heap *heap)
{
    if (peek(&heap->era) != peek(&remote_era))
        return;
    lock_acquire(&heap->lock);
    if (peek(&heap->abandoned) && heap->parked)
        spare_nearly_empty(heap);
    else if (peek(&heap->abandoned))
        clear_out(heap);
    lock_release(&heap->lock);
}

static void dissolve_parked(void)
{
    for (struct heap *heap; (heap = take_first(&heaps.parked)); heaps.parked_count--) {
        lock_acquire(&heap->lock);
        heap->parked = false;
        clear_out(heap);
        lock_release(&heap->lock);
        shelve(heap);
    }
}

RARE void heaps_trim(struct heap *own)
{
    lock_acquire(&heaps.lock);
    for (struct heap *heap = peek(&heaps.first); heap; heap = peek(&heap->next)) {
        if (heap != own && remote_try_lock(heap)) {
            spare_from_outside(heap);
            lock_release(&heap->lock);
        }
    }
    dissolve_parked();
    lock_release(&heaps.lock);
    if (!own)
        return;
    lock_acquire(&own->lock);
    spare_everything(own, SPARE_OPEN);
    lock_release(&own->lock);
}

void heaps_count_stray(void)
{
    atomic_fetch_add_explicit(&heaps.allocations, 1, memory_order_relaxed);
}

RARE size_t heaps_allocations(void)
{
    for (int tries = 1;; tries++) {
        const uint32_t version = atomic_load(&heaps.version);
        size_t sum = atomic_load(&heaps.allocations);
        for (struct heap *heap = atomic_load(&heaps.first); heap; heap = atomic_load(&heap->next))
            sum += atomic_load(&heap->allocations);
        if ((version % 2 == 0 && version == atomic_load(&heaps.version)) || tries == COUNT_TRIES)
            return sum;
    }
}

RARE void heaps_visit_locks(struct heap *own, lock_visitor *visit)
{
    visit(&heaps.lock);
    if (own)
        visit(&own->lock);
    visit(&mapped_lock);
    pools_visit_locks(visit);
}

RARE void heaps_inherit(struct heap *own)
{
    atomic_fetch_add(&remote_era, 1);
    heaps.spares = heaps.parked = NULL;
    heaps.parked_count = 0;
    poke(&heaps.first, NULL);
    pools_restart(own ? own->pool : NULL);
    if (!own)
        return;
    poke(&own->era, peek(&remote_era));
    link_heap(own);
}
