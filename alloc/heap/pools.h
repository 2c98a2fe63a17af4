// The process's pools. Each thread has one to itself until there are MOST_POOLS.
#pragma once

#include "alloc/heap/pool.h"
#include "profiles/board.h"

#define MOST_POOLS 32

// A pool with the fewest threads, which then has one more. `preferred` may be NULL. The result is
// NULL when memory is out.
struct pool *pools_join(struct pool *preferred);
void pools_leave(struct pool *pool);
// For a thread that has no heap. NULL when memory is out.
struct pool *pools_any(void);
// The one for blocks that will outlive their neighbours, or NULL.
struct pool *pools_apart(void);

// Goes through the pools from 0, and returns NULL after the last.
struct pool *pools_at(size_t index);

// For fork: theirs, the page map's and the metadata's, in the order in which they nest.
void pools_visit_locks(lock_visitor *visit);
// The child of a fork has one thread, in this pool or in none, and has written nothing yet.
void pools_restart(struct pool *own);

extern INTERNAL const struct tally pools_tallies[];
