#include "alloc/entry/allocator.h"

#include "alloc/entry/live_block.h"
#include "alloc/entry/nested.h"
#include "alloc/entry/serve.h"
#include "alloc/heap/emergency.h"
#include "alloc/runtime/role.h"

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

FAST_PATH bool free_off_plan(void *block)
{
    if (unlikely(!thread.cache))
        role_note_bare_free();
    return unlikely(process_records()) ? record_try_free(&thread.record, thread.cache, block)
                                       : blocks_free(thread.cache, block);
}

void allocator_free_slow(void *block)
{
    if (unlikely(!thread_enter())) {
        nested_free(block);
        return;
    }
    if (!(planned_holds(block) && planned_free(block)) && !free_off_plan(block))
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

void *allocator_tick(void *block)
{
    if (unlikely(!thread_enter()))
        return block;
    blocks_tick(thread.cache);
    return leave_with(block);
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

// The steps for a thread that is on no plan and is not recording.
FAST_PATH void *try_own_heap(size_t size, struct origin origin)
{
    struct cache *cache = thread.fast_cache;
    if (cache == &cache_none || size > LOOSE_MAX)
        return NULL;
    void *block = unlikely(hints_cover(size)) ? hints_allocate(cache, size, origin) : NULL;
    if (!block)
        block = blocks_allocate_plainly(cache, size);
    if (block)
        blocks_count(cache);
    return block;
}

static SLOW_PATH void *malloc_off_plan(size_t size, struct origin origin)
{
    if (unlikely(!thread_enter()))
        return nested_allocate(size, 0, false);
    void *block = thread.record.lane ? record_try_malloc(&thread.record, thread.cache, size, origin)
                                     : try_own_heap(size, origin);
    return leave_with(block ?: serve_allocate(size, 0, false, origin));
}

// Every request from the least size that has hints comes here, so their usual case goes first.
void *allocator_malloc_slow(size_t size, struct origin origin)
{
    if (size > SMALL_MAX || size <= hints_unhinted_max)
        return malloc_off_plan(size, origin);
    struct cache *cache = thread.fast_cache;
    void *block = hints_try(cache, class_of(size), origin);
    return likely(block) ? allocator_counted(cache, block) : malloc_off_plan(size, origin);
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
    struct cache *cache = thread.fast_cache;
    if (cache == &cache_none || size == 0 || planned_is_on())
        return NULL;
    struct small_block found = {0};
    const bool is_small = locate_small(cache, old_block, &found);
    const size_t room = likely(is_small) ? found.size : blocks_loose_size(old_block);
    if (blocks_suits(room, size)) {
        blocks_count(cache);
        return old_block;
    }
    void *block =
        room && size <= SMALL_MAX ? try_own_heap(blocks_room_for(room, size), origin) : NULL;
    if (!block)
        return NULL;
    memcpy(block, old_block, smaller(room, size));
    if (!is_small || !cache_push(cache, found.list, old_block, room))
        blocks_free(cache, old_block);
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
