// A region by itself, against a model that keeps a byte for each granule.
#include "alloc/heap/blocks.h"
#include "alloc/heap/caches.h"
#include "alloc/heap/check.h"
#include "alloc/os/memory.h"
#include "alloc/replay/check.h"
#include "alloc/replay/handover.h"
#include "alloc/replay/reclaim.h"
#include "alloc/replay/remote.h"
#include "planner/support/numbers.h"

#include <criterion/criterion.h>
#include <string.h>

enum {
    SIZE = 2 << 20,
    GRANULES = SIZE / GRANULE,
    SLOTS = 200
};

static struct region region;
static uint8_t taken[GRANULES];
static struct entry blocks[SLOTS];
static uint64_t seed;

static void create(size_t size)
{
    static _Atomic size_t gone[1 << 14];
    arena = (struct arena){
        .base = os_map_sparse(size, ARENA_PIECE), .size = size, .intact = size, .gone = gone};
    cr_assert(arena.base);
    region_create(&region, arena.base, size, os_map_sparse(region_map_size(size), 0));
    region.quick_granules = region_granules(&region);
}

static void assert_sound(void)
{
    const char *fault = region_check(&region);
    cr_assert_null(fault, "%s", fault);
}

// Lengths of every magnitude, which often begin or end at a word or a page.
static struct entry any_place(void)
{
    const uint32_t unit = 1U << random_below(&seed, 3) * 4;
    const uint32_t granules =
        (1 + (uint32_t)random_below(&seed, 1U << random_below(&seed, 5))) * unit;
    const uint32_t offset = (uint32_t)random_below(&seed, (GRANULES - granules) / unit + 1) * unit;
    return (struct entry){offset - (offset > 0 && random_below(&seed, 4) == 0), granules};
}

static bool model_is_free(struct entry place)
{
    for (size_t at = 0; at < place.granules; at++) {
        if (taken[place.offset + at] || !arena_holds(region_address(&region, place.offset + at)))
            return false;
    }
    return true;
}

static void assert_holds(struct entry block, size_t granules, char byte)
{
    const char *bytes = region_address(&region, block.offset);
    cr_assert(bytes[0] == byte && memcmp(bytes, bytes + 1, granules * GRANULE - 1) == 0);
}

static void keep(size_t slot, struct entry block)
{
    blocks[slot] = block;
    memset(&taken[block.offset], 1, block.granules);
    memset(region_address(&region, block.offset), (char)(slot + 1),
           (size_t)block.granules * GRANULE);
}

static void allocate(size_t slot, struct entry place)
{
    struct request request = {.size = (size_t)place.granules * GRANULE, .zeroed = slot % 2};
    const bool is_free = model_is_free(place);
    const bool claimed = (!request.zeroed && place.granules <= SHORT_GRANULES &&
                          region_claim_quickly(&region, place.offset, place.granules)) ||
                         region_take(&region, place, &request);
    cr_assert_eq(claimed, is_free);
    if (claimed && request.zeroed)
        assert_holds(place, place.granules, 0);
    if (claimed)
        keep(slot, place);
}

static void move_or_free(size_t slot, struct entry place)
{
    const struct entry block = blocks[slot];
    char *const address = region_address(&region, block.offset);
    cr_assert_eq(region_block_at(&region, address).granules, block.granules);
    assert_holds(block, block.granules, (char)(slot + 1));
    memset(&taken[block.offset], 0, block.granules);
    if (random_below(&seed, 3) > 0) {
        cr_assert_eq(region_free_at(&region, address), block.granules);
        blocks[slot].granules = 0;
        if (random_below(&seed, 4) == 0)
            allocate(slot, block);
        return;
    }
    if (random_below(&seed, 2) && block.offset + place.granules <= GRANULES)
        place.offset = block.offset - (uint32_t)random_below(&seed, min_u32(block.offset, 2) + 1);
    const bool moves = model_is_free(place);
    cr_assert_eq(region_move(&region, block, place, (size_t)place.granules * GRANULE), moves);
    if (moves)
        assert_holds(place, min_u32(place.granules, block.granules), (char)(slot + 1));
    keep(slot, moves ? place : block);
}

Test(region, agrees_with_a_model)
{
    create(SIZE);
    for (size_t step = 0; step < 30000; step++) {
        const size_t slot = (size_t)random_below(&seed, step / 3000 % 2 ? SLOTS : 4);
        (blocks[slot].granules ? move_or_free : allocate)(slot, any_place());
        if (step % 100 == 0)
            reclaim_trim(&region);
        if (step == 2500)
            reclaim_all(&region);
        if (step % 200 == 0)
            assert_sound();
    }
    cr_assert(region.has_lost_pages);
}

Test(region, a_long_block_is_marked_on_two_pages)
{
    const uint32_t granules = (1U << 30) / GRANULE;
    create((size_t)granules * GRANULE + MIB);
    cr_assert(region_claim(&region, (struct entry){5, granules}));
    cr_assert_eq(pageset_first(&region.map.open, 1, region.map.pages), granules / PAGE_GRANULES);
    cr_assert_not(region_claim_quickly(&region, granules / 2, 1));
    cr_assert_not(region_claim(&region, (struct entry){granules / 2, 1}));
    cr_assert_eq(region_free_at(&region, region_address(&region, 5)), granules);
    cr_assert(region_claim(&region, (struct entry){granules / 2, 1}));
}

static void fill_every_slot(void)
{
    for (size_t slot = 0; slot < SLOTS; slot++) {
        while (!blocks[slot].granules)
            allocate(slot, any_place());
    }
}

static void assert_blocks_are_intact(void)
{
    for (size_t slot = 0; slot < SLOTS; slot++) {
        if (blocks[slot].granules)
            assert_holds(blocks[slot], blocks[slot].granules, (char)(slot + 1));
    }
}

// Each freed block's place must be free once it is asked for, however many others wait.
Test(region, remote_frees_come_back_and_their_purge_spares_the_living)
{
    create(SIZE);
    for (size_t round = 0; round < 40; round++) {
        struct entry freed[SLOTS] = {0};
        fill_every_slot();
        for (size_t slot = round % 3; slot < SLOTS; slot += 1 + round % 2) {
            freed[slot] = blocks[slot];
            blocks[slot].granules = 0;
            memset(&taken[freed[slot].offset], 0, freed[slot].granules);
            remote_free(&region, region_address(&region, freed[slot].offset));
        }
        cr_assert(remote_purge(&region) || os_page_size() > MAP_PAGE);
        assert_blocks_are_intact();
        for (size_t slot = SLOTS; slot-- > SLOTS - 5;) {
            remote_collect(&region, freed[slot]);
            if (freed[slot].granules)
                allocate(slot, freed[slot]);
        }
        remote_collect(&region, EVERY_PLACE);
        cr_assert_eq(region.remote.idle_pages, 0);
        for (size_t page = 0; page < region.map.pages; page++)
            cr_assert_eq(region.remote.covered[page], 0);
        assert_sound();
    }
}

Test(region, one_call_collects_few_remote_frees)
{
    create(SIZE);
    for (uint32_t offset = 0; offset < GRANULES; offset += 4) {
        cr_assert(region_claim(&region, (struct entry){offset, 4}));
        remote_free(&region, region_address(&region, offset));
    }
    remote_collect(&region, (struct entry){GRANULES / 2, 4});
    cr_assert(region_claim(&region, (struct entry){GRANULES / 2, 4}));
    cr_assert_geq(region_load(&region) * LOAD_UNIT, SIZE - (MOST_COLLECTED_PAGES + 2) * MAP_PAGE);
}

static void hand_all_over(struct cache *cache)
{
    for (size_t from = 0, next; from < region_granules(&region); from = next) {
        next = handover_step(&region, cache->pool, from);
        cr_assert(next > from && (next - from) * GRANULE <= HANDOVER_STEP + 64 * KIB);
        reclaim_all(&region);
    }
    assert_sound();
    cr_assert_null(heap_check(cache));
}

Test(region, a_handover_keeps_every_block_and_leaves_only_long_ones_behind)
{
    struct cache *cache = caches_acquire();
    size_t handed_over = 0;
    create(SIZE);
    fill_every_slot();
    hand_all_over(cache);
    for (size_t i = 0; i < 3000; i++)
        memset(blocks_allocate(cache, &(struct request){.size = 16 + i % 1500}), 0, 16 + i % 1500);
    assert_blocks_are_intact();
    for (size_t slot = 0; slot < SLOTS; slot++) {
        char *const block = region_address(&region, blocks[slot].offset);
        const bool stays = arena_holds(block);
        cr_assert(stays || blocks[slot].granules <= LOOSE_MAX / GRANULE);
        cr_assert_eq(stays ? region_free_at(&region, block) : blocks_size(block) / GRANULE,
                     blocks[slot].granules);
        handed_over += !stays && blocks_free(cache, block);
    }
    cr_assert_gt(handed_over, SLOTS * 3 / 4);
    cr_assert_eq(region_load(&region), 0);
    cr_assert_null(heap_check(cache));
}

// Every eight granules are a hole of six and a block of two.
Test(region, after_a_handover_the_heap_fills_the_holes)
{
    struct cache *cache = caches_acquire();
    create(SIZE);
    for (uint32_t offset = 0; offset < GRANULES; offset += 8)
        cr_assert(region_claim(&region, (struct entry){offset + 6, 2}));
    hand_all_over(cache);
    for (size_t i = 0; i < GRANULES / 8; i++)
        cr_assert(region_holds(&region, blocks_allocate(cache, &(struct request){.size = 48})));
}

Test(region, the_check_names_what_is_broken)
{
    create(SIZE);
    cr_assert(region_claim(&region, (struct entry){0, 3 * PAGE_GRANULES}));
    const struct {
        _Atomic size_t *word;
        size_t flipped;
        const char *fault;
    } damage[] = {
        {&region.map.words[0], 1, "a block has no start"},
        {&region.map.words[0], 8, "a granule is in no state"},
        {&region.map.words[PAGE_WORDS], 1, "a closed page has marks"},
        {&region.map.words[3 * PAGE_WORDS], 2, "the load is not that of the blocks"},
        {region.map.open.levels[0], 8, "a closed page has marks"},
        {region.resident.levels[0], 1, "an open page is not known to be resident"},
        {region.map.open.levels[1], 1, "a set of pages disagrees with its summary"},
    };
    for (size_t i = 0; i < sizeof damage / sizeof *damage; i++) {
        *damage[i].word ^= damage[i].flipped;
        cr_assert_str_eq(region_check(&region), damage[i].fault);
        *damage[i].word ^= damage[i].flipped;
        assert_sound();
    }
}
