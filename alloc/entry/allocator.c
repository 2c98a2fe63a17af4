#include "alloc/entry/allocator.h"

#include "alloc/entry/live_block.h"
#include "alloc/entry/nested.h"
#include "alloc/entry/serve.h"
#include "alloc/heap/emergency.h"
#include "alloc/replay/hints.h"

FAST_PATH void leave(void)
{
    if (unlikely(peek(&thread.postponed)))
        nested_free_postponed();
    thread_leave();
}

FAST_PATH void *leave_with(void *block)
{
    leave();
    return block;
}

void allocator_free_slow(void *block)
{
    if (unlikely(!thread_enter())) {
        nested_free(block);
        return;
    }
    if (planned_holds(block))
        planned_free(block);
    else if (unlikely(process_records()) ? !record_try_free(&thread.record, thread.heap, block)
                                         : !blocks_free(thread.heap, block))
        serve_free(block);
    leave();
}

RARE void allocator_reclaim(void)
{
    if (!thread_enter())
        return;
    planned_reclaim_if_due();
    leave();
}

size_t allocator_usable_size(void *block)
{
    if (!block)
        return 0;
    if (unlikely(!thread_enter()))
        return live_block_peek(block).size;
    const size_t size = live_block_at(block).size;
    leave();
    return size;
}

RARE bool allocator_holds(const void *block)
{
    thread_nest();
    const bool holds = planned_holds(block) || blocks_size(block) || emergency_size(block);
    thread_leave();
    return holds;
}

RARE bool allocator_trim(void)
{
    if (!thread_enter())
        return false;
    const bool had_some = serve_trim();
    leave();
    return had_some;
}

void *allocator_allocate(size_t size, size_t alignment, bool zeroed, struct origin origin)
{
    if (unlikely(!thread_enter()))
        return nested_allocate(size, alignment, zeroed);
    return leave_with(serve_allocate(size, alignment, zeroed, origin));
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
    if (unlikely(!thread_enter()))
        return nested_allocate(size, 0, false);
    void *block = thread.record.lane ? record_try_malloc(&thread.record, thread.heap, size, origin)
                                     : try_own_heap(size, origin);
    return leave_with(block ?: serve_allocate(size, 0, false, origin));
}

// Every request of a size that has hints comes here, so their usual case goes first.
void *allocator_malloc_slow(size_t size, struct origin origin)
{
    if (size > SMALL_MAX || !heap_is_hinted(class_of(size)) || unlikely(thread.busy))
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
    if (unlikely(!thread_enter()))
        return nested_allocate(size, 0, false);
    void *block = planned_retry_malloc(size);
    return leave_with(likely(block) ? block : serve_allocate(size, 0, false, origin));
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

// A large block may be zeros already, which only the general way knows.
static SLOW_PATH void *calloc_slow(size_t size, struct origin origin)
{
    if (unlikely(!thread_enter()))
        return nested_allocate(size, 0, true);
    void *block = NULL;
    if (size <= (planned_is_on() ? SLICE : LOOSE_MAX))
        block = planned_is_on() ? planned_retry_malloc(size) : try_own_heap(size, origin);
    if (unlikely(!block))
        return leave_with(serve_allocate(size, 0, true, origin));
    leave();
    return memset(block, 0, size);
}

void *allocator_calloc(size_t count, size_t size, struct origin origin)
{
    size_t total;
    if (__builtin_mul_overflow(count, size, &total))
        total = SIZE_MAX;
    void *block = planned_is_on() ? planned_try_malloc(total)
                  : thread.busy   ? NULL
                                  : allocator_try_heap(total);
    return likely(block) ? memset(block, 0, total) : calloc_slow(total, origin);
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
    if (!allocator_try_free(old_block))
        blocks_free(heap, old_block);
    return block;
}

void *allocator_reallocate(void *old_block, size_t size, struct origin origin)
{
    if (unlikely(!thread_enter()))
        return nested_reallocate(old_block, size);
    void *block = planned_holds(old_block) ? planned_try_realloc(old_block, size)
                                           : try_short_move(old_block, size, origin);
    return leave_with(block ?: serve_reallocate(old_block, size, origin));
}
