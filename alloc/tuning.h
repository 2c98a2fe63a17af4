// The constants that were tuned by measuring, each with its reason. docs/heap.md tells how they fit
// together. Limits that follow from a layout stand beside that layout.
#pragma once

#include "alloc/base.h"

// ---- Thread caches

// One request in so many takes the slow path, to look at the clock. At 200 requests a second, free
// pages then go within a second.
#define TICK_REQUESTS 128
// A cache earns this much capacity with each request, and loses half of it with each epoch of time.
// So only a thread that is busy enough to miss the lock has more than a few dozen KiB.
#define CACHE_BYTES_PER_REQUEST 16
#define LEAST_CACHE (4 * KIB)
// Enough for a churn over all the sizes up to 32 KiB.
#define MOST_CACHE (4 * MIB)
// A list of small blocks may hold this share of that, and so many blocks. More would have left the
// CPU's cache by the time they are flushed.
#define LIST_DIVISOR 16
#define MOST_LIST_BLOCKS 1024
// What a list of small blocks, and the larger ones together, may hold from an overflow to the next
// miss. A thread that only frees may be about to sleep.
#define DRAINING_LIST (4 * KIB)
#define DRAINING_CACHE (32 * KIB)
// Other pools' blocks go home in batches of this size, which makes their lock cheap.
#define FOREIGN_LIST (16 * KIB)
// A refill takes at most this much, and so touches only a page ahead of use.
#define MOST_REFILL (4 * KIB)
#define MOST_REFILL_BLOCKS 128
// Larger blocks take so long to fill that a lock is nothing beside that.
#define LARGEST_CACHED (256 * KIB)

// ---- Pools

// Unless the policy says otherwise, each thread has a pool to itself until there are so many.
#define USUAL_POOLS 32
// A class takes this much as loose blocks first, since a span's last slice is half empty on
// average.
#define LOOSE_BEFORE_SPANS (8 * KIB)
// A class is busy once so many of its loose blocks have come back to one cache, times the square of
// its spans, up to the most. So a class with few spans soon has another, and one with many grows
// the heap by little beside its traffic.
#define LOOSE_TRAFFIC 64
#define MOST_COUNTED_SPANS 10
// A full span serves again once this share of it is free. Sooner would scatter a refill's blocks.
#define REOPEN_DIVISOR 16
// With this share free, a span is worth dissolving before the process grows.
#define PARTIAL_DIVISOR 6
// Sparse spans stay until they are this much, and this share of the pool's, since most of them are
// about to be empty.
#define LEAST_SPARSE (256 * KIB)
#define SPARSE_DIVISOR 8
// A hole gives its pages up once they come to this. Any loose block fits in a shorter one.
#define SHED_SIZE (48 * KIB)
// Or as soon as it has two, where holes are most of the mixed slices and at least this much.
#define LEAST_IDLE_HOLES (384 * KIB)
// Mixed slices grow by this share, within these bounds, which keeps them and their edges together.
#define TOP_DIVISOR 8
#define LEAST_TOP (16 * KIB)
#define MOST_TOP (256 * KIB)
// How many spans or holes one call breaks up in one pool, which bounds its time.
#define MOST_BROKEN_UP 16

// ---- Epochs

// An epoch ends after this time, or when the process has needed this share of its size again.
#define EPOCH_MILLISECONDS 25
#define EPOCH_DIVISOR 64
#define LEAST_EPOCH_BYTES (64 * KIB)
// What has not served for so many epochs is stale. Fewer would dissolve the spans of busy classes.
#define STALE_EPOCHS 2
// The same for the span that a class takes from next, which serves only once for each refill.
#define SERVING_EPOCHS 16

// ---- Purging

// Dirty pages are kept up to this share of those in use, within these bounds.
#define DIRTY_DIVISOR 4
#define LEAST_DIRTY (256 * KIB)
#define LEAST_DIRTY_WITH_THREADS (2 * MIB) // since a purge then interrupts the other cores
#define USUAL_DIRTY (8 * MIB)
// Shorter runs than this are kept up to that share of the peak, and up to the most.
#define LONG_RUN (128 * KIB)
#define MOST_SCRAPS (32 * MIB)
// A program that takes purged pages again at once earns up to this much more.
#define MOST_EARNED (120 * MIB)
// Dirty pages may add half of that least to the peak, and this share of what has been earned:
// trading every scrap for a new page would cost a system call each time.
#define PEAK_EARNED_DIVISOR 8
// How long they stay unused. Faulting them in again then costs a small share of that time.
#define DECAY_MILLISECONDS 100
// The time doubles each time that it proves too short, as between the cycles of a collector.
#define MOST_DECAY_DOUBLINGS 3
// With the background thread it is this much shorter, since another core does the purging.
#define BACKGROUND_DECAY_DIVISOR 2
// What one call purges for its age, which takes a millisecond or two.
#define MOST_DECAYED (16 * MIB)

// ---- Address space

// The heap maps this share of its size at a time, so a small program holds little address space and
// a large one makes few system calls.
#define MAPPING_DIVISOR 8
#define LEAST_MAPPING (256 * KIB)
#define LARGEST_MAPPING (32 * MIB)
// Unmapping splits a mapping, and the kernel allows few of those. So it is for long runs, unless a
// request has failed.
#define ALWAYS_UNMAPPED (64 * MIB)
#define UNMAPPED_IN_NEED (32 * KIB)
// From this size glibc always maps afresh, and programs count on calloc costing nothing and on free
// giving the memory back.
#define VAST_BLOCK (32 * MIB)
// From this size, mremap is quicker than a copy for a block that grows.
#define LEAST_REMAPPED (256 * KIB)
// Past this many, shorter blocks get no mapping, so that they cannot use up vm.max_map_count.
#define MOST_MAPPINGS 4096

// ---- Prefaulting

// A real-time reserve gets a descriptor for each so many bytes, which is a short span.
#define RESERVE_BYTES_PER_SPAN (16 * KIB)
// In the arena, a freed block of this size counts as one. Smaller ones are not worth a system call.
#define LEAST_RESERVE (4 * MIB)

// Half of the last step is never used, on average, so a step is this small a share of what has been
// written. One below the least is not worth its system call.
#define PREFAULT_DIVISOR 32
#define LEAST_PREFAULT (32 * KIB)
// A huge page is several times cheaper than its small ones, and so is worth a larger share.
#define HUGE_PAGES_FROM (8 * MIB)
// It takes a tenth of this, unless the kernel must compact memory or a hypervisor must supply it.
// Small pages are then cheaper, so the next steps take those: twice as many after each slow one.
#define SLOW_HUGE_PAGE_MICROSECONDS 2000
#define LEAST_HUGE_PAUSE 16
#define MOST_HUGE_PAUSE 512
// Larger blocks are not prefaulted: programs often leave them unwritten.
#define LARGEST_PREFAULTED (256 * KIB)
// A probe is a system call, so a range gets one for each so many bytes, and at most so many.
#define BYTES_PER_PROBE (32 * KIB)
#define MOST_PROBES 8
// So many of the latest 16 must find a page written. Idle buffers and fibres' stacks fail that.
#define LEAST_FOUND 14

// ---- The arena's pages

// Looking for free pages reads a region's map, so it waits until the load has fallen by this share
// of its height, and by this much. The share of the region bounds the cost where little is used.
#define FALL_DIVISOR 16
#define LEAST_FALL (128 * KIB)
#define REGION_DIVISOR 4096
// A trim reads the map once this share of the load has been freed.
#define TRIM_DIVISOR 256
// Pages that the plan is done with go in runs of this size, or a program that is freeing everything
// would make a system call for every few.
#define LEAST_RETIRED (256 * KIB)
// What the regions may keep in all where there are threads, since no other thread can purge a
// sleeping owner's.
#define REGIONS_DIRTY (4 * MIB)
// Once they keep half of that, a thread looks sooner, so that it goes to sleep with little.
#define LEAST_CROWDED_FALL (16 * KIB)
// An offered region keeps its pages, and the thread that they wait for may never come.
#define LARGEST_OFFER (2 * MIB)
// One call collects the remote frees of so many pages, or hands this much over to the heap. Either
// takes a fraction of a millisecond.
#define MOST_COLLECTED_PAGES 16
#define HANDOVER_STEP MIB
// Another input may leave a block of this size empty whatever the others were, so its pages are
// prefaulted up to a smaller share of what has been written than the plan's others.
#define LONG_BLOCK (64 * KIB)
#define LONG_GUESS_DIVISOR 16
// So many pages of short blocks outweigh one probe that found a long block unwritten.
#define PAGES_PER_PROBE 16
