// One process's blocks as the arena's planner sees them: for each thread, in order of birth. No
// order between threads can be counted on to repeat, so each thread's time is the count of its own
// births. A trace may hold a billion blocks, and this takes 16 bytes for each.
#pragma once

#include "planner/support/error.h"
#include "profiles/bytes.h"
#include "profiles/trace.h"

#define LIVES_MAX (1U << 30)
#define LIFE_SITE_BITS 25

struct life {
    uint32_t granules;
    uint32_t lifetime; // block i is dead when block i + lifetime is born; at least 1
    uint32_t follows;  // how far back the block is that realloc turned into this one, or 0
    uint32_t site : LIFE_SITE_BITS;
    uint32_t is_never_freed : 1; // its lifetime cannot tell that from a free after the last birth
    uint32_t alignment_log : 31 - LIFE_SITE_BITS; // in granules
};

// The program wrote to each page in the first `granules` of a large block.
struct written_prefix {
    uint32_t block;
    uint32_t granules;
};

struct thread_lives {
    uint32_t identity;
    struct life *lives;
    size_t count;
    struct written_prefix *written; // sorted by block
    size_t written_count;
};

struct process_lives {
    struct thread_lives *threads; // in order of appearance
    size_t thread_count;
    uint64_t allocations; // with those that are beyond the profile's limits, and have no life
    uint64_t max_load;
    bool marked; // the program called planalloc_begin, and what came before is left out
};

// Reads the rest of the trace. Frees of blocks that it never saw born, such as those inherited over
// a fork, are passed over.
bool lives_read(struct trace_reader *reader, struct process_lives *process, struct error *error);
void lives_free(struct process_lives *process);

static inline uint64_t life_size(const struct life *life)
{
    return (uint64_t)life->granules * GRANULE;
}

static inline uint32_t life_alignment(const struct life *life)
{
    return (uint32_t)GRANULE << life->alignment_log;
}
