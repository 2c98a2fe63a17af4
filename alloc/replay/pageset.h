// An ordered set of page numbers, as a tree of bits: a bit of a higher level is set if the word
// below it is not zero. A search crosses a gigabyte of absent pages in one step. One thread writes
// to a set, and any may read it.
#pragma once

#include "alloc/base.h"

#define PAGESET_LEVELS 3

struct pageset {
    _Atomic size_t *levels[PAGESET_LEVELS];
};

// How many words a set of the pages up to and including `last` takes.
size_t pageset_words(size_t last);
// Makes an empty set in that many zeroed words.
void pageset_create(struct pageset *set, _Atomic size_t *words, size_t last);

FAST_PATH bool pageset_has(const struct pageset *set, size_t page)
{
    return peek(&set->levels[0][page / WORD_BITS]) >> page % WORD_BITS & 1;
}

// Ranges are [first, end).
void pageset_add(struct pageset *set, size_t first, size_t end);
void pageset_remove(struct pageset *set, size_t page);
// The range's first member, or `end`.
size_t pageset_first(const struct pageset *set, size_t first, size_t end);
// One more than the last member below `end`, or 0 if there is none.
size_t pageset_end_below(const struct pageset *set, size_t end);
