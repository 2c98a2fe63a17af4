// Replay mode, as the entry points see it.
#pragma once

#include "alloc/replay/divergence.h"
#include "alloc/replay/plan.h"
#include "alloc/replay/tenure.h"

// Opens the plan. False, after a warning, when the profile is of no use to any process.
bool replay_start(const struct settings *settings, const struct planalloc_embedded *embedded,
                  const struct identity *identity);
void replay_inherit(void);

// The stream of the thread with this identity, or NULL if the plan has none for it.
struct stream *replay_join(uint32_t identity);
// At the thread's exit, whether or not it has a stream. Sets the pointer to NULL.
void replay_leave(struct stream **stream);
// NULL leaves the request to the heap. When replay has nothing more to offer, it sets the pointer
// to NULL too.
void *replay_allocate(struct stream **stream, struct request *request);
// Shorter ways for a plain malloc, and a realloc within the thread's region. NULL sends it on.
void *replay_retry(struct stream *stream, size_t size);
void *replay_resize(struct stream *stream, void *block, size_t size);
// For a request from a thread that has no stream.
void replay_note_stranger(const struct request *request);

// Brings the thread's region up to date. Until then, replay_block_size and replay_live_bytes may
// take a freed block for a live one. They change nothing themselves, so a nested call may use them.
void replay_settle(void);
// These take a pointer into the arena, and abort unless it is a live block.
size_t replay_block_size(const void *block);
void replay_free(void *block);
// For when the slack of the thread's own region has run out. It returns the thread's stream if that
// now has holes to offer again, and otherwise NULL.
struct stream *replay_reclaim(void);
// Gives back the free pages of the thread's region, and of those with no owner. Returns whether
// there were any.
bool replay_trim(void);
// The last resort of a request that finds no memory: the thread gives its plan up for the sake of
// the addresses. Returns whether any were unmapped.
bool replay_make_room(void);
// The size of the arena's blocks. Other threads' part of it may be a little out of date.
size_t replay_live_bytes(void);

// Runs arena_check for the calling thread.
const char *replay_check(void);

struct replay_counts {
    _Atomic size_t planned; // by the threads that have left
    _Atomic size_t salvaged;
    _Atomic size_t resyncs;
    _Atomic size_t dropped;
};

extern INTERNAL struct replay_counts replay_counts;
extern INTERNAL const struct tally replay_tallies[];

struct replay_totals {
    size_t planned;
    size_t salvaged; // requests that were served between the survivors of a dropped plan
    size_t resyncs;
    size_t dropped;
};

struct replay_totals replay_totals(void);
