// The heap as the rest of the library sees it: blocks of any size, known by their addresses.
//
//   up to SMALL_MAX   a span of its class; or loose, while the class is rare or there are holes
//   up to LOOSE_MAX   loose, in the pool's mixed slices
//   above that        a span of its own from the pool, or a mapping
//
// `heap` is always the calling thread's. With NULL, every call goes to a pool and takes its lock.
#pragma once

#include "alloc/heap/edges.h"
#include "alloc/heap/heap.h"
#include "alloc/request.h"

// NULL when memory is out.
void *blocks_allocate(struct heap *heap, const struct request *request);
// The same, sooner, for less than CACHE_MOST_LOAD with nothing else asked. The heap is not NULL.
void *blocks_allocate_plainly(struct heap *heap, size_t size);
// For up to LOOSE_MAX bytes that will outlive its neighbours: it goes with others of that kind.
void *blocks_allocate_apart(size_t size);
// A block in fresh small pages of its own.
void *blocks_allocate_mapped(const struct request *request);

// The usable size of a live block, or 0 if the heap holds no such block. A block that is plainly
// free already aborts the program.
size_t blocks_size(const void *block);
// False if the heap holds no such block.
bool blocks_free(struct heap *heap, void *block);
// Resizes request->old_block without copying it, or returns NULL.
void *blocks_resize(const struct request *request);

// The same as blocks_size, sooner, for a loose block or one of this heap's spans. Otherwise 0.
size_t blocks_own_size(const struct heap *heap, const void *block);

// What a block of this size may have to spare, so that realloc need not move it for every step.
FAST_PATH size_t blocks_slack(size_t size)
{
    return size <= SMALL_MAX ? size / 4 : size / 8;
}

FAST_PATH bool blocks_suits(size_t room, size_t size)
{
    return size <= room && round_up(size, GRANULE) >= room - blocks_slack(room);
}

// A block that grows by a small step will probably take another.
FAST_PATH size_t blocks_room_for(size_t old_size, size_t size)
{
    return size > old_size ? larger(size, round_down(old_size + blocks_slack(old_size), GRANULE))
                           : size;
}

// Lets go of what has lain idle: see heap_beats_at.
void blocks_beat(struct heap *heap);

// For each request that the heap has served.
FAST_PATH void blocks_count(struct heap *heap)
{
    const size_t count = peek(&heap->allocations) + 1;
    poke(&heap->allocations, count);
    if (unlikely(heap_beats_at(count)))
        blocks_beat(heap);
}

// Gives every free page back to the kernel, and returns whether there was one.
bool blocks_trim(struct heap *heap);
// Gives free address space back too, for when the kernel or the limit refuses more.
void blocks_unmap_free(void);

struct blocks_usage {
    size_t live_bytes;   // in blocks, mapped ones too; docs/heap.md says how exactly
    size_t used_bytes;   // of the pools' pages, those in use
    size_t dirty_bytes;  // free, and still resident
    size_t clean_bytes;  // free, and given back
    size_t mapped_bytes; // blocks with a mapping of their own
    size_t mapped_count;
    size_t most_mapped_bytes;
    size_t most_mapped_count;
};

// Like blocks_size, it changes nothing and does without a lock that it cannot get, so a nested
// call may use it.
struct blocks_usage blocks_usage(void);
