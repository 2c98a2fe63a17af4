#include "alloc/replay/plan.h"

#include "alloc/os/memory.h"
#include "alloc/os/message.h"
#include "alloc/os/protection.h"
#include "alloc/pages/metadata.h"
#include "alloc/pages/policy.h"
#include "alloc/pages/span.h"
#include "alloc/replay/ownership.h"

#define NO_MEMORY "the plan's arena does not fit in the memory that is allowed"
// Regions for threads and children that are yet to come are closed if they come to this much.
#define LEAST_CLOSED (16 * MIB)

struct plan plan;

_Static_assert(sizeof(struct follower) + sizeof(struct region) + 8 * CACHE_LINE <=
                   PROFILE_MEMORY_PER_THREAD,
               "profile_bookkeeping_size leaves room for them, and for a map's fixed part");

// Where each part of the bookkeeping begins. They are packed, so a small plan touches few pages.
struct bookkeeping {
    size_t threads;
    size_t gone;
    size_t table;
    size_t regions;
    size_t maps;
    size_t followers;
    size_t size;
};

static struct scanner table_from(const uint8_t *at)
{
    return (struct scanner){at, plan.table.bytes + plan.choice.process.table_size, false};
}

static struct scanner first_thread(size_t *threads)
{
    struct scanner table = table_from(plan.table.bytes);
    struct scanner command;
    if (!profile_table_scan(&table, &command, threads))
        table.overrun = true;
    return table;
}

// Where the regions of the process's parents end.
static uint64_t inherited_size(void)
{
    const struct generation *parent = peek(&plan.newest);
    const struct region *last =
        parent && parent->count ? &parent->regions[parent->count - 1] : NULL;
    return last ? arena_offset(last->base) + region_size(last) : 0;
}

// A small table that was read from a file is copied in, which saves the rest of its page.
static size_t copied_table_size(void)
{
    return arena.committed || plan.table.mapped > MAP_PAGE ? 0 : plan.table.mapped;
}

// Regions must ascend, clear of one another and of what was inherited.
static bool lay_out(struct bookkeeping *parts, size_t arena_size)
{
    const struct profile_process *process = &plan.choice.process;
    struct scanner table = first_thread(&parts->threads);
    uint64_t floor = inherited_size();
    size_t maps_size = 0;
    size_t buffer_size = 0;
    for (size_t i = 0; i < parts->threads && !table.overrun; i++) {
        struct profile_thread thread;
        if (!profile_thread_scan(&table, process, &thread))
            return false;
        const uint64_t begin = process->arena_begin + thread.region_begin;
        if (begin < floor || begin + thread.region_size > arena_size)
            return false;
        floor = begin + thread.region_size;
        maps_size += region_map_size((size_t)thread.region_size);
        buffer_size = larger(buffer_size, reader_buffer_size(thread.stream_size));
    }
    buffer_size = plan.source.bytes ? 0 : round_up(buffer_size, CACHE_LINE);
    plan.follower_size = buffer_size + round_up(sizeof(struct follower), CACHE_LINE);
    parts->gone = sizeof(struct generation);
    parts->table = parts->gone + (arena.base ? 0 : arena_gone_words(arena_size) * sizeof(size_t));
    parts->regions = round_up(parts->table + copied_table_size(), CACHE_LINE);
    parts->maps = parts->regions + parts->threads * sizeof(struct region);
    parts->followers = round_up(parts->maps + maps_size, CACHE_LINE) + buffer_size;
    parts->size = parts->followers - buffer_size + parts->threads * plan.follower_size;
    return !table.overrun;
}

static void lock_pages(const void *start, size_t size)
{
    const int failure = os_lock_pages((void *)start, size);
    static bool warned;
    if (failure && !warned)
        message_warn("cannot lock the arena (see ulimit -l)", message_cause(-failure),
                     "it is resident, but may be swapped out");
    warned |= failure != 0;
}

// Unless all of it is to be resident, or the policy asks, the kernel is told to make no huge page
// of its own accord.
static void prepare_pages(char *start, size_t size)
{
    char *const first = align_up(start, os_page_size());
    const bool is_huge = POLICY(huge_pages) == HUGE_PAGES_ALWAYS ||
                         (arena.committed && POLICY(huge_pages) != HUGE_PAGES_OFF);
    if (size >= ARENA_PIECE)
        os_use_huge_pages(first, (size_t)(align_down(start + size, os_page_size()) - first),
                          is_huge);
    if (!arena.committed)
        return;
    *(volatile char *)start = 0;
    if (first < start + size)
        os_prefault(first, (size_t)(start + size - first));
    if (plan.locked)
        lock_pages(start, size);
}

static char *find_memory(size_t size, const struct planalloc_embedded *embedded)
{
    const size_t alignment =
        larger((size_t)plan.choice.process.alignment, PROFILE_REGION_ALIGNMENT);
    arena.is_static = embedded && embedded->memory;
    if (arena.is_static) {
        char *const start = align_up((char *)embedded->memory, alignment);
        const size_t skipped = (size_t)(start - (char *)embedded->memory);
        return skipped + size <= embedded->memory_size ? start : NULL;
    }
    char *start =
        size >= PROFILE_ZONE ? os_map_sparse(size, larger(alignment, PROFILE_ZONE)) : NULL;
    return start ? start : os_map_sparse(size, alignment);
}

static void create_regions(struct generation *generation, char *maps)
{
    const struct profile_process *process = &plan.choice.process;
    struct scanner table = first_thread(&generation->count);
    for (size_t i = 0; i < generation->count; i++) {
        struct region *region = &generation->regions[i];
        struct profile_thread thread;
        region->table_entry = table.at;
        profile_thread_scan(&table, process, &thread);
        region->identity = (uint32_t)thread.identity;
        region_create(region, arena.base + process->arena_begin + thread.region_begin,
                      (size_t)thread.region_size, maps);
        maps += region_map_size((size_t)thread.region_size);
    }
}

static void create_arena(char *base, size_t size, char *gone)
{
    arena.base = base;
    arena.gone = (_Atomic size_t *)(void *)gone;
    poke(&arena.intact, size);
    arena.size = plan.accessible = size;
}

static void close_later_regions(const struct generation *generation)
{
    const size_t first = generation->count ? region_size(generation->regions) : 0;
    const size_t end = generation->count ? arena_offset(generation->regions->base) + first : 0;
    if (arena.committed || arena.is_static || arena.size - end < LEAST_CLOSED)
        return;
    plan.accessible = end;
    os_forbid_access(arena.base + end, arena.size - end);
}

static void move_table(char *place)
{
    const size_t size = copied_table_size();
    if (size == 0)
        return;
    memcpy(place, plan.table.bytes, size);
    source_unload(&plan.table);
    plan.table.bytes = (const uint8_t *)place;
}

// Or a server that renews itself by fork would gather pages. The parent's are left for the next
// generation, since most children are brief and share them anyway.
static void tidy_after(const struct generation *grandparent)
{
    if (!grandparent || arena.committed)
        return;
    os_purge_inside(grandparent->seats,
                    (size_t)(grandparent->memory + grandparent->memory_size - grandparent->seats));
    for (size_t i = 0; i < grandparent->count; i++)
        ownership_tidy(&grandparent->regions[i]);
}

// A child of fork has the arena already, and needs only bookkeeping. A mapping of its own would
// never merge with those that it inherits.
static const char *open_regions(const struct planalloc_embedded *embedded)
{
    const bool is_first = !arena.base;
    if (is_first && plan.choice.process.arena_size > REQUEST_MAX)
        return NO_MEMORY;
    const size_t size = is_first ? (size_t)plan.choice.process.arena_size : 0;
    struct bookkeeping parts;
    if (!lay_out(&parts, is_first ? size : arena.size))
        return PROFILE_CORRUPT;
    if (is_first ? size == 0 : parts.threads == 0)
        return NULL;
    // Even the smallest arena is then a huge page.
    if (is_first && POLICY(huge_pages) == HUGE_PAGES_ALWAYS && !(embedded && embedded->memory))
        parts.size = round_up(size + parts.size, OS_HUGE_PAGE) - size;
    char *const memory =
        is_first ? find_memory(size + parts.size, embedded) : metadata_allocate(parts.size);
    if (!memory)
        return NO_MEMORY;
    prepare_pages(memory, size + parts.size);
    char *const books = memory + size;
    move_table(books + parts.table);
    if (is_first)
        create_arena(memory, size, books + parts.gone);
    struct generation *generation = (struct generation *)(void *)books;
    *generation = (struct generation){(struct region *)(void *)(books + parts.regions),
                                      0,
                                      peek(&plan.newest),
                                      memory,
                                      size + parts.size,
                                      books + parts.followers};
    create_regions(generation, books + parts.maps);
    if (is_first)
        close_later_regions(generation);
    else
        tidy_after(generation->parent->parent);
    plan.followers = books + parts.followers;
    ownership_expect(parts.threads);
    atomic_store_explicit(&plan.newest, generation, memory_order_release);
    atomic_store_explicit(&plan.thread_count, parts.threads, memory_order_release);
    return NULL;
}

static const char *load_table(void)
{
    const struct profile_process *process = &plan.choice.process;
    const uint64_t size = arena.committed ? process->size : process->table_size;
    const char *fault =
        size > REQUEST_MAX ? NO_MEMORY
                           : source_load(&plan.source, plan.choice.body, (size_t)size, &plan.table);
    if (fault)
        return fault;
    if (checksum_words(0, plan.table.bytes, (size_t)process->table_size) != process->table_checksum)
        return PROFILE_BAD_CHECKSUM;
    if (arena.committed && plan.source.is_file)
        plan.source = (struct source){plan.source.path, plan.table.bytes, plan.choice.body,
                                      plan.choice.body + size, true};
    if (arena.committed)
        os_read_pages(plan.table.bytes, (size_t)size);
    if (plan.locked)
        lock_pages(plan.table.bytes, (size_t)size);
    return NULL;
}

RARE const char *plan_open(const struct settings *settings,
                           const struct planalloc_embedded *embedded,
                           const struct identity *identity)
{
    arena.committed = settings->prefault || settings->lock;
    plan.locked = settings->lock;
    plan.source = embedded ? (struct source){"the embedded profile", embedded->profile, 0,
                                             embedded->profile_size, false}
                           : (struct source){.path = settings->path, .is_file = true};
    if (identity->lineage != 0 && !plan.choice.found)
        return NULL;
    const char *fault = directory_choose(&plan.source, identity, &plan.choice);
    if (!fault && plan.choice.found)
        fault = load_table();
    if (!fault && plan.choice.found)
        fault = open_regions(embedded);
    plan.choice.found &= !fault;
    return fault;
}

// A child does not inherit its parent's locks on memory.
RARE void plan_inherit(void)
{
    ownership_inherit();
    poke(&plan.thread_count, 0);
    source_unload(&plan.table);
    for (const struct generation *generation = peek(&plan.newest); generation && plan.locked;
         generation = generation->parent)
        lock_pages(generation->memory, generation->memory_size);
}

// The counts are 0 already, and other threads may be reading them.
RARE void plan_open_follower(struct follower *follower, const struct region *home,
                             struct region *region)
{
    struct stream *stream = &follower->stream;
    memset(&follower->thread, 0,
           offsetof(struct follower, stream) - offsetof(struct follower, thread));
    memset(&stream->stop, 0, offsetof(struct stream, window) - offsetof(struct stream, stop));
    struct scanner table = table_from(home->table_entry);
    struct profile_thread thread;
    profile_thread_scan(&table, &plan.choice.process, &thread);
    follower->thread = (size_t)(home - peek(&plan.newest)->regions);
    follower->stream.region = region;
    advice_open(&follower->advice, &thread);
    struct reader *reader = &follower->stream.reader;
    batch_code_read(&reader->code, &thread);
    reader->source = &plan.source;
    reader->begin = plan.choice.body + plan.choice.process.table_size + thread.stream_offset;
    reader->size = thread.stream_size;
    reader->buffer_size = plan.source.bytes ? 0 : reader_buffer_size(thread.stream_size);
    reader->buffer = (uint8_t *)follower - reader->buffer_size;
}

static struct region *find_region(struct region *home)
{
    struct region *region = ownership_take_offer(home, (size_t)plan.choice.process.alignment);
    const bool is_closed = arena_offset(home->base) + region_size(home) > plan.accessible;
    if (!region && (!is_closed || os_allow_access(home->base, region_size(home))))
        region = home;
    ownership_begin(region);
    return region;
}

RARE const struct region *plan_join(uint32_t identity)
{
    for (size_t i = 0; i < plan_thread_count(); i++) {
        struct region *home = &peek(&plan.newest)->regions[i];
        if (home->identity != identity || atomic_exchange(&home->is_spoken_for, true))
            continue;
        return find_region(home) ? home : NULL;
    }
    return NULL;
}

struct region *plan_region_at(const void *address)
{
    const struct generation *generation = atomic_load_explicit(&plan.newest, memory_order_acquire);
    for (; generation; generation = generation->parent) {
        struct region *region = generation->regions;
        for (size_t count = generation->count; count > 1; count -= count / 2) {
            if ((const char *)address >= region[count / 2].base)
                region += count / 2;
        }
        if (generation->count > 0 && region_holds(region, address))
            return region;
    }
    return NULL;
}
