// Where blocks come from when a thread's cache has none. Resident memory is tried first. Then
// whatever is stale makes room: the caller's cache, any pool's free slices, and the spans of the
// caller's pool. Only then does the process grow.
#pragma once

#include "alloc/heap/cache.h"
#include "alloc/heap/pool.h"

// `cache` may be NULL. These return 0 or NULL when memory is out.
size_t supply_blocks(struct cache *cache, struct pool *pool, const struct block_request *request);
void *supply_large(struct cache *cache, size_t size, size_t alignment, bool *is_zeroed);
// The process has grown by this much, in a mapping.
void supply_note_mapped(struct cache *cache, size_t size);
