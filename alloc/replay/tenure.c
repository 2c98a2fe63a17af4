#include "alloc/replay/tenure.h"

#include "alloc/replay/reclaim.h"
#include "alloc/replay/returns.h"

#define OFFERS 4
// An offered region keeps its pages, and the thread that they wait for may never come.
#define LARGEST_OFFER (2 * MIB)

static SELDOM_WRITTEN struct region nowhere;
THREAD_LOCAL struct region *own_region = &nowhere;

static struct {
    _Atomic size_t expected;                 // threads that are yet to come
    _Atomic(struct region *) offers[OFFERS]; // each is held, for whoever takes it out
    _Atomic(struct region *) untidy;         // regions with no owner and unpurged free pages
} tenure;

RARE void tenure_expect(size_t threads)
{
    poke(&tenure.expected, threads);
}

RARE void tenure_inherit(void)
{
    if (own_region != &nowhere)
        poke(&own_region->is_held, false);
    own_region = &nowhere;
    poke(&tenure.expected, 0);
    for (size_t i = 0; i < OFFERS; i++)
        poke(&tenure.offers[i], NULL);
}

// Pairs with the store in let_go.
static bool try_hold(struct region *region)
{
    return !atomic_load(&region->is_held) && !atomic_exchange(&region->is_held, true);
}

static void add_untidy(struct region *region)
{
    region->next_untidy = peek(&tenure.untidy);
    while (!atomic_compare_exchange_weak(&tenure.untidy, &region->next_untidy, region))
        continue;
}

static RARE bool offer(struct region *region)
{
    if (region->has_lost_pieces || region_size(region) > LARGEST_OFFER ||
        peek(&tenure.expected) == 0)
        return false;
    region_note_load(region);
    for (size_t i = 0; i < OFFERS; i++) {
        struct region *none = NULL;
        if (atomic_compare_exchange_strong(&tenure.offers[i], &none, region))
            return true;
    }
    return false;
}

// For a region with no owner. Whoever returns a block tries to hold the region afterwards, and we
// look at the list after letting go, so one of us clears it.
static void let_go(struct region *region)
{
    do {
        returns_collect(region);
        region_settle(region);
        if (region_load(region) == 0 && offer(region))
            return;
        if (region->slack < 0 || region_load(region) == 0) {
            reclaim_all(region);
        } else if (!region->is_untidy && reclaim_trim_would_pay(region)) {
            region->is_untidy = true;
            add_untidy(region);
        }
        atomic_store(&region->is_held, false);
    } while (atomic_load(&region->returns.first) && try_hold(region));
}

static RARE bool withdraw_offers(void)
{
    bool purged = false;
    for (size_t i = 0; i < OFFERS; i++) {
        struct region *region = atomic_exchange(&tenure.offers[i], NULL);
        purged |= region && reclaim_all(region);
        if (region)
            atomic_store(&region->is_held, false);
    }
    return purged;
}

RARE struct region *tenure_take_offer(const struct region *home, size_t alignment)
{
    for (size_t i = 0; i < OFFERS; i++) {
        struct region *region = atomic_load(&tenure.offers[i]);
        if (region && region_size(region) >= region_size(home) &&
            (uintptr_t)region->base % larger(alignment, 1) == 0 &&
            atomic_compare_exchange_strong(&tenure.offers[i], &region, NULL))
            return region;
    }
    return NULL;
}

// A home has never had a block, so it has no visitor.
RARE void tenure_begin(struct region *region)
{
    if (atomic_fetch_sub(&tenure.expected, 1) == 1)
        withdraw_offers();
    if (!region)
        return;
    poke(&region->is_held, true);
    poke(&region->quick_granules, region_granules(region));
    own_region = region;
}

RARE void tenure_end(void)
{
    struct region *region = own_region;
    own_region = &nowhere;
    returns_collect(region);
    if (region_load(region) > 0)
        reclaim_all(region);
    let_go(region);
}

void tenure_free(struct region *region, void *block)
{
    if (try_hold(region)) {
        returns_collect(region);
        region->freed++;
        if (!region_free_quickly(region, block))
            region_free_at(region, block);
        let_go(region);
        return;
    }
    returns_send(region, region_block_at(region, block));
    if (try_hold(region))
        let_go(region);
}

RARE void tenure_tidy(struct region *region)
{
    if (try_hold(region))
        let_go(region);
}

RARE bool tenure_trim(void)
{
    bool purged = withdraw_offers();
    struct region *next = atomic_exchange(&tenure.untidy, NULL);
    for (struct region *region; (region = next);) {
        next = region->next_untidy;
        if (!try_hold(region)) {
            add_untidy(region);
            continue;
        }
        region->is_untidy = false;
        purged |= reclaim_trim(region);
        let_go(region);
    }
    return purged;
}
