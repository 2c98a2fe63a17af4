#include "alloc/entry/serve.h"

#include "alloc/entry/live_block.h"
#include "alloc/os/memory.h"
#include "alloc/pages/purge.h"
#include "alloc/replay/hints.h"
#include "alloc/runtime/role.h"
#include "alloc/runtime/stats.h"

#include <errno.h>

SLOW_PATH void serve_free(void *block)
{
    const struct live_block live = live_block_at(block);
    live_block_free(&live);
}

RARE bool serve_trim(void)
{
    const bool arena_had_some = replay_trim();
    return blocks_trim(thread.cache) || arena_had_some;
}

// Gives back all that is free, unless even that could not make room for this size.
static RARE bool make_room(size_t size)
{
    const size_t held = os_charged();
    const size_t free = held - smaller(held, blocks_usage().live_bytes);
    if (size > free && !os_could_map(size - free))
        return false;
    serve_trim();
    purge_unmap_free();
    return true;
}

static void *try_hints(struct cache *cache, const struct request *request)
{
    if (!cache || !hints_cover(request->size) || request->alignment > GRANULE)
        return NULL;
    void *block = hints_allocate(cache, request->size, request->origin);
    return block && request->zeroed ? memset(block, 0, request->size) : block;
}

// Like replay_allocate, this clears request->old_block if it has dealt with it.
static void *try_heap(struct cache *cache, struct request *request, bool resizes)
{
    void *block = NULL;
    if (thread_records()) {
        struct request recorded = *request;
        recorded.old_block = resizes ? request->old_block : NULL;
        block = record_allocate(&thread.record, cache, &recorded);
    } else if (resizes) {
        block = blocks_resize(request);
    }
    if (block && resizes)
        request->old_block = NULL;
    if (block || thread_records())
        return block;
    return try_hints(cache, request) ?: blocks_allocate(cache, request);
}

static void *from_heap(struct request *request, bool resizes)
{
    struct cache *cache = thread_cache();
    void *block = try_heap(cache, request, resizes);
    if (unlikely(!block) && make_room(request->size - smaller(request->size, request->old_size))) {
        block = try_heap(cache, request, resizes);
        if (!block && replay_make_room(cache))
            block = try_heap(cache, request, resizes);
    }
    if (block && cache)
        blocks_count(cache);
    else if (block)
        caches_count_stray();
    return block;
}

static void *serve(struct request *request, bool resizes)
{
    void *block = NULL;
    if (likely(request->size <= REQUEST_MAX && request->alignment <= REQUEST_MAX - request->size)) {
        if (role_of_thread() == THREAD_STRANGER)
            replay_note_stranger(request);
        if (thread.stream)
            block = replay_allocate(&thread.stream, thread.cache, request);
        if (!block)
            block = from_heap(request, resizes);
    }
    return block;
}

RARE void *serve_no_memory(size_t size)
{
    stats_note_failure(size);
    errno = ENOMEM;
    return NULL;
}

SLOW_PATH void *serve_allocate(size_t size, size_t alignment, bool zeroed, struct origin origin)
{
    struct request request = {
        .origin = origin, .size = size, .alignment = alignment, .zeroed = zeroed};
    void *block = serve(&request, false);
    return block ? block : serve_no_memory(size);
}

SLOW_PATH void *serve_reallocate(void *old_block, size_t size, struct origin origin)
{
    if (size == 0) {
        serve_free(old_block);
        return NULL;
    }
    const struct live_block old = live_block_at(old_block);
    struct request request = {
        .origin = origin, .size = size, .old_block = old_block, .old_size = old.size};
    void *block = serve(&request, old.home == HOME_HEAP);
    if (!block)
        return size <= old.size ? old_block : serve_no_memory(size);
    if (request.old_block) {
        memcpy(block, request.old_block, smaller(old.size, size));
        live_block_free(&old);
    }
    return block;
}
