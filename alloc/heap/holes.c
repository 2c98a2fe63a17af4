#include "alloc/heap/holes.h"

#include "alloc/heap/block.h"

#define EXACT_BINS 64
#define STEP_BITS 4
// How many holes of a bin are tried before a larger bin is.
#define TRIES 4
// Far more than a hole ever has. A size that was overwritten unseals to more.
#define MOST_HOLE (UINT64_C(1) << 31)

unsigned holes_bin(size_t size)
{
    const size_t granules = size / GRANULE;
    if (granules < EXACT_BINS)
        return (unsigned)granules;
    const unsigned log = floor_log2(granules);
    const size_t step = ((size_t)(log - floor_log2(EXACT_BINS)) << STEP_BITS) +
                        (granules >> (log - STEP_BITS)) % (1 << STEP_BITS);
    return (unsigned)smaller(EXACT_BINS + step, HOLE_BINS - 1);
}

static uint64_t *end_word(const char *end)
{
    return (uint64_t *)end - 1;
}

// The product spreads a change to any one byte over all the others.
static uint64_t seal_size(size_t size)
{
    return (size ^ block_secret) * UINT64_C(0x9e3779b97f4a7c15);
}

static size_t unseal_size(const uint64_t *word)
{
    const uint64_t size = *word * UINT64_C(0xf1de83e19937733d) ^ block_secret;
    if (unlikely(size & ~(MOST_HOLE - GRANULE)))
        message_abort(MISUSE_WRITE_AFTER_FREE, word);
    return (size_t)size;
}

size_t hole_size(const struct hole *hole)
{
    return unseal_size(&hole->sealed_size);
}

size_t hole_size_up_to(const char *end)
{
    return unseal_size(end_word(end));
}

// Its key is not that of cached blocks, since a block that is cut from the hole keeps these bytes.
static uint64_t seal_links(const struct hole *hole)
{
    return seal_size(0) ^ (uintptr_t)hole ^ (uintptr_t)hole->next ^ (uintptr_t)hole->previous << 1;
}

struct hole *hole_next(const struct hole *hole)
{
    if (unlikely(hole->seal != seal_links(hole)))
        message_abort(MISUSE_WRITE_AFTER_FREE, hole);
    return hole->next;
}

// These two keep a seal wrong if it was.
static void set_next(struct hole *hole, struct hole *next)
{
    hole->seal ^= (uintptr_t)hole->next ^ (uintptr_t)next;
    hole->next = next;
}

static void set_previous(struct hole *hole, struct hole *previous)
{
    hole->seal ^= ((uintptr_t)hole->previous ^ (uintptr_t)previous) << 1;
    hole->previous = previous;
}

SLOW_PATH void holes_add(struct holes *holes, char *start, size_t size)
{
    struct hole *hole = (struct hole *)start;
    if (size == 0)
        return;
    hole->sealed_size = *end_word(start + size) = seal_size(size);
    if (size < LEAST_LISTED_HOLE)
        return;
    const unsigned bin = holes_bin(size);
    hole->next = holes->bins[bin];
    hole->previous = NULL;
    hole->seal = seal_links(hole);
    hole->examined = false;
    if (hole->next)
        set_previous(hole->next, hole);
    holes->bins[bin] = hole;
    holes->filled[bin / 64] |= UINT64_C(1) << bin % 64;
}

SLOW_PATH size_t holes_remove(struct holes *holes, struct hole *hole)
{
    const size_t size = hole_size(hole);
    if (size < LEAST_LISTED_HOLE)
        return size;
    struct hole *const next = hole_next(hole);
    if (next)
        set_previous(next, hole->previous);
    if (hole->previous) {
        set_next(hole->previous, next);
        return size;
    }
    const unsigned bin = holes_bin(size);
    holes->bins[bin] = next;
    if (!next)
        holes->filled[bin / 64] &= ~(UINT64_C(1) << bin % 64);
    return size;
}

static struct hole *find_in_bin(const struct holes *holes, size_t size, size_t alignment)
{
    struct hole *hole = holes->bins[holes_bin(size)];
    for (int i = 0; hole && i < TRIES; i++, hole = hole_next(hole)) {
        if (fits_aligned(hole, hole_size(hole), size, alignment))
            return hole;
    }
    return NULL;
}

// A hole of the very size comes first, since an aligned block may have left it.
struct hole *holes_find(const struct holes *holes, size_t size, size_t alignment)
{
    const size_t room = size + alignment - GRANULE;
    const unsigned bin = holes_bin(room);
    struct hole *hole = find_in_bin(holes, size, alignment);
    if (hole || (bin != holes_bin(size) && (hole = find_in_bin(holes, room, GRANULE))))
        return hole;
    uint64_t above = ~UINT64_C(1) << bin % 64;
    for (unsigned word = bin / 64; word * 64 < HOLE_BINS; word++, above = UINT64_MAX) {
        if (holes->filled[word] & above)
            return holes->bins[word * 64 + (unsigned)__builtin_ctzll(holes->filled[word] & above)];
    }
    return NULL;
}
