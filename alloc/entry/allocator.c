#include "alloc/entry/allocator.h"

#include "alloc/entry/foreign.h"
#include "alloc/heap/blocks.h"
#include "alloc/os/memory.h"
#include "alloc/replay/hints.h"
#include "alloc/runtime/process.h"
#include "alloc/runtime/stats.h"

#include <errno.h>

enum home {
    HOME_ARENA,
    HOME_HEAP,
    HOME_FOREIGN,
};

struct live_block {
    enum home home;
    void *address;
    size_t size;
};

// The one place where a pointer is checked. Anything but a live block aborts the program.
static struct live_block identify(void *block)
{
    if (planned_holds(block))
        return (struct live_block){HOME_ARENA, block, planned_size(block)};
    const size_t size = blocks_size(block);
    if (likely(size))
        return (struct live_block){HOME_HEAP, block, size};
    if (!foreign_heap_exists || !foreign_heap_exists())
        message_abort(MISUSE_INVALID_POINTER, block);
    return (struct live_block){HOME_FOREIGN, block, foreign_usable_size(block)};
}

static void release(const struct live_block *block)
{
    if (block->home == HOME_ARENA) {
        planned_free(block->address);
    } else if (block->home == HOME_FOREIGN) {
        foreign_free(block->address);
    } else if (process_records() && thread_role() == THREAD_RECORDING) {
        record_free(&thread.record, thread.heap, block->address, block->size);
    } else {
        blocks_free(thread.heap, block->address);
    }
}

static SLOW_PATH void free_any(void *block)
{
    const struct live_block live = identify(block);
    release(&live);
}

void allocator_free_slow(void *block)
{
    if (unlikely(process_records()) ? !record_try_free(&thread.record, thread.heap, block)
                                    : !blocks_free(thread.heap, block))
        free_any(block);
}

size_t allocator_usable_size(void *block)
{
    return block ? identify(block).size : 0;
}

bool allocator_holds(const void *block)
{
    return planned_holds(block) || blocks_size(block);
}

RARE bool allocator_trim(void)
{
    const bool arena_had_some = replay_trim();
    return blocks_trim(thread.heap) || arena_had_some;
}

// Gives back all that is free, unless even that could not make room for this size.
static RARE bool make_room(size_t size)
{
    const size_t held = os_charged();
    const size_t free = held - smaller(held, blocks_usage().live_bytes);
    if (size > free && !os_could_map(size - free))
        return false;
    allocator_trim();
    blocks_unmap_free();
    return true;
}

static void *try_hints(struct heap *heap, const struct request *request)
{
    if (!heap || !hints_cover(request->size) || request->alignment > GRANULE)
        return NULL;
    void *block = hints_allocate(heap, request->size, request->origin);
    return block && request->zeroed ? memset(block, 0, request->size) : block;
}

// Like replay_allocate, this clears request->old_block if it has dealt with it.
static void *try_heap(struct heap *heap, struct request *request, bool resizes)
{
    void *block = NULL;
    if (thread_records()) {
        struct request recorded = *request;
        recorded.old_block = resizes ? request->old_block : NULL;
        block = record_allocate(&thread.record, heap, &recorded);
    } else if (resizes) {
        block = blocks_resize(request);
    }
    if (block && resizes)
        request->old_block = NULL;
    if (block || thread_records())
        return block;
    return try_hints(heap, request) ?: blocks_allocate(heap, request);
}

static void *from_heap(struct request *request, bool resizes)
{
    struct heap *heap = thread_heap();
    void *block = try_heap(heap, request, resizes);
    if (unlikely(!block) && make_room(request->size - smaller(request->size, request->old_size))) {
        block = try_heap(heap, request, resizes);
        if (!block && replay_make_room())
            block = try_heap(heap, request, resizes);
    }
    if (block && heap)
        blocks_count(heap);
    else if (block)
        heaps_count_stray();
    return block;
}

static void *serve(struct request *request, bool resizes)
{
    void *block = NULL;
    if (likely(request->size <= REQUEST_MAX && request->alignment <= REQUEST_MAX - request->size)) {
        if (thread_role() == THREAD_STRANGER && !thread.forking)
            replay_note_stranger(request);
        if (thread.stream)
            block = replay_allocate(&thread.stream, request);
        if (!block)
            block = from_heap(request, resizes);
    }
    return block;
}

static RARE void *out_of_memory(size_t size)
{
    stats_note_failure(size);
    errno = ENOMEM;
    return NULL;
}

void *allocator_allocate(size_t size, size_t alignment, bool zeroed, struct origin origin)
{
    struct request request = {
        .origin = origin, .size = size, .alignment = alignment, .zeroed = zeroed};
    void *block = serve(&request, false);
    return block ? block : out_of_memory(size);
}

// The steps for a thread that is on no plan and is not recording, once its current span has failed.
static void *try_own_heap(size_t size, struct origin origin)
{
    struct heap *heap = thread.fast_heap;
    if (heap == &heap_none || size >= CACHE_MOST_LOAD)
        return NULL;
    void *block = unlikely(hints_cover(size)) ? hints_allocate(heap, size, origin) : NULL;
    if (!block)
        block = blocks_allocate_plainly(heap, size);
    if (block)
        blocks_count(heap);
    return block;
}

static SLOW_PATH void *malloc_off_plan(size_t size, struct origin origin)
{
    void *block = thread.record.lane ? record_try_malloc(&thread.record, thread.heap, size, origin)
                                     : try_own_heap(size, origin);
    return block ?: allocator_allocate(size, 0, false, origin);
}

// Every request of a size that has hints comes here, so their usual case goes first.
void *allocator_malloc_slow(size_t size, struct origin origin)
{
    if (size > SMALL_MAX || !heap_is_hinted(class_of(size)))
        return malloc_off_plan(size, origin);
    struct heap *heap = thread.fast_heap;
    const size_t count = peek(&heap->allocations) + 1;
    void *block = likely(!heap_beats_at(count)) ? hints_try(heap, class_of(size), origin) : NULL;
    if (unlikely(!block))
        return malloc_off_plan(size, origin);
    poke(&heap->allocations, count);
    return block;
}

static SLOW_PATH void *malloc_planned_slow(size_t size, struct origin origin)
{
    void *block = planned_retry_malloc(size);
    return likely(block) ? block : allocator_allocate(size, 0, false, origin);
}

void *allocator_malloc_planned(size_t size, struct origin origin)
{
    // Kept in memory, since the hit path needs every register that costs nothing to use.
    const volatile size_t asked = size;
    const void *const volatile caller = origin.caller;
    const void *const volatile frame = origin.frame;
    void *block = planned_try_malloc(size);
    return likely(block) ? block : malloc_planned_slow(asked, (struct origin){caller, frame});
}

// A large block may be zeros already, which only the slow path knows.
FAST_PATH void *try_unzeroed(size_t size, struct origin origin)
{
    if (!planned_is_on())
        return allocator_try_heap(size) ?: size > LOOSE_MAX ? NULL : try_own_heap(size, origin);
    void *block = planned_try_malloc(size);
    return block || size > SLICE ? block : planned_retry_malloc(size);
}

void *allocator_calloc(size_t count, size_t size, struct origin origin)
{
    size_t total;
    if (__builtin_mul_overflow(count, size, &total))
        total = SIZE_MAX;
    void *block = try_unzeroed(total, origin);
    return likely(block) ? memset(block, 0, total) : allocator_allocate(total, 0, true, origin);
}

// A block that stays, or that is short enough to move at once, needs none of the general machinery.
FAST_PATH void *try_short_move(void *old_block, size_t size, struct origin origin)
{
    struct heap *heap = thread.fast_heap;
    const size_t room = heap == &heap_none ? 0 : blocks_own_size(heap, old_block);
    if (room == 0 || size == 0 || planned_is_on())
        return NULL;
    if (blocks_suits(room, size)) {
        blocks_count(heap);
        return old_block;
    }
    if (size > SMALL_MAX)
        return NULL;
    const size_t wanted = blocks_room_for(room, size);
    void *block = allocator_try_heap(wanted) ?: try_own_heap(wanted, origin);
    if (!block)
        return NULL;
    memcpy(block, old_block, smaller(room, size));
    allocator_free(old_block);
    return block;
}

static SLOW_PATH void *reallocate(void *old_block, size_t size, struct origin origin)
{
    if (size == 0) {
        free_any(old_block);
        return NULL;
    }
    const struct live_block old = identify(old_block);
    struct request request = {
        .origin = origin, .size = size, .old_block = old_block, .old_size = old.size};
    void *block = serve(&request, old.home == HOME_HEAP);
    if (!block)
        return size <= old.size ? old_block : out_of_memory(size);
    if (request.old_block) {
        memcpy(block, request.old_block, smaller(old.size, size));
        release(&old);
    }
    return block;
}

void *allocator_reallocate(void *old_block, size_t size, struct origin origin)
{
    void *block = planned_holds(old_block) ? planned_try_realloc(old_block, size)
                                           : try_short_move(old_block, size, origin);
    return block ? block : reallocate(old_block, size, origin);
}
