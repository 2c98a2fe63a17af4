// What the allocator has done in this process, for the program, for --stats, and through the board
// (profiles/board.h) for `planalloc status`.
#pragma once

#include "alloc/heap/blocks.h"
#include "alloc/planalloc.h"

// For a request that could not be served.
void stats_note_failure(size_t size);
// Takes that back, when the same request is about to be made again.
void stats_retract_failure(void);

struct memory_usage {
    struct blocks_usage heap;
    size_t planned_bytes; // in the arena's live blocks
};

struct memory_usage stats_usage(void);
// Only the resident and peak bytes take system calls.
struct planalloc_stats stats_read(bool with_residence);
// One line of JSON. It takes no lock, since a signal handler may call _exit at any moment.
void stats_append(const char *path);
