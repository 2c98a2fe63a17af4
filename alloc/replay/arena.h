// The range of addresses that planned blocks live in. It is mapped once, by the process that was
// exec'd, and its forked descendants share it. Pages that the plan is done with leave it for good:
// they are handed over to the heap, or unmapped, and may then come to hold anything.
#pragma once

#include "alloc/replay/pageset.h"
#include "profiles/batch.h"

// Pages of this size leave the arena and are marked in its maps, whatever the kernel's are.
#define MAP_PAGE ((size_t)PROFILE_REGION_ALIGNMENT)
// It is unmapped in pieces of this size, a multiple of every page size.
#define ARENA_PIECE (256 * KIB)

struct arena {
    char *base;
    size_t size;
    _Atomic size_t intact; // no page below this offset has left
    _Atomic size_t *gone;  // a bit for each page that has
    _Atomic size_t gone_bytes;
    _Atomic size_t live_bytes; // as the regions last reported them
    _Atomic size_t idle_bytes; // free and resident, likewise
    bool committed;            // all of it is resident, and stays so
    bool is_static;            // it is the program's own array
};

extern INTERNAL struct arena arena;

FAST_PATH size_t arena_offset(const void *block)
{
    return (uintptr_t)block - (uintptr_t)arena.base;
}

// The acquire pairs with arena_give_up. A caller that is too early to see that looks again under
// the region's lock.
FAST_PATH bool arena_holds(const void *block)
{
    const size_t offset = arena_offset(block);
    if (offset >= arena.size)
        return false;
    if (likely(offset < peek(&arena.intact)))
        return true;
    const size_t page = offset / MAP_PAGE;
    return !(atomic_load_explicit(&arena.gone[page / WORD_BITS], memory_order_acquire) >>
                 page % WORD_BITS &
             1);
}

static inline size_t arena_gone_words(size_t size)
{
    return size / MAP_PAGE / WORD_BITS + 1;
}

static inline size_t arena_mapped_bytes(void)
{
    return arena.size - peek(&arena.gone_bytes);
}

// The pages leave the arena. The caller has made sure that no planned block will be put there.
void arena_give_up(size_t offset, size_t size);
