// The state of the process: its settings, its mode, and how far that mode has started. It knows
// nothing of threads. Calls in this folder run one way:
//
//   lifetime, spawn -> role, stats -> fork -> thread -> background -> process -> tunables ->
//   environment
#pragma once

#include "alloc/os/lock.h"
#include "alloc/planalloc.h"
#include "profiles/settings.h"
#include "profiles/trace.h"

enum process_stage {
    PROCESS_NEW,
    PROCESS_FORKED,  // a child that has made no request yet; many only call exec
    PROCESS_WAITING, // for planalloc_begin
    PROCESS_RUNNING,
};

struct process {
    _Atomic enum process_stage stage; // releases the rest
    enum planalloc_mode mode;
    // The heap may have a change half made, that nobody is working on: see fork.h. It releases the
    // heap.
    atomic_bool is_torn;
    struct settings settings;
    const struct planalloc_embedded *embedded; // if that is what it replays
    struct trace_header header;
    uint32_t pid; // 0 with no mode and no statistics, which spares the system call
    atomic_bool finished;
    size_t uncounted; // the heaps' allocations from before this process or its plan began
    _Atomic size_t failed_requests;
    _Atomic size_t last_failed_size;
};

extern INTERNAL struct process process;

static inline bool process_records(void)
{
    return process.mode == PLANALLOC_RECORD;
}

static inline enum process_stage process_stage(void)
{
    return atomic_load_explicit(&process.stage, memory_order_acquire);
}

// Starts the mode of a new or forked process. True for the call that started a new one.
bool process_start(void);
// Lets threads take up a plan that waited for planalloc_begin.
void process_stop_waiting(void);

// For fork: the locks of the process and its recorder, which come before the heap's.
void process_visit_locks(lock_visitor *visit);
// A child is known by the identity of the thread that forked, and by how often that one has.
void process_become_child(uint32_t forking_thread, uint32_t forks);
