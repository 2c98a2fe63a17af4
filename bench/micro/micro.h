// The microbenchmarks. Each returns a checksum that depends on neither allocator nor schedule.
#pragma once

#include "bench/programs/support.h"

// One thread (single.c and pools.c).
uint64_t micro_cycles(void);
uint64_t micro_bulk(void);
uint64_t micro_pairs(void);
uint64_t micro_holes(void);
uint64_t micro_growth(void);
uint64_t micro_large(void);
uint64_t micro_append_32(void);
uint64_t micro_append_320(void);

// Several threads (threaded.c).
uint64_t micro_threads(void);
uint64_t micro_twins(void);
uint64_t micro_queue(void);
uint64_t micro_server(void);
uint64_t micro_sharing(void);
uint64_t micro_buffers(void);

// Threads that pass their blocks on (relay.c).
uint64_t micro_larson(void);
uint64_t micro_consumers(void);
