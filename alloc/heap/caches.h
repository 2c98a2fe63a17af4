// Every thread's cache, for the counts that are spread over them.
#pragma once

#include "alloc/heap/cache.h"
#include "alloc/os/lock.h"
#include "profiles/board.h"

// Has no blocks and no room, so every fast path fails on it.
extern INTERNAL struct cache cache_none;

// NULL when memory is out.
struct cache *caches_acquire(void);
// It takes time for the cache's blocks alone, whatever else the thread leaves.
void caches_release(struct cache *cache);

// For a request that was served with no cache.
void caches_count_stray(void);

// It takes no lock, since a signal handler may call _exit at any moment.
size_t caches_allocations(void);

// For fork: all the heap's locks. The child has the calling thread's cache, or NULL, and loses the
// blocks of the others.
void caches_visit_locks(lock_visitor *visit);
void caches_inherit(struct cache *own);

extern INTERNAL const struct tally caches_tallies[];
