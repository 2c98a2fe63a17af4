// The process's free runs of slices, in bins by size, and its spare descriptors. The caller holds
// runs.lock, which is the whole page layer's.
#pragma once

#include "alloc/os/lock.h"
#include "alloc/pages/span.h"

#define RUN_BINS 48
#define RUN_SETS (SPAN_DIRTY + 1)

// A bin's bit is set in `filled` exactly when it has a run, and `bytes` is the sum of their sizes.
struct run_set {
    uint64_t filled;
    _Atomic size_t bytes;
    struct span *bins[RUN_BINS];
};

// No two runs of one set touch, and each is in the page map at its first and last slice.
struct runs {
    struct lock lock;           // taken after a pool's
    bool is_pinned;             // some of the slices are not ours to unmap
    _Atomic size_t in_use;      // the bytes that have been taken
    _Atomic size_t most_mapped; // of those and the free ones together
    struct span *spares;
    size_t spare_count;
    struct run_set sets[RUN_SETS]; // by their use
};

extern INTERNAL struct runs runs;

// It needs no lock.
static inline size_t runs_bytes(enum span_use use)
{
    return peek(&runs.sets[use].bytes);
}

unsigned runs_bin(size_t size);

// Makes sure of enough spare descriptors for any one call into the page layer, and of so many more.
// False when memory is out.
bool runs_reserve_more(size_t count);

static inline bool runs_reserve(void)
{
    return runs_reserve_more(0);
}

// Takes a spare one, as a SPAN_TAKEN.
struct span *runs_describe(char *start, size_t size);
void runs_forget(struct span *span);

// Returns the run as merged with its neighbours.
struct span *runs_add(struct span *span, enum span_use use);
// Takes a range out of a run as a SPAN_TAKEN, and leaves the rest. It uses up to two spares.
struct span *runs_cut(struct span *run, char *start, size_t size);

// The free run that begins, or ends, at this address, or NULL.
struct span *runs_from(const char *start);
struct span *runs_up_to(const char *end);
// A short run in which this size fits at this alignment, or NULL.
struct span *runs_find(enum span_use use, size_t size, size_t alignment);
// One of the longest, or NULL.
struct span *runs_longest(enum span_use use);
