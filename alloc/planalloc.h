// planalloc's own functions, beside the malloc family. docs/devices.md has an example.
#ifndef PLANALLOC_H
#define PLANALLOC_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum planalloc_mode {
    PLANALLOC_INACTIVE, // the library is loaded, but another malloc serves the program
    PLANALLOC_PLAIN,    // the size-class allocator alone
    PLANALLOC_RECORD,
    PLANALLOC_REPLAY,
};

// Counted since the process began, by exec or fork, or since the plan did.
struct planalloc_stats {
    uint64_t allocations;
    uint64_t planned;  // of them, served from the plan
    uint64_t fallback; // and by the heap
    uint64_t resyncs;
    uint64_t dropped;     // threads that gave their plan up
    uint64_t arena_bytes; // the address range of the plan
    uint64_t heap_bytes;  // pages that the heap has in use
    uint64_t live_bytes;  // in blocks that have not been freed
    uint64_t failed_requests;
    uint64_t last_failed_size;
    // The whole process's, from /proc, or 0. A size that ends before these spares the system calls.
    uint64_t resident_bytes;
    uint64_t peak_bytes;
    uint64_t free_resident_bytes; // in pages that the allocator holds, and in no live block
};

enum planalloc_mode planalloc_mode(void);
int planalloc_active(void);

// Pass sizeof *stats, so that later versions can add fields.
void planalloc_get_stats(struct planalloc_stats *stats, size_t size);

// The policy is written as in PLANALLOC, such as "purge=500;background", so that later versions can
// add items. Those that are left out stay as they were. If an item is bad, this warns, changes
// nothing, and returns -1 with errno set to EINVAL. Otherwise it returns 0.
int planalloc_set_policy(const char *items);
// Writes the policy in force as snprintf would, and returns its whole length.
size_t planalloc_get_policy(char *items, size_t size);

// Marks the point at which the plan begins. A plan leaves out what was recorded before the first
// call, and its replay uses the heap until then.
void planalloc_begin(void);

// What `planalloc export` defines. The library replays it when it is linked into the program.
struct planalloc_embedded {
    const unsigned char *profile;
    size_t profile_size;
    unsigned char *memory; // zeroed room for the arena and its bookkeeping, or NULL to map it
    size_t memory_size;
    // As the options of `planalloc run`; 0 for none.
    size_t limit;
    int prefault;
    int lock;
    int strict;
};

#ifdef __cplusplus
}
#endif

#endif
