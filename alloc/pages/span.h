// A span is a row of slices with one use. Its descriptor lives apart from it, out of reach of an
// overflow, and is never unmapped, so a stale pointer to one is safe to read.
#pragma once

#include "alloc/base.h"
#include "profiles/bytes.h"

// The heap's unit of address space. The kernel's page may be any multiple of it.
#define SLICE_SHIFT 12
#define SLICE ((size_t)1 << SLICE_SHIFT)

#define CACHE_LINE 64
#define SPAN_MOST_BLOCKS 512

enum __attribute__((packed)) span_use {
    // The free runs.
    SPAN_CLEAN,      // all zeros, and not resident
    SPAN_PREFAULTED, // all zeros, and resident
    SPAN_DIRTY,      // probably resident

    SPAN_UNUSED, // a spare descriptor
    SPAN_TAKEN,  // out of the free runs, but it holds no live block
    SPAN_SMALL,  // blocks of one size class
    SPAN_LARGE,  // one block
    SPAN_MAPPED, // one block with a mapping of its own
    SPAN_MIXED,  // stands for all of a pool's mixed slices, and has no range of its own
};

// How much of a small span is free, in ascending order.
enum __attribute__((packed)) span_grade {
    GRADE_FULL, // or so nearly that it does not serve
    GRADE_DENSE,
    GRADE_PARTIAL,
    GRADE_SPARSE, // so few blocks that most of its slices hold none
    GRADE_EMPTY,
};

// A span can be on two circular lists at once.
enum span_list {
    LIST_BY_SIZE, // a bin of free runs, the open spans of a class, or a cache's large blocks
    LIST_BY_GRADE,
    SPAN_LISTS,
};

struct span_links {
    struct span *next;
    struct span *previous;
};

// In a small span, `taken` counts the bits of `blocks`, and size <= SPAN_MOST_BLOCKS * block_size.
// In any other, `reciprocal` is 0.
struct span {
    _Alignas(CACHE_LINE) char *start;
    size_t size;
    uint32_t reciprocal; // of the block size: see bins.h
    uint16_t block_size;
    uint16_t taken;
    uint16_t regrade_at; // the value of `taken` at which its next grade begins
    uint16_t epoch;      // in which it last served, or changed its grade
    uint8_t size_class;
    _Atomic uint8_t pool; // its number, here and in SPAN_MIXED
    _Atomic enum span_use use;
    enum span_grade grade;
    union {
        struct span_links links[SPAN_LISTS];
        struct span *children[2]; // of a mapped block: see mapped.c
        struct span *next_spare;
    };
    union {
        // A bit for each block that is live or in a thread's cache.
        size_t blocks[SPAN_MOST_BLOCKS / WORD_BITS];
        struct {
            size_t usable;    // of a large or mapped block
            bool small_pages; // a mapped block must have no others
        };
    };
};

_Static_assert(sizeof(struct span) == 2 * CACHE_LINE, "a descriptor costs each span two lines");

static inline char *span_end(const struct span *span)
{
    return span->start + span->size;
}

static inline bool span_contains(const struct span *span, const void *address)
{
    return (uintptr_t)address - (uintptr_t)span->start < span->size;
}

static inline void span_list_append(struct span **first, enum span_list list, struct span *span)
{
    struct span *const head = *first ? *first : span;
    struct span *const last = *first ? head->links[list].previous : span;
    span->links[list] = (struct span_links){head, last};
    head->links[list].previous = span;
    last->links[list].next = span;
    *first = head;
}

static inline void span_list_remove(struct span **first, enum span_list list, struct span *span)
{
    const struct span_links links = span->links[list];
    if (*first == span)
        *first = links.next == span ? NULL : links.next;
    links.next->links[list].previous = links.previous;
    links.previous->links[list].next = links.next;
}

// The span after this one, or NULL after the last.
static inline struct span *span_list_next(const struct span *first, enum span_list list,
                                          const struct span *span)
{
    return span->links[list].next == first ? NULL : span->links[list].next;
}
