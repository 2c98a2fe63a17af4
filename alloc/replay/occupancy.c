#include "alloc/replay/occupancy.h"

#define LOW_BITS (SIZE_MAX / 3)
#define HIGH_BITS (LOW_BITS << 1)

#define ONES(from, to) ((size_t)((UINT64_C(1) << (to)) - (UINT64_C(1) << (from))))
#define FOUR_MASKS(first, more)                                                                    \
    ONES(1, 2 * (first) + (more)), ONES(1, 2 * (first) + 2 + (more)),                              \
        ONES(1, 2 * (first) + 4 + (more)), ONES(1, 2 * (first) + 6 + (more))
#if SIZE_MAX > UINT32_MAX
#define MASKS(more)                                                                                \
    FOUR_MASKS(1, more), FOUR_MASKS(5, more), FOUR_MASKS(9, more), FOUR_MASKS(13, more)
#else
#define MASKS(more) FOUR_MASKS(1, more), FOUR_MASKS(5, more)
#endif

const struct claim_masks claim_masks = {{0, MASKS(1)}, {0, MASKS(0)}};

FAST_PATH enum granule_state state_on_open_page(const struct occupancy *map, size_t granule)
{
    return (enum granule_state)(
        peek(&map->words[granule / WORD_GRANULES]) >> granule % WORD_GRANULES * 2 & 3);
}

FAST_PATH bool granule_is_free(const struct occupancy *map, size_t granule)
{
    if (!pageset_has(&map->open, granule / PAGE_GRANULES)) {
        const size_t end = pageset_end_below(&map->open, granule / PAGE_GRANULES);
        if (end == 0)
            return true;
        granule = end * PAGE_GRANULES - 1;
    }
    return state_on_open_page(map, granule) == GRANULE_FREE;
}

// The granule of the lowest of these bits of that word.
FAST_PATH size_t first_granule(size_t word, size_t bits)
{
    return word * WORD_GRANULES + (unsigned)__builtin_ctzl(bits) / 2;
}

// The first granule on an open page that has one of these bits, once they are flipped.
FAST_PATH size_t find(const struct occupancy *map, size_t from, size_t to, size_t bits, size_t flip)
{
    while (from < to) {
        if (!pageset_has(&map->open, from / PAGE_GRANULES)) {
            from = pageset_first(&map->open, from / PAGE_GRANULES, (to - 1) / PAGE_GRANULES + 1) *
                   PAGE_GRANULES;
            if (from >= to)
                break;
        }
        size_t word = from / WORD_GRANULES;
        size_t found = (peek(&map->words[word]) ^ flip) & bits << from % WORD_GRANULES * 2;
        const size_t last = smaller(word | (PAGE_WORDS - 1), (to - 1) / WORD_GRANULES);
        while (!found && word < last)
            found = (peek(&map->words[++word]) ^ flip) & bits;
        if (found)
            return smaller(first_granule(word, found), to);
        from = (word + 1) * WORD_GRANULES;
    }
    return to;
}

size_t occupancy_next_free(const struct occupancy *map, size_t from, size_t to)
{
    return find(map, from, to, HIGH_BITS, 0);
}

size_t occupancy_next_used(const struct occupancy *map, size_t from, size_t to)
{
    return find(map, from, to, HIGH_BITS, SIZE_MAX);
}

// A bit for each later granule of this one's word that no block runs on into.
FAST_PATH size_t ends_after(const struct occupancy *map, size_t granule)
{
    const size_t word = peek(&map->words[granule / WORD_GRANULES]);
    return word & LOW_BITS << 2 << granule % WORD_GRANULES * 2;
}

size_t occupancy_block_end(const struct occupancy *map, size_t granule)
{
    if (state_on_open_page(map, granule) != GRANULE_START)
        return 0;
    // The page of the granule after a block is open, so this ends.
    size_t word = granule / WORD_GRANULES;
    size_t ends = ends_after(map, granule);
    while (!ends) {
        if (++word % PAGE_WORDS == 0 && !pageset_has(&map->open, word / PAGE_WORDS))
            word = pageset_first(&map->open, word / PAGE_WORDS, map->pages) * PAGE_WORDS;
        ends = peek(&map->words[word]) & LOW_BITS;
    }
    return first_granule(word, ends);
}

bool occupancy_is_free(const struct occupancy *map, size_t from, size_t to)
{
    return granule_is_free(map, from) && occupancy_next_used(map, from, to) == to;
}

// Gives granules [from, to) of open pages the states in `states`. The range may be empty.
FAST_PATH void fill(struct occupancy *map, size_t from, size_t to, size_t states)
{
    _Atomic size_t *word = &map->words[from / WORD_GRANULES];
    _Atomic size_t *const last = &map->words[to / WORD_GRANULES];
    size_t mask = SIZE_MAX << from % WORD_GRANULES * 2;
    if (word < last) {
        poke(word, (peek(word) & ~mask) | (states & mask));
        while (++word < last)
            poke(word, states);
        mask = SIZE_MAX;
    }
    mask &= ~(SIZE_MAX << to % WORD_GRANULES * 2);
    if (mask)
        poke(word, (peek(word) & ~mask) | (states & mask));
}

// The first granule's low bit stays set throughout, as it ends the block before it.
FAST_PATH void mark_start(struct occupancy *map, size_t granule)
{
    _Atomic size_t *const word = &map->words[granule / WORD_GRANULES];
    poke(word, peek(word) & ~((size_t)2 << granule % WORD_GRANULES * 2));
}

// A closed page's words are zeros, so none of it seems free, or to follow a block.
bool occupancy_claim_in_words(struct occupancy *map, size_t from, size_t to)
{
    if (to - from > PAGE_GRANULES)
        return false;
    const _Atomic size_t *word = &map->words[from / WORD_GRANULES];
    const size_t end_bit = (size_t)1 << to % WORD_GRANULES * 2;
    size_t wanted = SIZE_MAX << from % WORD_GRANULES * 2;
    size_t missing = 0;
    for (; word < &map->words[to / WORD_GRANULES]; wanted = SIZE_MAX)
        missing |= wanted & ~peek(word++);
    if (missing | (wanted & (2 * end_bit - 1) & ~peek(word)))
        return false;
    mark_start(map, from);
    fill(map, from + 1, to, 0);
    return true;
}

size_t occupancy_clear_in_words(struct occupancy *map, size_t granule)
{
    size_t word = granule / WORD_GRANULES;
    size_t ends = ends_after(map, granule);
    while (!ends && word < granule / WORD_GRANULES + PAGE_WORDS)
        ends = peek(&map->words[++word]) & LOW_BITS;
    const size_t end = ends ? first_granule(word, ends) : SIZE_MAX;
    if (end - granule > PAGE_GRANULES || state_on_open_page(map, granule) != GRANULE_START)
        return 0;
    fill(map, granule, end, SIZE_MAX);
    return end - granule;
}

static SLOW_PATH void fill_on_page(struct occupancy *map, size_t from, size_t to, size_t states)
{
    fill(map, from, to, states);
}

// Fills the parts of a block on its first page and its last.
static void fill_ends(struct occupancy *map, size_t from, size_t to, size_t states)
{
    const size_t last_page = round_down(to, PAGE_GRANULES);
    if (from < last_page) {
        fill_on_page(map, last_page, to, states);
        to = round_down(from, PAGE_GRANULES) + PAGE_GRANULES;
    }
    fill_on_page(map, from, to, states);
}

static void fill_page(struct occupancy *map, size_t page, size_t states)
{
    for (size_t i = 0; i < PAGE_WORDS; i++)
        poke(&map->words[page * PAGE_WORDS + i], states);
}

static SLOW_PATH void open_free_page(struct occupancy *map, size_t page)
{
    fill_page(map, page, SIZE_MAX);
    pageset_add(&map->open, page, page + 1);
}

void occupancy_close(struct occupancy *map, struct page_run run)
{
    while ((run.first = pageset_first(&map->open, run.first, run.end)) < run.end) {
        pageset_remove(&map->open, run.first);
        fill_page(map, run.first++, 0);
    }
}

void occupancy_mark(struct occupancy *map, size_t from, size_t to)
{
    const size_t first = from / PAGE_GRANULES;
    const size_t last = to / PAGE_GRANULES;
    if (!pageset_has(&map->open, last))
        open_free_page(map, last);
    if (!pageset_has(&map->open, first))
        open_free_page(map, first);
    if (last - first > 1)
        occupancy_close(map, (struct page_run){first + 1, last});
    mark_start(map, from);
    if ((from + 1) % PAGE_GRANULES == 0)
        fill_on_page(map, round_down(to, PAGE_GRANULES), to, 0);
    else
        fill_ends(map, from + 1, to, 0);
}

void occupancy_clear(struct occupancy *map, size_t from, size_t to)
{
    fill_ends(map, from, to, SIZE_MAX);
}

// A free page right after a block stays open, to show where that block ends.
struct page_run occupancy_next_idle(const struct occupancy *map, struct page_run range,
                                    size_t least)
{
    for (size_t page = range.first; page + least <= range.end;) {
        const size_t last = page + least - 1;
        const size_t from = page * PAGE_GRANULES;
        if (pageset_has(&map->open, last) &&
            state_on_open_page(map, last * PAGE_GRANULES) != GRANULE_FREE) {
            page = last + 1;
            continue;
        }
        if (page > 0 && !granule_is_free(map, from - 1)) {
            page = pageset_first(&map->open, page, range.end) + 1;
            continue;
        }
        const size_t end =
            occupancy_next_used(map, from, range.end * PAGE_GRANULES) / PAGE_GRANULES;
        if (end > last)
            return (struct page_run){page, end};
        page = end + 1;
    }
    return (struct page_run){range.end, range.end};
}
