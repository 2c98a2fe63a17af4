// Which parts of a region hold a block. It is the only truth about that, which is what makes a
// profile mere advice, and it gives a block's size with no header.
//
// A granule's state takes two bits, but only on a page that is *open*. The bits of a closed page
// are zeros, and it continues whatever comes before it: a block, or free space. So a block of any
// length is marked on two pages, and the map of the pages between them is never touched.
//
// Invariants:
//   - The page of a block's first granule is open, and so is that of the granule after its last.
//   - The pages between those two are closed, and a closed page's words are 0.
//   - GRANULE_INSIDE never follows a free granule, nor comes first in the region.
//
// Only the region's holder changes the map, with plain stores. Any thread may measure a block that
// it owns, since the bits and pages that delimit a live block do not change.
#pragma once

#include "alloc/replay/arena.h"

#define PAGE_GRANULES (MAP_PAGE / GRANULE)
#define WORD_GRANULES (WORD_BITS / 2)
#define PAGE_WORDS (PAGE_GRANULES / WORD_GRANULES)

// The low bit says that no block runs on into this granule, and the high bit that it is free.
enum granule_state {
    GRANULE_INSIDE = 0,
    GRANULE_START = 1,
    GRANULE_FREE = 3,
};

struct occupancy {
    _Atomic size_t *words; // with a page to spare, for the granule after the region's last
    struct pageset open;
    size_t pages;
};

// Pages [first, end).
struct page_run {
    size_t first;
    size_t end;
};

// The quick paths look at one word. Where they can, they read it from the half of a word that the
// block begins in, so that any block of up to that half's length lies within it. ThreadSanitizer
// cannot know that rewriting a neighbour's bits with the same values is no race.
#if defined(THREAD_SANITIZER) || __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#define QUICK_GRANULES WORD_GRANULES
#define quick_load(at) peek((_Atomic size_t *)(at))
#define quick_store(at, word) poke((_Atomic size_t *)(at), word)
#else
#define QUICK_GRANULES (WORD_GRANULES / 2)
typedef size_t __attribute__((may_alias, aligned(sizeof(size_t) / 2))) straddling_word;
#define quick_load(at) (*(straddling_word *)(at))
#define quick_store(at, word) (*(straddling_word *)(at) = (word))
#endif

FAST_PATH void *quick_word(const struct occupancy *map, size_t granule)
{
    return (char *)map->words + granule / QUICK_GRANULES * (QUICK_GRANULES / 4);
}

// The most granules that a quick claim takes.
#define SHORT_GRANULES (WORD_GRANULES / 2)

// By a block's granules. `wanted` is the bits that must be set for it, from the first granule's
// high bit to the low bit of the granule after its last. `cleared` is all but the last of them.
struct claim_masks {
    size_t wanted[SHORT_GRANULES + 1];
    size_t cleared[SHORT_GRANULES + 1];
};

extern INTERNAL const struct claim_masks claim_masks;

// Marks a block of 1 to SHORT_GRANULES, if its place is free and on open pages.
FAST_PATH bool occupancy_claim_quickly(struct occupancy *map, size_t granule, size_t granules)
{
    if (QUICK_GRANULES == WORD_GRANULES && granule % WORD_GRANULES + granules >= WORD_GRANULES)
        return false;
    void *const at = quick_word(map, granule);
    const unsigned shift = (unsigned)(granule % QUICK_GRANULES * 2);
    size_t word = quick_load(at);
    word = word >> shift | word << ((WORD_BITS - shift) % WORD_BITS);
    // The addition carries through the wanted bits, and so clears them, only if all are set.
    if (unlikely((word + 2) & claim_masks.wanted[granules]))
        return false;
    word ^= claim_masks.cleared[granules];
    quick_store(at, word << shift | word >> ((WORD_BITS - shift) % WORD_BITS));
    return true;
}

// Adds 1 to SHORT_GRANULES to the block that ends here, if they are free and on its last page.
FAST_PATH bool occupancy_extend_quickly(struct occupancy *map, size_t end, size_t granules)
{
    if (end % PAGE_GRANULES + granules >= PAGE_GRANULES ||
        !occupancy_claim_quickly(map, end, granules))
        return false;
    void *const at = quick_word(map, end);
    quick_store(at, quick_load(at) ^ (size_t)GRANULE_START << end % QUICK_GRANULES * 2);
    return true;
}

// Clears the short block that begins here, and returns twice its granules; or does nothing, and
// returns 0.
FAST_PATH size_t occupancy_clear_quickly(struct occupancy *map, size_t granule)
{
    void *const at = quick_word(map, granule);
    const size_t word = quick_load(at);
    const size_t shift = granule % QUICK_GRANULES * 2;
    // Without its start, a block is zeros up to the low bit of the granule after it.
    const size_t rest = (word >> shift) - GRANULE_START;
    if (unlikely(rest & 3) || unlikely(rest == 0))
        return 0;
    quick_store(at, word | (rest ^ (rest - 1)) << shift);
    const size_t bits = (size_t)__builtin_ctzl(rest);
    if (bits == 0)
        __builtin_unreachable();
    return bits;
}

// A block of up to a page covers no page that would have to be closed, so these two need only the
// words. Each does nothing unless its block is that short, and its pages are open already.
bool occupancy_claim_in_words(struct occupancy *map, size_t from, size_t to);
// Returns the block's granules, or 0.
size_t occupancy_clear_in_words(struct occupancy *map, size_t granule);

// Ranges are granules [from, to), and not empty.
bool occupancy_is_free(const struct occupancy *map, size_t from, size_t to);
// The range must be free.
void occupancy_mark(struct occupancy *map, size_t from, size_t to);
// The range must be a block.
void occupancy_clear(struct occupancy *map, size_t from, size_t to);
// Where the block that begins at this granule ends, or 0 if none does.
size_t occupancy_block_end(const struct occupancy *map, size_t granule);

// These look at open pages only, and return `to` if they find nothing.
size_t occupancy_next_free(const struct occupancy *map, size_t from, size_t to);
size_t occupancy_next_used(const struct occupancy *map, size_t from, size_t to);

// The first run of `least` or more free pages in the range that could all be closed. It is empty if
// there is none.
struct page_run occupancy_next_idle(const struct occupancy *map, struct page_run range,
                                    size_t least);
// For such a run, or a part of it.
void occupancy_close(struct occupancy *map, struct page_run run);
