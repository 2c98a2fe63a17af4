// Stands in for the recorder in a build with RECORDER=0. Since record_start fails, the functions
// that serve requests are never reached.
#include "alloc/record/record.h"

// NOLINTNEXTLINE(readability-non-const-parameter)
bool record_start(const char *folder, struct trace_header *header)
{
    (void)header;
    message_warn(folder, "this library was built without the recorder", "nothing is recorded");
    return false;
}

void record_note(enum trace_kind kind)
{
    (void)kind;
}

void record_finish(struct record_thread *thread, enum patience patience)
{
    (void)thread, (void)patience;
}

void record_abandon(void)
{
}

void record_leave(struct record_thread *thread)
{
    (void)thread;
}

void *record_allocate(struct record_thread *thread, struct cache *cache, struct request *request)
{
    (void)thread, (void)cache, (void)request;
    __builtin_trap();
}

void record_free(struct record_thread *thread, struct cache *cache, void *block, size_t size)
{
    (void)thread, (void)cache, (void)block, (void)size;
    __builtin_trap();
}

void *record_try_malloc(struct record_thread *thread, struct cache *cache, size_t size,
                        struct origin origin)
{
    (void)thread, (void)cache, (void)size, (void)origin;
    return NULL;
}

bool record_try_free(struct record_thread *thread, struct cache *cache, void *block)
{
    (void)thread, (void)cache, (void)block;
    return false;
}

void record_visit_locks(lock_visitor *visit)
{
    (void)visit;
}

void record_detach(void)
{
}

void record_inherit(void)
{
}
