// The process's pools, and the way back to them for blocks of any.
#pragma once

#include "alloc/heap/pool.h"
#include "profiles/board.h"

// A pool with the fewest threads, which then has one more. NULL when memory is out.
struct pool *pools_join(void);
void pools_leave(struct pool *pool);
// For a thread that has no cache. NULL when memory is out.
struct pool *pools_any(void);
// The one for blocks that will outlive their neighbours, or NULL.
struct pool *pools_apart(void);

// Goes through the pools from 0, and returns NULL after the last.
struct pool *pools_at(size_t number);

// Gives a list of small or loose blocks, sealed with block_secret, back to their pools. `locked` is
// the pool whose lock the caller holds, or NULL. It returns the same, so that one lock serves for
// many lists.
struct pool *pools_give(struct pool *locked, struct free_block *list);
void pools_unlock(struct pool *locked);
// The same for one block that is on no list.
struct pool *pools_give_one(struct pool *locked, void *block);

// For fork: theirs and the page layer's, in the order in which they nest.
void pools_visit_locks(lock_visitor *visit);
// The child of a fork has one thread, in this pool or in none.
void pools_restart(const struct pool *own);

extern INTERNAL const struct tally pools_tallies[];
