#include "alloc/record/journal.h"

#include "alloc/record/sites.h"
#include "profiles/trace_write_inline.h"

// A thread asks for a lane after this many requests. One that makes few costs no chunk of its own.
#define REQUESTS_FOR_A_LANE 64

struct lock journal_lock;
static uint32_t thread_count;

static enum trace_kind kind_of(const struct request *request)
{
    if (request->old_block)
        return TRACE_REALLOC;
    return request->alignment ? TRACE_ALIGNED : request->zeroed ? TRACE_CALLOC : TRACE_MALLOC;
}

static struct trace_record record_of(const struct record_thread *thread,
                                     const struct request *request, uint32_t site, void *block)
{
    struct trace_record record = {
        .kind = TRACE_FREE, .thread = thread->number - 1, .site = site, .block = (uintptr_t)block};
    if (request) {
        record.kind = kind_of(request);
        record.size = request->size;
        record.alignment = request->alignment;
        record.old_block = (uintptr_t)request->old_block;
    }
    return record;
}

RARE void journal_add_locked(struct record_thread *thread, const struct request *request,
                             void *block)
{
    if (!log_is_open())
        return;
    if (thread->number == 0) {
        thread->number = ++thread_count;
        log_append(&(struct trace_record){.kind = TRACE_THREAD, .identity = thread->identity});
    }
    uint32_t site = request ? sites_find(request->origin) : 0;
    if (request && site == 0)
        site = sites_add(request);
    const struct trace_record record = record_of(thread, request, site, block);
    log_append(&record);
    if (!thread->lane && !thread->exited && ++thread->shared_requests % REQUESTS_FOR_A_LANE == 0)
        thread->lane = log_lend_lane();
}

// A realloc needs one epoch that is right for both of its blocks.
static bool append_to_lane(struct lane *lane, const struct trace_record *record, size_t size,
                           size_t old_size)
{
    uint64_t epoch;
    do
        epoch = order_next(&lane->turn, (uintptr_t)record->block, size);
    while (old_size && order_next(&lane->turn, (uintptr_t)record->old_block, old_size) != epoch);
    if (epoch == ORDER_HELD)
        return false;
    lane->writer.epoch = epoch;
    return trace_writer_append(&lane->writer, record);
}

// Whatever the lane cannot take goes to lane 0, which is always right.
static SLOW_PATH void add_slow(struct record_thread *thread, const struct request *request,
                               void *block, size_t size)
{
    if (!log_is_open())
        return;
    struct lane *lane = thread->lane;
    const uint32_t site = request && lane ? sites_find(request->origin) : 0;
    if (lane && (site || !request)) {
        const struct trace_record record = record_of(thread, request, site, block);
        if (append_to_lane(lane, &record, size, record.old_block ? request->old_size : 0))
            return;
    }
    if (lane)
        lane->turn.epoch = 0;
    lock_acquire(&journal_lock);
    journal_add_locked(thread, request, block);
    if (lane && !trace_writer_has_room(&lane->writer))
        log_extend(lane);
    lock_release(&journal_lock);
}

// Whether the request can follow the lane's last record with no epoch or thread between them. That
// holds if the order allows it, since a lane keeps its turn only once this thread has written to
// it.
FAST_PATH bool continues(const struct record_thread *thread, void *block, size_t size)
{
    return thread->lane && log_is_open() &&
           order_stays(&thread->lane->turn, (uintptr_t)block, size);
}

FAST_PATH bool try_allocation(struct record_thread *thread, enum trace_kind kind,
                              struct origin origin, size_t size, void *block)
{
    const uint32_t site = sites_find(origin);
    return likely(site) && continues(thread, block, size) &&
           trace_writer_continue(&thread->lane->writer, kind, site, size, (uintptr_t)block);
}

void journal_add(struct record_thread *thread, const struct request *request, void *block)
{
    if (kind_of(request) > TRACE_CALLOC ||
        !try_allocation(thread, kind_of(request), request->origin, request->size, block))
        add_slow(thread, request, block, larger(request->size, 1));
}

void journal_add_malloc(struct record_thread *thread, struct origin origin, size_t size,
                        void *block)
{
    if (unlikely(!try_allocation(thread, TRACE_MALLOC, origin, size, block)))
        add_slow(thread, &(struct request){.origin = origin, .size = size}, block, larger(size, 1));
}

void journal_add_free(struct record_thread *thread, void *block, size_t size)
{
    if (unlikely(!continues(thread, block, size) ||
                 !trace_writer_continue(&thread->lane->writer, TRACE_FREE, 0, 0, (uintptr_t)block)))
        add_slow(thread, NULL, block, size);
}

RARE void journal_leave(struct record_thread *thread)
{
    thread->exited = true;
    if (!thread->lane)
        return;
    lock_acquire(&journal_lock);
    log_return_lane(thread->lane);
    lock_release(&journal_lock);
    thread->lane = NULL;
}

RARE void journal_inherit(void)
{
    log_close();
    sites_forget_all();
    thread_count = 0;
}
