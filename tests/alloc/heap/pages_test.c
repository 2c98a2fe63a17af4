// The page layer's rules, each by itself, on a stopped clock.
#include "alloc/os/clock.h"
#include "alloc/os/memory.h"
#include "alloc/pages/pages.h"
#include "alloc/pages/policy.h"
#include "alloc/pages/purge.h"
#include "alloc/pages/runs.h"
#include "alloc/tuning.h"
#include "tests/support/clock.h"

#include <criterion/criterion.h>

TestSuite(pages, .init = clock_stop);

static struct span *take_for(enum contents contents, size_t size)
{
    struct span *span =
        pages_take(&(struct page_request){size, size, SLICE, contents, .may_grow = true});
    cr_assert_not_null(span);
    purge_settle();
    return span;
}

// Nothing is written, so nothing is prefaulted.
static struct span *take(size_t size)
{
    return take_for(CONTENTS_LARGE, size);
}

static void give(struct span *span)
{
    pages_give(span);
    purge_settle();
}

static size_t dirty(void)
{
    return runs_bytes(SPAN_DIRTY);
}

// In a process that keeps making requests.
static void pass(uint32_t milliseconds)
{
    for (uint32_t passed = 0; passed < milliseconds; passed += 5) {
        clock_advance(5);
        while (purge_decay(os_milliseconds()))
            continue;
    }
}

// So many runs of this size, no two of which touch.
static void free_scattered(size_t count, size_t size)
{
    char *const start = take(2 * count * size)->start;
    for (size_t i = 0; i < count; i++) {
        cr_assert(pages_give_range(start + 2 * i * size, size));
        purge_settle();
    }
}

Test(pages, the_budget_follows_the_load)
{
    struct span *base = take(16 * MIB);
    give(take(3 * MIB));
    cr_assert_eq(dirty(), 3 * MIB);
    give(base);
    cr_assert_leq(dirty(), LEAST_DIRTY);
}

Test(pages, taking_purged_pages_again_earns_a_budget_until_the_process_idles)
{
    for (int i = 0; i < 3; i++)
        give(take(20 * MIB));
    cr_assert_eq(dirty(), 20 * MIB);
    struct span *span = take(20 * MIB);
    clock_advance(2 * DECAY_MILLISECONDS);
    give(span);
    cr_assert_leq(dirty(), LEAST_DIRTY);
}

Test(pages, they_decay_and_more_slowly_once_that_has_proved_too_soon)
{
    take(16 * MIB);
    for (uint32_t wait = DECAY_MILLISECONDS; wait <= 2 * DECAY_MILLISECONDS; wait *= 2) {
        give(take(2 * MIB));
        pass(wait - 5);
        cr_assert_eq(dirty(), 2 * MIB);
        pass(DECAY_MILLISECONDS / 4 + 5);
        cr_assert_eq(dirty(), 0);
    }
}

Test(pages, those_that_serve_now_and_then_do_not_decay)
{
    take(16 * MIB);
    for (int i = 0; i < 10; i++) {
        give(take(2 * MIB));
        pass(DECAY_MILLISECONDS / 2);
        cr_assert_eq(dirty(), 2 * MIB);
    }
}

Test(pages, one_call_purges_a_bounded_amount_for_its_age)
{
    policy_apply(&(struct policy){.purge = PURGE_AFTER, .purge_amount = 1000});
    give(take(3 * MOST_DECAYED));
    clock_advance(1300);
    cr_assert(purge_decay(os_milliseconds()));
    cr_assert_eq(dirty(), 2 * MOST_DECAYED);
}

Test(pages, dirty_ones_that_cannot_serve_do_not_add_to_the_peak)
{
    take(16 * MIB);
    free_scattered(32, 64 * KIB);
    cr_assert_eq(dirty(), 2 * MIB);
    take(4 * MIB);
    cr_assert_leq(dirty(), LEAST_DIRTY);
    free_scattered(32, 64 * KIB);
    purge_in_trade(4 * MIB);
    cr_assert_eq(dirty(), 0);
}

Test(pages, holes_leave_less_for_long_runs_and_short_ones_wait)
{
    take(32 * MIB);
    purge_note_holes(16 * MIB);
    give(take(4 * MIB));
    cr_assert_leq(dirty(), LEAST_DIRTY);
    purge_everything();
    free_scattered(48, 64 * KIB);
    cr_assert_eq(dirty(), 3 * MIB);
}

Test(pages, with_the_background_thread_no_gap_earns_a_longer_wait)
{
    policy_apply(&(struct policy){.background = BACKGROUND_ON});
    take(64 * MIB);
    for (int burst = 0; burst < 4; burst++) {
        give(take(4 * MIB));
        cr_assert_eq(dirty(), 4 * MIB);
        pass(DECAY_MILLISECONDS - 10);
        cr_assert_eq(dirty(), 0);
    }
}

Test(pages, whole_huge_pages_go_first)
{
    take(64 * MIB);
    struct span *span = take(10 * MIB + 7 * SLICE);
    char *const last = align_down(span_end(span), OS_HUGE_PAGE);
    give(span);
    const struct span *clean = runs_up_to(last);
    cr_assert(clean && clean->use == SPAN_CLEAN && clean->size % OS_HUGE_PAGE == 0);
}

Test(pages, a_dirty_run_that_is_too_short_serves_with_its_clean_neighbour)
{
    take(64 * MIB);
    struct span *span = take(MIB);
    char *const start = span->start;
    give(span);
    cr_assert(span_contains(take(2 * MIB), start));
}

// Takes spans of these sizes that lie one after another, between two that stay.
static void take_in_a_row(struct span **spans, const size_t *sizes, size_t count)
{
    take(64 * MIB);
    take(SLICE);
    for (size_t i = 0; i < count; i++) {
        spans[i] = take(sizes[i]);
        cr_assert(i == 0 || spans[i]->start == span_end(spans[i - 1]));
    }
    take(SLICE);
}

Test(pages, a_dirty_run_serves_with_the_free_runs_on_both_sides)
{
    struct span *spans[4];
    take_in_a_row(spans, (size_t[]){256 * KIB, 512 * KIB, 256 * KIB, 256 * KIB}, 4);
    char *const start = spans[0]->start;
    give(spans[0]);
    give(spans[2]);
    purge_everything();
    give(spans[1]);
    give(spans[3]);
    cr_assert_eq(take(1280 * KIB)->start, start);
    cr_assert_eq(dirty(), 0);
}

Test(pages, the_longest_dirty_run_is_the_last_to_go)
{
    struct span *spans[3];
    take_in_a_row(spans, (size_t[]){MIB, SLICE, 512 * KIB}, 3);
    give(spans[0]);
    give(spans[2]);
    policy_apply(&(struct policy){.purge = PURGE_ABOVE, .purge_amount = 1400 * KIB});
    give(take(SLICE));
    cr_assert_geq(runs_longest(SPAN_DIRTY)->size, 512 * KIB + SLICE);
}

Test(pages, a_long_free_run_is_unmapped_unless_the_slices_are_pinned)
{
    give(take(2 * ALWAYS_UNMAPPED));
    cr_assert_lt(os_charged(), ALWAYS_UNMAPPED / 2);
    pages_pin();
    give(take(2 * ALWAYS_UNMAPPED));
    purge_everything();
    purge_unmap_free();
    cr_assert_geq(os_charged(), 2 * ALWAYS_UNMAPPED);
}

Test(pages, under_always_they_come_and_go_as_whole_huge_pages)
{
    policy_apply(&(struct policy){.huge_pages = HUGE_PAGES_ALWAYS});
    struct span *span = take(SLICE);
    purge_everything();
    cr_assert_eq(dirty(), OS_HUGE_PAGE - SLICE);
    give(span);
    purge_everything();
    cr_assert_eq(dirty(), 0);
}

// Returns how many of the steps were huge pages.
static size_t grow_by(size_t size)
{
    size_t huge = 0;
    for (size_t taken = 0; taken < size; taken += 64 * KIB) {
        const size_t before = runs_bytes(SPAN_PREFAULTED);
        take_for(CONTENTS_SMALL, 64 * KIB);
        huge += runs_bytes(SPAN_PREFAULTED) > before + MIB;
    }
    return huge;
}

Test(pages, prefaulting_grows_with_what_was_written_and_pauses_after_a_slow_huge_page)
{
    cr_assert_eq(grow_by(HUGE_PAGES_FROM), 0);
    cr_assert_leq(runs_bytes(SPAN_PREFAULTED), 2 * HUGE_PAGES_FROM / PREFAULT_DIVISOR);
    cr_assert_geq(grow_by(16 * MIB), 7);
    clock_slow_the_thread(2 * SLOW_HUGE_PAGE_MICROSECONDS);
    cr_assert_leq(grow_by(16 * MIB), 3);
}
