#include "alloc/record/sites.h"

#include "alloc/os/memory.h"
#include "alloc/os/stack.h"
#include "alloc/record/known_modules.h"
#include "alloc/record/log.h"
#include "alloc/record/unwind.h"

#include <string.h>

#define FIRST_CAPACITY 512
// Recursion makes a site at every depth. Past this many, new sites are not told apart by depth.
#define MOST_SITES_WITH_DEPTH 200000

struct slot {
    _Atomic(const void *) caller; // NULL if empty; releases the depth
    uint32_t depth;
    _Atomic uint32_t number;
    uint32_t module;
    // When the module was last seen to be the one at `caller`. It releases the number, and pairs
    // with sites_find.
    _Atomic uint32_t generation;
};

// Open addressing, at most half full. A table that was outgrown stays mapped for its readers.
struct table {
    size_t mask;
    struct table *outgrown;
    struct slot slots[];
};

static _Atomic(struct table *) current; // releases its slots
static _Atomic uint32_t site_count;

// The site's slot, or the empty one where it belongs.
FAST_PATH struct slot *probe(struct table *table, const void *caller, uint32_t depth, bool *found)
{
    const uint64_t key = (uintptr_t)caller ^ (uint64_t)depth << 20;
    for (size_t i = (size_t)(key * UINT64_C(0x9e3779b97f4a7c15) >> 40);; i++) {
        struct slot *slot = &table->slots[i & table->mask];
        const void *taken_by = atomic_load_explicit(&slot->caller, memory_order_acquire);
        *found = taken_by == caller && slot->depth == depth;
        if (*found || !taken_by)
            return slot;
    }
}

FAST_PATH struct slot *slot_for(struct table *table, const void *caller, uint32_t *depth,
                                bool *found)
{
    struct slot *slot = probe(table, caller, *depth, found);
    if (likely(*found) || peek(&site_count) < MOST_SITES_WITH_DEPTH)
        return slot;
    *depth = 0;
    return probe(table, caller, 0, found);
}

uint32_t sites_find(struct origin origin)
{
    struct table *table = atomic_load_explicit(&current, memory_order_acquire);
    if (unlikely(!table || !origin.caller))
        return 0;
    bool found;
    uint32_t depth = stack_depth(origin);
    struct slot *slot = slot_for(table, origin.caller, &depth, &found);
    if (unlikely(!found || atomic_load_explicit(&slot->generation, memory_order_acquire) !=
                               peek(&known_modules_generation)))
        return 0;
    return atomic_load_explicit(&slot->number, memory_order_acquire);
}

RARE static struct table *table_with_room(void)
{
    struct table *old = peek(&current);
    if (old && peek(&site_count) <= old->mask / 2)
        return old;
    const size_t capacity = old ? 4 * (old->mask + 1) : FIRST_CAPACITY;
    struct table *table = os_map(sizeof *table + capacity * sizeof *table->slots);
    if (!table)
        return NULL;
    table->mask = capacity - 1;
    table->outgrown = old;
    for (size_t i = 0; old && i <= old->mask; i++) {
        const struct slot *slot = &old->slots[i];
        bool found;
        if (peek(&slot->caller))
            memcpy(probe(table, peek(&slot->caller), slot->depth, &found), slot, sizeof *slot);
    }
    atomic_store_explicit(&current, table, memory_order_release);
    return table;
}

// It starts in this library, since only the frames in between know the caller's frame pointer. If
// it cannot get through them, it does without that.
RARE static void add_callers(struct trace_site *site, struct origin origin)
{
    static struct module own;
    struct unwinder unwinder;
    unwind_begin(&unwinder);
    if (own.end || module_find((const void *)unwinder.pc, &own)) {
        while (unwinder.sp < (uintptr_t)origin.frame && unwind_step(&unwinder, &own))
            continue;
    }
    if (unwinder.pc != (uintptr_t)origin.caller)
        unwinder = (struct unwinder){.pc = (uintptr_t)origin.caller, .sp = (uintptr_t)origin.frame};
    const struct known_module *known = known_modules_find(origin.caller);
    while (site->frame_count < TRACE_FRAMES_MAX && known &&
           unwind_step(&unwinder, &known->module)) {
        known = known_modules_find((const void *)unwinder.pc);
        site->frames[site->frame_count++] = known_modules_frame(known, (const void *)unwinder.pc);
    }
}

RARE static uint32_t introduce(struct origin origin, uint32_t depth)
{
    // They are static since the thread's stack may be small.
    static SELDOM_WRITTEN struct trace_site site;
    static SELDOM_WRITTEN uint8_t bytes[TRACE_DESCRIPTION_MAX];
    site.depth = depth;
    site.frame_count = 1;
    site.frames[0] = known_modules_frame(known_modules_find(origin.caller), origin.caller);
    add_callers(&site, origin);
    const struct trace_record note = trace_site_encode(&site, bytes);
    log_append(&note);
    return atomic_fetch_add_explicit(&site_count, 1, memory_order_relaxed) + 1;
}

RARE uint32_t sites_add(const struct request *request)
{
    const void *caller = request->origin.caller;
    struct table *table = caller ? table_with_room() : NULL;
    if (!table)
        return 0;
    bool found;
    uint32_t depth = stack_depth(request->origin);
    struct slot *slot = slot_for(table, caller, &depth, &found);
    const struct known_module *known = known_modules_find(caller);
    const uint32_t module = known ? known->number : 0;
    if (!found || slot->module != module)
        atomic_store_explicit(&slot->number, introduce(request->origin, depth),
                              memory_order_release);
    slot->module = module;
    atomic_store_explicit(&slot->generation, peek(&known_modules_generation), memory_order_release);
    if (!found) {
        slot->depth = depth;
        atomic_store_explicit(&slot->caller, caller, memory_order_release);
    }
    // The loader copies a module's name before it maps it, perhaps where a closed one was. What it
    // asks to have zeroed is mostly for new threads.
    if (known && !request->zeroed && module_is_loader(&known->module))
        known_modules_doubt_all();
    return peek(&slot->number);
}

RARE void sites_forget_all(void)
{
    for (struct table *table = peek(&current), *next; table; table = next) {
        next = table->outgrown;
        os_unmap(table, sizeof *table + (table->mask + 1) * sizeof *table->slots);
    }
    poke(&current, NULL);
    poke(&site_count, 0);
    known_modules_forget_all();
}
