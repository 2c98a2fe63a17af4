#include "alloc/replay/follower.h"

#include "alloc/heap/upkeep.h"
#include "alloc/os/clock.h"
#include "alloc/pages/prefault.h"
#include "alloc/replay/divergence.h"
#include "alloc/replay/reclaim.h"

// The free pages that the plan has kept are first given back once the heap has served this much.
#define FIRST_DETOUR (128 * KIB)
#define MOST_SCATTERED (MIB / MAP_PAGE)

static enum confidence confidence_in_fills(struct follower *follower)
{
    const struct stream *stream = &follower->stream;
    if (!resync_trusts_plan(&follower->resync, stream))
        return CONFIDENCE_NONE;
    return stream_entry(stream, peek(&stream->cursor)).granules < LONG_BLOCK / GRANULE
               ? CONFIDENCE_HIGH
               : CONFIDENCE_LOW;
}

// A thread on its plan keeps the process's clock like any other. Returns whether more work is due.
static bool tick(struct region *region)
{
    if (region->reported_idle * LOAD_UNIT >= LEAST_FALL && reclaim_judge(region) == PURGE_NOW)
        reclaim_trim(region);
    return upkeep_step(os_milliseconds());
}

// Does what is due before the cursor's entry is served, and sets the next stop.
static void advance(struct follower *follower)
{
    struct stream *stream = &follower->stream;
    const size_t cursor = peek(&stream->cursor);
    size_t run = stream_top_up(stream);
    const size_t position = stream_position(stream);
    if (advice_next_position(&follower->advice) <= position)
        advice_follow(&follower->advice, stream->region, position, confidence_in_fills(follower));
    // The position stands still on a cycle's later laps.
    const uint64_t to_cue = advice_next_position(&follower->advice) - position;
    if (to_cue < run && position == cursor - stream->origin)
        run = (size_t)to_cue;
    if (!arena.committed && tick(stream->region))
        run = smaller(run, 1);
    stream->stop = cursor + run;
    // Each request frees about one block, which the load need not show.
    stream->region->freed += run > 0 && !stream->cycle.active ? run : 0;
    region_note_load(stream->region);
}

// Until the first divergence every request was served, so the count of those is its number.
static RARE void note_miss(const struct follower *follower, const struct request *request)
{
    const struct stream *stream = &follower->stream;
    const size_t granules =
        stream_ahead(stream) ? stream_entry(stream, peek(&stream->cursor)).granules : 0;
    const enum divergence_cause cause = granules == 0 ? DIVERGENCE_PLAN_ENDED
                                        : granules == request_granules(request)
                                            ? DIVERGENCE_OCCUPIED
                                            : DIVERGENCE_SIZE;
    divergence_note((struct divergence){cause, follower->thread, stream_planned(stream) + 1,
                                        granules * GRANULE, request->size, request->origin});
}

static void *take_next(struct stream *stream, struct request *request)
{
    const size_t cursor = peek(&stream->cursor);
    const struct entry entry = stream_entry(stream, cursor);
    if (cursor == stream->decoded || entry.granules != request_granules(request))
        return NULL;
    void *block = region_take(stream->region, entry, request);
    if (block)
        stream_pass(stream, cursor, stream->region->base);
    return block;
}

// A cycle has no count. It ends at the first request that it cannot serve and its exit can.
static void *take_exit(struct stream *stream, struct request *request)
{
    struct cycle *cycle = &stream->cycle;
    if (!cycle->active || peek(&stream->cursor) - stream->origin < cycle->begin.position ||
        cycle->exits[0].granules != request_granules(request))
        return NULL;
    void *block = stream_take_aside(stream, cycle->exits[0], request);
    cycle->leaving = block != NULL;
    stream->stop = peek(&stream->cursor);
    return block;
}

// The request after that shows whether it was only a stray of the same size.
static void confirm_exit(struct stream *stream, uint32_t granules)
{
    struct cycle *cycle = &stream->cycle;
    cycle->leaving = false;
    if (granules != cycle->exits[1].granules &&
        granules == stream_entry(stream, peek(&stream->cursor)).granules)
        return;
    stream_seek(stream, cycle->end, NULL);
    stream_skip_to(stream, peek(&stream->cursor) + smaller(stream_ahead(stream), 1));
}

RARE void follower_drop(struct follower *follower)
{
    follower->dropped = true;
    follower->stream.stop = peek(&follower->stream.cursor);
    prefault_forget(); // what the plan has written says little of how the heap will grow
    reclaim_unplanned(follower->stream.region);
}

// The heap grows by what the plan misses, so the plan's free pages go to make up for it. Each time
// the wait doubles, as a plan that is mostly right will want those pages again.
static void note_detour(struct follower *follower, size_t size)
{
    follower->detour_bytes += size;
    if (follower->detour_bytes >> follower->detours < FIRST_DETOUR)
        return;
    follower->detours++;
    if (reclaim_judge(follower->stream.region) != PURGE_NOT)
        reclaim_trim(follower->stream.region);
}

// A run on another input may match the plan's sizes often enough to keep it, while its blocks land
// on pages that the plan would have filled with others. This is how many such pages it has come to
// use.
static size_t scattered_pages(struct follower *follower, bool was_trusted)
{
    const struct region *region = follower->stream.region;
    const size_t load = region_load(region) / (MAP_PAGE / LOAD_UNIT);
    if (was_trusted) {
        follower->touched_in_trust = region->touched;
        follower->load_in_trust = load;
    }
    const size_t explained =
        follower->touched_in_trust + load - smaller(load, follower->load_in_trust);
    return region->touched - smaller(region->touched, explained);
}

static RARE SLOW_PATH void *allocate_off_plan(struct follower *follower, struct request *request)
{
    struct stream *stream = &follower->stream;
    if (stream->reader.fault) {
        divergence_warn(stream->reader.source->path, stream->reader.fault);
        follower_drop(follower);
        return NULL;
    }
    if (divergence_is_awaited())
        note_miss(follower, request);
    const size_t scattered =
        scattered_pages(follower, resync_trusts_plan(&follower->resync, stream));
    void *block = resync_allocate(&follower->resync, stream, request);
    if (resync_gives_up(&follower->resync) || scattered > MOST_SCATTERED)
        follower_drop(follower);
    else if (!block)
        note_detour(follower, request->size);
    return block;
}

void *follower_allocate(struct follower *follower, struct request *request)
{
    struct stream *stream = &follower->stream;
    if (unlikely(stream->cycle.leaving))
        confirm_exit(stream, request_granules(request));
    if (peek(&stream->cursor) == stream->stop)
        advance(follower);
    void *block = follower->resync.lost ? NULL : take_next(stream, request);
    if (!block && !follower->resync.lost)
        block = take_exit(stream, request);
    return block ? block : allocate_off_plan(follower, request);
}
