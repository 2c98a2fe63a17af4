#include "alloc/pages/purge.h"

#include "alloc/os/clock.h"
#include "alloc/os/memory.h"
#include "alloc/pages/page_map.h"
#include "alloc/pages/policy.h"
#include "alloc/pages/prefault.h"
#include "alloc/pages/runs.h"
#include "alloc/tuning.h"

// The time for which pages stay is counted in so many steps, and overshot by at most one.
#define STEPS 4
#define MOST_STEPS (STEPS << MOST_DECAY_DOUBLINGS)

// What a program earns by taking purged pages again. It loses all of it when it idles, so that a
// service does not keep the pages of one burst for the next.
struct credit {
    size_t purged;      // and not taken again since
    size_t earned;      // may stay dirty
    unsigned doublings; // of the time for which pages stay
    bool has_decayed;   // some of `purged` went for its age
};

static struct {
    size_t peak; // of the bytes in use
    struct credit credit;
    _Atomic size_t holes;
    // lows[N] is the least that has been free and resident since N steps ago, and so has lain
    // unused for that long.
    size_t lows[MOST_STEPS + 1];
    _Atomic uint32_t step_start;
    atomic_bool is_over_budget;
    atomic_bool has_expired;
    atomic_bool has_threads;
} purge;

static size_t resident_bytes(void)
{
    return runs_bytes(SPAN_DIRTY) + runs_bytes(SPAN_PREFAULTED);
}

// How much may be dirty. Short runs cost a system call each and split huge pages, and most of them
// soon merge or serve again, so they go only at the higher mark.
struct budget {
    size_t low;
    size_t high;
};

static struct budget budget(void)
{
    const enum purge kind = POLICY(purge);
    const size_t in_use = peek(&runs.in_use);
    const size_t earned = purge.credit.earned;
    const size_t least = peek(&purge.has_threads) ? LEAST_DIRTY_WITH_THREADS : LEAST_DIRTY;
    const size_t below_peak = purge.peak - in_use + least / 2 + earned / PEAK_EARNED_DIVISOR;
    if (kind > PURGE_AUTO) {
        const size_t most = kind == PURGE_NEVER   ? SIZE_MAX
                            : kind == PURGE_ABOVE ? POLICY(purge_amount)
                                                  : (POLICY(purge_amount) ? below_peak : 0);
        return (struct budget){most, most};
    }
    const size_t share = smaller(in_use / DIRTY_DIVISOR, USUAL_DIRTY) + earned;
    return (struct budget){
        smaller(below_peak, larger(least, share - smaller(share, peek(&purge.holes)))),
        smaller(below_peak,
                within(smaller(purge.peak / DIRTY_DIVISOR, in_use), least, MOST_SCRAPS) +
                    2 * earned)};
}

static bool is_long(const struct span *run)
{
    return run && run->size >= LONG_RUN;
}

// 0 if pages do not decay.
static uint32_t step_milliseconds(void)
{
    const enum purge kind = POLICY(purge);
    if (kind == PURGE_NEVER || kind == PURGE_ABOVE)
        return 0;
    const size_t decay = kind == PURGE_AFTER ? POLICY(purge_amount) : DECAY_MILLISECONDS;
    return (uint32_t)within((decay + STEPS - 1) / STEPS, 1, POLICY_MOST_MILLISECONDS);
}

// Whoever asks for the background thread wants the gaps between bursts to count. It keeps the clock
// going through them, so they would otherwise earn a longer wait each time.
static size_t expired_bytes(void)
{
    if (POLICY(purge) == PURGE_AFTER)
        return purge.lows[STEPS];
    return purge.lows[POLICY(background) == BACKGROUND_ON ? STEPS / BACKGROUND_DECAY_DIVISOR
                                                          : STEPS << purge.credit.doublings];
}

static bool step_has_ended(uint32_t now, uint32_t step)
{
    return step && now - peek(&purge.step_start) >= step;
}

void purge_note_time(void)
{
    const uint32_t step = step_milliseconds();
    const uint32_t now = os_milliseconds();
    if (!step_has_ended(now, step))
        return;
    const uint32_t steps = (now - peek(&purge.step_start)) / step;
    poke(&purge.step_start, peek(&purge.step_start) + steps * step);
    for (size_t age = MOST_STEPS + 1; age-- > 0;)
        purge.lows[age] = age >= steps ? purge.lows[age - steps] : resident_bytes();
    if (steps > STEPS)
        purge.credit = (struct credit){0};
    poke(&purge.has_expired, expired_bytes() > 0);
}

static void note_taken_again(struct credit *credit, size_t size)
{
    credit->purged -= size;
    credit->earned = smaller(credit->earned + size, MOST_EARNED);
    credit->doublings += credit->has_decayed && credit->doublings < MOST_DECAY_DOUBLINGS;
    credit->has_decayed = false;
}

void purge_note_change(size_t fresh)
{
    if (fresh > 0 && purge.credit.purged > 0)
        note_taken_again(&purge.credit, smaller(fresh, purge.credit.purged));
    purge.peak = larger(purge.peak, peek(&runs.in_use));
    for (size_t age = 0; age <= MOST_STEPS && purge.lows[age] > resident_bytes(); age++)
        purge.lows[age] = resident_bytes();
    const struct budget most = budget();
    poke(&purge.is_over_budget,
         runs_bytes(SPAN_DIRTY) > (is_long(runs_longest(SPAN_DIRTY)) ? most.low : most.high));
}

void purge_note_holes(size_t change)
{
    atomic_fetch_add_explicit(&purge.holes, change, memory_order_relaxed);
}

// Cuts whole pages from the top of a run: about `size` bytes, or as many as it has. NULL if none.
static struct span *cut_pages(struct span *run, size_t size, size_t page)
{
    if (!run || !fits_aligned(run->start, run->size, page, page) || !runs_reserve())
        return NULL;
    char *const end = align_down(span_end(run), page);
    size = round_up(smaller(size, (size_t)(end - align_up(run->start, page))), page);
    return runs_cut(run, end - size, size);
}

static bool unmap(struct span *run, enum span_use use)
{
    struct span *pages = runs.is_pinned ? NULL : cut_pages(run, SIZE_MAX, os_page_size());
    const bool unmapped = pages && os_unmap(pages->start, pages->size);
    if (unmapped)
        runs_forget(pages);
    else if (pages)
        runs_add(pages, use);
    return unmapped;
}

// The edges of the sheets at its ends go too, if the rest of those is free.
static void add_clean(struct span *pages)
{
    char *const from = align_down(pages->start, SHEET_SIZE);
    char *const to = align_up(span_end(pages), SHEET_SIZE);
    struct span *run = runs_add(pages, SPAN_CLEAN);
    char *const first = from > run->start ? from : run->start;
    page_map_purge_edges(first, (size_t)((to < span_end(run) ? to : span_end(run)) - first));
    if (run->size >= ALWAYS_UNMAPPED)
        unmap(run, SPAN_CLEAN);
}

// One of the longest that holds a whole page, or NULL.
static struct span *find_purgeable(enum span_use use)
{
    const size_t page = prefault_page_size();
    struct span *run = runs_longest(use);
    return !run || fits_aligned(run->start, run->size, page, page) ? run
                                                                   : runs_find(use, page, page);
}

// Returns how much it purged. Older kernels refuse to purge locked pages, but unmap them.
static size_t purge_one(struct span *run, enum span_use use, size_t size)
{
    // Purging part of a huge page splits it, so whole ones go first.
    struct span *pages = (size >= OS_HUGE_PAGE / 2 ? cut_pages(run, size, OS_HUGE_PAGE) : NULL)
                             ?: cut_pages(run, size, prefault_page_size());
    if (!pages)
        return 0;
    size = pages->size;
    lock_release(&runs.lock);
    const bool purged = os_purge(pages->start, size);
    lock_acquire(&runs.lock);
    if (purged)
        add_clean(pages);
    else if (!unmap(runs_add(pages, use), use))
        return 0;
    for (size_t age = 0; age <= MOST_STEPS; age++)
        purge.lows[age] -= smaller(purge.lows[age], size);
    return size;
}

// Purges about this much, and returns how much.
static RARE size_t purge_some(enum span_use use, size_t size)
{
    size_t purged = 0;
    for (size_t more = 1; more && purged < size; purged += more)
        more = purge_one(find_purgeable(use), use, size - purged);
    return purged;
}

// The shortest go first, since the longest can serve any request.
static size_t purge_long_runs(size_t size)
{
    size_t purged = 0;
    for (size_t more = 1; more && purged < size; purged += more)
        more = purge_one(runs_find(SPAN_DIRTY, LONG_RUN, SLICE), SPAN_DIRTY, size - purged);
    return purged;
}

// What takes the dirty pages some way below this mark, so that the next free need not purge again.
static size_t excess_over(size_t mark)
{
    const size_t dirty = runs_bytes(SPAN_DIRTY);
    return dirty > mark ? dirty - mark + smaller(mark, USUAL_DIRTY) / 2 : 0;
}

void purge_settle(void)
{
    if (likely(!peek(&purge.is_over_budget)))
        return;
    lock_acquire(&runs.lock);
    poke(&purge.is_over_budget, false);
    const struct budget most = budget();
    size_t purged = purge_long_runs(excess_over(most.low));
    purged += purge_some(SPAN_DIRTY, excess_over(most.high));
    purge.credit.purged += purged;
    // Prefaulted pages were a guess that the process would go on growing.
    if (purged > 0 && peek(&runs.in_use) + OS_HUGE_PAGE < purge.peak)
        purge_some(SPAN_PREFAULTED, runs_bytes(SPAN_PREFAULTED));
    lock_release(&runs.lock);
}

bool purge_decay(uint32_t now)
{
    const uint32_t step = step_milliseconds();
    if (!step || !(step_has_ended(now, step) || peek(&purge.has_expired)))
        return false;
    lock_acquire(&runs.lock);
    purge_note_time();
    const size_t size = smaller(expired_bytes(), MOST_DECAYED);
    size_t purged = purge_some(SPAN_DIRTY, size);
    purge.credit.earned -= smaller(purge.credit.earned, purged);
    purge.credit.purged += purged;
    purge.credit.has_decayed |= purged > LEAST_DIRTY;
    purged += purge_some(SPAN_PREFAULTED, size - smaller(size, purged));
    const bool has_more = purged > 0 && expired_bytes() > 0;
    poke(&purge.has_expired, has_more);
    lock_release(&runs.lock);
    return has_more;
}

bool purge_has_work(void)
{
    lock_acquire(&runs.lock);
    const bool has_pages = find_purgeable(SPAN_DIRTY) || find_purgeable(SPAN_PREFAULTED);
    lock_release(&runs.lock);
    return has_pages && step_milliseconds();
}

RARE void purge_in_trade(size_t size)
{
    if (!step_milliseconds() || runs_bytes(SPAN_DIRTY) <= LEAST_DIRTY / 2)
        return;
    lock_acquire(&runs.lock);
    purge_some(SPAN_DIRTY, size);
    lock_release(&runs.lock);
}

enum purge_verdict purge_judge(size_t idle_bytes, uint32_t idle_since)
{
    const bool is_too_much = peek(&purge.has_threads) && idle_bytes > REGIONS_DIRTY;
    switch (POLICY(purge)) {
    case PURGE_NEVER:
        return PURGE_NOT;
    case PURGE_ABOVE:
        return idle_bytes + runs_bytes(SPAN_DIRTY) > POLICY(purge_amount) ? PURGE_NOW : PURGE_NOT;
    case PURGE_AFTER:
        return is_too_much || os_milliseconds() - idle_since >= POLICY(purge_amount) ? PURGE_NOW
                                                                                     : PURGE_NOT;
    default:
        return is_too_much ? PURGE_NOW : PURGE_AS_PLANNED;
    }
}

bool purge_regions_are_crowded(size_t idle_bytes)
{
    return peek(&purge.has_threads) && idle_bytes > REGIONS_DIRTY / 2;
}

RARE void purge_expect_threads(bool has_threads)
{
    poke(&purge.has_threads, has_threads);
}

RARE void purge_note_exit(void)
{
    lock_acquire(&runs.lock);
    purge.credit.earned = smaller(purge.credit.earned, peek(&runs.in_use));
    purge_note_change(0);
    lock_release(&runs.lock);
    purge_settle();
}

// Other threads may go on freeing meanwhile, and this does not chase them.
RARE void purge_everything(void)
{
    lock_acquire(&runs.lock);
    purge_some(SPAN_DIRTY, runs_bytes(SPAN_DIRTY));
    purge_some(SPAN_PREFAULTED, runs_bytes(SPAN_PREFAULTED));
    lock_release(&runs.lock);
}

RARE void purge_unmap_free(void)
{
    lock_acquire(&runs.lock);
    for (enum span_use use = SPAN_CLEAN; use != RUN_SETS; use++) {
        for (struct span *run; (run = runs_longest(use)) && run->size >= UNMAPPED_IN_NEED;) {
            if (!unmap(run, use))
                break;
        }
    }
    purge_note_change(0);
    lock_release(&runs.lock);
}
