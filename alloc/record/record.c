#include "alloc/record/record.h"

#include "alloc/record/touch.h"

// A realloc up to this size copies its block, and so needs no lock.
#define LARGEST_COPY (4 * KIB)

RARE bool record_start(const char *folder, struct trace_header *header)
{
    return log_open(folder, header);
}

RARE void record_note(enum trace_kind kind)
{
    lock_acquire(&journal_lock);
    log_append(&(struct trace_record){.kind = kind});
    lock_release(&journal_lock);
}

// The lane is not lent again, since an interrupted request may have left its writer half way.
RARE void record_finish(struct record_thread *thread, enum patience patience)
{
    if (!lock_acquire_within(&journal_lock, patience))
        return;
    if (thread->lane)
        log_seal_lane(thread->lane);
    thread->lane = NULL;
    thread->exited = true;
    touch_log_all();
    log_append(&(struct trace_record){.kind = TRACE_EXIT});
    lock_release(&journal_lock);
}

// Lane 0 may have half a record, after which nobody must write.
RARE void record_abandon(void)
{
    if (!lock_is_mine(&journal_lock))
        return;
    log_stop();
    lock_release(&journal_lock);
}

void record_leave(struct record_thread *thread)
{
    journal_leave(thread);
}

// Either block may be watched.
static void *serve_watching(struct cache *cache, const struct request *request)
{
    void *block = request->old_block ? blocks_resize(request) : NULL;
    if (block) {
        touch_follow(request->old_block, block, request->size);
        return block;
    }
    block = touch_allocate(request) ?: blocks_allocate(cache, request);
    if (block && request->old_block) {
        memcpy(block, request->old_block, smaller(request->old_size, request->size));
        touch_follow(request->old_block, NULL, 0);
        blocks_free(cache, request->old_block);
    }
    return block;
}

RARE static SLOW_PATH void *allocate_locked(struct record_thread *thread, struct cache *cache,
                                            const struct request *request)
{
    lock_acquire(&journal_lock);
    if (request->old_block) {
        touch_log_before_resize(request->old_block, request->size);
        order_hold(true);
    }
    void *block = serve_watching(cache, request);
    if (block)
        journal_add_locked(thread, request, block);
    if (request->old_block)
        order_hold(false);
    lock_release(&journal_lock);
    return block;
}

// An old block is freed only once the request is in the trace.
static void *allocate_unlocked(struct record_thread *thread, struct cache *cache,
                               const struct request *request)
{
    void *const old_block = request->old_block;
    const bool fits = old_block && request->old_size == round_up(request->size, GRANULE);
    void *block = fits ? old_block : blocks_allocate(cache, request);
    if (!block)
        return NULL;
    journal_add(thread, request, block);
    if (old_block && !fits) {
        memcpy(block, old_block, smaller(request->old_size, request->size));
        blocks_free(cache, old_block);
    }
    return block;
}

void *record_allocate(struct record_thread *thread, struct cache *cache, struct request *request)
{
    request->exact = true; // programs that ask for the usable size go on to use it
    const bool unlocked = request->old_block
                              ? larger(request->size, request->old_size) <= LARGEST_COPY
                              : request->size <= ORDER_LARGEST && !touch_wants(request->size);
    return likely(unlocked) ? allocate_unlocked(thread, cache, request)
                            : allocate_locked(thread, cache, request);
}

RARE static SLOW_PATH void add_locked_free(struct record_thread *thread, void *block)
{
    lock_acquire(&journal_lock);
    touch_log(block);
    touch_follow(block, NULL, 0);
    journal_add_locked(thread, NULL, block);
    lock_release(&journal_lock);
}

void record_free(struct record_thread *thread, struct cache *cache, void *block, size_t size)
{
    if (likely(size < TRACE_MEASURED_SIZE) || (size <= ORDER_LARGEST && !touch_may_watch(block)))
        journal_add_free(thread, block, size);
    else
        add_locked_free(thread, block);
    blocks_free(cache, block);
}

// Inlined, it would burden the same path in the other modes.
SLOW_PATH void *record_try_malloc(struct record_thread *thread, struct cache *cache, size_t size,
                                  struct origin origin)
{
    if (unlikely(!cache || size > ORDER_LARGEST || touch_wants(size)))
        return NULL;
    void *block = likely(size <= SMALL_MAX)
                      ? blocks_allocate_plainly(cache, size)
                      : blocks_allocate(cache, &(struct request){.size = size, .exact = true});
    if (unlikely(!block))
        return NULL;
    blocks_count(cache);
    journal_add_malloc(thread, origin, size, block);
    return block;
}

static SLOW_PATH bool try_free_any(struct record_thread *thread, struct cache *cache, void *block)
{
    const size_t size = blocks_size(block);
    if (size)
        record_free(thread, cache, block, size);
    return size != 0;
}

bool record_try_free(struct record_thread *thread, struct cache *cache, void *block)
{
    if (!thread->lane || !cache)
        return false;
    struct small_block found;
    if (likely(locate_small(cache, block, &found))) {
        journal_add_free(thread, block, found.size);
        return cache_push(cache, found.list, block, found.size) || blocks_free(cache, block);
    }
    return try_free_any(thread, cache, block);
}

RARE void record_visit_locks(lock_visitor *visit)
{
    visit(&journal_lock);
}

RARE void record_detach(void)
{
    log_detach();
}

RARE void record_inherit(void)
{
    touch_forget_all();
    journal_inherit();
}
