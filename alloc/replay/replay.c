#include "alloc/replay/replay.h"

#include "alloc/heap/pools.h"
#include "alloc/os/memory.h"
#include "alloc/os/message.h"
#include "alloc/replay/check.h"
#include "alloc/replay/handover.h"
#include "alloc/replay/hints.h"
#include "alloc/replay/reclaim.h"
#include "alloc/replay/remote.h"

// Seats past these are seldom taken again soon, so their pages are given back.
#define WARM_SEATS 4

struct replay_counts replay_counts;
// A bit for each seat that a follower is in. The lowest are used first, so few are ever touched.
static _Atomic size_t seats_taken[PROFILE_MAX_THREADS / WORD_BITS];

static THREAD_LOCAL struct follower *own_follower;

#define IN_EACH_SEAT                                                                               \
    .shape = TALLY_ROWS | TALLY_STRIDE_IN_RECORD, .start = &plan,                                  \
    .rows = offsetof(struct plan, followers), .count = offsetof(struct plan, thread_count),        \
    .stride = offsetof(struct plan, follower_size)
#define IN_EACH_REGION                                                                             \
    .shape = TALLY_CHAIN | TALLY_ROWS, .start = &plan.newest,                                      \
    .link = offsetof(struct generation, parent), .rows = offsetof(struct generation, regions),     \
    .count = offsetof(struct generation, count), .stride = sizeof(struct region)

// These come to the same as replay_totals, and as the sum of region_load.
const struct tally replay_tallies[] = {
    {TALLY_OF(FIGURE_PLANNED, 1, replay_counts.planned)},
    {TALLY_IN(FIGURE_PLANNED, -1, struct follower, stream.unserved), IN_EACH_SEAT},
    {TALLY_IN(FIGURE_PLANNED, 1, struct follower, stream.cursor), IN_EACH_SEAT},
    {TALLY_OF(FIGURE_RESYNCS, 1, replay_counts.resyncs)},
    {TALLY_OF(FIGURE_DROPPED, 1, replay_counts.dropped)},
    {TALLY_IN(FIGURE_LIVE_BYTES, LOAD_UNIT, struct region, floor), IN_EACH_REGION},
    {TALLY_IN(FIGURE_LIVE_BYTES, LOAD_UNIT, struct region, slack), IN_EACH_REGION},
    {TALLY_OF(FIGURE_FREE_RESIDENT_BYTES, 1, arena.idle_bytes)},
    {0},
};

RARE bool replay_start(const struct settings *settings, const struct planalloc_embedded *embedded,
                       const struct identity *identity)
{
    divergence_start(identity->program, settings->strict);
    const char *fault = plan_open(settings, embedded, identity);
    if (!fault && identity->lineage == 0)
        fault = hints_start(&plan.source, identity->program);
    if (fault)
        divergence_warn(plan.source.path, fault);
    return !fault || plan.choice.body != 0;
}

RARE void replay_inherit(void)
{
    plan_inherit();
    divergence_forget();
    own_follower = NULL;
    memset(&replay_counts, 0, sizeof replay_counts);
    memset(seats_taken, 0, sizeof seats_taken);
}

void replay_note_stranger(const struct request *request)
{
    if (divergence_is_awaited() && !divergence_has_warned() && !plan.choice.has_no_plans)
        divergence_note((struct divergence){
            plan.choice.found ? DIVERGENCE_UNKNOWN_THREAD : DIVERGENCE_UNKNOWN_PROCESS,
            plan_thread_count(), 1, 0, request->size, request->origin});
}

// There is a seat for each of the plan's threads. The exchange pairs with that in leave_seat.
static size_t take_seat(void)
{
    for (size_t seat = 0;; seat = (seat + 1) % plan_thread_count()) {
        _Atomic size_t *const word = &seats_taken[seat / WORD_BITS];
        const size_t bit = (size_t)1 << seat % WORD_BITS;
        if (!(peek(word) & bit) && !(atomic_fetch_or(word, bit) & bit))
            return seat;
    }
}

static void purge_from(struct follower *follower, void *start)
{
    if (!arena.committed)
        os_purge_inside(start, (size_t)((char *)(follower + 1) - (char *)start));
}

static void leave_seat(struct follower *follower)
{
    const size_t seat = (size_t)((char *)follower - plan.followers) / plan.follower_size;
    const size_t planned = stream_planned(&follower->stream);
    poke(&follower->stream.cursor, 0);
    poke(&follower->stream.unserved, 0);
    atomic_fetch_add(&replay_counts.planned, planned);
    if (seat >= WARM_SEATS)
        purge_from(follower, follower->stream.reader.buffer);
    atomic_fetch_xor(&seats_taken[seat / WORD_BITS], (size_t)1 << seat % WORD_BITS);
}

RARE struct stream *replay_join(uint32_t identity)
{
    const struct region *home = plan_join(identity);
    if (!home)
        return NULL;
    own_follower = plan_follower(take_seat());
    plan_open_follower(own_follower, home, own_region);
    return &own_follower->stream;
}

RARE void replay_leave(struct stream **stream)
{
    *stream = NULL;
    if (!own_follower)
        return;
    leave_seat(own_follower);
    own_follower = NULL;
    ownership_end();
}

static RARE void note_drop(struct follower *follower)
{
    atomic_fetch_add(&replay_counts.dropped, 1);
    purge_from(follower, follower->stream.window);
}

static void *from_plan(struct follower *follower, struct request *request)
{
    const size_t resyncs = follower->resync.count;
    void *block = follower_allocate(follower, request);
    if (unlikely(follower->resync.count != resyncs))
        atomic_fetch_add(&replay_counts.resyncs, 1);
    if (unlikely(follower->dropped))
        note_drop(follower);
    return block;
}

// Returns whether there is more to hand over.
static RARE bool hand_over(struct follower *follower, const struct cache *cache)
{
    struct pool *pool = cache ? cache->pool : pools_any();
    if (pool)
        follower->handed_over = handover_step(own_region, pool, follower->handed_over);
    return pool && follower->handed_over < region_granules(own_region);
}

// The place of the next entry comes first. At a stop, the window may not hold that yet.
FAST_PATH void collect(struct stream *stream)
{
    if (unlikely(peek(&stream->region->quick_granules) == 0)) {
        const struct entry next = stream_entry(stream, peek(&stream->cursor));
        remote_collect_slow(stream->region,
                            stream_ahead(stream) && next.granules < ENTRY_TAKEN ? next : NO_PLACE);
    }
}

void *replay_allocate(struct stream **stream, const struct cache *cache, struct request *request)
{
    struct follower *follower = follower_of(*stream);
    const uint64_t size = request->size;
    arena_check_sometimes(follower);
    if (follower->dropped) {
        *stream = hand_over(follower, cache) ? *stream : NULL;
        return NULL;
    }
    if (size > PROFILE_MAX_BLOCK || request->alignment > PROFILE_MAX_ALIGNMENT)
        return NULL;
    collect(*stream);
    return from_plan(follower, request);
}

// A size past any plan's could equal that of an entry with ENTRY_TAKEN set.
FAST_PATH const struct entry *expected_entry(struct stream *stream, size_t size)
{
    const struct entry *entry = granules_for(size) < ENTRY_TAKEN
                                    ? stream_expects(stream, peek(&stream->cursor), size)
                                    : NULL;
    if (entry)
        remote_collect(stream->region, *entry);
    return entry;
}

FAST_PATH void *serve(struct stream *stream, struct entry entry)
{
    stream_pass(stream, peek(&stream->cursor), stream->region->base);
    return region_address(stream->region, entry.offset);
}

void *replay_retry(struct stream *stream, size_t size)
{
    const struct entry *entry = expected_entry(stream, size);
    return entry && region_claim(stream->region, *entry) ? serve(stream, *entry) : NULL;
}

void *replay_resize(struct stream *stream, void *block, size_t size)
{
    struct region *region = stream->region;
    const struct entry *entry = expected_entry(stream, size);
    remote_collect(region, region_place_of(region, block));
    region_settle(region);
    if (!entry || !region_holds(region, block) ||
        !region_move(region, region_block_at(region, block), *entry, size))
        return NULL;
    return serve(stream, *entry);
}

static struct region *region_of(const void *block)
{
    struct region *region = region_holds(own_region, block) ? own_region : plan_region_at(block);
    if (!region)
        message_abort(MISUSE_INVALID_POINTER, block);
    return region;
}

void replay_settle(const void *block)
{
    if (!own_follower)
        return;
    remote_collect(own_region, region_place_of(own_region, block));
    region_settle(own_region);
}

size_t replay_block_size(const void *block)
{
    const struct region *region = region_of(block);
    return region == own_region ? (size_t)region_block_at(region, block).granules * GRANULE
                                : ownership_block_size(region, block);
}

// Remote frees there are collected first, since this may be the second free of one of them.
bool replay_free(void *block)
{
    struct region *region = region_of(block);
    if (region != own_region)
        return ownership_free(region, block);
    remote_collect(region, region_place_of(region, block));
    region_free_at(region, block);
    return true;
}

RARE void replay_reclaim(void)
{
    struct follower *follower = own_follower;
    if (follower->dropped)
        reclaim_unplanned(own_region);
    else
        advice_reclaim(&follower->advice, own_region, stream_position(&follower->stream));
}

RARE bool replay_trim(void)
{
    bool purged = ownership_withdraw_offers();
    const struct generation *generation = atomic_load_explicit(&plan.newest, memory_order_acquire);
    for (; generation; generation = generation->parent) {
        for (size_t i = 0; i < generation->count; i++)
            purged |= peek(&generation->regions[i].is_spoken_for) &&
                      ownership_trim(&generation->regions[i]);
    }
    return purged;
}

RARE bool replay_make_room(const struct cache *cache)
{
    struct follower *follower = own_follower;
    if (!follower || arena.committed || arena.is_static)
        return false;
    const size_t mapped = arena_mapped_bytes();
    remote_collect(own_region, EVERY_PLACE);
    if (!follower->dropped) {
        follower_drop(follower);
        note_drop(follower);
    }
    reclaim_all(own_region);
    while (hand_over(follower, cache))
        continue;
    return arena_mapped_bytes() < mapped;
}

RARE size_t replay_live_bytes(void)
{
    const size_t unreported = (region_load(own_region) - own_region->reported) * LOAD_UNIT;
    return smaller(peek(&arena.live_bytes) + unreported, arena_mapped_bytes());
}

RARE struct replay_totals replay_totals(void)
{
    struct replay_totals sum = {atomic_load(&replay_counts.planned), peek(&replay_counts.resyncs),
                                peek(&replay_counts.dropped)};
    for (size_t word = 0; word * WORD_BITS < plan_thread_count(); word++) {
        for (size_t bits = atomic_load(&seats_taken[word]); bits; bits &= bits - 1) {
            const struct follower *follower =
                plan_follower(word * WORD_BITS + (unsigned)__builtin_ctzl(bits));
            sum.planned += stream_planned(&follower->stream);
        }
    }
    return sum;
}

RARE const char *replay_check(void)
{
    return own_follower ? arena_check(own_follower) : NULL;
}
