#include "alloc/replay/replay.h"

#include "alloc/os/memory.h"
#include "alloc/os/message.h"
#include "alloc/replay/check.h"
#include "alloc/replay/hints.h"
#include "alloc/replay/reclaim.h"
#include "alloc/replay/returns.h"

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
    {TALLY_OF(FIGURE_FALLBACK, 1, replay_counts.salvaged)},
    {TALLY_IN(FIGURE_FALLBACK, 1, struct follower, salvaged), IN_EACH_SEAT},
    {TALLY_OF(FIGURE_RESYNCS, 1, replay_counts.resyncs)},
    {TALLY_OF(FIGURE_DROPPED, 1, replay_counts.dropped)},
    {TALLY_IN(FIGURE_LIVE_BYTES, LOAD_UNIT, struct region, floor), IN_EACH_REGION},
    {TALLY_IN(FIGURE_LIVE_BYTES, LOAD_UNIT, struct region, slack), IN_EACH_REGION},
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
    atomic_fetch_add(&replay_counts.salvaged, atomic_exchange(&follower->salvaged, 0));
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
    tenure_end();
}

static void *count_salvaged(struct follower *follower, void *block)
{
    poke(&follower->salvaged, peek(&follower->salvaged) + (block != NULL));
    return block;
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

void *replay_allocate(struct stream **stream, struct request *request)
{
    struct follower *follower = follower_of(*stream);
    struct region *region = follower->stream.region;
    const uint64_t size = request->size;
    if (size > PROFILE_MAX_BLOCK || request->alignment > PROFILE_MAX_ALIGNMENT)
        return NULL;
    returns_collect(region);
    arena_check_sometimes(follower);
    if (!follower->dropped)
        return from_plan(follower, request);
    void *block = count_salvaged(follower, salvage_take(&follower->salvage, region, request));
    if (salvage_is_spent(&follower->salvage)) {
        *stream = NULL;
        reclaim_wait(region);
    }
    return block;
}

// A size past any plan's could equal that of an entry with ENTRY_TAKEN set.
FAST_PATH const struct entry *expected_entry(struct stream *stream, size_t size)
{
    returns_collect(stream->region);
    return granules_for(size) < ENTRY_TAKEN ? stream_expects(stream, peek(&stream->cursor), size)
                                            : NULL;
}

FAST_PATH void *serve(struct stream *stream, struct entry entry)
{
    stream_pass(stream, peek(&stream->cursor), stream->region->base);
    return region_address(stream->region, entry.offset);
}

void *replay_retry(struct stream *stream, size_t size)
{
    struct follower *follower = follower_of(stream);
    if (follower->dropped)
        return size - 1 < SHORT_GRANULES * GRANULE
                   ? count_salvaged(follower,
                                    salvage_take_quickly(&follower->salvage, stream->region,
                                                         granules_for(size)))
                   : NULL;
    const struct entry *entry = expected_entry(stream, size);
    return entry && region_claim(stream->region, *entry) ? serve(stream, *entry) : NULL;
}

void *replay_resize(struct stream *stream, void *block, size_t size)
{
    struct region *region = stream->region;
    const struct entry *entry = expected_entry(stream, size);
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

void replay_settle(void)
{
    if (!own_follower)
        return;
    returns_collect(own_region);
    region_settle(own_region);
}

size_t replay_block_size(const void *block)
{
    return (size_t)region_block_at(region_of(block), block).granules * GRANULE;
}

// The list is cleared first, since this may be the second free of a block on it.
void replay_free(void *block)
{
    struct region *region = region_of(block);
    if (region != own_region) {
        tenure_free(region, block);
        return;
    }
    returns_collect(region);
    region_free_at(region, block);
}

RARE struct stream *replay_reclaim(void)
{
    struct follower *follower = own_follower;
    if (!follower->dropped) {
        advice_reclaim(&follower->advice, own_region, stream_position(&follower->stream));
        return NULL;
    }
    reclaim_all(own_region);
    if (salvage_is_spent(&follower->salvage))
        salvage_begin(&follower->salvage, own_region);
    return &follower->stream;
}

RARE bool replay_trim(void)
{
    if (own_follower)
        returns_collect(own_region);
    const bool had_some = own_follower && reclaim_trim(own_region);
    return tenure_trim() || had_some;
}

RARE bool replay_make_room(void)
{
    struct follower *follower = own_follower;
    if (!follower || arena.committed || arena.is_static)
        return false;
    const size_t mapped = arena_mapped_bytes();
    returns_collect(own_region);
    if (follower->dropped) {
        reclaim_all(own_region);
    } else {
        follower_drop(follower);
        note_drop(follower);
    }
    return arena_mapped_bytes() < mapped;
}

RARE size_t replay_live_bytes(void)
{
    const size_t unreported = (region_load(own_region) - own_region->reported) * LOAD_UNIT;
    return smaller(peek(&arena.live_bytes) + unreported, arena_mapped_bytes());
}

RARE struct replay_totals replay_totals(void)
{
    struct replay_totals sum = {atomic_load(&replay_counts.planned),
                                atomic_load(&replay_counts.salvaged), peek(&replay_counts.resyncs),
                                peek(&replay_counts.dropped)};
    for (size_t word = 0; word * WORD_BITS < plan_thread_count(); word++) {
        for (size_t bits = atomic_load(&seats_taken[word]); bits; bits &= bits - 1) {
            const struct follower *follower =
                plan_follower(word * WORD_BITS + (unsigned)__builtin_ctzl(bits));
            sum.planned += stream_planned(&follower->stream);
            sum.salvaged += peek(&follower->salvaged);
        }
    }
    return sum;
}

RARE const char *replay_check(void)
{
    return own_follower ? arena_check(own_follower) : NULL;
}
