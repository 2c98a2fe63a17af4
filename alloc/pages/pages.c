#include "alloc/pages/pages.h"

#include "alloc/os/memory.h"
#include "alloc/pages/page_map.h"
#include "alloc/pages/policy.h"
#include "alloc/pages/purge.h"
#include "alloc/pages/runs.h"
#include "alloc/tuning.h"

static RARE struct span *map_run(size_t size, size_t alignment)
{
    alignment = larger(alignment, prefault_page_size());
    size = round_up(size, alignment);
    char *start = os_map_aligned(size, alignment);
    if (!start)
        return NULL;
    if (!page_map_cover(start, size)) {
        os_unmap(start, size);
        return NULL;
    }
    prefault_advise(start, size);
    if (policy_keeps_a_reserve())
        runs_reserve_more(size / RESERVE_BYTES_PER_SPAN);
    size_t mapped = peek(&runs.in_use) + size;
    for (enum span_use use = SPAN_CLEAN; use != RUN_SETS; use++)
        mapped += runs_bytes(use);
    poke(&runs.most_mapped, larger(peek(&runs.most_mapped), mapped));
    return runs_add(runs_describe(start, size), SPAN_CLEAN);
}

static size_t growth(void)
{
    return within(peek(&runs.in_use) / MAPPING_DIVISOR, LEAST_MAPPING, LARGEST_MAPPING);
}

static struct span *find_clean(size_t size, size_t alignment)
{
    struct span *run = runs_find(SPAN_CLEAN, size, alignment);
    const size_t needed = size + alignment - SLICE;
    if (!run && growth() > needed)
        run = map_run(growth(), SLICE);
    return run ? run : map_run(needed, SLICE);
}

// A page of the kernel's comes in whole, so the rest of it is dirty, and no longer clean.
static void soil(char *start, char *end, struct span *run)
{
    if (start < end && run && peek(&run->use) == SPAN_CLEAN && span_contains(run, start) &&
        end <= span_end(run))
        runs_add(runs_cut(run, start, (size_t)(end - start)), SPAN_DIRTY);
}

static struct span *claim(struct span *run, char *start, size_t size)
{
    const bool is_fresh = peek(&run->use) != SPAN_DIRTY;
    struct span *span = runs_cut(run, start, size);
    const size_t page = prefault_page_size();
    if (is_fresh && page > SLICE) {
        soil(align_down(start, page), start, runs_up_to(start));
        soil(start + size, align_up(start + size, page), runs_from(start + size));
    }
    count_up(&runs.in_use, size);
    purge_note_change(is_fresh ? size : 0);
    return span;
}

static struct span *claim_for(const struct page_request *request, struct span *run)
{
    return run ? claim(run, align_up(run->start, request->alignment),
                       smaller(request->size, run->size))
               : NULL;
}

static struct span *take_from(enum span_use use, const struct page_request *request)
{
    struct span *run = runs_find(use, request->size, request->alignment);
    return claim_for(request, run ?: runs_find(use, request->least, request->alignment));
}

// Makes one span of two that touch.
static struct span *join(struct span *low, struct span *high)
{
    low->size += high->size;
    runs_forget(high);
    return low;
}

// Claims these slices, which begin in this run and go on through the free runs above it.
static struct span *claim_across(struct span *run, char *start, size_t size)
{
    struct span *span = claim(run, start, smaller(size, (size_t)(span_end(run) - start)));
    while (span->size < size) {
        run = runs_from(span_end(span));
        span = join(span, claim(run, run->start, smaller(size - span->size, run->size)));
    }
    return span;
}

// The longest dirty run is too short, but with the free runs around it, it saves that many faults.
static struct span *take_partly_dirty(size_t size)
{
    struct span *lowest = runs_longest(SPAN_DIRTY);
    if (!lowest || lowest->size < size / 8 || lowest->size >= size)
        return NULL;
    char *start = lowest->start;
    size_t found = lowest->size;
    for (const struct span *run; found < size && (run = runs_from(start + found));)
        found += run->size;
    while (found < size && (lowest = runs_up_to(start))) {
        const size_t more = smaller(size - found, lowest->size);
        start -= more;
        found += more;
    }
    return found < size ? NULL : claim_across(lowest, start, size);
}

// Passing over clean runs that are too short costs address space, so it stops when they add up.
static struct span *cut_huge_page(void)
{
    struct span *run = runs_find(SPAN_CLEAN, OS_HUGE_PAGE, OS_HUGE_PAGE);
    if (!run && runs_bytes(SPAN_CLEAN) <= peek(&runs.in_use) / 4)
        run = map_run(growth(), OS_HUGE_PAGE);
    return run ? runs_cut(run, align_up(run->start, OS_HUGE_PAGE), OS_HUGE_PAGE) : NULL;
}

// The clean slices that the process has earned to have prefaulted next, or NULL.
static struct span *cut_step(size_t least)
{
    const size_t written = prefault_written(peek(&runs.in_use));
    const size_t step =
        round_down(smaller(written / PREFAULT_DIVISOR, LARGEST_PREFAULTED), os_page_size());
    if (step < larger(least, LEAST_PREFAULT))
        return NULL;
    struct span *huge =
        written >= HUGE_PAGES_FROM && prefault_allows_huge_page() ? cut_huge_page() : NULL;
    struct span *run = huge ? NULL : find_clean(least, SLICE);
    return run ? runs_cut(run, run->start, smaller(step, run->size)) : huge;
}

// It lets go of the lock while the kernel works.
static struct span *take_prefaulted(const struct page_request *request)
{
    struct span *span = take_from(SPAN_PREFAULTED, request);
    if (span || !(span = cut_step(request->least)))
        return span;
    lock_release(&runs.lock);
    if (span->size == OS_HUGE_PAGE)
        prefault_huge_page(span->start);
    else
        os_populate_inside(span->start, span->size);
    lock_acquire(&runs.lock);
    purge_note_time();
    runs_add(span, SPAN_PREFAULTED);
    return runs_reserve() ? take_from(SPAN_PREFAULTED, request) : NULL;
}

static bool suits_prefaulting(const struct page_request *request)
{
    return request->size <= LARGEST_PREFAULTED && request->alignment == SLICE &&
           POLICY(huge_pages) != HUGE_PAGES_ALWAYS && prefault_expects_writes(request->contents);
}

static struct span *take_fresh(const struct page_request *request)
{
    struct span *span = suits_prefaulting(request) ? take_prefaulted(request) : NULL;
    return span || !runs_reserve()
               ? span
               : claim_for(request, find_clean(request->least, request->alignment));
}

static struct span *take_locked(struct page_request *request)
{
    struct span *span = take_from(SPAN_DIRTY, request);
    if (span || !request->may_grow)
        return span;
    if (request->least == request->size && request->alignment == SLICE)
        span = take_partly_dirty(request->size);
    request->is_zeroed = !span;
    return span ?: take_fresh(request);
}

// A heap that is too small for any step is spared the probes.
static bool is_worth_watching(enum contents contents)
{
    return POLICY(huge_pages) != HUGE_PAGES_ALWAYS &&
           (contents == CONTENTS_SMALL || peek(&runs.in_use) >= LEAST_MAPPING);
}

struct span *pages_take(struct page_request *request)
{
    request->is_zeroed = false;
    if (!request->may_grow && runs_bytes(SPAN_DIRTY) < request->least)
        return NULL;
    lock_acquire(&runs.lock);
    struct span *span = runs_reserve() ? take_locked(request) : NULL;
    lock_release(&runs.lock);
    if (span && request->is_zeroed && is_worth_watching(request->contents))
        prefault_watch(request->contents, span->start, span->size);
    return span;
}

static void give_locked(struct span *span)
{
    purge_note_time();
    count_down(&runs.in_use, span->size);
    runs_add(span, SPAN_DIRTY);
    purge_note_change(0);
}

void pages_give(struct span *span)
{
    lock_acquire(&runs.lock);
    give_locked(span);
    lock_release(&runs.lock);
}

bool pages_give_range(char *start, size_t size)
{
    lock_acquire(&runs.lock);
    const bool described = runs_reserve();
    if (described) {
        page_map_set(start, size, NULL);
        give_locked(runs_describe(start, size));
    }
    lock_release(&runs.lock);
    return described;
}

static bool resize_locked(struct span *span, size_t size)
{
    const size_t old_size = span->size;
    if (size < old_size) {
        span->size = size;
        give_locked(runs_describe(span_end(span), old_size - size));
        return true;
    }
    struct span *run = runs_from(span_end(span));
    if (!run || run->size < size - old_size)
        return false;
    join(span, claim(run, run->start, size - old_size));
    return true;
}

bool pages_resize(struct span *span, size_t size)
{
    if (size == span->size)
        return true;
    lock_acquire(&runs.lock);
    const bool resized = runs_reserve() && resize_locked(span, size);
    lock_release(&runs.lock);
    return resized;
}

RARE void pages_adopt(size_t size)
{
    lock_acquire(&runs.lock);
    count_up(&runs.in_use, size);
    purge_note_change(0);
    lock_release(&runs.lock);
}

RARE void pages_pin(void)
{
    lock_acquire(&runs.lock);
    runs.is_pinned = true;
    lock_release(&runs.lock);
}

struct span *pages_describe(void)
{
    lock_acquire(&runs.lock);
    struct span *span = runs_reserve() ? runs_describe(NULL, 0) : NULL;
    lock_release(&runs.lock);
    return span;
}

void pages_forget(struct span *span)
{
    lock_acquire(&runs.lock);
    runs_forget(span);
    lock_release(&runs.lock);
}
