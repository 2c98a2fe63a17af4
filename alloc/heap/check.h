// Walks the heap's structures, for tests and for the checking build. Each function returns NULL, or
// the invariant that is broken.
#pragma once

#include "alloc/heap/cache.h"

// For the cache's thread. It checks the cache's pool too.
const char *heap_check(const struct cache *cache);
// It checks the page layer too.
const char *pool_check(struct pool *pool);

// It aborts on a broken invariant, and checks the more seldom the larger the heap is.
void check_now_and_then(const struct cache *cache);
