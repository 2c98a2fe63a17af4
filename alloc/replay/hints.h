// Serves requests that are off the plan by their call sites. A hint only chooses among places that
// are all correct, so a wrong one costs time or memory and nothing else.
#pragma once

#include "alloc/heap/cache.h"
#include "alloc/os/stack.h"
#include "alloc/replay/source.h"
#include "profiles/board.h"
#include "profiles/hints.h"

// What a slot says. Anything else is a class of the heap.
enum hint_answer {
    HINT_NONE,
    HINT_APART,
    HINT_UNCHECKED, // nobody has made sure yet that the caller is in the right module
};

// A site is known by the parts of it that address randomisation leaves alone.
struct hint_slot {
    uint32_t tag; // 0 in an empty one
    _Atomic uint8_t answer;
    uint8_t checked_answer;
    uint8_t module;
    uint8_t granules;
    uint32_t offset;
};

// It is set up before any thread asks, and only answers and counts change after that. At least half
// of the slots are empty.
struct hints {
    struct hint_slot *slots;
    size_t mask;
    bool has_classes;
    bool has_survivors;
    struct hinted_program program;
    _Atomic size_t used;                              // hints whose sites have come up
    _Atomic size_t ignored;                           // hints in the modules that have been rebuilt
    _Atomic uint32_t rebuilt[HINTS_MAX_MODULES / 32]; // a bit for each of those
};

extern INTERNAL struct hints hints;
// Larger requests miss the fast path, so that their call sites can be looked up.
extern INTERNAL size_t hints_unhinted_max;

// Loads this program's hints, if the profile has any. Returns NULL or the fault.
const char *hints_start(const struct source *source, const char *program);

FAST_PATH bool hints_cover_class(size_t size_class)
{
    return size_class > 0 && hints.program.sizes >> (size_class - 1) & 1;
}

FAST_PATH bool hints_cover(size_t size)
{
    return size > SMALL_MAX ? hints.has_survivors && size <= LOOSE_MAX
                            : hints_cover_class(class_of(size));
}

// Modules are loaded at whole pages, so the low bits of an address are those of its offset.
FAST_PATH uint32_t hints_tag(uintptr_t caller, uint32_t depth, size_t granules)
{
    const uint64_t key = (caller % SLICE | granules << SLICE_SHIFT) + ((uint64_t)depth << 20);
    return (uint32_t)(key * UINT64_C(0x9e3779b97f4a7c15) >> 32) | 1;
}

// The slot with this tag, or the empty one where it would be.
FAST_PATH struct hint_slot *hints_slot(uint32_t tag)
{
    size_t index = tag >> 16;
    while (unlikely(hints.slots[index & hints.mask].tag != tag) &&
           hints.slots[index & hints.mask].tag)
        index++;
    return &hints.slots[index & hints.mask];
}

FAST_PATH size_t hints_answer(struct origin origin, uint32_t depth, size_t granules)
{
    const struct hint_slot *slot = hints_slot(hints_tag((uintptr_t)origin.caller, depth, granules));
    return slot->granules == granules ? peek(&slot->answer) : HINT_NONE;
}

// The usual case of hints_allocate, for any small class: the site is known, or has no hint,
// and the cache has a block ready. NULL sends the request on.
FAST_PATH void *hints_try(struct cache *cache, size_t size_class, struct origin origin)
{
    if (!hints_cover_class(size_class))
        return cache_pop(cache, size_class, size_class * GRANULE);
    const uintptr_t depth = os_stack.top - (uintptr_t)origin.frame;
    if (unlikely(depth >= os_stack.own))
        return NULL;
    const size_t answer = hints_answer(origin, (uint32_t)depth, size_class);
    if (likely(answer >= SIZE_CLASSES))
        return cache_pop(cache, answer, size_class * GRANULE);
    if (answer != HINT_NONE ||
        (hints.has_survivors && hints_answer(origin, (uint32_t)depth, 0) != HINT_NONE))
        return NULL;
    return cache_pop(cache, size_class, size_class * GRANULE);
}

// For a size that they cover, with no alignment asked. NULL leaves it to the heap's usual ways.
void *hints_allocate(struct cache *cache, size_t size, struct origin origin);

extern INTERNAL const struct tally hints_tallies[];
