// Puts requests in the trace: in the thread's own lane if it has one, and otherwise in lane 0,
// under the recorder's lock. A thread is lent a lane once it has shown that it is busy.
//
// A block is added after it has been allocated, and before it is freed (see order.h).
#pragma once

#include "alloc/record/log.h"
#include "alloc/request.h"

// What the recorder keeps for each thread. A new one is all zeros but for its identity.
struct record_thread {
    uint32_t identity;
    uint32_t number; // in the trace, plus one; 0 until its first request
    struct lane *lane;
    uint32_t shared_requests; // since it last asked for a lane
    bool exited;
};

// The recorder's lock. It is taken before any of the heap's.
extern INTERNAL struct lock journal_lock;

// For blocks up to ORDER_LARGEST, without the lock.
void journal_add(struct record_thread *thread, const struct request *request, void *block);
void journal_add_malloc(struct record_thread *thread, struct origin origin, size_t size,
                        void *block);
void journal_add_free(struct record_thread *thread, void *block, size_t size);
// For any block, under the lock. With no request, it adds a free.
void journal_add_locked(struct record_thread *thread, const struct request *request, void *block);

// Returns the thread's lane for good.
void journal_leave(struct record_thread *thread);
// For the child of a fork, whose trace starts empty.
void journal_inherit(void);
