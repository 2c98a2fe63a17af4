// Every heap in the process. When a thread exits, its heap is parked for the next new thread, or
// else all that it holds goes to the pool.
#pragma once

#include "alloc/heap/heap.h"
#include "profiles/board.h"

// Has no blocks and owns no span, so every fast path fails on it.
extern INTERNAL struct heap heap_none;

// NULL when memory is out.
struct heap *heaps_acquire(void);
void heaps_abandon(struct heap *heap);
// After a remote free that finds `abandoned` set: the thread has had to leave the span behind.
void heaps_finish_abandoned(struct heap *heap);

// Releases what the heaps can spare: at once, or for those that need their owners, soon.
void heaps_trim(struct heap *own);

// For a request that was served with no heap.
void heaps_count_stray(void);
// It takes no lock, since a signal handler may call _exit at any moment.
size_t heaps_allocations(void);

// For fork, with the calling thread's heap or NULL. The child never touches the other threads'
// heaps, so their locks are left out, and what it frees of their small blocks is lost.
void heaps_visit_locks(struct heap *own, lock_visitor *visit);
void heaps_inherit(struct heap *own);

extern INTERNAL const struct tally heaps_tallies[];
