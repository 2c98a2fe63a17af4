// This process's plan: its part of the profile, and a home region and a follower for each thread.
// It is set up before any thread replays, and changes after that only in the child of a fork.
#pragma once

#include "alloc/planalloc.h"
#include "alloc/replay/directory.h"
#include "alloc/replay/follower.h"
#include "profiles/settings.h"

// One process's regions, in order of address. A forked child's lie above its parents'.
struct generation {
    struct region *regions;
    size_t count;
    const struct generation *parent;
    char *memory; // holds all this, and for the first generation the arena too
    size_t memory_size;
    char *seats; // of its followers, which take up the rest of that memory
};

struct plan {
    struct source source;
    struct choice choice;
    struct loaded table;                       // when committed, the whole body
    _Atomic(const struct generation *) newest; // perhaps a parent's
    _Atomic size_t thread_count;               // this process's own
    char *followers;                           // a seat for each thread
    size_t follower_size;                      // with its buffer for reading the file
    size_t accessible; // regions above this offset are closed until their threads come
    bool locked;
};

extern INTERNAL struct plan plan;

// The acquire pairs with the release that ends plan_open.
static inline size_t plan_thread_count(void)
{
    return atomic_load_explicit(&plan.thread_count, memory_order_acquire);
}

static inline struct follower *plan_follower(size_t seat)
{
    return (struct follower *)(plan.followers + seat * plan.follower_size);
}

// Returns NULL or the fault. A process that the profile does not know gets no regions.
const char *plan_open(const struct settings *settings, const struct planalloc_embedded *embedded,
                      const struct identity *identity);
// In the child of a fork: the blocks and their regions stay, and the followers go.
void plan_inherit(void);

// Makes the caller the owner of a region, as the thread with this identity, and returns that
// thread's home. NULL if the plan has no such thread, or has given it to another.
const struct region *plan_join(uint32_t identity);
// Sets a follower up for that thread, in memory that another may have used.
void plan_open_follower(struct follower *follower, const struct region *home,
                        struct region *region);
// The region that holds this address, or NULL.
struct region *plan_region_at(const void *address);
